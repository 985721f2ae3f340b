//! Pairs the values of an update with those that they replace.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::lists::{self, Key};
use super::node::Node;
use super::path::Trail;
use crate::schema::Schema;

/// The items of an old list, by key. Only those of a list of type `map` have successors.
pub struct OldItems<'a> {
    list: &'a Schema,
    by_key: FxHashMap<Key<'a>, &'a Value>,
}

impl<'a> OldItems<'a> {
    pub fn new(list: &'a Schema, old: Option<&'a Value>) -> Self {
        let items =
            old.filter(|_| lists::is_keyed(list)).and_then(Value::as_array).into_iter().flatten();
        let is_scalar = |part: &Option<&Value>| {
            matches!(part, Some(Value::Bool(_) | Value::Number(_) | Value::String(_)))
        };
        // Of items with one key, the first counts.
        let keyed = items.rev().map(|item| (lists::key(list, item), item));
        Self { list, by_key: keyed.filter(|(key, _)| key.iter().all(is_scalar)).collect() }
    }

    pub fn before(&self, item: &'a Value) -> Option<&'a Value> {
        if self.by_key.is_empty() {
            None
        } else {
            self.by_key.get(&lists::key(self.list, item)).copied()
        }
    }
}

/// Whether ratcheting takes `value` to be what it was. Keyed items may have moved. An object with
/// an undeclared field never is, so neither is a whole resource with its metadata.
pub fn is_unchanged(value: &Value, old: &Value, node: &Node) -> bool {
    match (value, old) {
        (Value::Object(members), Value::Object(old)) => {
            let is_same = |(key, member): (&String, &Value)| {
                let pair = old.get(key).zip(node.member(key, &Trail::Root));
                pair.is_some_and(|(old, (child, _))| is_unchanged(member, old, child))
            };
            !node.is_root && members.len() == old.len() && members.iter().all(is_same)
        }
        (Value::Array(items), Value::Array(old_items)) if lists::is_keyed(&node.schema) => {
            let before = OldItems::new(&node.schema, Some(old));
            let is_same = |item| {
                before
                    .before(item)
                    .zip(node.items())
                    .is_some_and(|(old, each)| is_unchanged(item, old, each))
            };
            items.len() == old_items.len() && items.iter().all(is_same)
        }
        _ => value == old,
    }
}

/// The old value of the member `key`, for ratcheting. A resource's own type is never ratcheted.
pub fn old_member<'a>(old: Option<&'a Value>, key: &str, is_top: bool) -> Option<&'a Value> {
    old.filter(|_| !(is_top && matches!(key, "apiVersion" | "kind")))?.get(key)
}
