//! Decides whether one change to a schema is breaking, risky or compatible.
//!
//! A verdict is a finding with an impact, and a message that says what happened without naming the
//! field. The caller adds the subject, the site and, unless the verdict has any, the locations.

mod bounds;
mod cel;
mod fields;
mod junctors;
mod proofs;
mod storage;
mod strings;
#[cfg(test)]
mod tests;

pub use fields::type_name;
use serde_json::{Value, json};

use super::Case;
use crate::rules::finding::{Audience, Finding, Impact, Rule};
use crate::schema::{Change, ChangeKind, Keyword, Schema};

pub const OBJECTS: &[Audience] = &[Audience::StoredObjects, Audience::Requests];
pub const REQUESTS: &[Audience] = &[Audience::Requests];
pub const STORED: &[Audience] = &[Audience::StoredObjects];
pub const GO_CLIENTS: &[Audience] = &[Audience::GoClients];

/// No verdict where the change has no meaning of its own, and several where it is to a list of rules.
pub fn judge(case: &Case<'_>) -> Vec<Finding> {
    let change = &case.change;
    let verdict = match change.kind {
        ChangeKind::PropertyAdded => fields::added(case),
        ChangeKind::PropertyRemoved => fields::removed(change),
        ChangeKind::NowRequired => {
            Some(proofs::unless_always_set(case, fields::now_required(change)))
        }
        ChangeKind::NowOptional => Some(fields::now_optional(change)),
        ChangeKind::Keyword(Keyword::Rules) => return cel::rules(case),
        ChangeKind::Keyword(keyword) => {
            of_keyword(case, keyword).map(|verdict| recording_values(verdict, change, keyword))
        }
        ChangeKind::Unchecked(_) => None,
    };
    verdict.into_iter().collect()
}

fn of_keyword(case: &Case<'_>, keyword: Keyword) -> Option<Finding> {
    use Keyword::*;
    let change = &case.change;
    let settled = |verdict| proofs::settle(case, keyword, verdict);
    match keyword {
        Type | IntOrString | Items | Reference => fields::retyped(change, keyword),
        Title | Description | Example | ExternalDocs => Some(fields::documented(change, keyword)),
        Minimum | Maximum | MinLength | MaxLength | MinItems | MaxItems | MinProperties
        | MaxProperties => bounds::bound(change, keyword).map(settled),
        MultipleOf => Some(settled(bounds::multiple(change))),
        Enum => Some(settled(strings::enumeration(change))),
        Pattern => Some(strings::pattern(case)),
        Format => Some(settled(strings::format(change))),
        Default => Some(proofs::unless_always_set(case, storage::default(change))),
        Nullable => Some(storage::nullable(change)),
        PreserveUnknownFields | AdditionalProperties | EmbeddedResource => {
            storage::pruning(change, keyword)
        }
        ListType | ListMapKeys | UniqueItems | MapType | PatchStrategy | PatchMergeKey => {
            storage::merging(case, keyword)
        }
        AllOf | AnyOf | OneOf | Not => Some(settled(junctors::junctor(change, keyword))),
        // The comparison reports these as other changes.
        Rules | Properties | Required | ExclusiveMinimum | ExclusiveMaximum => None,
    }
}

/// Refuses, drops or alters what used to be stored as it was sent.
fn breaking(rule: &'static Rule, message: impl Into<String>) -> Finding {
    Finding::new(rule, message).impact(Impact::Breaking).affects(OBJECTS)
}

/// Lets through what clients have never met.
fn loosened(rule: &'static Rule, message: impl Into<String>) -> Finding {
    Finding::new(rule, message).impact(Impact::Risky).affects(GO_CLIENTS)
}

/// May refuse or alter some objects.
fn risky(rule: &'static Rule, message: impl Into<String>) -> Finding {
    Finding::new(rule, message).impact(Impact::Risky).affects(OBJECTS)
}

fn compatible(rule: &'static Rule, message: impl Into<String>) -> Finding {
    Finding::new(rule, message).impact(Impact::Compatible)
}

/// Shows the old and the new value below the message.
fn with_values(finding: Finding, change: &Change, keyword: Keyword) -> Finding {
    finding.values(value(&change.old, keyword), value(&change.new, keyword))
}

/// Gives a waiver the values to pin. Documentation is long, and never needs a waiver.
fn recording_values(finding: Finding, change: &Change, keyword: Keyword) -> Finding {
    use Keyword::{Description, Example, ExternalDocs, Title};
    if finding.values.is_some() || matches!(keyword, Title | Description | Example | ExternalDocs) {
        return finding;
    }
    finding.compared(value(&change.old, keyword), value(&change.new, keyword))
}

fn value(node: &Schema, keyword: Keyword) -> Value {
    let value = node.value_of(keyword).unwrap_or_default();
    match keyword {
        Keyword::Minimum if node.exclusive_minimum => json!({"exclusiveMinimum": value}),
        Keyword::Maximum if node.exclusive_maximum => json!({"exclusiveMaximum": value}),
        Keyword::Type | Keyword::IntOrString => type_name(node).into(),
        // The keys come and go with the list type.
        Keyword::ListType if !node.list_map_keys.is_empty() => json!({"map": node.list_map_keys}),
        _ => value,
    }
}
