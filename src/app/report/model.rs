//! What a run found, and what it could not judge.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::cases::{Counts, TestCase};
use super::coverage::Coverage;
use super::plain;
use super::verdict::Verdict;
use crate::base::Gap;
use crate::base::source::InputError;
use crate::rules::finding::{Finding, Severity};
use crate::schema::Crd;

/// The commands that give a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Command {
    #[default]
    Check,
    Diff,
    Audit,
    Test,
}

#[derive(Debug, Default)]
pub struct Report {
    pub command: Command,
    /// The gravest first, then by place.
    pub findings: Vec<Finding>,
    pub summary: Summary,
    /// Inputs that could not be read. The rest was checked.
    pub problems: Vec<InputError>,
    pub found_nothing: bool,
    /// For `check --cost`.
    pub costs: Option<super::cost::Costs>,
    /// The CRDs as they now stand, which the HTML report draws as trees.
    pub crds: Vec<Arc<Crd>>,
    /// For `test`, each case in the order of its files.
    pub tests: Vec<TestCase>,
    /// For `diff`, what to call the old and the new side.
    pub sides: Option<(String, String)>,
    /// What was taken and passed over, for `--verbose`.
    pub trail: Vec<String>,
    pub fail_on: Option<Severity>,
    pub strict: bool,
}

/// What was checked, and what was not.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    /// Go packages.
    pub packages: usize,
    /// CRDs, each copy counted.
    pub crds: usize,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub openapi_documents: usize,
    /// Custom resources, in files or in the cluster.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub objects: usize,
    /// What the selected rules could not judge.
    pub unchecked: Vec<Gap>,
    /// What became of the files that were found, and what was compared with what.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Coverage>,
    /// Findings that a waiver or an ignore comment accepts.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub waived: usize,
    /// Findings that the baseline or the `--since` revision has too.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub known: usize,
    /// Waivers that matched nothing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unused_waivers: Vec<String>,
    /// Waivers past their last day, which no longer apply.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub expired_waivers: Vec<String>,
    /// For `test`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tests: Option<Counts>,
    /// For an audit against files, whether they can be applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verdict: Option<Verdict>,
    /// Anything else worth knowing about the run.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// An input's problem, with the name of its file kept to one line.
pub fn describe(problem: &InputError) -> String {
    InputError { file: plain(&problem.file).into_owned(), ..problem.clone() }.to_string()
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Report {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    pub fn fails(&self, finding: &Finding) -> bool {
        finding.severity >= self.fail_on.unwrap_or(Severity::Error)
    }

    /// Why the run could not do its whole job, a line each.
    pub fn errors(&self) -> Vec<String> {
        if !self.found_nothing || !self.problems.is_empty() {
            return self.problems.iter().map(describe).collect();
        }
        let nothing = match self.command {
            Command::Test => {
                "no test was run: found no suite, no folder of `examples` in the settings, or no case \
                 that --run names; `crdcheck test --suggest` prints a first suite"
            }
            _ => {
                "nothing to check: found no Go API types, CRDs or OpenAPI documents; name their paths, \
                 or see what was passed over with --verbose"
            }
        };
        vec![nothing.to_owned()]
    }

    pub fn exit_status(&self) -> u8 {
        if self.found_nothing || !self.problems.is_empty() {
            return 2;
        }
        let is_incomplete = self.strict && !self.summary.unchecked.is_empty();
        u8::from(is_incomplete || self.findings.iter().any(|finding| self.fails(finding)))
    }
}
