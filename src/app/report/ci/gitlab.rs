//! `--format gitlab`: a Code Quality report.

use serde_json::{Value, json};

use super::Anchor;
use crate::app::report::json::pretty;
use crate::app::report::{Report, Style, plain, summary};
use crate::rules::finding::{Finding, Severity};

pub fn render(report: &Report, style: Style<'_>) -> String {
    pretty(&report.findings.iter().map(|finding| issue(finding, style)).collect::<Value>())
}

fn issue(finding: &Finding, style: Style<'_>) -> Value {
    // The format demands a place, also of a finding about a cluster.
    let anchor = Anchor::of(finding, style.workspace).unwrap_or_else(|| Anchor::stand_in(style));
    json!({
        "check_name": finding.rule.id,
        "description": plain(&summary::headline(finding)),
        "fingerprint": finding.fingerprint(),
        "severity": match finding.severity {
            Severity::Error => "major",
            Severity::Warning => "minor",
            Severity::Info => "info",
        },
        "location": {"path": anchor.file, "lines": {"begin": anchor.span.map_or(1, |span| span.line())}},
    })
}
