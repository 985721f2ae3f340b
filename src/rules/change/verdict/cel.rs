//! Verdicts on the CEL rules of a node.

use super::vacuous::holds_for_old_objects;
use super::{REQUESTS, breaking, compatible, loosened, risky};
use crate::cel::syntax;
use crate::finding::Finding;
use crate::finding::wording::clip;
use crate::rules::change::catalog::fields::DESCRIPTION_CHANGED;
use crate::rules::change::catalog::values::{CEL_ADDED, CEL_EDITED, CEL_REMOVED};
use crate::schema::{CelRule, Change, same_rule};

pub fn rules(change: &Change) -> Vec<Finding> {
    let mut gone = unmatched(&change.old.rules, &change.new.rules);
    let mut fresh = unmatched(&change.new.rules, &change.old.rules);
    let mut verdicts = Vec::new();
    for (_, new) in take_pairs(&mut gone, &mut fresh, same_condition) {
        let message = format!("the message of the rule `{}` was edited", shown(new));
        verdicts.push(about(compatible(&DESCRIPTION_CHANGED, message), new));
    }
    let mut edits = take_pairs(&mut gone, &mut fresh, |old, new| old.message.is_some() && old.message == new.message);
    let can_tell = |new: &CelRule| is_transition(new) || holds_for_old_objects(new, change);
    edits.extend(take_pairs(&mut gone, &mut fresh, |old, new| {
        is_transition(old) == is_transition(new) && !can_tell(new)
    }));
    edits.extend(take_pairs(&mut gone, &mut fresh, |old, new| is_transition(old) && is_transition(new)));
    verdicts.extend(edits.into_iter().map(|(old, new)| edited(old, new)));
    verdicts.extend(fresh.into_iter().map(|new| about(added(new, change), new)));
    for old in gone {
        let finding = loosened(&CEL_REMOVED, format!("the rule `{}` was removed", shown(old))).detail(old.rule.trim());
        verdicts.push(finding.at(&change.new.origin.span, "").at(&old.span, "before"));
    }
    verdicts
}

fn added(rule: &CelRule, change: &Change) -> Finding {
    let text = shown(rule);
    if holds_for_old_objects(rule, change) {
        compatible(&CEL_ADDED, format!("new rule `{text}`, which only constrains what is new"))
    } else if is_transition(rule) {
        breaking(&CEL_ADDED, format!("new rule `{text}` refuses updates that were allowed")).affects(REQUESTS)
    } else {
        breaking(&CEL_ADDED, format!("new rule `{text}`")).remedy("enforce it only from the next API version")
    }
}

fn edited(old: &CelRule, new: &CelRule) -> Finding {
    let finding = risky(&CEL_EDITED, format!("the rule `{}` was edited", shown(old)));
    about(finding.values(old.rule.trim().into(), new.rule.trim().into()), new).at(&old.span, "before")
}

fn about(finding: Finding, rule: &CelRule) -> Finding {
    finding.detail(rule.rule.trim()).at(&rule.span, "")
}

fn unmatched<'a>(rules: &'a [CelRule], others: &[CelRule]) -> Vec<&'a CelRule> {
    rules.iter().filter(|rule| !others.iter().any(|other| same_rule(rule, other))).collect()
}

/// Removes from both lists, and returns, the rules that `belong` together.
fn take_pairs<'a>(
    gone: &mut Vec<&'a CelRule>,
    fresh: &mut Vec<&'a CelRule>,
    belong: impl Fn(&CelRule, &CelRule) -> bool,
) -> Vec<(&'a CelRule, &'a CelRule)> {
    let mut pairs = Vec::new();
    fresh.retain(|new| {
        let partner = gone.iter().position(|old| belong(old, new));
        pairs.extend(partner.map(|at| (gone.remove(at), *new)));
        partner.is_none()
    });
    pairs
}

fn same_condition(a: &CelRule, b: &CelRule) -> bool {
    let same_tree = || matches!((syntax::parse(&a.rule), syntax::parse(&b.rule)), (Ok(a), Ok(b)) if a == b);
    a.optional_old_self.unwrap_or(false) == b.optional_old_self.unwrap_or(false)
        && (a.rule.trim() == b.rule.trim() || same_tree())
}

fn is_transition(rule: &CelRule) -> bool {
    syntax::parse(&rule.rule).is_ok_and(|syntax| syntax.reads_old_self())
}

fn shown(rule: &CelRule) -> String {
    clip(&rule.rule.split_whitespace().collect::<Vec<_>>().join(" "), 80)
}
