//! The arguments of `crdcheck init`.

use std::path::{Path, PathBuf};

use super::output::Output;
use super::shared;
use crate::Error;
use crate::app::commands::{Options, init};
use crate::app::config::FILE_NAME;
use crate::app::report::{Command, plain};
use crate::base::source::write_atomically;

#[derive(clap::Args)]
pub struct Args {
    /// The paths to record in the settings [default: none, so that each run searches]
    paths: Vec<PathBuf>,
    /// Waive today's differences between the Go types and the CRDs, except those that prune data
    #[arg(long)]
    waive_drift: bool,
    /// Let `go mod download` bring missing dependencies; your files are not touched
    #[arg(long)]
    download: bool,
    /// Replace an existing .crdcheck.yaml
    #[arg(long)]
    force: bool,
    /// Print the settings, and write nothing
    #[arg(long, conflicts_with = "force")]
    print: bool,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "{FILE_NAME} exists already; replace it with --force, or see what would be written with --print"
)]
struct Exists;

pub fn run(args: Args) -> Result<Output, Error> {
    let select = "drift".parse().into_iter().collect();
    let options = Options {
        paths: args.paths,
        select,
        no_config: true,
        download: args.download,
        ..Options::default()
    };
    let session = shared::open(Command::Check, options)?;
    let target = session.path(Path::new(FILE_NAME));
    if !args.print && !args.force && session.tree.kind(&target).is_some() {
        return Err(Error::new(Exists));
    }
    let mut draft = init::draft(&session, args.waive_drift)?;
    if args.print {
        return Ok(Output { log: draft.notes, ..Output::text(draft.text) });
    }
    write_atomically(&target, draft.text.as_bytes())
        .map_err(|error| Error::writing(FILE_NAME, error))?;
    draft.notes.push(format!("Wrote {FILE_NAME}."));
    Ok(Output::text(
        draft.notes.iter().map(|note| plain(note).into_owned() + "\n").collect::<String>(),
    ))
}
