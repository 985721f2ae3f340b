//! The arguments of `crdcheck snapshot`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::output::Output;
use super::shared::InputArgs;
use crate::Error;
use crate::api::revision::snapshot;
use crate::app::commands::diff;
use crate::app::report::Report;
use crate::base::source::write_atomically;

#[derive(clap::Args)]
pub struct Args {
    /// Files or directories of Go and CRDs [default: search here]
    paths: Vec<PathBuf>,
    /// Write to FILE, not to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let session = args.input.open(args.paths)?;
    let api = diff::current(&session);
    // A snapshot of part of an API would hide the later removal of the rest.
    let found_nothing = api.packages() == 0 && api.crds.is_empty();
    let errors =
        Report { problems: api.problems.clone(), found_nothing, ..Report::default() }.errors();
    if !errors.is_empty() {
        return Ok(Output { errors, status: 2, ..Output::default() });
    }
    let text = snapshot::write(&api).map_err(Error::new)?;
    let gaps: BTreeSet<_> = api
        .all_gaps()
        .map(|gap| format!("not in the snapshot: {} ({})", gap.what, gap.reason))
        .collect();
    let log = gaps.into_iter().collect();
    let Some(path) = args.output.map(|path| session.path(&path)) else {
        return Ok(Output { log, ..Output::text(text) });
    };
    write_atomically(&path, text.as_bytes())
        .map_err(|error| Error::writing(&session.tree.name(&path), error))?;
    Ok(Output { log, ..Output::default() })
}
