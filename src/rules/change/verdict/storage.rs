//! Verdicts on what the server stores of an object: defaults, nulls, pruning and merging.

use serde_json::Value;

use super::{REQUESTS, breaking, compatible, loosened, risky, with_values};
use crate::base::wording;
use crate::rules::change::Case;
use crate::rules::change::catalog::fields::{
    DEFAULT_CHANGED, MERGING_CHANGED, NULLABLE_CHANGED, PRUNING_CHANGED,
};
use crate::rules::change::keeping::keeps_unknown;
use crate::rules::finding::Finding;
use crate::schema::{Change, Keyword, Schema, Step};

pub fn default(change: &Change) -> Finding {
    if let (None, Some(default)) = (&change.old.default, &change.new.default)
        && is_zero(default, &change.new)
    {
        let message = format!(
            "default {} added; it is Go's zero value, so only a client that tells unset from zero notices",
            wording::value(default)
        );
        return risky(&DEFAULT_CHANGED, message);
    }
    let [old, new] =
        [&change.old, &change.new].map(|node| node.default.as_ref().map(wording::value));
    let (message, remedy) = match (old, new) {
        (None, new) => (
            format!("default {} added", new.unwrap_or_default()),
            "apply the default in the controller",
        ),
        (Some(old), None) => {
            (format!("default {old} removed"), "keep the default until the next API version")
        }
        (Some(old), Some(new)) => (
            format!("default changed from {old} to {new}"),
            "keep the old default until the next API version",
        ),
    };
    breaking(&DEFAULT_CHANGED, message).remedy(remedy)
}

/// An empty object is not zero if it brings in other defaults that are not.
fn is_zero(value: &Value, node: &Schema) -> bool {
    match value {
        Value::Null => true,
        Value::Bool(value) => !value,
        Value::Number(number) => number.as_f64() == Some(0.0),
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => {
            let stays_zero = |field: &Schema| {
                field.default.as_ref().is_none_or(|default| is_zero(default, field))
            };
            members.is_empty() && node.properties.values().all(|field| stays_zero(field))
        }
    }
}

pub fn nullable(change: &Change) -> Finding {
    if change.old.nullable {
        breaking(&NULLABLE_CHANGED, "no longer nullable").remedy("keep `nullable: true`")
    } else {
        loosened(&NULLABLE_CHANGED, "now nullable")
    }
}

pub fn pruning(change: &Change, keyword: Keyword) -> Option<Finding> {
    let (old, new) = (&change.old, &change.new);
    let rule = &PRUNING_CHANGED;
    if keyword == Keyword::EmbeddedResource {
        let finding = match (new.embedded_resource, keeps_unknown(new)) {
            (true, _) => {
                breaking(rule, "now an embedded resource, which must have `apiVersion` and `kind`")
            }
            (false, true) => loosened(rule, "no longer validated as an embedded resource"),
            (false, false) => {
                breaking(rule, "no longer an embedded resource, so its metadata is pruned")
            }
        };
        return Some(finding.detail(keyword.name()));
    }
    // Where both keywords changed, they are one change.
    if keyword == Keyword::AdditionalProperties
        && old.preserves_unknown_fields() != new.preserves_unknown_fields()
    {
        return None;
    }
    Some(match (keeps_unknown(old), keeps_unknown(new)) {
        (true, false) => breaking(rule, "fields that its schema does not name are now pruned"),
        (false, true) => loosened(rule, "now keeps fields that its schema does not name"),
        (true, true)
            if old.values().is_none() && new.values().is_some_and(|values| values.ty.is_some()) =>
        {
            breaking(rule, "its values now have a schema")
        }
        (true, true) if new.values().is_none() => {
            loosened(rule, "its values no longer have a schema")
        }
        _ => with_values(risky(rule, format!("`{}` changed", keyword.name())), change, keyword),
    })
}

pub fn merging(case: &Case<'_>, keyword: Keyword) -> Option<Finding> {
    let change = &case.change;
    let (old, new) = (merge_setting(&change.old, keyword), merge_setting(&change.new, keyword));
    let word = keyword.name().trim_start_matches("x-kubernetes-");
    let message = format!("{word} changed from {old} to {new}");
    let finding = match keyword {
        // The keys come and go with the list type.
        Keyword::ListMapKeys if change.old.list_type != change.new.list_type => return None,
        _ if old == new => {
            compatible(&MERGING_CHANGED, format!("{word} is still {new}, which is the default"))
        }
        // Nothing is merged inside an atomic value, so only the uniqueness of items matters there.
        Keyword::MapType if is_inside_atomic(case) => compatible(
            &MERGING_CHANGED,
            format!("{message}; it is inside an atomic value, so nothing changes"),
        ),
        Keyword::ListType | Keyword::ListMapKeys
            if is_inside_atomic(case) && allows_more_repeats(&change.old, &change.new) =>
        {
            let effect = "it is inside an atomic value, so it only allows more duplicates";
            loosened(&MERGING_CHANGED, format!("{message}; {effect}"))
        }
        Keyword::UniqueItems if change.old.unique_items => loosened(&MERGING_CHANGED, message),
        Keyword::ListType if new == "atomic" => {
            breaking(&MERGING_CHANGED, message).affects(REQUESTS)
        }
        Keyword::ListType | Keyword::ListMapKeys | Keyword::UniqueItems => {
            breaking(&MERGING_CHANGED, message)
        }
        _ => breaking(&MERGING_CHANGED, message).affects(REQUESTS),
    };
    Some(finding.detail(word))
}

/// Whether server-side apply replaces an enclosing value as a whole. If it does on one side only,
/// that is a change of its own.
fn is_inside_atomic(case: &Case<'_>) -> bool {
    // A native API's list may be merged by its patch strategy, with no list type.
    let is_atomic_by_default = case.roots.crds.is_some();
    let steps = &case.change.path.0;
    for root in [&case.roots.old, &case.roots.new] {
        for (depth, step) in steps.iter().enumerate() {
            let Some(holder) = root.at(&steps[..depth]) else { break };
            let is_atomic = match (step, holder.list_type.as_deref()) {
                (Step::Items, Some(list_type)) => list_type != "map",
                (Step::Items, None) => is_atomic_by_default,
                _ => holder.map_type.as_deref() == Some("atomic"),
            };
            if is_atomic {
                return true;
            }
        }
    }
    false
}

/// Whether the new list takes every list of unique items that the old one did.
fn allows_more_repeats(old: &Schema, new: &Schema) -> bool {
    match (old.list_type.as_deref(), new.list_type.as_deref()) {
        (_, None | Some("atomic")) | (Some("map"), Some("set")) => true,
        (Some("map"), Some("map")) => {
            old.list_map_keys.iter().all(|key| new.list_map_keys.contains(key))
        }
        _ => false,
    }
}

fn merge_setting(node: &Schema, keyword: Keyword) -> String {
    match (node.value_of(keyword), keyword) {
        (Some(value), _) => value.as_str().map_or_else(|| wording::value(&value), str::to_owned),
        (None, Keyword::ListType) => "atomic".to_owned(),
        (None, Keyword::MapType) => "granular".to_owned(),
        (None, _) => "unset".to_owned(),
    }
}
