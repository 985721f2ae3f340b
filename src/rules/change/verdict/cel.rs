//! Verdicts on the CEL rules of a node.

use super::{REQUESTS, breaking, compatible, loosened, proofs, risky};
use crate::base::wording::clip;
use crate::rules::change::Case;
use crate::rules::change::catalog::fields::DESCRIPTION_CHANGED;
use crate::rules::change::catalog::values::{CEL_ADDED, CEL_EDITED, CEL_REMOVED};
use crate::rules::finding::Finding;
use crate::schema::{CelRule, same_rule};
use crate::server::cel::syntax;
use crate::server::witness::{Premise, is_transition};

/// A rule that only one side has.
#[derive(Clone, Copy)]
struct Lone<'a> {
    rule: &'a CelRule,
    /// Every object that the other side admits is proved to pass it.
    is_implied: bool,
}

pub fn rules(case: &Case<'_>) -> Vec<Finding> {
    let (old, new) = (&case.change.old.rules, &case.change.new.rules);
    let mut gone = unmatched(old, new, &proofs::new_values(case));
    let mut fresh = unmatched(new, old, &proofs::old_values(case));
    let respelled =
        take_pairs(&mut gone, &mut fresh, |old, new| same_condition(old.rule, new.rule));
    let mut verdicts: Vec<_> =
        respelled.into_iter().filter_map(|(old, new)| reworded(old.rule, new.rule)).collect();
    if let ([old, ..], [new, ..]) = (&gone[..], &fresh[..])
        && gone.iter().chain(&fresh).all(|lone| lone.is_implied)
    {
        // However they were split or joined, they are one rewrite.
        verdicts.push(edited(case, *old, *new));
        return verdicts;
    }
    verdicts.extend(
        take_edits(&mut gone, &mut fresh).into_iter().map(|(old, new)| edited(case, old, new)),
    );
    verdicts.extend(fresh.into_iter().map(|new| added(case, new)));
    verdicts.extend(gone.into_iter().map(|old| removed(case, old)));
    verdicts
}

fn reworded(old: &CelRule, new: &CelRule) -> Option<Finding> {
    let is_same = same_rule(old, &CelRule { rule: old.rule.clone(), ..new.clone() });
    let message = format!("the message of the rule `{}` was edited", shown(new));
    (!is_same).then(|| about(compatible(&DESCRIPTION_CHANGED, message), new))
}

fn added(case: &Case<'_>, Lone { rule, is_implied }: Lone<'_>) -> Finding {
    let what = format!("new rule `{}`", shown(rule));
    if is_implied {
        return about(
            compatible(&CEL_ADDED, format!("{what}, which every old object passes")),
            rule,
        );
    }
    let finding = match proofs::witness(case, Some(rule)) {
        None if proofs::is_searchable(case) => {
            risky(&CEL_ADDED, format!("{what} may refuse old objects")).note(proofs::UNDECIDED)
        }
        witness if is_transition(rule) => {
            breaking(&CEL_ADDED, format!("{what} refuses updates that were allowed"))
                .affects(REQUESTS)
                .witness(witness)
        }
        witness => breaking(&CEL_ADDED, what)
            .remedy("enforce it only from the next API version")
            .witness(witness),
    };
    about(finding, rule)
}

fn edited(case: &Case<'_>, old: Lone<'_>, new: Lone<'_>) -> Finding {
    let was = |what: &str| format!("the rule `{}` was {what}", shown(old.rule));
    let finding = match (new.is_implied, old.is_implied) {
        (true, true) => compatible(&CEL_EDITED, was("rewritten; the same objects are valid")),
        (true, false) => loosened(&CEL_EDITED, was("loosened; it accepts all that it did")),
        (false, _) => match proofs::witness(case, Some(new.rule)) {
            None => risky(&CEL_EDITED, was("edited")).note(proofs::UNDECIDED),
            witness => breaking(&CEL_EDITED, was("tightened"))
                .remedy("keep accepting the old values until the next API version")
                .witness(witness),
        },
    };
    let finding = finding.values(old.rule.rule.trim().into(), new.rule.rule.trim().into());
    about(finding, new.rule).at(&old.rule.span, "before")
}

fn removed(case: &Case<'_>, Lone { rule, is_implied }: Lone<'_>) -> Finding {
    let what = format!("the rule `{}` was removed", shown(rule));
    let finding = if is_implied {
        compatible(&CEL_REMOVED, format!("{what}, but the schema still enforces it"))
    } else {
        loosened(&CEL_REMOVED, what)
    };
    finding.detail(rule.rule.trim()).at(&case.change.new.origin.span, "").at(&rule.span, "before")
}

fn about(finding: Finding, rule: &CelRule) -> Finding {
    finding.detail(rule.rule.trim()).at(&rule.span, "")
}

fn unmatched<'a>(
    rules: &'a [CelRule],
    others: &[CelRule],
    other_side: &Premise<'_>,
) -> Vec<Lone<'a>> {
    let own = rules.iter().filter(|rule| !others.iter().any(|other| same_rule(rule, other)));
    own.map(|rule| Lone { rule, is_implied: other_side.implies_rule(rule) }).collect()
}

/// The rules that seem to replace each other. That decides only the wording, never the impact.
fn take_edits<'a>(
    gone: &mut Vec<Lone<'a>>,
    fresh: &mut Vec<Lone<'a>>,
) -> Vec<(Lone<'a>, Lone<'a>)> {
    let mut edits = take_pairs(gone, fresh, |old, new| {
        old.rule.message.is_some() && old.rule.message == new.rule.message
    });
    let is_only_pair = gone.len() == 1 && fresh.len() == 1;
    edits.extend(take_pairs(gone, fresh, |old, new| {
        is_transition(old.rule) == is_transition(new.rule)
            && (is_only_pair || share_a_field(old.rule, new.rule))
    }));
    edits
}

/// Removes from both lists, and returns, the rules that `belong` together.
fn take_pairs<'a>(
    gone: &mut Vec<Lone<'a>>,
    fresh: &mut Vec<Lone<'a>>,
    belong: impl Fn(&Lone<'_>, &Lone<'_>) -> bool,
) -> Vec<(Lone<'a>, Lone<'a>)> {
    let mut pairs = Vec::new();
    fresh.retain(|new| {
        let partner = gone.iter().position(|old| belong(old, new));
        pairs.extend(partner.map(|at| (gone.remove(at), *new)));
        partner.is_none()
    });
    pairs
}

fn share_a_field(a: &CelRule, b: &CelRule) -> bool {
    let [a, b] = [a, b].map(|rule| {
        syntax::parse(&rule.rule).map(|tree| tree.reads(syntax::SELF)).unwrap_or_default()
    });
    a.iter().any(|own| b.iter().any(|other| own.path == other.path))
}

fn same_condition(a: &CelRule, b: &CelRule) -> bool {
    let same_tree =
        || matches!((syntax::parse(&a.rule), syntax::parse(&b.rule)), (Ok(a), Ok(b)) if a == b);
    a.optional_old_self.unwrap_or(false) == b.optional_old_self.unwrap_or(false)
        && (a.rule.trim() == b.rule.trim() || same_tree())
}

fn shown(rule: &CelRule) -> String {
    clip(&rule.rule.split_whitespace().collect::<Vec<_>>().join(" "), 80)
}
