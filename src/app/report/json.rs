//! `--format json`. These types are the format: keys may be added, never changed.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::cost::Costs;
use super::{Report, Summary};
use crate::go::graph::GoSubject;
use crate::rules::finding::{
    Audience, Circumstance, Finding, Harm, Impact, Location, Objects, Severity, Site,
};

const FORMAT_VERSION: u32 = 1;

/// The report of one crdcheck run.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Report")]
struct JsonReport<'a> {
    format_version: u32,
    findings: Vec<JsonFinding<'a>>,
    summary: &'a Summary,
    /// Why the run could not do its whole job.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    errors: Vec<String>,
    /// With `--cost`.
    #[serde(skip_serializing_if = "Option::is_none")]
    costs: Option<&'a Costs>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Finding")]
struct JsonFinding<'a> {
    rule: &'a str,
    severity: Severity,
    #[serde(skip_serializing_if = "Option::is_none")]
    impact: Option<Impact>,
    /// On drift, what the difference does.
    #[serde(skip_serializing_if = "Option::is_none")]
    harm: Option<Harm>,
    /// On a breaking change, the keys of the setting `breaks` that apply.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    circumstances: &'a [Circumstance],
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    affects: &'a [Audience],
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<&'a str>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    go: Option<&'a GoSubject>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    sites: &'a [Site],
    /// The place to edit comes first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    locations: Vec<JsonLocation<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    old: Option<&'a Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    new: Option<&'a Value>,
    /// A whole custom resource that shows the break.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a Value>,
    /// Where the witness is an update, the object as stored before it.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness_before: Option<&'a Value>,
    /// `status`, where that update goes to the status subresource.
    #[serde(skip_serializing_if = "Option::is_none")]
    witness_subresource: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objects: Option<&'a Objects>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<JsonFix<'a>>,
    /// From the rule and its subject, never from a line number or the wording.
    fingerprint: String,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Location")]
struct JsonLocation<'a> {
    /// Relative to the current directory.
    file: &'a str,
    line: usize,
    /// In characters.
    column: usize,
    /// The git revision, for a file that is not in the working tree.
    #[serde(skip_serializing_if = "Option::is_none")]
    revision: Option<&'a str>,
    #[serde(default, skip_serializing_if = "str::is_empty")]
    label: &'a str,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Fix")]
struct JsonFix<'a> {
    title: &'a str,
    /// What an unsafe fix breaks.
    #[serde(skip_serializing_if = "Option::is_none")]
    breaks: Option<&'a str>,
}

pub fn render(report: &Report) -> String {
    pretty(&JsonReport {
        format_version: FORMAT_VERSION,
        findings: report.findings.iter().map(finding).collect(),
        summary: &report.summary,
        errors: report.errors(),
        costs: report.costs.as_ref(),
    })
}

pub fn report_schema() -> Value {
    schemars::schema_for!(JsonReport<'_>).to_value()
}

/// Only a map with keys that are not text could fail, and there is none.
pub fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).unwrap_or_default() + "\n"
}

fn finding(finding: &Finding) -> JsonFinding<'_> {
    JsonFinding {
        rule: finding.rule.id,
        severity: finding.severity,
        impact: finding.impact,
        harm: finding.harm,
        circumstances: &finding.circumstances,
        affects: &finding.affects,
        message: &finding.message,
        remedy: finding.remedy.as_deref(),
        notes: &finding.notes,
        go: finding.go.as_ref(),
        sites: &finding.sites,
        locations: finding.locations.iter().map(location).collect(),
        old: finding.values.as_ref().map(|values| &values.0),
        new: finding.values.as_ref().map(|values| &values.1),
        witness: finding.witness.as_ref().map(|witness| &witness.object),
        witness_before: finding.witness.as_ref().and_then(|witness| witness.before.as_ref()),
        witness_subresource: finding
            .witness
            .as_ref()
            .filter(|witness| witness.is_status)
            .map(|_| "status"),
        objects: finding.objects.as_ref(),
        fix: finding.fix.as_ref().map(|fix| JsonFix { title: &fix.title, breaks: fix.breaks }),
        fingerprint: finding.fingerprint(),
    }
}

fn location(location: &Location) -> JsonLocation<'_> {
    let span = &location.span;
    JsonLocation {
        file: span.file_name(),
        line: span.line(),
        column: span.column(),
        revision: span.file().and_then(|file| file.revision.as_deref()),
        label: &location.label,
    }
}
