//! The arguments of `crdcheck graph`.

use super::output::Output;
use super::shared::InputArgs;
use crate::Error;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    args.input.open(Vec::new()).map(|_| Output::default())
}
