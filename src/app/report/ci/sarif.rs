//! `--format sarif`: SARIF 2.1.0, for code scanning.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Anchor, full_message};
use crate::app::manual;
use crate::app::report::json::pretty;
use crate::app::report::{Report, Style, plain};
use crate::rules::finding::{Finding, Rule, Severity};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub fn render(report: &Report, style: Style<'_>) -> String {
    let rules: BTreeMap<&str, &Rule> =
        report.findings.iter().map(|finding| (finding.rule.id, finding.rule)).collect();
    let result = |finding: &Finding| result(finding, rules.range(..finding.rule.id).count(), style);
    let notification =
        |level: &str, text: &str| json!({"level": level, "message": message(&plain(text))});
    let errors = report.errors();
    let gaps = report
        .summary
        .unchecked
        .iter()
        .map(|gap| format!("not checked: {} ({})", gap.what, gap.reason));
    let notifications = errors
        .iter()
        .map(|error| notification("error", error))
        .chain(gaps.map(|gap| notification("warning", &gap)));
    pretty(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "crdcheck",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": rules.values().map(|rule| descriptor(rule)).collect::<Value>(),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": errors.is_empty(),
                "toolExecutionNotifications": notifications.collect::<Value>(),
            }],
            "results": report.findings.iter().map(result).collect::<Value>(),
        }],
    }))
}

fn descriptor(rule: &Rule) -> Value {
    json!({
        "id": rule.id,
        "shortDescription": {"text": rule.summary},
        "fullDescription": {"text": rule.rationale},
        "help": {"text": manual::rule_text(rule), "markdown": manual::rule_markdown(rule)},
        "helpUri": rule.authority,
        "defaultConfiguration": {"level": level(rule.severity)},
        "properties": {"tags": [rule.group()]},
    })
}

fn result(finding: &Finding, rule_index: usize, style: Style<'_>) -> Value {
    let workspace = style.workspace;
    let primary = Anchor::of(finding, workspace);
    let others = finding.locations.iter().filter_map(|each| Anchor::at(&each.span, workspace));
    let related = others.filter(|anchor| {
        anchor.span.is_some() && primary.as_ref().is_none_or(|first| first.span != anchor.span)
    });
    // GitHub refuses the whole file if one result has no physical location.
    let stand_in = Anchor::stand_in(style);
    let mut location = json!({"physicalLocation": physical(primary.as_ref().unwrap_or(&stand_in))});
    if let Some(site) = finding.sites.first() {
        location["logicalLocations"] = json!([{"fullyQualifiedName": site.to_string()}]);
    }
    json!({
        "ruleId": finding.rule.id,
        "ruleIndex": rule_index,
        "level": level(finding.severity),
        "message": message(&full_message(finding)),
        "locations": [location],
        "relatedLocations": related.enumerate().map(|(id, anchor)| json!({"id": id, "physicalLocation": physical(&anchor)})).collect::<Value>(),
        "partialFingerprints": {"crdcheck/v1": finding.fingerprint()},
    })
}

fn physical(anchor: &Anchor<'_>) -> Value {
    let mut location =
        json!({"artifactLocation": {"uri": uri(&anchor.file)}, "region": {"startLine": 1}});
    if let Some(span) = anchor.span {
        let width = span.text().lines().next().map_or(0, |line| line.chars().count());
        location["region"] = json!({"startLine": span.line(), "startColumn": span.column(), "endColumn": span.column() + width});
    }
    location
}

fn uri(file: &str) -> String {
    let segment = |segment: &str| {
        url::form_urlencoded::byte_serialize(segment.as_bytes())
            .collect::<String>()
            .replace('+', "%20")
    };
    let relative = || file.split('/').map(segment).collect::<Vec<_>>().join("/");
    url::Url::from_file_path(file).map_or_else(|()| relative(), String::from)
}

/// In a SARIF message a brace opens a placeholder, and `[text](target)` is a link.
fn message(text: &str) -> Value {
    json!({"text": text.replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "note",
    }
}
