//! The closing lines of a run, in words.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Report, coverage};
use crate::app::report::Command;
use crate::base::source::Span;
use crate::base::wording::{clip, count, list, thousands};
use crate::rules::finding::{Finding, Severity};

/// Stands for a value that one side does not have.
pub const ABSENT: &str = "(not set)";
const MOST_VALUE_CHARACTERS: usize = 400;

/// All the closing lines, unescaped.
pub fn lines(report: &Report) -> Vec<String> {
    [remarks(report), ending(report)].concat()
}

/// What was not checked, and anything else worth knowing. There may be any number of these.
pub fn remarks(report: &Report) -> Vec<String> {
    let summary = &report.summary;
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    summary
        .unchecked
        .iter()
        .for_each(|gap| by_reason.entry(&gap.reason).or_default().push(&gap.what));
    let mut lines: Vec<String> = by_reason
        .into_iter()
        .map(|(reason, what)| format!("Not checked: {} ({reason})", list(what, 6)))
        .collect();
    lines.extend(summary.expired_waivers.iter().map(|waiver| format!("Expired waiver: {waiver}")));
    lines.extend(summary.unused_waivers.iter().map(|waiver| format!("Unused waiver: {waiver}")));
    lines.extend(summary.notes.iter().cloned());
    lines
}

/// The few lines that are always shown: what was checked and found, and the verdict.
pub fn ending(report: &Report) -> Vec<String> {
    if let Some(tests) = &report.summary.tests {
        return tests.lines(report.summary.crds);
    }
    let mut lines = super::circumstances::lines(report);
    lines.push(outcome(report));
    lines.extend(report.summary.verdict.as_ref().map(ToString::to_string));
    lines
}

/// At most `most` of `lines`, and then how to see the others.
pub fn first_of(mut lines: Vec<String>, most: usize, flag: &str) -> Vec<String> {
    if lines.len() > most {
        let more = lines.split_off(most - 1).len();
        lines.push(format!("… and {more} more; `{flag}` lists them all."));
    }
    lines
}

pub fn title(report: &Report) -> String {
    match (&report.sides, report.command) {
        (Some((old, new)), _) => format!("API changes from {old} to {new}"),
        (None, Command::Audit) => "crdcheck audit".to_owned(),
        (None, Command::Test) => "crdcheck test".to_owned(),
        (None, _) => "crdcheck check".to_owned(),
    }
}

/// What people call a finding of this severity.
pub fn noun(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info => "note",
    }
}

/// `file:line`.
pub fn place(span: &Span) -> String {
    format!("{}:{}", span.file_name(), span.line())
}

fn outcome(report: &Report) -> String {
    let summary = &report.summary;
    let verb = match report.command {
        Command::Check => "Checked",
        Command::Diff => "Compared",
        Command::Audit => "Audited",
        Command::Test => "Tested",
    };
    let objects = if report.command == Command::Check { "sample" } else { "object" };
    let inputs = [
        (summary.packages > 0 || report.command == Command::Check)
            .then(|| count(summary.packages, "Go package")),
        Some(count(summary.crds, "CRD")),
        (summary.openapi_documents > 0)
            .then(|| count(summary.openapi_documents, "OpenAPI document")),
        (summary.objects > 0).then(|| count(summary.objects, objects)),
    ];
    let mut found = Vec::new();
    for severity in [Severity::Error, Severity::Warning, Severity::Info] {
        let number = report.count(severity);
        if number > 0 {
            found.push(count(number, noun(severity)));
        }
    }
    let found = list(found, 3);
    let asides = [
        (summary.waived, "waived"),
        (summary.known, "already known"),
        (summary.unchecked.len(), "not checked"),
    ];
    let asides = asides.iter().filter(|(number, _)| *number > 0);
    let comparison = summary.coverage.as_ref().and_then(|each| coverage::comparison(report, each));
    format!(
        "{verb} {}{}: {}{}.",
        list(inputs.into_iter().flatten(), 4),
        comparison.map(|text| format!(" ({text})")).unwrap_or_default(),
        if found.is_empty() { "no findings" } else { &found },
        asides
            .map(|(number, what)| format!("; {} {what}", thousands(*number as u64)))
            .collect::<String>(),
    )
}

/// Where in the API a finding shows, in a few words.
pub fn sites(finding: &Finding, most: usize) -> Option<String> {
    (!finding.sites.is_empty()).then(|| list(&finding.sites, most))
}

/// The message with its first site, for formats that give a finding one line.
pub fn headline(finding: &Finding) -> String {
    let places: Vec<String> = sites(finding, 1).into_iter().chain(stale_copies(finding)).collect();
    if places.is_empty() {
        finding.message.clone()
    } else {
        format!("{} ({})", finding.message, places.join("; "))
    }
}

/// The files that have drifted, for formats with no excerpts to show them in.
pub fn stale_copies(finding: &Finding) -> Option<String> {
    if finding.rule.group() != "drift" {
        return None;
    }
    let copies = finding.copies();
    (!copies.is_empty()).then(|| list(copies.into_iter().map(place), 2))
}

/// All that a finding says beside its message and locations, a line each, as `(label, text)`.
pub fn details(finding: &Finding) -> Vec<(&'static str, String)> {
    let mut details = Vec::new();
    details.extend(sites(finding, 3).map(|sites| ("at", sites)));
    if finding.shows_values
        && let Some((old, new)) = finding.values.as_deref()
    {
        let show = |value: &Value| match value {
            Value::Null => ABSENT.to_owned(),
            Value::String(text) => clip(text, MOST_VALUE_CHARACTERS),
            _ => clip(&value.to_string(), MOST_VALUE_CHARACTERS),
        };
        details.extend([("old", show(old)), ("new", show(new))]);
    }
    if !finding.affects.is_empty() {
        details.push(("affects", list(&finding.affects, 4)));
    }
    if let Some(witness) = &finding.witness {
        details.push(("witness", format!("{} ({})", witness.value, witness.outcome)));
    }
    if let Some(objects) = finding.objects.as_ref().filter(|objects| !objects.names.is_empty()) {
        let more = objects.count.saturating_sub(objects.names.len());
        let more = (more > 0).then(|| format!("{} more", thousands(more as u64)));
        details.push(("objects", list(objects.names.iter().cloned().chain(more), usize::MAX)));
    }
    details.extend(finding.notes.iter().map(|note| ("note", note.clone())));
    details.extend(finding.remedy.clone().map(|remedy| ("help", remedy)));
    details
}
