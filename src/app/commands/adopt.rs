//! Reports only the findings that are new: `--since` and `--baseline`.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Session, check, conclude};
use crate::Error;
use crate::api::project::{Project, Request};
use crate::app::config::Baseline;
use crate::app::report::Report;
use crate::base::source::git::Repository;
use crate::base::source::{Cause, InputError, write_atomically};
use crate::base::wording::list;
use crate::rules::finding::{Finding, Severity};

/// Checks `revision` with today's settings, and sets aside the findings that it has too.
pub fn since(session: &Session, revision: &str, report: &mut Report) -> Result<(), Error> {
    let repository = Repository::open(&session.tree, session.download).map_err(Error::new)?;
    let tree = repository.revision(revision).map_err(Error::new)?;
    let mut paths = session.paths.clone();
    tree.require(&paths)?;
    // A Go file may have had another name, so its whole package is read.
    for path in &mut paths {
        if path.extension().is_some_and(|extension| extension == "go") {
            path.pop();
        }
    }
    let request =
        Request { paths: &paths, allow_missing: true, ..session.request(check::needs(session)) };
    let project = Project::load(&tree, &request);
    let mut earlier = check::judge(session, &project);
    let mut moved = in_moved_packages(session, &project, &earlier.findings, &report.findings);
    earlier.findings.append(&mut moved);
    set_aside(report, &Baseline::of(&earlier.findings));

    let only_then =
        earlier.summary.unchecked.iter().filter(|gap| !report.summary.unchecked.contains(gap));
    let unchecked: Vec<&str> = earlier
        .problems
        .iter()
        .map(|problem| problem.file.as_str())
        .chain(only_then.map(|gap| &*gap.what))
        .collect();
    if !unchecked.is_empty() {
        let note = format!(
            "Not checked at {revision}, so old findings there count as new: {}.",
            list(unchecked, 3)
        );
        report.summary.notes.push(note);
    }
    Ok(())
}

/// The `earlier` findings of each folder that is gone, as they would be in today's packages of that name.
fn in_moved_packages(
    session: &Session,
    project: &Project,
    earlier: &[Finding],
    today: &[Finding],
) -> Vec<Finding> {
    let inputs = || project.graph.input_packages().map(|(_, package)| package);
    let mut new_packages: BTreeSet<&str> = today.iter().filter_map(package_of).collect();
    new_packages.retain(|path| inputs().all(|package| *package.path != **path));
    let mut moved = Vec::new();
    for gone in inputs().filter(|package| session.tree.kind(&package.directory).is_none()) {
        for path in &new_packages {
            if path.rsplit('/').next() != gone.path.rsplit('/').next() {
                continue;
            }
            let own = earlier.iter().filter(|finding| package_of(finding) == Some(&gone.path));
            moved.extend(own.map(|finding| finding.in_package(path)));
        }
    }
    moved
}

fn package_of(finding: &Finding) -> Option<&str> {
    Some(&finding.go.as_ref()?.package)
}

/// Sets aside the findings that the baseline at `path` lists.
pub fn baseline(session: &Session, path: &Path, report: &mut Report) -> Result<(), Error> {
    set_aside(report, &Baseline::read(&*session.tree.read(path)?)?);
    Ok(())
}

pub fn write_baseline(session: &Session, path: &Path, baseline: &Baseline) -> Result<(), Error> {
    // Not by `Baseline::read`: writing it anew is the cure for a baseline with a merge conflict.
    let is_other = |text: &str| !text.trim().is_empty() && !text.contains("\"formatVersion\"");
    if session.tree.read(path).is_ok_and(|file| is_other(&file.text)) {
        let cause = Cause::Malformed {
            problem: "not a baseline, so it is left as it is".into(),
            remedy: "name another file",
        };
        return Err(InputError::new(&session.tree.name(path), cause).into());
    }
    write_atomically(path, baseline.to_text().as_bytes())
        .map_err(|error| Error::writing(&session.tree.name(path), error))
}

/// Counts the findings that `baseline` has in place of listing them, and makes errors of the other warnings.
fn set_aside(report: &mut Report, baseline: &Baseline) {
    let (is_known, before) = (baseline.knows(), report.findings.len());
    report.findings.retain(|finding| !is_known(finding));
    report.summary.known += before - report.findings.len();
    for finding in
        report.findings.iter_mut().filter(|finding| finding.severity == Severity::Warning)
    {
        finding.severity = Severity::Error;
    }
    conclude::sort(&mut report.findings);
}
