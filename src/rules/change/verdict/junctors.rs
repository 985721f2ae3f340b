//! Verdicts on `allOf`, `anyOf`, `oneOf` and `not`.

use std::sync::Arc;

use super::{breaking, loosened, risky, with_values};
use crate::rules::change::catalog::values::JUNCTOR_CHANGED;
use crate::rules::finding::Finding;
use crate::schema::{Change, Keyword, Schema, compare};

pub fn junctor(change: &Change, keyword: Keyword) -> Finding {
    let (old, new) = (branches(&change.old, keyword), branches(&change.new, keyword));
    let (rule, word) = (&JUNCTOR_CHANGED, keyword.name());
    let finding = match (keyword, is_within(old, new), is_within(new, old)) {
        _ if old.is_empty() => breaking(rule, format!("`{word}` added")),
        _ if new.is_empty() => loosened(rule, format!("`{word}` removed")),
        (Keyword::AllOf, true, false) => breaking(rule, "`allOf` gained a condition"),
        (Keyword::AllOf, false, true) => loosened(rule, "`allOf` lost a condition"),
        (_, true, false) => loosened(rule, format!("`{word}` gained an alternative")),
        (_, false, true) => breaking(rule, format!("`{word}` lost an alternative")),
        _ => risky(rule, format!("`{word}` edited")),
    };
    with_values(finding.detail(word), change, keyword)
}

fn branches(node: &Schema, keyword: Keyword) -> &[Arc<Schema>] {
    match keyword {
        Keyword::AllOf => &node.all_of,
        Keyword::AnyOf => &node.any_of,
        Keyword::OneOf => &node.one_of,
        _ => node.not.as_slice(),
    }
}

fn is_within(some: &[Arc<Schema>], all: &[Arc<Schema>]) -> bool {
    some.iter().all(|branch| all.iter().any(|each| compare(branch, each).is_empty()))
}
