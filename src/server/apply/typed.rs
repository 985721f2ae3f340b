//! What server-side apply cannot read. It checks the stored object and the applied one against the
//! schema before it merges them, and nothing is ratcheted there. This mirrors `typed.AsTyped`.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::merge::{is_atomic, key_of};
use crate::schema::{Schema, Type};
use crate::server::object::{Segment, ValuePath};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub path: ValuePath,
    pub kind: ObstacleKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObstacleKind {
    WrongType,
    /// An item of a set is a map, a list or null.
    NotScalar,
    /// An item of a keyed list has none of its keys.
    NoKey,
    /// Only an apply that sends the repeated items fails.
    Repeated,
}

impl ObstacleKind {
    /// What follows the field's name in a sentence.
    pub fn reason(self) -> &'static str {
        match self {
            Self::WrongType => "has another type than its schema says",
            Self::NotScalar => "is an item of a set, and is not a scalar",
            Self::NoKey => "has none of the keys of its list",
            Self::Repeated => "repeats an earlier item",
        }
    }
}

/// Whether the schema has the one obstacle that a valid object can run into.
pub fn has_set_of_containers(schema: &Schema) -> bool {
    let is_container = |item: &Schema| item.is(&Type::Object) || item.is(&Type::Array);
    if schema.list_type.as_deref() == Some("set")
        && schema.items.as_deref().is_some_and(is_container)
    {
        return true;
    }
    let mut children = schema.properties.values().chain(&schema.items).chain(schema.values());
    children.any(|child| has_set_of_containers(child))
}

pub fn obstacles(object: &Value, schema: &Schema) -> Vec<Obstacle> {
    let mut walk = Walk::default();
    walk.value(object, schema);
    walk.found
}

#[derive(Default)]
struct Walk {
    path: Vec<Segment>,
    found: Vec<Obstacle>,
}

impl Walk {
    fn value(&mut self, value: &Value, schema: &Schema) {
        if !fits_type(value, schema) {
            self.report(ObstacleKind::WrongType);
            return;
        }
        match value {
            Value::Object(members) => {
                for (name, member) in members {
                    let (segment, child) =
                        match (schema.properties.get(name.as_str()), schema.values()) {
                            (Some(child), _) => (Segment::Property(name.into()), child),
                            (None, Some(child)) => (Segment::Key(name.into()), child),
                            (None, None) => continue,
                        };
                    self.path.push(segment);
                    self.value(member, child);
                    self.path.pop();
                }
            }
            Value::Array(items) => self.items(items, schema),
            _ => {}
        }
    }

    fn items(&mut self, items: &[Value], list: &Schema) {
        let Some(schema) = &list.items else { return };
        let mut keys = FxHashSet::default();
        for (index, item) in items.iter().enumerate() {
            self.path.push(Segment::Index(index));
            if !is_atomic(list) {
                let key = key_of(item, list);
                let is_set = list.list_map_keys.is_empty();
                if is_set && matches!(item, Value::Object(_) | Value::Array(_) | Value::Null) {
                    self.report(ObstacleKind::NotScalar);
                } else if key.as_array().is_some_and(|parts| parts.iter().all(Value::is_null)) {
                    self.report(ObstacleKind::NoKey);
                } else if !keys.insert(key.to_string()) {
                    self.report(ObstacleKind::Repeated);
                }
            }
            self.value(item, schema);
            self.path.pop();
        }
    }

    fn report(&mut self, kind: ObstacleKind) {
        self.found.push(Obstacle { path: ValuePath(self.path.clone()), kind });
    }
}

fn fits_type(value: &Value, schema: &Schema) -> bool {
    let Some(ty) = &schema.ty else { return true };
    match (ty, value) {
        (_, Value::Null) | (Type::Invalid(_), _) => true,
        (Type::Object, _) => value.is_object(),
        (Type::Array, _) => value.is_array(),
        (Type::Boolean, _) => value.is_boolean(),
        (Type::Integer | Type::Number, _) => value.is_number(),
        // kube-openapi's `schemaconv` takes a string with a format for any scalar.
        (Type::String, Value::Bool(_) | Value::Number(_)) => {
            !matches!(schema.format.as_deref(), None | Some("" | "byte"))
        }
        (Type::String, _) => value.is_string(),
    }
}
