//! Holds an old API to the rules only in what is new: `--since` and `--baseline`.

use std::path::Path;

use super::{Session, conclude};
use crate::Error;
use crate::config::Baseline;
use crate::finding::Severity;
use crate::report::Report;
use crate::source::write_atomically;

pub fn read_baseline(session: &Session, path: &Path) -> Result<Baseline, Error> {
    Ok(Baseline::read(&*session.tree.read(path)?)?)
}

pub fn write_baseline(session: &Session, path: &Path, baseline: &Baseline) -> Result<(), Error> {
    write_atomically(path, baseline.to_text().as_bytes())
        .map_err(|error| Error::writing(&session.tree.name(path), error))
}

/// Counts the findings that `baseline` has in place of listing them, and makes errors of the other warnings.
pub fn apply(report: &mut Report, baseline: &Baseline) {
    let (known, before) = (baseline.fingerprints(), report.findings.len());
    report.findings.retain(|finding| !known.contains(finding.fingerprint().as_str()));
    report.summary.known += before - report.findings.len();
    for finding in report.findings.iter_mut().filter(|finding| finding.severity == Severity::Warning) {
        finding.severity = Severity::Error;
    }
    conclude::sort(&mut report.findings);
}
