//! `--format html`: one page that loads nothing, for a result too large for a terminal.

mod card;
mod chart;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use super::{Report, markup, plain, summary};
use crate::base::wording::{count, thousands};
use crate::rules::finding::{Finding, Impact, Severity};

const STYLE: &str = include_str!("page.css");
/// It adds the search box. Everything else works without it.
const SCRIPT: &str = include_str!("page.js");
/// The heading of findings that belong to no CRD.
const ELSEWHERE: &str = "Outside any CRD";

/// What the page colours, counts and filters by: the impact of a change, or else the severity.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Breaking,
    Error,
    Risky,
    Warning,
    Compatible,
    Note,
}

impl Level {
    fn of(finding: &Finding) -> Self {
        match (finding.impact, finding.severity) {
            (Some(Impact::Breaking), _) => Self::Breaking,
            (Some(Impact::Risky), _) => Self::Risky,
            (Some(Impact::Compatible), _) => Self::Compatible,
            (None, Severity::Error) => Self::Error,
            (None, Severity::Warning) => Self::Warning,
            (None, Severity::Info) => Self::Note,
        }
    }

    /// Both its label and its CSS class.
    fn name(self) -> &'static str {
        match self {
            Self::Breaking => "breaking",
            Self::Error => "error",
            Self::Risky => "risky",
            Self::Warning => "warning",
            Self::Compatible => "compatible",
            Self::Note => "note",
        }
    }
}

/// A finding, with the number that links to its card.
#[derive(Clone, Copy)]
struct Entry<'a> {
    number: usize,
    finding: &'a Finding,
}

/// One CRD and the findings that show in it.
struct Section<'a> {
    name: &'a str,
    entries: Vec<Entry<'a>>,
    counts: BTreeMap<Level, usize>,
}

pub fn render(report: &Report) -> String {
    let sections = sections(report);
    let title = text(&summary::title(report));
    let mut body = format!("<header><h1>{title}</h1>{}</header>\n<main>\n", verdict(report));
    if !sections.is_empty() {
        body += &chart::render(&sections);
        body += &filters(report);
    }
    let mut shown = BTreeSet::new();
    for (number, section) in sections.iter().enumerate() {
        body += &format!(
            "<section class=\"crd\" id=\"s{number}\"><h2>{}</h2><div class=\"columns\">\n{}<div class=\"cards\">\n",
            text(section.name),
            tree::render(report, section),
        );
        for entry in &section.entries {
            // A finding with sites in several CRDs has one card, which the others link to.
            body +=
                &if shown.insert(entry.number) { card::full(*entry) } else { card::link(*entry) };
        }
        body += "</div></div></section>\n";
    }
    let script_hash = BASE64_STANDARD.encode(Sha256::digest(SCRIPT));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"/>\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; \
         style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'\"/>\n\
         <title>{title}</title>\n<style>{STYLE}</style></head>\n\
         <body>{body}</main>\n<script>{SCRIPT}</script></body></html>\n"
    )
}

/// The CRD with the most findings of the gravest level comes first.
fn sections(report: &Report) -> Vec<Section<'_>> {
    let mut by_name: BTreeMap<&str, Vec<Entry<'_>>> = BTreeMap::new();
    for (number, finding) in report.findings.iter().enumerate() {
        let mut names: BTreeSet<&str> = finding.sites.iter().filter_map(tree::owner).collect();
        if names.is_empty() {
            names.insert(ELSEWHERE);
        }
        for name in names {
            by_name.entry(name).or_default().push(Entry { number, finding });
        }
    }
    let mut sections = Vec::new();
    for (name, entries) in by_name {
        let counts = tally(entries.iter().map(|entry| entry.finding));
        sections.push(Section { name, entries, counts });
    }
    sections.sort_by_cached_key(|section| {
        let counts = section.counts.iter();
        counts.map(|(level, size)| (*level, std::cmp::Reverse(*size))).next()
    });
    sections
}

fn tally<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> BTreeMap<Level, usize> {
    let mut counts = BTreeMap::new();
    for finding in findings {
        *counts.entry(Level::of(finding)).or_default() += 1;
    }
    counts
}

fn verdict(report: &Report) -> String {
    let (class, word) = match report.exit_status() {
        0 => ("compatible", "Passed"),
        1 => ("error", "Failed"),
        _ => ("error", "Incomplete"),
    };
    let paragraphs = |lines: Vec<String>| -> String {
        lines.iter().map(|line| format!("<p>{}</p>", prose(line))).collect()
    };
    let lines = paragraphs([report.errors(), summary::ending(report)].concat());
    let mut html =
        format!("<div class=\"verdict {class}\"><strong>{word}</strong><div>{lines}</div></div>");
    let remarks = summary::remarks(report);
    if !remarks.is_empty() {
        let heading = count(remarks.len(), "remark");
        let remarks = paragraphs(remarks);
        html += &format!("<details><summary>{heading} on this run</summary>{remarks}</details>");
    }
    html
}

/// The style sheet hides the findings of a level whose box is not ticked.
fn filters(report: &Report) -> String {
    let mut html = "<fieldset class=\"filters\"><legend>Show</legend>".to_owned();
    for (level, size) in tally(&report.findings) {
        html += &format!(
            "<label class=\"{0}\"><input type=\"checkbox\" id=\"show-{0}\" checked=\"\"/> {0} ({1})</label>",
            level.name(),
            thousands(size as u64),
        );
    }
    html + "<label id=\"search\" hidden=\"\">Search <input type=\"search\"/></label></fieldset>\n"
}

/// Users' text, as the content of an element or the value of an attribute.
fn text(text: &str) -> String {
    markup::escape(&plain(text))
}

/// As [`text`], with what stands between backticks set as code.
fn prose(sentence: &str) -> String {
    let parts: Vec<&str> = sentence.split('`').collect();
    if parts.len().is_multiple_of(2) {
        return text(sentence);
    }
    let mut html = String::new();
    for (position, part) in parts.into_iter().enumerate() {
        html +=
            &if position % 2 == 1 { format!("<code>{}</code>", text(part)) } else { text(part) };
    }
    html
}
