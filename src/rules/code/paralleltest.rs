//! `code/paralleltest`.

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Identities;
use crate::api::code::CodeFile;
use crate::base::source::Span;
use crate::base::wording::clip;
use crate::go::code::{Flow, Subtest, Test};
use crate::rules::finding::Snippet::File;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub static RULE: Rule = Rule {
    id: "code/paralleltest",
    severity: Severity::Error,
    by_default: false,
    summary: "A test does not call `Parallel`, or is not safe to run in parallel.",
    rationale: "Tests that call `t.Parallel()` finish sooner and show races. One that calls `Setenv` or \
        `Chdir` is excused, since it panics if it is parallel, or if a test around it is. A parallel subtest \
        runs after its parent's function returns: by then a `defer` has run, and before Go 1.22 a loop \
        variable holds its last value. Helpers in the project are followed.",
    authority: authority::GO_PARALLEL_TESTS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[File(
            "widget_test.go",
            "package widget\n\nimport \"testing\"\n\nfunc TestSize(t *testing.T) {\n\tt.Log(\"ok\")\n}\n",
        )],
        good: &[File(
            "widget_test.go",
            "package widget\n\nimport \"testing\"\n\n\
             func TestSize(t *testing.T) {\n\tt.Parallel()\n\tt.Log(\"ok\")\n}\n",
        )],
    },
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ParallelTestOptions {
    /// Report only wrong uses of `Parallel`, and no test that lacks it.
    ignore_missing: bool,
    /// Require `Parallel` of top-level tests only.
    ignore_missing_subtests: bool,
    /// Report `defer` in a test that calls `Parallel`.
    check_cleanup: bool,
}

/// A place and what is wrong there. Several tests may reach it through one helper.
#[derive(PartialEq, Eq, Hash)]
struct Reported {
    file: String,
    offset: usize,
    subject: String,
}

pub fn check(files: &[CodeFile], options: &ParallelTestOptions, out: &mut Findings) {
    let mut reported = FxHashSet::default();
    for file in files {
        for test in &file.tests {
            let mut checker = Checker {
                test,
                options,
                shares_loop_variables: file.shares_loop_variables,
                has_lone_subtest: count_subtests(&test.flow) == 1,
                identities: Identities::new(file),
                reported: &mut reported,
                out: &mut *out,
            };
            checker.check_test();
        }
    }
}

fn count_subtests(flow: &Flow) -> usize {
    let below = flow.subtests.iter().filter_map(|subtest| subtest.flow.as_ref());
    flow.subtests.len() + below.map(count_subtests).sum::<usize>()
}

/// Whether it, or a subtest, calls `Setenv` or `Chdir`.
fn must_be_serial(flow: &Flow) -> bool {
    flow.serial.is_some()
        || flow.subtests.iter().filter_map(|subtest| subtest.flow.as_ref()).any(must_be_serial)
}

fn lacks_parallel(flow: &Flow) -> bool {
    flow.parallel.is_none() && !must_be_serial(flow)
}

struct Checker<'a> {
    test: &'a Test,
    options: &'a ParallelTestOptions,
    shares_loop_variables: bool,
    /// Unless it is in a loop, a test's only subtest has nothing to run beside.
    has_lone_subtest: bool,
    identities: Identities<'a>,
    reported: &'a mut FxHashSet<Reported>,
    out: &'a mut Findings,
}

