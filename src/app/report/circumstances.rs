//! The closing lines that count a diff's errors by circumstance.

use super::Report;
use crate::app::config::breaks::KEYS;
use crate::base::wording::count;
use crate::rules::finding::{Impact, Severity};

/// One line for each key of `breaks` that would demote some of the errors.
pub fn lines(report: &Report) -> Vec<String> {
    let mut lines = Vec::new();
    for key in &KEYS {
        let errors = report.findings.iter().filter(|finding| {
            finding.severity == Severity::Error
                && finding.impact == Some(Impact::Breaking)
                && finding.circumstances.contains(&key.circumstance)
        });
        let (number, verb, pronoun) = match errors.count() {
            0 => continue,
            1 => (1, "is", "it"),
            several => (several, "are", "them"),
        };
        lines.push(format!(
            "{} {verb} {}: set `breaks.{}` to `warning` to let {pronoun} pass.",
            count(number, "error"),
            key.place,
            key.name
        ));
    }
    lines
}
