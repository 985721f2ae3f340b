//! What an object becomes when a manifest is applied to it again.

use serde_json::Value;

use super::{FieldSet, StoredObject};
use crate::schema::{Schema, Type, same_value};

/// Whether applying a value replaces the whole of the one that is there.
pub fn is_atomic(schema: &Schema) -> bool {
    if schema.is(&Type::Array) {
        !matches!(schema.list_type.as_deref(), Some("map" | "set"))
    } else {
        schema.map_type.as_deref() == Some("atomic")
    }
}

/// The object that the server validates when `manifest` is applied to `stored`.
///
/// The manifest is taken to come from the manager that owns most of it. What only that manager set
/// and the manifest lacks is removed. An object with no managers is simply replaced.
pub fn reapplied(manifest: Value, stored: &StoredObject, schema: &Schema) -> Value {
    let writers = stored.managers.iter().filter(|manager| manager.subresource.is_empty());
    let mut owners: Vec<FieldSet> = writers.map(|manager| manager.fields()).collect();
    owners.sort_by_cached_key(|fields| fields.overlap(&manifest));
    let Some(author) = owners.pop() else { return manifest };
    let mut object = stored.body.clone();
    author.remove_from(&mut object, &owners);
    merge(&mut object, manifest, Some(schema));
    object
}

fn merge(live: &mut Value, applied: Value, schema: Option<&Schema>) {
    if schema.is_some_and(is_atomic) {
        *live = applied;
        return;
    }
    match (live, applied, schema) {
        (Value::Object(members), Value::Object(applied), _) => {
            for (name, value) in applied {
                let child = member_schema(schema, &name);
                merge(members.entry(name).or_insert(Value::Null), value, child);
            }
        }
        (Value::Array(items), Value::Array(applied), Some(list)) => {
            merge_items(items, applied, list);
        }
        (live, applied, _) => *live = applied,
    }
}

pub(super) fn member_schema<'s>(parent: Option<&'s Schema>, name: &str) -> Option<&'s Schema> {
    let parent = parent?;
    parent.properties.get(name).or(parent.values()).map(AsRef::as_ref)
}

/// The applied items come first and in their order, so that each keeps the index of its line.
fn merge_items(items: &mut Vec<Value>, applied: Vec<Value>, list: &Schema) {
    let mut others = std::mem::take(items);
    for value in applied {
        let key = key_of(&value, list);
        let twin = others.iter().position(|item| same_value(&key_of(item, list), &key));
        let mut item = twin.map(|position| others.remove(position)).unwrap_or_default();
        merge(&mut item, value, list.items.as_deref());
        items.push(item);
    }
    items.append(&mut others);
}

/// What identifies an item of a set or a keyed list. A key that is absent has its default.
pub(super) fn key_of(item: &Value, list: &Schema) -> Value {
    if list.list_map_keys.is_empty() {
        return item.clone();
    }
    let key = |name: &str| {
        let default = || list.items.as_ref()?.properties.get(name)?.default.as_ref();
        item.get(name).or_else(default).cloned().unwrap_or_default()
    };
    list.list_map_keys.iter().map(|name| key(name)).collect()
}
