//! Verdicts on which fields there are, and on their types and documentation.

use super::{breaking, compatible, loosened, proofs, risky, with_values};
use crate::base::{is_deprecated, wording};
use crate::rules::change::Case;
use crate::rules::change::catalog::fields::{
    DESCRIPTION_CHANGED, FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED, NOW_OPTIONAL, NOW_REQUIRED,
    TYPE_CHANGED,
};
use crate::rules::change::keeping::keeps_unknown;
use crate::rules::finding::{Finding, Impact};
use crate::schema::{Change, Keyword, Name, Schema, Step, Type};

/// The properties that are compared with a removed one's name. It bounds the work on a huge object.
const MOST_SPELLINGS: usize = 64;

fn name(change: &Change) -> &str {
    match change.path.0.last() {
        Some(Step::Property(name)) => name,
        _ => "",
    }
}

/// The node keeps whatever it is given, and names nothing.
fn is_schemaless(node: &Schema) -> bool {
    keeps_unknown(node) && node.properties.is_empty()
}

pub fn added(case: &Case<'_>) -> Option<Finding> {
    let change = &case.change;
    let (old, new, name) = (&change.old, &change.new, name(change));
    if new.requires(name) && !old.requires(name) {
        let mut finding = required(change, "new, and required");
        if finding.impact == Some(Impact::Breaking) {
            finding.message.push_str(", so objects without it are refused");
        }
        return Some(finding);
    }
    let has_default = change.property().1.is_some_and(|node| node.default.is_some());
    let could_be_full =
        |most: &i64| usize::try_from(*most).is_ok_and(|most| most <= old.properties.len());
    if has_default && let Some(most) = new.max_properties.filter(could_be_full) {
        let message = format!("new, with a default that counts toward maxProperties {most}");
        return Some(breaking(&FIELD_ADDED, message).remedy("give it no default"));
    }
    match (keeps_unknown(old), keeps_unknown(new)) {
        // One finding about the parent says that it now has a schema.
        (true, false) if is_schemaless(old) => None,
        (true, _) => Some(added_where_unknown_was_kept(case)),
        _ => Some(compatible(&FIELD_ADDED, "new optional field")),
    }
}

fn added_where_unknown_was_kept(case: &Case<'_>) -> Finding {
    let what = "new, where old objects could hold any value under that name";
    let Some(witness) = proofs::witness(case, None) else { return risky(&FIELD_ADDED, what) };
    breaking(&FIELD_ADDED, format!("{what}, so other values are now refused or altered"))
        .remedy("accept this if no client has used the name, or give the field no type")
        .witness(Some(witness))
}

pub fn removed(change: &Change) -> Option<Finding> {
    let (old, new) = (&change.old, &change.new);
    if keeps_unknown(new) {
        // One finding about the parent says that it no longer has a schema.
        if is_schemaless(new) && !keeps_unknown(old) {
            return None;
        }
        return Some(loosened(
            &FIELD_REMOVED,
            "removed; its value is kept, but no longer validated",
        ));
    }
    let finding = breaking(&FIELD_REMOVED, "removed, so the API server prunes it");
    Some(match respelled(name(change), old, new) {
        Some(twin) => finding
            .note(format!("`{twin}` is new, but names are case-sensitive"))
            .remedy("keep the old name"),
        None => finding.remedy("keep the field, marked deprecated, until the next API version"),
    })
}

/// A new property that differs from `name` only in case.
fn respelled<'a>(name: &str, old: &Schema, new: &'a Schema) -> Option<&'a Name> {
    // With the same first letter, every spelling sorts between the upper-case and the lower-case one.
    let split = name.char_indices().nth(1).map_or(name.len(), |(at, _)| at);
    let (first, rest) = name.split_at(split);
    for first in [first.to_ascii_uppercase(), first.to_ascii_lowercase()] {
        let least = Name::from(format!("{first}{}", rest.to_ascii_uppercase()));
        let greatest = Name::from(format!("{first}{}", rest.to_ascii_lowercase()));
        let nearby = new.properties.range(least..=greatest).map(|(each, _)| each);
        for each in nearby.take(MOST_SPELLINGS) {
            if each.eq_ignore_ascii_case(name) && !old.properties.contains_key(each) {
                return Some(each);
            }
        }
    }
    None
}

pub fn now_required(change: &Change) -> Finding {
    required(change, "now required")
}

fn required(change: &Change, what: &str) -> Finding {
    match change.property().1.and_then(|node| node.default.as_ref()) {
        Some(default) => {
            risky(&NOW_REQUIRED, format!("{what}, with the default {}", wording::value(default)))
        }
        None => breaking(&NOW_REQUIRED, what).remedy("make it optional, or give it a default"),
    }
}

pub fn now_optional(change: &Change) -> Finding {
    match change.property().1.and_then(|node| node.default.as_ref()) {
        Some(_) => compatible(&NOW_OPTIONAL, "no longer required, but its default keeps it set"),
        None => loosened(&NOW_OPTIONAL, "no longer required"),
    }
}

pub fn retyped(change: &Change, keyword: Keyword) -> Option<Finding> {
    let (old, new) = (&*change.old, &*change.new);
    if matches!(keyword, Keyword::Items | Keyword::Reference) {
        let message = format!("`{}` changed", keyword.name());
        let is_tighter = keyword == Keyword::Items && old.value_of(keyword).is_none();
        let finding = if is_tighter {
            breaking(&TYPE_CHANGED, message)
        } else {
            risky(&TYPE_CHANGED, message)
        };
        return Some(with_values(finding, change, keyword));
    }
    let (before, after) = (type_name(old), type_name(new));
    let message = format!("type changed from {before} to {after}");
    let is_wider = matches!(
        (before, after),
        (_, "any") | ("integer", "number") | ("integer" | "string", "int-or-string")
    );
    if before == after {
        return None;
    }
    if is_wider {
        return Some(loosened(&TYPE_CHANGED, message));
    }
    let remedy = "keep the field as it was, and add one with a new name";
    Some(breaking(&TYPE_CHANGED, message).remedy(remedy))
}

/// Old CRDs left out the type of a struct, and spelled int-or-string as `anyOf` alone.
pub fn type_name(node: &Schema) -> &str {
    let has_branch = |ty: Type| node.any_of.iter().any(|branch| branch.is(&ty));
    match &node.ty {
        _ if node.int_or_string || (has_branch(Type::Integer) && has_branch(Type::String)) => {
            "int-or-string"
        }
        Some(ty) => ty.as_str(),
        None if !node.properties.is_empty() => "object",
        None => "any",
    }
}

pub fn documented(change: &Change, keyword: Keyword) -> Finding {
    let says_deprecated = |node: &Schema| node.description.as_deref().is_some_and(is_deprecated);
    if keyword == Keyword::Description
        && says_deprecated(&change.new)
        && !says_deprecated(&change.old)
    {
        return compatible(&FIELD_DEPRECATED, "now deprecated");
    }
    compatible(&DESCRIPTION_CHANGED, format!("{} edited", keyword.name()))
}
