//! Applies fixes: in memory, pass after pass, until none is left. Only then is anything written.

mod draft;
pub mod edit;
mod layout;
mod proof;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

pub use draft::Draft;

use crate::commands::{Session, check};
use crate::finding::{Finding, Fix, wording};
use crate::project::Project;
use crate::source::{InputError, SourceFile};

/// One fix can uncover another, or have to wait for one that touches the same text.
const PASSES: usize = 50;

const UNPROVEN: &str = "changes the schema, or cannot be proven not to";

#[derive(Debug, thiserror::Error)]
#[error("the fixes of {0} do not settle in {PASSES} passes, so nothing was changed; leave it out with --ignore")]
pub struct Unsettled(&'static str);

/// What fixing came to.
pub struct Outcome {
    pub draft: Draft,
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
    /// The import path and name of the type that it is in.
    ty: Option<(String, String)>,
    /// The same in every pass.
    key: String,
}

pub fn plan(session: &Session, allow_unsafe: bool) -> Result<Outcome, Unsettled> {
    let mut project = check::load(session, &*session.tree);
    let (draft, problems) = (Draft::new(&session.tree), project.problems.clone());
    let mut outcome = Outcome { draft, problems, applied: BTreeMap::new(), held_back: 0 };
    // No fix is made twice, which stops two rules that disagree from undoing each other for ever.
    let (mut spent, mut unproven) = (FxHashSet::default(), FxHashSet::default());
    let mut last_rule = "";
    for _ in 0..PASSES {
        let findings = check::judge(session, &project).findings;
        let mut candidates: Vec<Candidate> =
            findings.into_iter().filter_map(|finding| Candidate::of(finding, &project)).collect();
        candidates.retain(|candidate| !spent.contains(&candidate.key));
        for candidate in candidates.iter_mut().filter(|candidate| unproven.contains(&candidate.key)) {
            candidate.fix.breaks = Some(UNPROVEN);
        }
        let (safe, breaking): (Vec<_>, Vec<_>) =
            candidates.iter().partition(|candidate| candidate.fix.breaks.is_none());
        let is_safe = !safe.is_empty();
        if !is_safe && (breaking.is_empty() || !allow_unsafe) {
            return Ok(Outcome { held_back: breaking.len(), ..outcome });
        }
        let mut trial = Trial {
            session,
            draft: &outcome.draft,
            before: &project,
            is_safe,
            kept: Vec::new(),
            refused: Vec::new(),
            after: None,
        };
        trial.sift(&disjoint(if is_safe { safe } else { breaking }));
        let Trial { kept, refused, after, .. } = trial;
        if is_safe { &mut unproven } else { &mut spent }.extend(refused.iter().map(|candidate| candidate.key.clone()));
        for candidate in kept {
            *outcome.applied.entry((candidate.fix.breaks, candidate.rule)).or_default() += 1;
            spent.insert(candidate.key.clone());
            last_rule = candidate.rule;
        }
        if let Some(after) = after {
            (outcome.draft, project) = after;
        }
    }
    Err(Unsettled(last_rule))
}

impl Candidate {
    fn of(finding: Finding, project: &Project) -> Option<Self> {
        let fix = finding.fix.as_ref().filter(|fix| is_editable(&fix.file, project))?;
        let replaced = fix.edits.iter().map(|edit| (fix.file.text.get(edit.range.clone()), &edit.text));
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
    let mut own = project.graph.packages().filter(|(_, package)| package.is_input && !package.is_dependency);
    file.name.ends_with(".go")
        && own.any(|(_, package)| file.path.parent() == Some(&package.directory))
        && !is_generated(file)
}

/// By Go's convention: a "Code generated … DO NOT EDIT." line above the package clause.
pub fn is_generated(file: &SourceFile) -> bool {
    let mut header = file.text.lines().take_while(|line| !line.starts_with("package "));
    header.any(|line| line.starts_with("// Code generated ") && line.trim_end().ends_with("DO NOT EDIT."))
}

/// Leaves for a later pass each fix that touches the text of an earlier one.
fn disjoint(mut candidates: Vec<&Candidate>) -> Vec<&Candidate> {
    let extent = |candidate: &Candidate| {
        let ranges = || candidate.fix.edits.iter().map(|edit| &edit.range);
        (ranges().map(|range| range.start).min(), ranges().map(|range| range.end).max())
    };
    candidates.sort_by(|a, b| (&a.fix.file.path, extent(a)).cmp(&(&b.fix.file.path, extent(b))));
    candidates.dedup_by(|next, kept| next.fix.file.path == kept.fix.file.path && extent(next).0 <= extent(kept).1);
    candidates
}

/// Finds which of one pass's fixes hold up when the project is loaded again.
struct Trial<'a> {
    session: &'a Session,
    draft: &'a Draft,
    before: &'a Project,
    /// Whether they must leave the API as it is, rather than only leave the code readable.
    is_safe: bool,
    kept: Vec<&'a Candidate>,
    refused: Vec<&'a Candidate>,
    /// The result of those that are kept.
    after: Option<(Draft, Project)>,
}

impl<'a> Trial<'a> {
    /// Tries all at once, which nearly always works, and otherwise in parts.
    fn sift(&mut self, candidates: &[&'a Candidate]) {
        let draft = self.draft.with(self.kept.iter().chain(candidates).map(|candidate| &candidate.fix));
        let after = check::load(self.session, &draft.tree());
        let changed = if self.is_safe { proof::changed_types(self.before, &after) } else { FxHashSet::default() };
        if changed.is_empty() && proof::still_parses(self.before, &after) {
            self.kept.extend(candidates);
            self.after = Some((draft, after));
            return;
        }
        drop((draft, after));
        let is_clear = |candidate: &&Candidate| candidate.ty.as_ref().is_some_and(|ty| !changed.contains(ty));
        let (clear, suspect): (Vec<_>, Vec<_>) = candidates.iter().copied().partition(is_clear);
        let (first, second) = match candidates {
            [] | [_] => return self.refused.extend(candidates),
            _ if clear.is_empty() || suspect.is_empty() => candidates.split_at(candidates.len() / 2),
            _ => (&clear[..], &suspect[..]),
        };
        self.sift(first);
        self.sift(second);
    }
}

impl Outcome {
    /// What was done, or with `is_preview` what would be.
    pub fn notes(&self, is_preview: bool) -> Vec<String> {
        let (fixed, files) = (self.applied.values().sum(), self.draft.changes().count());
        let verb = if is_preview { "would fix" } else { "fixed" };
        let mut notes = vec![match files {
            0 => format!("{verb} nothing"),
            _ => format!("{verb} {} in {}", wording::count(fixed, "finding"), wording::count(files, "file")),
        }];
        if files > 0 {
            notes.extend(self.applied.iter().filter_map(|((breaks, rule), &count)| {
                Some(format!("the fix for {} of {rule} {}", wording::count(count, "finding"), (*breaks)?))
            }));
            notes.extend(
                (!is_preview).then(|| "run your generators again, since they read what was changed".to_owned()),
            );
        }
        if self.held_back > 0 {
            notes.push(format!("--unsafe-fixes would fix {} more", wording::thousands(self.held_back as u64)));
        }
        notes
    }
}
