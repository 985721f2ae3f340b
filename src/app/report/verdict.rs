//! The last line of an audit against files: go or no-go.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::Report;
use crate::base::wording::{clip, count};

/// Whether the files can be applied to the cluster.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Verdict {
    /// True exactly when the exit status is 0.
    pub safe: bool,
    /// Why it is not safe, or what was not checked if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The shell command to run next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
}

/// How to apply the files, should that be safe.
pub enum NextStep {
    Run(String),
    /// Why no command applies them as they are.
    Caveat(String),
    Unknown,
}

impl Verdict {
    /// `lacks_objects` is for an audit of CRDs that did not read the stored objects.
    pub fn of(report: &Report, lacks_objects: bool, next_step: NextStep) -> Self {
        if report.exit_status() != 0 {
            return Self::no_go(report, lacks_objects);
        }
        let mut caveats = Vec::new();
        if lacks_objects {
            caveats.push("the stored objects were not read (add --objects)".to_owned());
        }
        if !report.summary.unchecked.is_empty() {
            caveats.push(not_checked(report));
        }
        let mut command = None;
        match next_step {
            NextStep::Run(apply) => command = Some(apply),
            NextStep::Caveat(caveat) => caveats.push(caveat),
            NextStep::Unknown => {}
        }
        let reason = if caveats.is_empty() { None } else { Some(caveats.join(", and ")) };
        Self { safe: true, reason, command }
    }

    fn no_go(report: &Report, lacks_objects: bool) -> Self {
        let failing: Vec<_> =
            report.findings.iter().filter(|finding| report.fails(finding)).collect();
        let Some((first, others)) = failing.split_first() else {
            let reason = match report.problems.len() {
                0 => format!("{}, and --strict is on", not_checked(report)),
                unread => format!("{} could not be read", count(unread, "input")),
            };
            return Self { safe: false, reason: Some(reason), command: None };
        };
        let mut reason = clip(first.message.trim_end_matches('.'), 200);
        if !others.is_empty() {
            reason += &format!(" (and {})", count(others.len(), "more finding"));
        }
        if lacks_objects && first.rule.group() == "change" {
            reason += "; --objects shows whether this cluster is affected";
        }
        let command = format!("crdcheck explain {}", first.rule.id);
        Self { safe: false, reason: Some(reason), command: Some(command) }
    }
}

fn not_checked(report: &Report) -> String {
    format!("{} could not be checked", count(report.summary.unchecked.len(), "thing"))
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.safe, &self.reason) {
            (true, None) => write!(formatter, "Safe to apply.")?,
            (true, Some(reason)) => write!(formatter, "Safe to apply, but {reason}.")?,
            (false, None) => write!(formatter, "Not safe to apply.")?,
            (false, Some(reason)) => write!(formatter, "Not safe to apply: {reason}.")?,
        }
        match &self.command {
            Some(command) => write!(formatter, " Run: {command}"),
            None => Ok(()),
        }
    }
}
