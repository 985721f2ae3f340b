//! The identity of items in lists of type `set` and `map`.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::node::Node;
use super::path::Trail;
use super::{Outcome, Problem};
use crate::schema::{Keyword, Schema};

/// The values of an item's keys, in a list of type `map`.
pub type Key<'a> = Vec<Option<&'a Value>>;

pub fn is_keyed(list: &Schema) -> bool {
    list.list_type.as_deref() == Some("map") && !list.list_map_keys.is_empty()
}

pub fn key<'a>(list: &Schema, item: &'a Value) -> Key<'a> {
    list.list_map_keys.iter().map(|name| item.get(name.as_str())).collect()
}

/// Refuses each item that repeats an earlier one, in `value` and below it.
pub fn check_unique(value: &Value, node: &Node, at: &Trail<'_>, out: &mut Outcome) {
    match value {
        Value::Object(members) => {
            for (key, member) in
                members.iter().filter(|(_, member)| member.is_object() || member.is_array())
            {
                if let Some((child, at)) = node.member(key, at) {
                    check_unique(member, child, &at, out);
                }
            }
        }
        Value::Array(items) => {
            let schema = &node.schema;
            let is_set = schema.list_type.as_deref() == Some("set");
            let is_unique = items.len() > 1 && (is_set || is_keyed(schema));
            let mut seen = FxHashSet::default();
            for (index, item) in items.iter().enumerate() {
                let at = &Trail::Index(at, index);
                if is_unique
                    && !seen.insert(if is_set { vec![Some(item)] } else { key(schema, item) })
                {
                    out.refuse(at, schema, Problem::Keyword(Keyword::ListType));
                }
                if let Some(each) = node.items() {
                    check_unique(item, each, at, out);
                }
            }
        }
        _ => {}
    }
}
