//! A doubtful marker in another module is not this project's to mend, so it is only a note.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::Context;
use super::finding::{Finding, Findings, Severity};

/// Errors stay as they are, since a CRD that does not install is the project's problem too. So does
/// drift, which is about the project's own files.
pub fn soften(cx: &Context<'_>, findings: &mut Findings) {
    let packages = cx.project.graph.packages().map(|(_, package)| package);
    let foreign = packages.filter(|package| package.is_dependency && !package.is_input);
    let folders: FxHashSet<&Path> = foreign.map(|package| package.directory.as_path()).collect();
    let is_in_foreign_marker = |finding: &Finding| {
        let Some(first) = finding.locations.first() else { return false };
        let folder = first.span.file().and_then(|file| file.path.parent());
        first.span.text().starts_with('+') && folder.is_some_and(|folder| folders.contains(folder))
    };
    for finding in findings.iter_mut() {
        if finding.severity == Severity::Warning
            && finding.harm.is_none()
            && is_in_foreign_marker(finding)
        {
            finding.severity = Severity::Info;
            finding.notes.push("the marker is in another module, so tell its authors".to_owned());
        }
    }
}
