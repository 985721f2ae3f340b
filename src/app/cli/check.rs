//! The arguments of `crdcheck check`.

use std::path::PathBuf;

use super::adopt::AdoptArgs;
use super::fix::FixArgs;
use super::output::Output;
use super::shared::ReportArgs;
use crate::Error;
use crate::app::commands::check;
use crate::app::report::Command;
use crate::app::report::cost::Costs;
use crate::base::KubernetesVersion;
use crate::rules::Context;

#[derive(clap::Args)]
pub struct Args {
    /// Files or directories of Go, CRDs and OpenAPI documents; `-` is standard input [default: search here]
    paths: Vec<PathBuf>,
    /// The oldest Kubernetes release that the CRDs must install on, such as 1.33
    #[arg(long, value_name = "VERSION")]
    kubernetes_version: Option<KubernetesVersion>,
    /// Tabulate the estimated cost of each CEL rule, and its headroom
    #[arg(long)]
    cost: bool,
    #[command(flatten)]
    adopt: AdoptArgs,
    #[command(flatten)]
    fix: FixArgs,
    #[command(flatten)]
    report: ReportArgs,
}

pub fn run(args: Args) -> Result<Output, Error> {
    let mut session = args.report.open(Command::Check, args.paths)?;
    session.config.kubernetes_version =
        args.kubernetes_version.unwrap_or(session.config.kubernetes_version);
    let mut notes = Vec::new();
    if let Some(preview) = args.fix.apply(&session, &mut notes)? {
        return Ok(preview);
    }
    let project = check::load(&session, &*session.tree);
    let mut report = check::judge(&session, &project);
    report.summary.notes.append(&mut notes);
    if let Some(written) = args.adopt.apply(&session, &mut report)? {
        return Ok(written);
    }
    if args.cost {
        let settings = session.config.for_rules();
        report.costs = Some(Context::with(&project, settings, &session.selection, Costs::of));
    }
    report.crds.clone_from(&project.crds);
    std::mem::forget(project);
    Ok(args.report.show(report))
}
