//! `crdcheck check`.

use super::Session;
use crate::api::project::{Needs, Project};
use crate::app::report::coverage::Coverage;
use crate::app::report::{Report, Summary};
use crate::base::progress::Task;
use crate::base::source::FileTree;
use crate::rules::finding::{Finding, Findings};
use crate::rules::{self, Context};

pub fn run(session: &Session) -> Report {
    judge(session, &load(session, &*session.tree))
}

pub fn load(session: &Session, tree: &dyn FileTree) -> Project {
    session.load(tree, needs(session))
}

/// What the selected rules read.
pub fn needs(session: &Session) -> Needs {
    let wants = |group: &str| session.selection.wants_group(group);
    Needs {
        openapi: wants("drift"),
        protos: wants("proto"),
        resources: wants("sample"),
        wiring: wants("wiring"),
        ..Needs::API
    }
}

pub fn judge(session: &Session, project: &Project) -> Report {
    let _progress = Task::start("Checking");
    let settings = session.config.for_rules();
    let mut findings: Findings = Context::with(project, settings, &session.selection, rules::check);
    // The rules may have added to the ledger since loading ended.
    for gap in project.gaps.iter().chain(&project.ledger.gaps()) {
        findings.gap(gap);
    }
    findings.retain(|finding| is_in_scope(project, finding));
    let coverage = if session.selection.wants_group("drift") {
        for gap in project.unpaired_crds() {
            findings.gap(&gap);
        }
        Coverage::of_files_and_kinds(project)
    } else {
        Coverage::of_files(project)
    };
    let summary = Summary {
        coverage: Some(coverage),
        packages: project.input_packages().max(project.code.packages()),
        crds: project.crds.len(),
        openapi_documents: project.openapi.len(),
        objects: project.resources.len(),
        ..Summary::default()
    };
    let mut report = session.conclude(findings, summary);
    report.problems = project.ledger.problems();
    report.trail = project.ledger.lines();
    report.found_nothing = project.is_empty();
    report
}

/// Naming one Go file loads its package, and reports on that file.
fn is_in_scope(project: &Project, finding: &Finding) -> bool {
    let named = &project.named_go_files;
    let file = finding.locations.first().and_then(|location| location.span.file());
    let Some(file) = file else { return true };
    let is_beside_named = named.iter().any(|each| each.parent() == file.path.parent());
    !file.name.ends_with(".go") || !is_beside_named || named.contains(&file.path)
}
