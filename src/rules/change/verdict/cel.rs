//! Verdicts on the CEL rules of a node.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde_json::Value;

use super::{REQUESTS, breaking, compatible, loosened, proofs, risky};
use crate::base::wording::clip;
use crate::rules::change::Case;
use crate::rules::change::catalog::fields::DESCRIPTION_CHANGED;
use crate::rules::change::catalog::values::{CEL_ADDED, CEL_EDITED, CEL_REMOVED};
use crate::rules::finding::Finding;
use crate::schema::{CelRule, same_rule};
use crate::server::cel::syntax;
use crate::server::witness::{Premise, is_transition};

/// For each new rule, the likeliest old ones that a proof is tried with.
const MOST_PROVED: usize = 3;

/// A rule that only one side has.
#[derive(Clone, Copy)]
struct Unmatched<'a> {
    rule: &'a CelRule,
    /// Every object that the other side admits is proved to pass it.
    is_implied: bool,
}

/// An old rule, and the new one that took its place.
struct Replacement<'a> {
    old: Unmatched<'a>,
    new: Unmatched<'a>,
}

pub fn rules(case: &Case<'_>) -> Vec<Finding> {
    let (old, new) = (&case.change.old.rules, &case.change.new.rules);
    let mut verdicts = Vec::new();
    for rule in new.iter().filter(|rule| !old.iter().any(|was| same_rule(was, rule))) {
        let before = old.iter().find(|was| same_condition(was, rule));
        verdicts.extend(before.and_then(|before| reworded(before, rule)));
    }
    let mut gone = unmatched(old, new, &proofs::new_values(case));
    let mut fresh = unmatched(new, old, &proofs::old_values(case));
    if let ([old, ..], [new, ..]) = (&gone[..], &fresh[..])
        && gone.iter().chain(&fresh).all(|each| each.is_implied)
    {
        // However they were split or joined, they are one rewrite.
        verdicts.push(edited(case, &Replacement { old: *old, new: *new }));
        return verdicts;
    }
    for replacement in take_replacements(case, &mut gone, &mut fresh) {
        verdicts.push(edited(case, &replacement));
    }
    verdicts.extend(fresh.into_iter().map(|new| added(case, new)));
    verdicts.extend(gone.into_iter().map(|old| removed(case, old)));
    verdicts
}

fn reworded(old: &CelRule, new: &CelRule) -> Option<Finding> {
    if same_rule(old, &CelRule { rule: old.rule.clone(), ..new.clone() }) {
        return None;
    }
    let message = format!("the message of the rule `{}` was edited", shown(new));
    Some(about(compatible(&DESCRIPTION_CHANGED, message), new))
}

fn added(case: &Case<'_>, Unmatched { rule, is_implied }: Unmatched<'_>) -> Finding {
    let what = format!("new rule `{}`", shown(rule));
    let finding = if is_implied {
        compatible(&CEL_ADDED, format!("{what}, which every old object passes"))
    } else {
        match proofs::witness(case, Some(rule)) {
            None if proofs::is_searchable(case) => {
                risky(&CEL_ADDED, format!("{what} may refuse old objects")).note(proofs::UNDECIDED)
            }
            witness if is_transition(rule) => {
                breaking(&CEL_ADDED, format!("{what} refuses updates that were allowed"))
                    .affects(REQUESTS)
                    .remedy("enforce it only from the next API version")
                    .witness(witness)
            }
            witness => breaking(&CEL_ADDED, format!("{what} refuses objects that were valid"))
                .remedy("enforce it only from the next API version")
                .witness(witness),
        }
    };
    about(finding.compared(Value::Null, text(rule)), rule)
}

fn edited(case: &Case<'_>, Replacement { old, new }: &Replacement<'_>) -> Finding {
    let was = |what: &str| format!("the rule `{}` was {what}", shown(old.rule));
    let finding = match (new.is_implied, old.is_implied) {
        (true, true) => compatible(&CEL_EDITED, was("rewritten; the same objects are valid")),
        (true, false) => {
            loosened(&CEL_EDITED, was("loosened; every value that passed still passes"))
        }
        (false, is_stricter) => match proofs::witness(case, Some(new.rule)) {
            None => risky(&CEL_EDITED, was("edited")).note(proofs::UNDECIDED),
            witness => {
                let how = if is_stricter { "tightened" } else { "edited" };
                breaking(&CEL_EDITED, was(&format!("{how}, and refuses what it used to allow")))
                    .remedy("keep accepting the old values until the next API version")
                    .witness(witness)
            }
        },
    };
    about(finding.values(text(old.rule), text(new.rule)), new.rule).at(&old.rule.span, "before")
}

fn removed(case: &Case<'_>, Unmatched { rule, is_implied }: Unmatched<'_>) -> Finding {
    let what = format!("the rule `{}` was removed", shown(rule));
    let finding = if is_implied {
        compatible(&CEL_REMOVED, format!("{what}, but the schema still enforces it"))
    } else {
        loosened(&CEL_REMOVED, what)
    };
    finding
        .compared(text(rule), Value::Null)
        .detail(rule.rule.trim())
        .at(&case.change.new.origin.span, "")
        .at(&rule.span, "before")
}

