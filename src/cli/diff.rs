//! The arguments of `crdcheck diff`.

use std::path::PathBuf;

use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;
use crate::commands::{Command, diff};
use crate::diff::Sides;

#[derive(clap::Args)]
pub struct Args {
    /// A git revision (A...B for a merge base), a directory, a file, a snapshot or kube://CONTEXT
    old: String,
    /// The same; `-` is standard input [default: the working tree]
    new: Option<String>,
    /// What to read on each side [default: search it]
    #[arg(last = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let mut session = args.report.open(Command::Diff, args.paths)?;
    if args.old == "-" || args.new.as_deref() == Some("-") {
        session.read_stdin()?;
    }
    let sides = Sides::load(&session, &args.old, args.new.as_deref())?;
    let report = diff::judge(&session, &sides);
    // The process is about to end, and freeing it all would only take time.
    std::mem::forget(sides);
    Ok(args.report.show(report))
}
