//! Corrects a verdict on one keyword by what the rest of the schema, or a witness, shows.

use super::{GO_CLIENTS, OBJECTS};
use crate::rules::change::Case;
use crate::rules::change::keeping::keeps_unknown;
use crate::rules::finding::{Finding, Impact};
use crate::schema::{CelRule, FieldPath, Keyword, Schema, Step};
use crate::server::object::unusable_bound;
use crate::server::witness::{Premise, Witness};

pub const UNDECIDED: &str =
    "crdcheck found no object that it newly refuses, but could not prove that there is none";

/// What the old schema admits at the place of the change.
pub fn old_values<'c>(case: &'c Case<'_>) -> Premise<'c> {
    Premise::new(&case.roots.old, &case.roots.new, &case.change.path)
}

pub fn new_values<'c>(case: &'c Case<'_>) -> Premise<'c> {
    Premise::new(&case.roots.new, &case.roots.old, &case.change.path)
}

pub fn witness(case: &Case<'_>, rule: Option<&CelRule>) -> Option<Witness> {
    case.finder.as_ref()?.find(&case.change, rule)
}

/// Whether a search that finds nothing says anything: it needs CRDs, and a node that is fully known.
pub fn is_searchable(case: &Case<'_>) -> bool {
    let mut is_known = case.finder.is_some();
    case.roots.old.walk(&mut |_, node| is_known &= node.gap.is_none() && node.unknown.is_empty());
    is_known
}

/// `verdict` is what `keyword` would mean if it stood alone.
pub fn settle(case: &Case<'_>, keyword: Keyword, verdict: Finding) -> Finding {
    let (old, new) = (&case.change.old, &case.change.new);
    let refuses_every_number =
        unusable_bound(new) == Some(keyword) && unusable_bound(old).is_none();
    let loses_nothing = !refuses_every_number && old_values(case).implies(new, keyword);
    let gains_nothing = || new_values(case).implies(old, keyword);
    match verdict.impact {
        Some(Impact::Compatible) => verdict,
        _ if loses_nothing && gains_nothing() => harmless(verdict, "the same values are valid"),
        Some(Impact::Breaking) if !loses_nothing => verdict,
        _ if loses_nothing && verdict.affects == GO_CLIENTS => verdict,
        _ if loses_nothing => harmless(verdict, "every old value is still valid")
            .impact(Impact::Risky)
            .affects(GO_CLIENTS),
        // What looks looser may not be: a new branch of `oneOf` can overlap an old one.
        _ => match witness(case, None) {
            Some(witness) => {
                verdict.impact(Impact::Breaking).affects(OBJECTS).witness(Some(witness))
            }
            None => verdict,
        },
    }
}

/// For a field that is now required or has a default, which matters only to objects that lack it.
pub fn unless_always_set(case: &Case<'_>, verdict: Finding) -> Finding {
    let Some((Step::Property(name), parent)) = case.change.path.0.split_last() else {
        return verdict;
    };
    // What a default alone kept set, a request could leave out.
    let had_default =
        case.roots.old.at(&case.change.path.0).is_none_or(|node| node.default.is_some());
    let parents = Premise::new(&case.roots.old, &case.roots.new, &FieldPath(parent.to_vec()));
    let needs_all = |node: &Schema| {
        !keeps_unknown(node)
            && node
                .min_properties
                .is_some_and(|least| usize::try_from(least) == Ok(node.properties.len()))
    };
    if !had_default
        && (case.roots.old.at(parent).is_some_and(needs_all) || parents.implies_presence(name))
    {
        harmless(verdict, "every old object has it")
    } else {
        verdict
    }
}

fn harmless(mut verdict: Finding, reason: &str) -> Finding {
    verdict.message = format!("{}; {reason}", verdict.message);
    verdict.remedy = None;
    verdict.impact(Impact::Compatible).affects(&[])
}
