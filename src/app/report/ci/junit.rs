//! `--format junit`: a test case for each finding, and for each thing left unchecked.

use std::path::Path;

use super::{Anchor, full_message};
use crate::app::report::{Report, plain, plain_lines, summary};
use crate::rules::finding::Finding;

pub fn render(report: &Report, workspace: Option<&Path>) -> String {
    let (errors, unchecked) = (report.errors(), &report.summary.unchecked);
    let unjudged = if report.strict { "failure" } else { "skipped" };
    let mut cases: Vec<String> =
        report.findings.iter().map(|finding| finding_case(report, finding, workspace)).collect();
    cases.extend(errors.iter().map(|error| case("input", error, "", &verdict("error", error, ""))));
    cases.extend(
        unchecked
            .iter()
            .map(|gap| case("unchecked", &gap.what, "", &verdict(unjudged, &gap.reason, ""))),
    );
    // Some readers take a suite with no case for a failure.
    let closing: String =
        summary::lines(report).iter().map(|line| format!("{}\n", plain(line))).collect();
    cases.push(case("summary", "crdcheck", "", &output(closing.trim_end())));

    let failed = report.findings.iter().filter(|finding| report.fails(finding)).count();
    let (failures, skipped) =
        if report.strict { (failed + unchecked.len(), 0) } else { (failed, unchecked.len()) };
    let counts = format!(
        r#"name="crdcheck" tests="{}" failures="{failures}" errors="{}""#,
        cases.len(),
        errors.len()
    );
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts} skipped=\"{skipped}\">\n\
         {}  </testsuite>\n</testsuites>\n",
        cases.concat()
    )
}

fn finding_case(report: &Report, finding: &Finding, workspace: Option<&Path>) -> String {
    let place = Anchor::of(finding, workspace).map_or_else(String::new, |anchor| {
        let line = anchor.span.map(|span| format!(r#" line="{}""#, span.line()));
        format!(r#" file="{}"{}"#, escape(&plain(&anchor.file)), line.unwrap_or_default())
    });
    let body = if report.fails(finding) {
        verdict("failure", &finding.message, &full_message(finding))
    } else {
        output(&format!("{}: {}", finding.severity, full_message(finding)))
    };
    case(finding.rule.id, &summary::headline(finding), &place, &body)
}

fn case(class: &str, name: &str, place: &str, body: &str) -> String {
    format!(
        "    <testcase classname=\"{class}\" name=\"{}\"{place}>\n      {body}\n    </testcase>\n",
        escape(&plain(name))
    )
}

fn verdict(element: &str, message: &str, text: &str) -> String {
    format!("<{element} message=\"{}\">{}</{element}>", escape(&plain(message)), escape(text))
}

fn output(text: &str) -> String {
    format!("<system-out>{}</system-out>", escape(&plain_lines(text)))
}

/// `text` has no control characters. XML has no form at all for the last two code points here.
fn escape(text: &str) -> String {
    let text =
        text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
