//! `--format github`: workflow commands, which GitHub Actions shows as annotations.

use std::path::Path;

use super::{Anchor, full_message};
use crate::app::report::{Report, plain, summary};
use crate::rules::finding::{Finding, Severity};

/// Users' text is only ever the escaped data of a command, never a log line of its own.
pub fn render(report: &Report, workspace: Option<&Path>) -> String {
    let findings = report.findings.iter().map(|finding| annotation(finding, workspace));
    let errors = report
        .errors()
        .into_iter()
        .map(|error| format!("::error title=crdcheck::{}\n", data(&plain(&error))));
    let closing =
        summary::lines(report).iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n");
    findings
        .chain(errors)
        .chain([format!("::notice title=crdcheck::{}\n", data(&closing))])
        .collect()
}

fn annotation(finding: &Finding, workspace: Option<&Path>) -> String {
    let command = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "notice",
    };
    let place = Anchor::of(finding, workspace).map_or_else(String::new, |anchor| {
        let position =
            anchor.span.map(|span| format!("line={},col={},", span.line(), span.column()));
        format!("file={},{}", property(&anchor.file), position.unwrap_or_default())
    });
    format!("::{command} {place}title={}::{}\n", finding.rule.id, data(&full_message(finding)))
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(&plain(text)).replace(':', "%3A").replace(',', "%2C")
}
