//! Verdicts on which fields there are, and on their types and documentation.

use super::{breaking, compatible, loosened, risky, with_values};
use crate::base::{is_deprecated, wording};
use crate::rules::change::catalog::fields::{
    DESCRIPTION_CHANGED, FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED, NOW_OPTIONAL, NOW_REQUIRED,
    TYPE_CHANGED,
};
use crate::rules::change::round_trip::keeps_unknown;
use crate::rules::finding::Finding;
use crate::schema::{Change, Keyword, Schema, Step, Type};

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

pub fn added(change: &Change) -> Option<Finding> {
    let (old, new, name) = (&change.old, &change.new, name(change));
    if new.requires(name) && !old.requires(name) {
        return Some(required(change, "new, and required"));
    }
    let has_default = change.property().1.is_some_and(|node| node.default.is_some());
    let could_be_full =
        |most: &i64| usize::try_from(*most).is_ok_and(|most| most <= old.properties.len());
    if let Some(most) = new.max_properties.filter(could_be_full).filter(|_| has_default) {
        let message = format!("new, with a default that counts toward maxProperties {most}");
        return Some(breaking(&FIELD_ADDED, message).remedy("give it no default"));
    }
    match (keeps_unknown(old), keeps_unknown(new)) {
        // One finding about the parent says that it now has a schema.
        (true, false) if is_schemaless(old) => None,
        (true, _) => {
            Some(risky(&FIELD_ADDED, "new, where old objects could hold any value under that name"))
        }
        _ => Some(compatible(&FIELD_ADDED, "new optional field")),
    }
}

pub fn removed(change: &Change) -> Option<Finding> {
    let (old, new) = (&change.old, &change.new);
    if keeps_unknown(new) {
        let is_left_open = is_schemaless(new) && !keeps_unknown(old);
        return (!is_left_open).then(|| {
            loosened(&FIELD_REMOVED, "removed; its value is kept, but no longer validated")
        });
    }
    let finding = breaking(&FIELD_REMOVED, "removed, so the API server prunes it");
    let mut fresh = new.properties.keys().filter(|each| !old.properties.contains_key(*each));
    Some(match fresh.find(|each| each.eq_ignore_ascii_case(name(change))) {
        Some(twin) => finding
            .note(format!("`{twin}` is new, but names are case-sensitive"))
            .remedy("keep the old name"),
        None => finding.remedy("keep the field, marked deprecated, until the next API version"),
    })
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
    match is_wider {
        _ if before == after => None,
        true => Some(loosened(&TYPE_CHANGED, message)),
        false => Some(
            breaking(&TYPE_CHANGED, message)
                .remedy("keep the field as it was, and add one with a new name"),
        ),
    }
}

/// Old CRDs left out the type of a struct, and spelled int-or-string as `anyOf` alone.
fn type_name(node: &Schema) -> &str {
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
