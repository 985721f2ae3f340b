//! Sorts findings into groups of like ones, and picks the worst to show in full.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::rules::finding::{Finding, Harm, Rule, Severity};

const MOST_ERRORS_IN_FULL: usize = 6;
const MOST_OTHERS_IN_FULL: usize = 4;

/// Findings of one rule and one gravity. Where they record values, those are the same too.
pub struct Group<'a> {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub harm: Option<Harm>,
    /// They are the same edit, made to several fields.
    pub is_one_edit: bool,
    /// Those that are not shown in full.
    pub folded: Vec<&'a Finding>,
}

/// The gravest first. Among equals, a rule group with few findings comes before one with many, so
/// that a flood of conventions does not bury two warnings of another kind.
pub fn of(findings: &[Finding]) -> Vec<Group<'_>> {
    let mut groups: Vec<Group<'_>> = Vec::new();
    let mut positions = FxHashMap::default();
    let mut sizes: FxHashMap<_, usize> = FxHashMap::default();
    for finding in findings {
        let Finding { rule, severity, harm, .. } = *finding;
        *sizes.entry((severity, rule.group())).or_default() += 1;
        let edit = finding.values.as_deref();
        let position = *positions.entry((rule.id, severity, harm, edit)).or_insert_with(|| {
            let is_one_edit = edit.is_some();
            groups.push(Group { rule, severity, harm, is_one_edit, folded: Vec::new() });
            groups.len() - 1
        });
        groups[position].folded.push(finding);
    }
    groups.sort_by_key(|group| {
        let size = sizes.get(&(group.severity, group.rule.group())).copied();
        (Reverse(group.severity), Reverse(group.gravity()), size)
    });
    groups
}

impl Group<'_> {
    /// A fault that is no drift, such as a CRD that will not install, ranks with refusals.
    fn gravity(&self) -> Harm {
        self.harm.unwrap_or(Harm::Refuses)
    }
}

/// Takes out the findings of `severity` to show in full, as far as `fits` accepts them: one for
/// each kind of harm, then one for each further rule, then one for each further group.
pub fn take_worst<'a>(
    groups: &mut [Group<'a>],
    severity: Severity,
    mut fits: impl FnMut(&Finding) -> bool,
) -> Vec<&'a Finding> {
    let most = if severity == Severity::Error { MOST_ERRORS_IN_FULL } else { MOST_OTHERS_IN_FULL };
    let mut harms = FxHashSet::default();
    let mut rules = FxHashSet::default();
    let mut candidates = Vec::new();
    for (position, group) in groups.iter().enumerate().filter(|(_, each)| each.severity == severity)
    {
        let is_new_rule = rules.insert(group.rule.id);
        let is_new_harm = harms.insert(group.harm.ok_or(group.rule.group()));
        candidates.push((!is_new_harm, !is_new_rule, position));
    }
    candidates.sort_unstable();
    let mut taken = Vec::new();
    for (_, _, position) in candidates.into_iter().take(most) {
        let folded = &mut groups[position].folded;
        if folded.first().is_some_and(|first| fits(first)) {
            taken.push(folded.remove(0));
        }
    }
    taken
}
