//! The public API: options in, report out. Whatever is here must keep working for ever.

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::Error;
use crate::app::cli;
use crate::app::commands::{self, Session};
use crate::app::report::{self, Command, Format, Style};
use crate::base::limits;
use crate::base::source::InputError;

/// The options of [`check`] and [`diff`]. Each is as the flag of the same name.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The directory to work in, if not the current one.
    pub directory: Option<PathBuf>,
    /// Files or directories to read. With none, the directory is searched.
    pub paths: Vec<PathBuf>,
    /// Groups or rules to run in place of the default set.
    pub select: Vec<String>,
    /// Groups or rules not to run.
    pub ignore: Vec<String>,
    /// The settings file, if not the nearest `.crdcheck.yaml`.
    pub config: Option<PathBuf>,
    /// Do not look for a `.crdcheck.yaml`.
    pub no_config: bool,
    /// Let `go mod download` bring missing dependencies.
    pub download: bool,
    /// Fail if anything could not be checked.
    pub strict: bool,
}

/// What a run found. It displays as the command line's text output.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report(report::Report);

impl Report {
    /// 0 if the run passed, 1 for findings that fail it, 2 if an input could not be read.
    pub fn exit_status(&self) -> u8 {
        self.0.exit_status()
    }

    /// Every finding and the summary, as `--format json` prints them.
    pub fn to_json(&self) -> String {
        report::render(&self.0, Format::Json, Style::default())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&report::render(&self.0, Format::Text, Style::default()))?;
        self.0.errors().iter().try_for_each(|error| writeln!(formatter, "{}", report::plain(error)))
    }
}

/// Checks Go types against their generated files, the API server's rules and the conventions.
pub fn check(options: &Options) -> Result<Report, Error> {
    in_pool(|| {
        let session = open(Command::Check, options)?;
        let mut report = commands::check::run(&session);
        if let Some(path) = session.config.baseline_path() {
            commands::adopt::baseline(&session, &path, &mut report)?;
        }
        Ok(Report(report))
    })?
}

/// Finds the changes from `old` to `new`, or to the working tree. Each is a git revision, a
/// directory, a file or a snapshot.
pub fn diff(old: &str, new: Option<&str>, options: &Options) -> Result<Report, Error> {
    in_pool(|| commands::diff::run(&open(Command::Diff, options)?, old, new).map(Report))?
}

/// Runs a whole command line, program name first, printing as the `crdcheck` binary does.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    in_pool(|| cli::run(arguments)).unwrap_or_else(|error| cli::fail(&error)).into()
}

/// A pool of our own, since the caller's threads may have too small a stack for deep schemas.
fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(limits::STACK_BYTES)
        .build()
        .map_err(Error::new)?;
    Ok(pool.install(work))
}

fn open(command: Command, options: &Options) -> Result<Session, Error> {
    let selectors = |names: &[String]| {
        names.iter().map(|name| name.parse()).collect::<Result<_, _>>().map_err(Error::new)
    };
    let current = std::env::current_dir().map_err(|error| InputError::io(".", &error))?;
    let directory =
        crate::base::source::absolute(&current, &options.directory.clone().unwrap_or_default());
    let options = commands::Options {
        paths: options.paths.clone(),
        select: selectors(&options.select)?,
        ignore: selectors(&options.ignore)?,
        config: options.config.clone(),
        no_config: options.no_config,
        download: options.download,
        strict: options.strict,
        ..commands::Options::default()
    };
    Session::open(&directory, command, options)
}
