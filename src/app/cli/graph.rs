//! The arguments of `crdcheck graph`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::output::Output;
use super::shared::InputArgs;
use crate::Error;
use crate::api::project::Needs;
use crate::app::commands::graph;
use crate::app::report::diagram::{self, Format};

#[derive(clap::Args)]
pub struct Args {
    /// Files or directories of Go [default: search here]
    paths: Vec<PathBuf>,
    /// Show only what these kinds or types reach
    #[arg(long, value_delimiter = ',', value_name = "KIND")]
    kind: Vec<String>,
    /// How to print the graph
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Go on into the types of other modules
    #[arg(long)]
    dependencies: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let session = args.input.open(args.paths)?;
    let project = session.load(&*session.tree, Needs::GO);
    let excerpt = match graph::excerpt(&project.graph, &args.kind, args.dependencies) {
        // What could not be read is the likely cause.
        Err(_) if !project.problems.is_empty() => {
            return Ok(Output::default().with_problems(&project.problems));
        }
        excerpt => excerpt?,
    };
    let opened =
        excerpt.types.iter().filter(|&&id| graph::is_opened(&project.graph, id, args.dependencies));
    let in_types = opened.filter_map(|&id| project.graph.gap(id));
    let gaps: BTreeSet<_> = in_types.chain(project.gaps.iter().cloned()).collect();
    let log = gaps.iter().map(|gap| format!("Not shown: {} ({})", gap.what, gap.reason)).collect();
    Ok(Output { log, ..Output::text(diagram::render(&excerpt, args.format)) }
        .with_problems(&project.problems))
}
