//! The arguments of `crdcheck diff`.

use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    Ok(args.report.show(Default::default()))
}
