//! `--format concise`: the form that editors and `grep` read.

use super::{Report, cost, plain, summary};
use crate::rules::finding::Finding;

pub fn render(report: &Report) -> String {
    let lines = report.findings.iter().map(line).chain(summary::lines(report));
    let table = report.costs.as_ref().map(cost::render).unwrap_or_default();
    lines.fold(table, |text, line| text + &plain(&line) + "\n")
}

fn line(finding: &Finding) -> String {
    let place = finding.locations.first().map_or_else(String::new, |location| {
        format!(
            "{}:{}:{}: ",
            location.span.file_name(),
            location.span.line(),
            location.span.column()
        )
    });
    // In GitHub Actions, a line that starts with `::` is a command.
    let folder = if place.trim_start().starts_with("::") { "./" } else { "" };
    format!(
        "{folder}{place}{}[{}]: {}",
        finding.severity,
        finding.rule.id,
        summary::headline(finding)
    )
}
