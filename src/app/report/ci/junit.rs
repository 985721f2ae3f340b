//! `--format junit`: a test case for each finding, for each test that was run, and for each thing left unchecked.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Anchor, full_message};
use crate::app::report::cases::TestResult;
use crate::app::report::markup::escape;
use crate::app::report::{Report, plain, plain_lines, summary};
use crate::rules::finding::Finding;

pub fn render(report: &Report, workspace: Option<&Path>) -> String {
    let (errors, unchecked) = (report.errors(), &report.summary.unchecked);
    let unchecked_element = if report.strict { "failure" } else { "skipped" };
    let mut cases = Cases::default();
    let mut findings: BTreeMap<String, &Finding> = BTreeMap::new();
    for finding in &report.findings {
        if finding.rule.id == "test/failed" {
            findings.insert(finding.fingerprint(), finding);
        } else {
            cases.add_finding(report, finding, workspace);
        }
    }
    for test in &report.tests {
        let body = match &test.result {
            TestResult::Passed => String::new(),
            TestResult::Skipped { reason } => verdict(unchecked_element, reason, ""),
            TestResult::Failed { fingerprint } => match findings.get(fingerprint) {
                Some(finding) => finding_body(report, finding),
                None => output("It fails, and a waiver accepts that."),
            },
        };
        cases.add(&test.suite, &test.name, &place(Anchor::at(&test.span, workspace)), &body);
    }
    for error in &errors {
        cases.add("input", error, "", &verdict("error", error, ""));
    }
    // In a run of tests, the things unchecked are the skipped cases above.
    for gap in if report.tests.is_empty() { &unchecked[..] } else { &[] } {
        cases.add("unchecked", &gap.what, "", &verdict(unchecked_element, &gap.reason, ""));
    }
    // Some readers take a suite with no case for a failure.
    let closing: String =
        summary::lines(report).iter().map(|line| format!("{}\n", plain(line))).collect();
    cases.add("summary", "crdcheck", "", &output(closing.trim_end()));

    let failed = report.findings.iter().filter(|finding| report.fails(finding)).count();
    let (failures, skipped) =
        if report.strict { (failed + unchecked.len(), 0) } else { (failed, unchecked.len()) };
    let counts = format!(
        r#"name="crdcheck" tests="{}" failures="{failures}" errors="{}""#,
        cases.names.len(),
        errors.len()
    );
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts} skipped=\"{skipped}\">\n\
         {}  </testsuite>\n</testsuites>\n",
        cases.xml
    )
}

#[derive(Default)]
struct Cases {
    xml: String,
    /// By class. GitLab drops a case whose class and name it has met before.
    names: FxHashSet<(String, String)>,
}

impl Cases {
    fn add_finding(&mut self, report: &Report, finding: &Finding, workspace: Option<&Path>) {
        let mut name = summary::headline(finding);
        // Unlike a running number, the fingerprint names the same finding in the next run too.
        if self.names.contains(&(finding.rule.id.to_owned(), name.clone())) {
            name += &format!(" [{}]", finding.fingerprint());
        }
        let place = place(Anchor::of(finding, workspace));
        self.add(finding.rule.id, &name, &place, &finding_body(report, finding));
    }

    fn add(&mut self, class: &str, name: &str, place: &str, body: &str) {
        let mut unique = name.to_owned();
        while !self.names.insert((class.to_owned(), unique.clone())) {
            unique += &format!(" ({})", self.names.len());
        }
        self.xml += &format!(
            "    <testcase classname=\"{}\" name=\"{}\"{place}>\n      {body}\n    </testcase>\n",
            escape(&plain(class)),
            escape(&plain(&unique))
        );
    }
}

/// The attributes that give a case its file and line.
fn place(anchor: Option<Anchor<'_>>) -> String {
    let Some(anchor) = anchor else { return String::new() };
    let line = anchor.span.map(|span| format!(r#" line="{}""#, span.line()));
    format!(r#" file="{}"{}"#, escape(&plain(&anchor.file)), line.unwrap_or_default())
}

fn finding_body(report: &Report, finding: &Finding) -> String {
    if report.fails(finding) {
        verdict("failure", &finding.message, &full_message(finding))
    } else {
        output(&format!("{}: {}", finding.severity, full_message(finding)))
    }
}

fn verdict(element: &str, message: &str, text: &str) -> String {
    format!("<{element} message=\"{}\">{}</{element}>", escape(&plain(message)), escape(text))
}

fn output(text: &str) -> String {
    format!("<system-out>{}</system-out>", escape(&plain_lines(text)))
}
