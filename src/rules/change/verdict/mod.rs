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

use serde_json::Value;

use super::Case;
use crate::rules::finding::{Audience, Finding, Impact, Rule};
use crate::schema::{Change, ChangeKind, Keyword};

pub const OBJECTS: &[Audience] = &[Audience::StoredObjects, Audience::Requests];
pub const REQUESTS: &[Audience] = &[Audience::Requests];
pub const STORED: &[Audience] = &[Audience::StoredObjects];
pub const GO_CLIENTS: &[Audience] = &[Audience::GoClients];

/// No verdict where the change has no meaning of its own, and several where it is to a list of rules.
pub fn judge(case: &Case<'_>) -> Vec<Finding> {
    let change = &case.change;
    let verdict = match change.kind {
        ChangeKind::PropertyAdded => fields::added(change),
        ChangeKind::PropertyRemoved => fields::removed(change),
        ChangeKind::NowRequired => {
            Some(proofs::unless_always_set(case, fields::now_required(change)))
        }
        ChangeKind::NowOptional => Some(fields::now_optional(change)),
        ChangeKind::Keyword(Keyword::Rules) => return cel::rules(case),
        ChangeKind::Keyword(keyword) => of_keyword(case, keyword),
        ChangeKind::Unseen(_) => None,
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
            storage::merging(change, keyword)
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

fn with_values(finding: Finding, change: &Change, keyword: Keyword) -> Finding {
    let [old, new] =
        [&change.old, &change.new].map(|node| node.value_of(keyword).unwrap_or(Value::Null));
    finding.values(old, new)
}
