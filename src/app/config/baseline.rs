//! The findings that an API had before: from a file, or from an earlier revision.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::source::{Cause, InputError, SourceFile};
use crate::rules::finding::Finding;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Baseline {
    format_version: u32,
    #[serde(default)]
    findings: Vec<Entry>,
}

/// The rule and the subject are for whoever reviews a change to the file.
#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    rule: String,
    subject: String,
    fingerprint: String,
    /// For drift, how many files had it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    copies: Option<usize>,
}

impl Baseline {
    pub fn of(findings: &[Finding]) -> Self {
        let entry = |finding: &Finding| {
            let go = finding.go.as_ref().map(|go| format!("{} {go}", go.package));
            let subject =
                go.or_else(|| finding.sites.first().map(ToString::to_string)).unwrap_or_default();
            let copies = (finding.rule.group() == "drift").then(|| finding.copies().len());
            Entry {
                rule: finding.rule.id.to_owned(),
                subject,
                fingerprint: finding.fingerprint(),
                copies,
            }
        };
        let mut findings: Vec<Entry> = findings.iter().map(entry).collect();
        findings.sort();
        Self { format_version: FORMAT_VERSION, findings }
    }

    pub fn read(file: &SourceFile) -> Result<Self, InputError> {
        let refuse = |problem: String, remedy: &'static str| {
            InputError::new(&file.name, Cause::Malformed { problem, remedy })
        };
        let baseline: Self = serde_json::from_str(&file.text).map_err(|error| {
            refuse(format!("not a baseline: {error}"), "write one with --write-baseline")
                .on_line(error.line())
        })?;
        if baseline.format_version != FORMAT_VERSION {
            return Err(refuse(
                format!("the baseline has format version {}", baseline.format_version),
                "upgrade crdcheck",
            ));
        }
        Ok(baseline)
    }

    /// One finding a line, so that changes diff and merge well.
    pub fn to_text(&self) -> String {
        let lines: Vec<String> = self
            .findings
            .iter()
            .map(|entry| format!("\n    {}", serde_json::json!(entry)))
            .collect();
        format!(
            "{{\n  \"formatVersion\": {},\n  \"findings\": [{}\n  ]\n}}\n",
            self.format_version,
            lines.join(",")
        )
    }

    /// A test of whether a finding is listed. Drift that has spread to another copy is new.
    pub fn knows(&self) -> impl Fn(&Finding) -> bool {
        let known: BTreeMap<&str, _> =
            self.findings.iter().map(|entry| (&*entry.fingerprint, entry.copies)).collect();
        move |finding| {
            let copies = known.get(finding.fingerprint().as_str());
            copies
                .is_some_and(|copies| copies.is_none_or(|before| finding.copies().len() <= before))
        }
    }
}
