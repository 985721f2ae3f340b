//! Verdicts on what the server stores of an object: defaults, nulls, pruning and merging.

use super::{REQUESTS, breaking, compatible, loosened, risky, with_values};
use crate::base::wording;
use crate::rules::change::catalog::fields::{
    DEFAULT_CHANGED, MERGING_CHANGED, NULLABLE_CHANGED, PRUNING_CHANGED,
};
use crate::rules::change::round_trip::keeps_unknown;
use crate::rules::finding::Finding;
use crate::schema::{Change, Keyword, Schema};

pub fn default(change: &Change) -> Finding {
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

pub fn merging(change: &Change, keyword: Keyword) -> Option<Finding> {
    let (old, new) = (merge_setting(&change.old, keyword), merge_setting(&change.new, keyword));
    let word = keyword.name().trim_start_matches("x-kubernetes-");
    let message = format!("{word} changed from {old} to {new}");
    let finding = match keyword {
        // The keys come and go with the list type.
        Keyword::ListMapKeys if change.old.list_type != change.new.list_type => return None,
        _ if old == new => {
            compatible(&MERGING_CHANGED, format!("{word} is still {new}, which is the default"))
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

fn merge_setting(node: &Schema, keyword: Keyword) -> String {
    match (node.value_of(keyword), keyword) {
        (Some(value), _) => value.as_str().map_or_else(|| wording::value(&value), str::to_owned),
        (None, Keyword::ListType) => "atomic".to_owned(),
        (None, Keyword::MapType) => "granular".to_owned(),
        (None, _) => "unset".to_owned(),
    }
}
