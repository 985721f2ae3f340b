//! Rules for the Go code around an API, under the names of the linters that they replace.

mod constructorcheck;
mod forbidigo;
mod paralleltest;
mod pattern;
#[cfg(test)]
mod tests;

use std::path::Path;

use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::convention::Exclusions;
use super::{Context, Selection};
use crate::api::code::{CodeFile, Interest, Question, Request};
use crate::base::source::SourceFile;
use crate::go::code::NameFilter;
use crate::rules::finding::{Finding, Findings, Rule};

const QUESTIONS: [Question; 3] = [Question::Tests, Question::References, Question::Constructions];

/// Options of the `code` rules, by rule name.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "CodeSettings")]
pub struct Settings {
    /// Options of `code/paralleltest`.
    paralleltest: paralleltest::ParallelTestOptions,
    /// Options of `code/forbidigo`.
    forbidigo: forbidigo::ForbidigoOptions,
    /// Findings to drop, in the form that golangci-lint has them.
    exclusions: Exclusions,
}

impl Settings {
    /// What loading must find out for the selected rules. `None` if none of them is selected.
    pub fn request(&self, selection: &Selection) -> Option<Request<'_>> {
        if !selection.wants_group("code") {
            return None;
        }
        let asked = |question| Some(question).filter(|&each| selection.wants(rule_for(each)));
        Some(Request {
            questions: QUESTIONS.map(asked),
            interest: self,
            is_alone: selection.rules().iter().all(|rule| rule.group() == "code"),
        })
    }
}

impl Interest for Settings {
    fn covers(&self, question: Question, root: &Path, file: &SourceFile) -> bool {
        self.exclusions.may_report_for(rule_for(question).name(), root, file)
    }

    fn names(&self) -> &dyn NameFilter {
        &self.forbidigo
    }
}

fn rule_for(question: Question) -> &'static Rule {
    match question {
        Question::Tests => &paralleltest::RULE,
        Question::References => &forbidigo::RULE,
        Question::Constructions => &constructorcheck::RULE,
    }
}

pub fn rules() -> Vec<&'static Rule> {
    QUESTIONS.map(rule_for).to_vec()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let code = &cx.project.code;
    let settings = cx.settings.code;
    paralleltest::check(&code.files, &settings.paralleltest, out);
    for file in &code.files {
        forbidigo::check(file, &settings.forbidigo, cx.settings.root, out);
        constructorcheck::check(file, out);
    }
    settings.exclusions.apply(cx.settings.root, out);
    for gap in &code.gaps {
        out.gap(gap);
    }
}

/// Gives the findings of one file identities that hold no line numbers.
struct Identities<'a> {
    file: &'a CodeFile,
    counts: FxHashMap<String, usize>,
}

impl<'a> Identities<'a> {
    fn new(file: &'a CodeFile) -> Self {
        Self { file, counts: FxHashMap::default() }
    }

    /// Findings with one `subject` in one declaration are numbered.
    fn assign(&mut self, finding: Finding, declaration: &str, subject: &str) -> Finding {
        let name = self.file.source.path.file_name().unwrap_or_default().to_string_lossy();
        let cause = format!("{}\0{name}\0{declaration}\0{subject}", self.file.import_path);
        let count = self.counts.entry(cause.clone()).or_default();
        *count += 1;
        finding.cause(cause).detail(count.to_string())
    }
}
