//! `--format gitlab`: a Code Quality report.

use std::path::Path;

use serde_json::{Value, json};

use super::Anchor;
use crate::app::report::json::pretty;
use crate::app::report::{Report, plain, summary};
use crate::rules::finding::{Finding, Severity};

pub fn render(report: &Report, workspace: Option<&Path>) -> String {
    pretty(&report.findings.iter().map(|finding| issue(finding, workspace)).collect::<Value>())
}

fn issue(finding: &Finding, workspace: Option<&Path>) -> Value {
    // The format demands a place, also of a finding about a cluster.
    let anchor = Anchor::of(finding, workspace).unwrap_or(Anchor { file: ".".into(), span: None });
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
