//! A project's own validation tests, and how much of each schema they cover.

mod constraints;
mod coverage;
mod difference;
mod run;
mod suggest;
#[cfg(test)]
mod tests;

pub use constraints::{Constraint, constraints_of};
pub use coverage::Coverage;
pub use run::{CaseResult, Runner, Verdict};
pub use suggest::{Suggestion, suggest};

use super::finding::Snippet::{File, Spec};
use super::finding::{Example, Rule, Severity, Snippet, authority};

pub fn rules() -> Vec<&'static Rule> {
    vec![&FAILED, &UNCOVERED, &LOW_COVERAGE]
}

const SCHEMA: Snippet = Spec("properties:\n  size: {type: integer, maximum: 9}");
const ONLY_VALID: Snippet = File(
    "tests/widget.yaml",
    "crdName: widgets.example.com
tests:
  onCreate:
  - name: the largest size is accepted
    initial: {spec: {size: 9}}",
);
const BOTH_WAYS: Snippet = File(
    "tests/widget.yaml",
    "crdName: widgets.example.com
tests:
  onCreate:
  - name: the largest size is accepted
    initial: {spec: {size: 9}}
  - name: a larger size is refused
    initial: {spec: {size: 10}}
    expectedError: should be less than or equal to 9",
);

static FAILED: Rule = Rule {
    id: "test/failed",
    severity: Severity::Error,
    by_default: true,
    summary: "A test case does not get the answer that it expects.",
    rationale: "The API server would accept an object that the case expects it to refuse, refuse one that it \
                should accept, give another reason, or store something else. Either the schema or the case is wrong.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[BOTH_WAYS],
        bad: &[Spec("properties:\n  size: {type: integer, maximum: 99}")],
        good: &[SCHEMA],
    },
};

static UNCOVERED: Rule = Rule {
    id: "test/uncovered",
    severity: Severity::Warning,
    by_default: true,
    summary: "With `--coverage`: no test both meets and violates a validation.",
    rationale: "A rule that no test violates could accept everything, and one that no test meets could refuse \
                everything. `crdcheck test --suggest` prints cases for it.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example { given: &[SCHEMA], bad: &[ONLY_VALID], good: &[BOTH_WAYS] },
};

static LOW_COVERAGE: Rule = Rule {
    id: "test/low-coverage",
    severity: Severity::Error,
    by_default: true,
    summary: "With `--min-coverage`: the tests cover too few of the validations.",
    rationale: "The flag keeps a new rule from being merged without a test. The example asks for 100%.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example { given: &[SCHEMA], bad: &[ONLY_VALID], good: &[BOTH_WAYS] },
};