fn about(finding: Finding, rule: &CelRule) -> Finding {
    finding.detail(rule.rule.trim()).at(&rule.span, "")
}

fn unmatched<'a>(
    rules: &'a [CelRule],
    others: &[CelRule],
    other_side: &Premise<'_>,
) -> Vec<Unmatched<'a>> {
    let own = rules.iter().filter(|rule| !others.iter().any(|other| same_condition(rule, other)));
    own.map(|rule| Unmatched { rule, is_implied: other_side.implies_rule(rule) }).collect()
}

/// The signs that one rule took the place of another, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kinship {
    /// One is proved to accept all that the other does.
    is_comparable: bool,
    has_same_message: bool,
    /// Of the fields that either reads, the percentage that both read.
    shared_fields: usize,
}

struct Candidate {
    kinship: Kinship,
    old: usize,
    new: usize,
}

/// Takes out the rules that replace each other. That decides the wording, never the impact.
fn take_replacements<'a>(
    case: &Case<'_>,
    gone: &mut Vec<Unmatched<'a>>,
    fresh: &mut Vec<Unmatched<'a>>,
) -> Vec<Replacement<'a>> {
    let mut candidates = candidates(case, gone, fresh);
    candidates.sort_by_key(|candidate| Reverse(candidate.kinship));
    let mut old_left: Vec<_> = gone.drain(..).map(Some).collect();
    let mut new_left: Vec<_> = fresh.drain(..).map(Some).collect();
    let mut replacements = Vec::new();
    for candidate in candidates {
        if let (Some(old), Some(new)) = (old_left[candidate.old], new_left[candidate.new]) {
            replacements.push(Replacement { old, new });
            old_left[candidate.old] = None;
            new_left[candidate.new] = None;
        }
    }
    gone.extend(old_left.into_iter().flatten());
    fresh.extend(new_left.into_iter().flatten());
    replacements
}

fn candidates(case: &Case<'_>, gone: &[Unmatched<'_>], fresh: &[Unmatched<'_>]) -> Vec<Candidate> {
    let is_only_pair = gone.len() == 1 && fresh.len() == 1;
    let old_fields: Vec<_> = gone.iter().map(|old| fields_read(old.rule)).collect();
    let mut all = Vec::new();
    for (new_index, new) in fresh.iter().enumerate() {
        let new_fields = fields_read(new.rule);
        let mut own = Vec::new();
        for (old_index, old) in gone.iter().enumerate() {
            let shared = old_fields[old_index].intersection(&new_fields).count();
            let either = old_fields[old_index].union(&new_fields).count();
            let kinship = Kinship {
                is_comparable: false,
                has_same_message: old.rule.message.is_some()
                    && old.rule.message == new.rule.message,
                shared_fields: 100 * shared / either.max(1),
            };
            let is_same_sort = is_transition(old.rule) == is_transition(new.rule);
            if kinship.has_same_message || (is_same_sort && (shared > 0 || is_only_pair)) {
                own.push(Candidate { kinship, old: old_index, new: new_index });
            }
        }
        own.sort_by_key(|candidate| Reverse(candidate.kinship));
        if !is_only_pair {
            for candidate in own.iter_mut().take(MOST_PROVED) {
                candidate.kinship.is_comparable = are_comparable(case, gone[candidate.old], *new);
            }
        }
        all.append(&mut own);
    }
    all
}

fn are_comparable(case: &Case<'_>, old: Unmatched<'_>, new: Unmatched<'_>) -> bool {
    // A rule that holds by the keywords alone, as one about new fields does, follows from any rule.
    let follows = |values: Premise<'_>, stricter: &CelRule, rule: &CelRule| {
        values.implies_rule_by(Some(stricter), rule) && !values.implies_rule_by(None, rule)
    };
    (new.is_implied && follows(proofs::old_values(case), old.rule, new.rule))
        || (old.is_implied && follows(proofs::new_values(case), new.rule, old.rule))
}

fn fields_read(rule: &CelRule) -> BTreeSet<String> {
    let Ok(tree) = syntax::parse(&rule.rule) else { return BTreeSet::new() };
    tree.reads(syntax::SELF).iter().map(|read| read.path.to_string()).collect()
}

fn same_condition(a: &CelRule, b: &CelRule) -> bool {
    let same_tree =
        || matches!((syntax::parse(&a.rule), syntax::parse(&b.rule)), (Ok(a), Ok(b)) if a == b);
    a.optional_old_self.unwrap_or(false) == b.optional_old_self.unwrap_or(false)
        && (a.rule.trim() == b.rule.trim() || same_tree())
}

fn text(rule: &CelRule) -> Value {
    rule.rule.trim().into()
}

fn shown(rule: &CelRule) -> String {
    clip(&rule.rule.split_whitespace().collect::<Vec<_>>().join(" "), 80)
}
