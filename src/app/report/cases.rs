//! The cases of `crdcheck test`: their results, and the ones that it suggests.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::witness::yaml;
use crate::api::suite::{Case, Expectation};
use crate::base::source::Span;
use crate::base::wording::{count, thousands};
use crate::rules::test::Suggestion;

#[derive(Debug)]
pub struct TestCase {
    pub suite: String,
    pub name: String,
    pub span: Span,
    pub result: TestResult,
}

#[derive(Debug)]
pub enum TestResult {
    Passed,
    /// The fingerprint is that of its finding.
    Failed {
        fingerprint: String,
    },
    Skipped {
        reason: String,
    },
}

/// How many test cases had each result.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[schemars(rename = "TestCounts")]
pub struct Counts {
    pub passed: usize,
    pub failed: usize,
    /// Those that could not be judged. `unchecked` says why.
    pub skipped: usize,
    /// Only where coverage was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coverage: Option<Covered>,
}

/// How many validations a test both meets and violates.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Covered {
    pub covered: usize,
    pub total: usize,
    pub percent: f64,
}

impl Counts {
    pub fn of(cases: &[TestCase]) -> Self {
        let mut counts = Self::default();
        for case in cases {
            match case.result {
                TestResult::Passed => counts.passed += 1,
                TestResult::Failed { .. } => counts.failed += 1,
                TestResult::Skipped { .. } => counts.skipped += 1,
            }
        }
        counts
    }

    /// The closing lines of a run on `crds` CRDs.
    pub fn lines(&self, crds: usize) -> Vec<String> {
        let number = |number: usize| thousands(number as u64);
        let mut lines = Vec::new();
        if let Some(Covered { covered, total, percent }) = self.coverage {
            let validations = count(total, "validation");
            lines
                .push(format!("The tests cover {} of {validations}: {percent}%.", number(covered)));
        }
        let skipped = if self.skipped > 0 {
            format!(", {} skipped", number(self.skipped))
        } else {
            String::new()
        };
        lines.push(format!(
            "Ran {} of {}: {} passed, {} failed{skipped}.",
            count(self.passed + self.failed + self.skipped, "test"),
            count(crds, "CRD"),
            number(self.passed),
            number(self.failed),
        ));
        lines
    }
}

/// A suite for each CRD, as one stream of YAML documents.
pub fn suites(suggestions: &[Suggestion]) -> String {
    let mut by_crd: BTreeMap<&str, Vec<&Case>> = BTreeMap::new();
    for suggestion in suggestions {
        by_crd.entry(&suggestion.crd.name).or_default().push(&suggestion.case);
    }
    let mut text = String::new();
    for (name, cases) in by_crd {
        text += &format!("---\ncrdName: {}tests:\n", yaml(&name.into()));
        for (key, is_update) in [("onCreate", false), ("onUpdate", true)] {
            let own: String = cases
                .iter()
                .filter(|case| case.updated.is_some() == is_update)
                .map(|case| entry(case))
                .collect();
            if !own.is_empty() {
                text += &format!("  {key}:\n{own}");
            }
        }
    }
    text
}

/// The objects are written as text, which is the only form that openshift/api's harness takes.
fn entry(case: &Case) -> String {
    let line = |key: &str, text: &str| format!("    {key}: {}", yaml(&text.into()));
    let block = |key: &str, object: &Value| {
        let body: String = yaml(object).lines().map(|line| format!("      {line}\n")).collect();
        format!("    {key}: |\n{body}")
    };
    let mut text = format!("  - name: {}", yaml(&case.name.as_str().into()))
        + &block("initial", &case.initial);
    text.extend(case.updated.as_ref().map(|updated| block("updated", updated)));
    text + &match &case.expectation {
        Expectation::Accepted(expected) => {
            expected.as_ref().map(|object| block("expected", object)).unwrap_or_default()
        }
        Expectation::Refused(message) => line("expectedError", message),
        Expectation::StatusRefused(message) => line("expectedStatusError", message),
    }
}
