//! Diffs of small projects in memory.

mod gate;
mod go;
mod native;
mod properties;
mod schemas;

use crate::app::report::Report;
use crate::rules::finding::Snippet;
use crate::testing;

/// Each finding as `impact rule`, in order.
fn verdicts(report: &Report) -> Vec<String> {
    assert_eq!(report.problems, []);
    let verdict = |finding: &crate::rules::finding::Finding| {
        format!("{} {}", finding.impact.unwrap(), finding.rule.name())
    };
    let mut verdicts: Vec<String> = report.findings.iter().map(verdict).collect();
    verdicts.sort();
    verdicts
}

#[track_caller]
fn expect(old: &[Snippet], new: &[Snippet], expected: &[&str]) -> Report {
    let report = testing::diff("", old, new);
    assert_eq!(
        verdicts(&report),
        expected,
        "{old:?}\nto {new:?}\n{:#?}",
        testing::messages(&report)
    );
    report
}

/// The paths of the first finding.
fn paths(report: &Report) -> Vec<&str> {
    report.findings[0].sites.iter().filter_map(|site| site.path.as_deref()).collect()
}
