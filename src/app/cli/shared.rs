//! The flags that several commands have.

use std::path::PathBuf;

use super::output::{self, Output};
use crate::Error;
use crate::app::commands::{Options, Session};
use crate::app::config::{FILE_NAME, Selector};
use crate::app::report::{self, Command, Format, Report, Style};
use crate::base::source::{InputError, write_atomically};
use crate::rules::finding::Severity;

/// For every command that reads a project.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// Read settings from FILE: crdcheck's own, a .golangci.yml or crdify's
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Do not look for a .crdcheck.yaml
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
    /// Let `go mod download` bring missing dependencies; your files are not touched
    #[arg(long)]
    download: bool,
}

/// For `check`, `diff`, `audit` and `test`.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Rules and output")]
pub struct ReportArgs {
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write the report to FILE, and print only its closing lines
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Run these groups or rules in place of the default set
    #[arg(long, value_delimiter = ',', value_name = "RULES")]
    select: Vec<Selector>,
    /// Run these groups or rules too
    #[arg(long, value_delimiter = ',', value_name = "RULES")]
    extend_select: Vec<Selector>,
    /// Do not run these groups or rules
    #[arg(long, value_delimiter = ',', value_name = "RULES")]
    ignore: Vec<Selector>,
    /// The lowest severity that fails the run [default: error]
    #[arg(long, value_enum, value_name = "SEVERITY")]
    fail_on: Option<Severity>,
    /// Fail if anything could not be checked
    #[arg(long)]
    strict: bool,
    /// Show every finding in full, however many there are
    #[arg(long)]
    pub all: bool,
    /// Say which files were taken and which passed over
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    input: InputArgs,
}

impl InputArgs {
    /// For a command that runs no rules.
    pub fn open(&self, paths: Vec<PathBuf>) -> Result<Session, Error> {
        open(Command::Check, self.options(paths))
    }

    /// For a command that runs all the `drift` rules, whatever the settings select.
    pub fn open_for_drift(&self, paths: Vec<PathBuf>) -> Result<Session, Error> {
        let select = vec!["drift".parse().map_err(Error::new)?];
        open(Command::Check, Options { select, ..self.options(paths) })
    }

    fn options(&self, paths: Vec<PathBuf>) -> Options {
        Options {
            paths,
            config: self.config.clone(),
            no_config: self.no_config,
            download: self.download,
            ..Options::default()
        }
    }
}

impl ReportArgs {
    pub fn open(&self, command: Command, paths: Vec<PathBuf>) -> Result<Session, Error> {
        let options = Options {
            select: self.select.clone(),
            extend_select: self.extend_select.clone(),
            ignore: self.ignore.clone(),
            fail_on: self.fail_on,
            strict: self.strict,
            ..self.input.options(paths)
        };
        open(command, options)
    }

    pub fn show(&self, report: Report) -> Output {
        let workspace = ["GITHUB_WORKSPACE", "CI_PROJECT_DIR"]
            .into_iter()
            .find_map(std::env::var_os)
            .map(PathBuf::from);
        let stand_in = stand_in_file();
        let is_printed = self.output.is_none();
        let style = Style {
            colour: is_printed && output::wants_colour(),
            unfolded: self.all,
            columns: if is_printed { output::columns() } else { None },
            stand_in: stand_in.as_deref(),
            workspace: workspace.as_deref(),
        };
        let mut output = Output {
            stdout: report::render(&report, self.format, style),
            log: if self.verbose { report.trail.clone() } else { Vec::new() },
            errors: report.errors(),
            status: report.exit_status(),
        };
        if let Some(path) = &self.output {
            let text = std::mem::replace(&mut output.stdout, report::ending(&report));
            if let Err(cause) = write_atomically(path, text.as_bytes()) {
                output.errors.push(Error::writing(&path.to_string_lossy(), cause).to_string());
                output.status = 2;
            }
        }
        // The process is about to end, and freeing it all would only take time.
        std::mem::forget(report);
        output
    }
}

pub fn open(command: Command, options: Options) -> Result<Session, Error> {
    let directory = std::env::current_dir().map_err(|error| InputError::io(".", &error))?;
    Session::open(&directory, command, options)
}

/// A file that stands for the whole project.
fn stand_in_file() -> Option<PathBuf> {
    let mut paths = [FILE_NAME, "go.mod", "README.md"].into_iter().flat_map(std::path::absolute);
    paths.find(|path| path.is_file())
}
