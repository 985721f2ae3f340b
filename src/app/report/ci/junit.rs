//! `--format junit`: a test case for each finding, and for each thing left unchecked.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::{Anchor, full_message};
use crate::app::report::markup::escape;
use crate::app::report::{Report, plain, plain_lines, summary};
use crate::rules::finding::Finding;

pub fn render(report: &Report, workspace: Option<&Path>) -> String {
    let (errors, unchecked) = (report.errors(), &report.summary.unchecked);
    let unchecked_element = if report.strict { "failure" } else { "skipped" };
    let mut cases = Cases::default();
    for finding in &report.findings {
        cases.add_finding(report, finding, workspace);
    }
    for error in &errors {
        cases.add("input", error, "", &verdict("error", error, ""));
    }
    for gap in unchecked {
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
    names: FxHashSet<(&'static str, String)>,
}

impl Cases {
    fn add_finding(&mut self, report: &Report, finding: &Finding, workspace: Option<&Path>) {
        let place = Anchor::of(finding, workspace).map_or_else(String::new, |anchor| {
            let line = anchor.span.map(|span| format!(r#" line="{}""#, span.line()));
            format!(r#" file="{}"{}"#, escape(&plain(&anchor.file)), line.unwrap_or_default())
        });
        let body = if report.fails(finding) {
            verdict("failure", &finding.message, &full_message(finding))
        } else {
            output(&format!("{}: {}", finding.severity, full_message(finding)))
        };
        let mut name = summary::headline(finding);
        // Unlike a running number, the fingerprint names the same finding in the next run too.
        if self.names.contains(&(finding.rule.id, name.clone())) {
            name += &format!(" [{}]", finding.fingerprint());
        }
        self.add(finding.rule.id, &name, &place, &body);
    }

    fn add(&mut self, class: &'static str, name: &str, place: &str, body: &str) {
        let mut unique = name.to_owned();
        while !self.names.insert((class, unique.clone())) {
            unique += &format!(" ({})", self.names.len());
        }
        self.xml += &format!(
            "    <testcase classname=\"{class}\" name=\"{}\"{place}>\n      {body}\n    </testcase>\n",
            escape(&plain(&unique))
        );
    }
}

fn verdict(element: &str, message: &str, text: &str) -> String {
    format!("<{element} message=\"{}\">{}</{element}>", escape(&plain(message)), escape(text))
}

fn output(text: &str) -> String {
    format!("<system-out>{}</system-out>", escape(&plain_lines(text)))
}
