//! The command line: arguments in, text and an exit status out.

mod adopt;
mod audit;
mod check;
mod diff;
mod explain;
mod fix;
mod graph;
mod init;
mod output;
mod shared;
mod snapshot;
mod sync;
mod test;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::Error;
use output::Output;

/// Checks Kubernetes API types against their CRDs, their history and the cluster.
///
/// Exit status: 0 if nothing is at or above --fail-on, 1 for findings, 2 if the job could not be done.
#[derive(Parser)]
#[command(name = "crdcheck", version, args_override_self = true, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Verb,
}

#[derive(Subcommand)]
enum Verb {
    /// Check Go types against their generated files, the API server's rules and the conventions
    Check(check::Args),
    /// Find the changes between two revisions, and whom they break
    Diff(diff::Args),
    /// Examine the CRDs in a cluster, and whether an upgrade is safe
    Audit(audit::Args),
    /// Run a CRD's validation tests, and find the rules that they leave untested
    Test(test::Args),
    /// Update stale copies of CRDs, in charts and bundles, from the generator's output
    Sync(sync::Args),
    /// List the rules, or give the reason for one with examples
    Explain(explain::Args),
    /// Show the graph of Go types
    Graph(graph::Args),
    /// Write the API to one file, for `diff` to compare against later
    Snapshot(snapshot::Args),
    /// Write a starting .crdcheck.yaml, with kube-api-linter's settings if there are any
    Init(init::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// Runs a command line, program name first, and gives the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    crate::base::progress::enable();
    match Cli::try_parse_from(arguments) {
        Ok(cli) => dispatch(cli.command).map_or_else(|error| fail(&error), Output::print),
        Err(usage) => {
            // Nothing is left to do if even the usage cannot be printed.
            usage.print().ok();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}

/// Prints `error`, and gives the exit status.
pub fn fail(error: &Error) -> u8 {
    Output { errors: vec![error.to_string()], status: 2, ..Output::default() }.print()
}

fn dispatch(verb: Verb) -> Result<Output, Error> {
    match verb {
        Verb::Check(args) => check::run(args),
        Verb::Diff(args) => diff::run(args),
        Verb::Audit(args) => audit::run(args),
        Verb::Test(args) => test::run(args),
        Verb::Sync(args) => sync::run(args),
        Verb::Explain(args) => explain::run(args),
        Verb::Graph(args) => graph::run(args),
        Verb::Snapshot(args) => snapshot::run(args),
        Verb::Init(args) => init::run(args),
        Verb::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "crdcheck", &mut script);
            Ok(Output::text(String::from_utf8_lossy(&script)))
        }
    }
}
