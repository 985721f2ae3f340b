//! The arguments of `crdcheck diff`.

use std::path::{Path, PathBuf};

use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;
use crate::app::commands::sides::Sides;
use crate::app::commands::{Session, accept, diff};
use crate::app::report::{Command, Report, witness};
use crate::base::source::write_atomically;

#[derive(clap::Args)]
pub struct Args {
    /// A git revision (A...B for a merge base), a directory, a file, a snapshot or kube://CONTEXT
    old: String,
    /// The same; `-` is standard input [default: the working tree]
    new: Option<String>,
    /// What to read on each side [default: search it]
    #[arg(last = true)]
    paths: Vec<PathBuf>,
    /// Write each witness to a YAML file in DIR
    #[arg(long, value_name = "DIR")]
    witness_dir: Option<PathBuf>,
    /// Leave out the objects that show each break
    #[arg(long, conflicts_with = "witness_dir")]
    no_witnesses: bool,
    /// Add a waiver for each error to the settings file, with this reason
    #[arg(long, value_name = "REASON", value_parser = reason, conflicts_with = "no_config")]
    accept: Option<String>,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let mut session = args.report.open(Command::Diff, args.paths)?;
    if args.old == "-" || args.new.as_deref() == Some("-") {
        session.read_stdin()?;
    }
    session.finds_witnesses = !args.no_witnesses;
    let sides = Sides::load(&session, &args.old, args.new.as_deref())?;
    let mut report = diff::judge(&session, &sides);
    // The process is about to end, and freeing it all would only take time.
    std::mem::forget(sides);
    if let Some(directory) = &args.witness_dir {
        write_witnesses(&session, &report, &session.path(directory))?;
    }
    // A run that could not read everything has not shown all that would be accepted.
    if let Some(reason) = &args.accept
        && report.errors().is_empty()
    {
        accept::run(&session, &mut report, reason)?;
        // Recording the waivers was the job, so nothing that is left fails the run.
        report.fail_on = None;
        report.strict = false;
    }
    Ok(args.report.show(report))
}

fn reason(text: &str) -> Result<String, &'static str> {
    if text.trim().is_empty() {
        return Err("a waiver needs a reason");
    }
    Ok(text.to_owned())
}

fn write_witnesses(session: &Session, report: &Report, directory: &Path) -> Result<(), Error> {
    let failure = |path: &Path, cause| Error::writing(&session.tree.name(path), cause);
    std::fs::create_dir_all(directory).map_err(|cause| failure(directory, cause))?;
    witness::files(report).into_iter().try_for_each(|(name, text)| {
        let path = directory.join(name);
        write_atomically(&path, text.as_bytes()).map_err(|cause| failure(&path, cause))
    })
}