impl Checker<'_> {
    fn check_test(&mut self) {
        let Test { name, span, flow } = self.test;
        if !self.options.ignore_missing && lacks_parallel(flow) {
            let finding = Finding::new(&RULE, format!("{name} does not call Parallel"))
                .remedy("call `t.Parallel()` at its start")
                .linter_text(format!("Function {name} missing the call to method parallel"));
            self.report(finding.at(span, ""), "test");
        }
        self.check_flow(flow, None, true);
    }

    /// `outer_parallel` is a call of `Parallel` that a test around this one is sure to make.
    fn check_flow(&mut self, flow: &Flow, outer_parallel: Option<&Span>, is_top: bool) {
        let own_parallel = flow.parallel.as_ref().filter(|call| call.is_certain);
        let parallel = own_parallel.map(|call| &call.span).or(outer_parallel);
        if let (Some(serial), Some(parallel)) = (&flow.serial, parallel)
            && serial.is_certain
        {
            let message = format!(
                "{} panics, since it calls both {} and Parallel",
                self.test.name, serial.method
            );
            let finding = Finding::new(&RULE, message)
                .at(&serial.span, "")
                .at(parallel, "Parallel is called here")
                .remedy("remove the call of Parallel");
            self.report(finding, "panic");
        }
        self.check_defers(flow, is_top);
        for subtest in flow.subtests.iter().filter(|subtest| subtest.is_in_package) {
            self.check_missing(subtest, is_top);
            self.check_captures(subtest);
            if let Some(inner) = &subtest.flow {
                self.check_flow(inner, parallel, false);
            }
        }
    }

    fn check_defers(&mut self, flow: &Flow, is_top: bool) {
        let name = &self.test.name;
        let is_parallel =
            |subtest: &&Subtest| subtest.flow.as_ref().is_some_and(|flow| flow.parallel.is_some());
        let late = flow.subtests.iter().find(is_parallel);
        let is_reported = match flow.parallel {
            Some(_) => self.options.check_cleanup && (is_top || late.is_some()),
            None => late.is_some(),
        };
        if !is_reported {
            return;
        }
        for span in &flow.defers {
            let finding = match late {
                Some(subtest) => Finding::new(
                    &RULE,
                    format!("a `defer` in {name} runs before its parallel subtests do"),
                )
                .at(span, "")
                .at(&subtest.span, "this subtest runs later"),
                None => {
                    Finding::new(&RULE, format!("{name} uses `defer` with Parallel")).at(span, "")
                }
            };
            let finding =
                finding.remedy("use `t.Cleanup`, which runs after all subtests").linter_text(
                    format!("Function {name} uses defer with t.Parallel, use t.Cleanup instead"),
                );
            self.report(finding, "defer");
        }
    }

    fn check_missing(&mut self, subtest: &Subtest, is_top: bool) {
        let is_alone = self.has_lone_subtest && subtest.table.is_none();
        if self.options.ignore_missing || self.options.ignore_missing_subtests || is_alone {
            return;
        }
        let name = &self.test.name;
        let Some(flow) = &subtest.flow else {
            let what = format!("{}:{}", subtest.span.file_name(), subtest.span.line());
            let reason = "this subtest's function was not found, so it may not call Parallel";
            return self.out.unchecked(what, reason);
        };
        if !lacks_parallel(flow) {
            return;
        }
        let remedy = "call `t.Parallel()` at the start of the subtest";
        match &subtest.table {
            Some(table) if is_top => {
                let message = format!("the subtests in a loop of {name} do not call Parallel");
                let finding = Finding::new(&RULE, message).remedy(remedy).linter_text(format!(
                    "Range statement for test {name} missing the call to method parallel in test Run"
                ));
                self.report(finding.at(table, ""), "table");
            }
            _ => {
                let message = format!(
                    "the subtest {} of {name} does not call Parallel",
                    clip(&subtest.name, 60)
                );
                let finding = Finding::new(&RULE, message).remedy(remedy).linter_text(format!(
                    "Function {name} missing the call to method parallel in the test run"
                ));
                self.report(finding.at(&subtest.span, ""), &format!("subtest {}", subtest.name));
            }
        }
    }

    fn check_captures(&mut self, subtest: &Subtest) {
        if !self.shares_loop_variables {
            return;
        }
        let name = &self.test.name;
        for capture in &subtest.captures {
            let variable = capture.usage.text();
            let message =
                format!("the parallel subtests of {name} all see the last value of `{variable}`");
            let finding = Finding::new(&RULE, message)
                .at(&capture.in_loop, "")
                .at(&capture.usage, "read after the loop has ended")
                .remedy(format!(
                    "add `{variable} := {variable}` in the loop, or require Go 1.22 in go.mod"
                ))
                .linter_text(format!(
                    "Range statement for test {name} does not reinitialise the variable {variable}"
                ));
            self.report(finding, &format!("variable {variable}"));
        }
    }

    fn report(&mut self, finding: Finding, subject: &str) {
        let Some(span) = finding.locations.first().map(|location| &location.span) else { return };
        let place = Reported {
            file: span.file_name().to_owned(),
            offset: span.range().start,
            subject: subject.to_owned(),
        };
        if self.reported.insert(place) {
            self.out.add(self.identities.assign(finding, &self.test.name, subject));
        }
    }
}
