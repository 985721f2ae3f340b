//! Holds an old API to the rules only in what is new: `--since` and `--baseline`.

use std::path::Path;

use super::{Session, check, conclude};
use crate::Error;
use crate::config::Baseline;
use crate::finding::Severity;
use crate::finding::wording::list;
use crate::project::{Project, Request};
use crate::report::Report;
use crate::source::git::Repository;
use crate::source::write_atomically;

/// Checks `revision` with today's settings, and sets aside the findings that it has too.
pub fn since(session: &Session, revision: &str, report: &mut Report) -> Result<(), Error> {
    let repository = Repository::open(&session.tree, session.download).map_err(Error::new)?;
    let tree = repository.revision(revision).map_err(Error::new)?;
    let request = Request { allow_missing: true, ..session.request(check::needs(session)) };
    let earlier = check::judge(session, &Project::load(&tree, &request));
    set_aside(report, &Baseline::of(&earlier.findings));

    let only_then = earlier.summary.unchecked.iter().filter(|gap| !report.summary.unchecked.contains(gap));
    let unseen: Vec<&str> =
        earlier.problems.iter().map(|problem| problem.file.as_str()).chain(only_then.map(|gap| &*gap.what)).collect();
    if !unseen.is_empty() {
        let note = format!("Not checked at {revision}, so old findings there count as new: {}.", list(unseen, 3));
        report.summary.notes.push(note);
    }
    Ok(())
}

/// Sets aside the findings that the baseline at `path` lists.
pub fn baseline(session: &Session, path: &Path, report: &mut Report) -> Result<(), Error> {
    set_aside(report, &Baseline::read(&*session.tree.read(path)?)?);
    Ok(())
}

pub fn write_baseline(session: &Session, path: &Path, baseline: &Baseline) -> Result<(), Error> {
    write_atomically(path, baseline.to_text().as_bytes())
        .map_err(|error| Error::writing(&session.tree.name(path), error))
}

/// Counts the findings that `baseline` has in place of listing them, and makes errors of the other warnings.
fn set_aside(report: &mut Report, baseline: &Baseline) {
    let (known, before) = (baseline.fingerprints(), report.findings.len());
    report.findings.retain(|finding| !known.contains(finding.fingerprint().as_str()));
    report.summary.known += before - report.findings.len();
    for finding in report.findings.iter_mut().filter(|finding| finding.severity == Severity::Warning) {
        finding.severity = Severity::Error;
    }
    conclude::sort(&mut report.findings);
}
