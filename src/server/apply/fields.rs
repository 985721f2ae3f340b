//! The fields that one manager owns. This mirrors `fieldpath.Set`, in its `FieldsV1` encoding.

use serde_json::{Map, Value};

use super::merge::{is_atomic, member_schema};
use crate::schema::{Schema, Step, same_value};
use crate::server::object::{Segment, ValuePath};

/// A tree whose keys are `f:NAME` for a field, `k:KEYS` for an item of a keyed list, `v:VALUE` for
/// an item of a set, and `.` for the node itself. A node with no children is a leaf.
#[derive(Clone, Debug)]
pub struct FieldSet(Value);

impl FieldSet {
    pub(super) fn new(tree: Value) -> Self {
        Self(tree)
    }

    /// Whether it owns the field with these names, or anything in it.
    pub fn has(&self, names: &[&str]) -> bool {
        names.iter().try_fold(&self.0, |node, name| field(node, name)).is_some()
    }

    /// Whether it owns the value at `path`, or a part of it. What is inside an atomic value has no
    /// owner of its own.
    pub fn owns(&self, object: &Value, path: &[Segment]) -> bool {
        self.find(object, path).is_some()
    }

    /// The part that it owns of the value at `path`, which has `schema`.
    pub fn part_at(&self, object: &Value, path: &[Segment], schema: &Schema) -> Option<Value> {
        let (node, value) = self.find(object, path)?;
        Some(owned_part(node, value, Some(schema)))
    }

    fn find<'v>(&self, object: &'v Value, path: &[Segment]) -> Option<(&Value, &'v Value)> {
        let (mut node, mut value) = (&self.0, object);
        for segment in path {
            (node, value) = descend(node, value, segment)?;
        }
        Some((node, value))
    }

    /// How many of the values in `object` it owns.
    pub fn overlap(&self, object: &Value) -> usize {
        overlap(&self.0, object)
    }

    /// Removes from `object` what it owns and none of `others` does.
    pub fn remove_from(&self, object: &mut Value, others: &[Self]) {
        let others: Vec<&Value> = others.iter().map(|other| &other.0).collect();
        remove(&self.0, object, &others);
    }
}

fn is_leaf(node: &Value) -> bool {
    node.as_object().is_some_and(Map::is_empty)
}

fn field<'n>(node: &'n Value, name: &str) -> Option<&'n Value> {
    node.get(format!("f:{name}"))
}

/// The items that a node names, each parsed once.
struct Items<'n> {
    entries: Vec<ItemEntry<'n>>,
}

struct ItemEntry<'n> {
    /// The item of a set, or the keys of an item of a keyed list.
    identity: Value,
    is_keyed: bool,
    node: &'n Value,
}

impl<'n> Items<'n> {
    fn of(node: &'n Value) -> Self {
        let mut entries = Vec::new();
        for (key, node) in node.as_object().into_iter().flatten() {
            let Some((prefix @ ("k" | "v"), text)) = key.split_once(':') else { continue };
            if let Ok(identity) = serde_json::from_str(text) {
                entries.push(ItemEntry { identity, is_keyed: prefix == "k", node });
            }
        }
        Self { entries }
    }

    fn find(&self, item: &Value) -> Option<&ItemEntry<'n>> {
        self.entries.iter().find(|entry| match &entry.identity {
            Value::Object(keys) if entry.is_keyed => {
                keys.iter().all(|(name, key)| same_value(&item[name], key))
            }
            identity => same_value(identity, item),
        })
    }
}

fn descend<'n, 'v>(
    node: &'n Value,
    value: &'v Value,
    segment: &Segment,
) -> Option<(&'n Value, &'v Value)> {
    match segment {
        Segment::Property(name) | Segment::Key(name) => {
            Some((field(node, name)?, value.get(name.as_str())?))
        }
        Segment::Index(index) => {
            let item = value.get(index)?;
            Some((Items::of(node).find(item)?.node, item))
        }
    }
}

/// A leaf stands for the whole of an atomic value, and for an empty map or list of any other.
fn owned_part(node: &Value, value: &Value, schema: Option<&Schema>) -> Value {
    match value {
        _ if is_leaf(node) && schema.is_none_or(is_atomic) => value.clone(),
        Value::Object(members) => {
            let mut owned = Map::new();
            for (name, member) in members {
                if let Some(child) = field(node, name) {
                    owned.insert(
                        name.clone(),
                        owned_part(child, member, member_schema(schema, name)),
                    );
                }
            }
            owned.into()
        }
        Value::Array(items) => {
            let (named, each) = (Items::of(node), schema.and_then(|list| list.items.as_deref()));
            items
                .iter()
                .filter_map(|item| Some(owned_part(named.find(item)?.node, item, each)))
                .collect()
        }
        _ => value.clone(),
    }
}

fn overlap(node: &Value, value: &Value) -> usize {
    let Value::Object(members) = value else { return 1 };
    let below =
        members.iter().filter_map(|(name, member)| Some(overlap(field(node, name)?, member)));
    below.sum::<usize>().max(1)
}

/// Gives whether the whole of `value` is to go.
fn remove(node: &Value, value: &mut Value, others: &[&Value]) -> bool {
    if is_leaf(node) {
        return others.is_empty();
    }
    match value {
        Value::Object(members) => members.retain(|name, member| {
            let Some(child) = field(node, name) else { return true };
            let others: Vec<&Value> =
                others.iter().filter_map(|other| field(other, name)).collect();
            !remove(child, member, &others)
        }),
        Value::Array(items) => {
            let own = Items::of(node);
            let others: Vec<Items<'_>> = others.iter().map(|other| Items::of(other)).collect();
            items.retain_mut(|item| {
                let Some(entry) = own.find(item) else { return true };
                let others: Vec<&Value> =
                    others.iter().filter_map(|other| Some(other.find(item)?.node)).collect();
                !remove(entry.node, item, &others)
            });
        }
        _ => {}
    }
    // What nobody owns, such as a default, goes only with an item or a struct that goes whole.
    let is_emptied =
        value.as_object().is_some_and(Map::is_empty) || value.as_array().is_some_and(Vec::is_empty);
    others.is_empty() && (is_emptied || node.get(".").is_some())
}

/// Each place in `object` that `steps` lead to. The last step may name a field that is absent.
pub fn places(object: &Value, steps: &[Step]) -> Vec<ValuePath> {
    let mut found = Vec::new();
    collect_places(object, steps, &mut Vec::new(), &mut found);
    found
}

fn collect_places(
    value: &Value,
    steps: &[Step],
    at: &mut Vec<Segment>,
    found: &mut Vec<ValuePath>,
) {
    let Some((step, rest)) = steps.split_first() else {
        found.push(ValuePath(at.clone()));
        return;
    };
    let mut visit = |segment: Segment, child: &Value| {
        at.push(segment);
        collect_places(child, rest, at, found);
        at.pop();
    };
    match (step, value) {
        (Step::Property(name), Value::Object(members)) => {
            visit(
                Segment::Property(name.clone()),
                members.get(name.as_str()).unwrap_or(&Value::Null),
            );
        }
        (Step::Values, Value::Object(members)) => {
            for (key, member) in members {
                visit(Segment::Key(key.into()), member);
            }
        }
        (Step::Items, Value::Array(items)) => {
            for (index, item) in items.iter().enumerate() {
                visit(Segment::Index(index), item);
            }
        }
        _ => {}
    }
}
