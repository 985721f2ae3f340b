//! Applies fixes: in memory, pass after pass, until none is left. Only then is anything written.

mod draft;
mod layout;
mod proof;
#[cfg(test)]
mod tests;
mod trial;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use self::trial::{Trial, Verdicts};
use crate::api::project::Project;
use crate::app::commands::changes::Changes;
use crate::app::commands::{Session, check};
use crate::base::source::{InputError, SourceFile};
use crate::base::wording;
use crate::go::syntax::is_generated;
use crate::rules::finding::{Finding, Fix};

/// One fix can uncover another, or have to wait for one that touches the same text.
const PASSES: usize = 50;

const UNPROVEN: &str = "changes the schema, or cannot be proven not to";

#[derive(Debug, thiserror::Error)]
#[error(
    "the fixes of {0} do not settle in {PASSES} passes, so nothing was changed; leave it out with --ignore"
)]
pub struct Unsettled(&'static str);

/// The edits that fixing comes to, before any is written.
pub struct Plan {
    pub draft: Changes,
    /// Inputs that could not be read.
    pub problems: Vec<InputError>,
    /// How many fixes were applied, by what they break and their rule.
    applied: BTreeMap<(Option<&'static str>, &'static str), usize>,
    /// Unsafe fixes that were not asked for.
    held_back: usize,
}

/// A finding's fix.
struct Candidate {
    fix: Fix,
    rule: &'static str,
    /// The type that it is in.
    ty: Option<proof::TypeName>,
    /// The same in every pass.
    key: String,
}

/// The keys of fixes that earlier passes have tried.
#[derive(Default)]
struct History {
    /// No fix is made twice, which stops two rules that disagree from undoing each other for ever.
    spent: FxHashSet<String>,
    /// Meant to be safe, but not proven so.
    unproven: FxHashSet<String>,
}

/// Safe fixes go first, and unsafe ones only in a pass that has no safe one left.
pub fn plan(session: &Session, allow_unsafe: bool) -> Result<Plan, Unsettled> {
    let mut project = check::load(session, &*session.tree);
    let (draft, problems) = (Changes::new(&session.tree), project.problems.clone());
    let mut plan = Plan { draft, problems, applied: BTreeMap::new(), held_back: 0 };
    let (mut history, mut last_rule) = (History::default(), "");
    for _ in 0..PASSES {
        let candidates = history.candidates(session, &project);
        let (safe, breaking): (Vec<_>, Vec<_>) =
            candidates.iter().partition(|each| each.fix.breaks.is_none());
        let is_safe = !safe.is_empty();
        if !is_safe && (breaking.is_empty() || !allow_unsafe) {
            return Ok(Plan { held_back: breaking.len(), ..plan });
        }
        let trial = Trial::new(session, &plan.draft, &project, is_safe);
        let verdicts = trial.run(if is_safe { safe } else { breaking });
        history.record(&verdicts);
        for candidate in verdicts.kept {
            *plan.applied.entry((candidate.fix.breaks, candidate.rule)).or_default() += 1;
            last_rule = candidate.rule;
        }
        if let Some(after) = verdicts.after {
            (plan.draft, project) = after;
        }
    }
    Err(Unsettled(last_rule))
}

impl History {
    fn candidates(&self, session: &Session, project: &Project) -> Vec<Candidate> {
        let findings = check::judge(session, project).findings;
        let all = findings.into_iter().filter_map(|finding| Candidate::of(finding, project));
        let mut candidates: Vec<Candidate> =
            all.filter(|candidate| !self.spent.contains(&candidate.key)).collect();
        for candidate in
            candidates.iter_mut().filter(|candidate| self.unproven.contains(&candidate.key))
        {
            candidate.fix.breaks = Some(UNPROVEN);
        }
        candidates
    }

    fn record(&mut self, verdicts: &Verdicts<'_>) {
        self.spent.extend(verdicts.kept.iter().map(|candidate| candidate.key.clone()));
        for candidate in &verdicts.refused {
            let keys =
                if candidate.fix.breaks.is_none() { &mut self.unproven } else { &mut self.spent };
            keys.insert(candidate.key.clone());
        }
    }
}

impl Candidate {
    fn of(finding: Finding, project: &Project) -> Option<Self> {
        let fix = finding.fix.as_ref().filter(|fix| is_editable(&fix.file, project))?;
        let replaced =
            fix.edits.iter().map(|edit| (fix.file.text.get(edit.range.clone()), &edit.text));
        let key = format!("{}{:?}", finding.identity(), replaced.collect::<Vec<_>>());
        Some(Self {
            key,
            rule: finding.rule.id,
            ty: finding.go.and_then(|go| Some((go.package, go.ty?))),
            fix: finding.fix?,
        })
    }
}

/// Only the user's own Go source, in the packages being checked.
fn is_editable(file: &SourceFile, project: &Project) -> bool {
    let mut own = project.graph.input_packages().filter(|(_, package)| !package.is_dependency);
    file.name.ends_with(".go")
        && own.any(|(_, package)| file.path.parent() == Some(&package.directory))
        && !is_generated(file)
}

impl Plan {
    /// What was done, or with `is_preview` what would be.
    pub fn notes(&self, is_preview: bool) -> Vec<String> {
        let (fixed, files) = (self.applied.values().sum(), self.draft.iter().count());
        let verb = if is_preview { "would fix" } else { "fixed" };
        let mut notes = vec![match files {
            0 => format!("{verb} nothing"),
            _ => format!(
                "{verb} {} in {}",
                wording::count(fixed, "finding"),
                wording::count(files, "file")
            ),
        }];
        if files > 0 {
            notes.extend(self.applied.iter().filter_map(|((breaks, rule), &count)| {
                Some(format!(
                    "the fix for {} of {rule} {}",
                    wording::count(count, "finding"),
                    (*breaks)?
                ))
            }));
            notes.extend(
                (!is_preview).then(|| {
                    "run your generators again, since they read what was changed".to_owned()
                }),
            );
        }
        if self.held_back > 0 {
            notes.push(format!(
                "--unsafe-fixes would fix {} more",
                wording::thousands(self.held_back as u64)
            ));
        }
        notes
    }
}
