//! What happens to a value before it is validated: pruning, the removal of nulls, and defaulting.

use serde_json::{Map, Value};

use super::node::Node;
use super::path::Trail;
use super::{Outcome, metadata};
use crate::schema::HEADER_FIELDS;

/// What becomes of fields that the schema does not declare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    Pruned,
    /// Kept here and in list items, but pruned again inside declared properties.
    KeptHere,
    KeptThroughout,
}

pub struct Normalizer<'a> {
    pub out: &'a mut Outcome,
    /// Whether to fill in defaults and remove nulls. A default is validated without either.
    pub fills_in: bool,
}

impl Normalizer<'_> {
    pub fn value(&mut self, value: &mut Value, node: &Node, mut unknown: Unknown, at: &Trail<'_>) {
        if let Some(reason) = node.gap_reason() {
            self.out.cannot_check(at, reason);
        }
        if unknown == Unknown::Pruned
            && (node.schema.preserves_unknown_fields() || node.gap_reason().is_some())
        {
            unknown = Unknown::KeptHere;
        }
        if let (true, Some(default)) = (self.is_unwanted_null(value, node), &node.schema.default) {
            *value = default.clone();
        }
        match (value, node.schema.items.is_some()) {
            (Value::Object(members), _) => self.object(members, node, unknown, at),
            (Value::Array(items), true) => {
                let Some(each) = node.items() else { return };
                for (index, item) in items.iter_mut().enumerate() {
                    self.value(item, each, unknown, &Trail::Index(at, index));
                }
            }
            (list @ Value::Array(_), false) if unknown == Unknown::Pruned => {
                self.without_schema(list, at)
            }
            (Value::Number(number), _) => {
                // Clients write 1.0 as 1, and so does the server.
                if let Some(Value::Number(plain)) =
                    number.as_f64().filter(|_| number.is_f64()).map(crate::schema::number)
                {
                    *number = plain;
                }
            }
            _ => {}
        }
    }

    fn object(
        &mut self,
        members: &mut Map<String, Value>,
        node: &Node,
        unknown: Unknown,
        at: &Trail<'_>,
    ) {
        let below = if unknown == Unknown::KeptThroughout { unknown } else { Unknown::Pruned };
        members.retain(|key, value| {
            let is_header = node.is_resource() && HEADER_FIELDS.contains(&key.as_str());
            match node.member(key, at) {
                Some((child, _)) if self.is_dropped_null(value, child) => return false,
                Some(_) if is_header && node.is_root => {}
                Some((child, at)) => self.value(
                    value,
                    child,
                    if is_header { Unknown::KeptThroughout } else { below },
                    &at,
                ),
                None if is_header || unknown == Unknown::KeptThroughout => {}
                None if node.schema.additional_properties.is_some() => {
                    self.without_schema(value, &Trail::Key(at, key))
                }
                None if unknown == Unknown::KeptHere => {}
                None => {
                    self.out.pruned.push(Trail::Property(at, key).path());
                    return false;
                }
            }
            true
        });
        if node.is_resource() {
            metadata::coerce(members, &node.schema, at, self.out);
        }
        if self.fills_in {
            self.add_defaults(members, node, below, at);
        }
    }

    fn add_defaults(
        &mut self,
        members: &mut Map<String, Value>,
        node: &Node,
        unknown: Unknown,
        at: &Trail<'_>,
    ) {
        for name in &node.children().defaulted {
            let Some((child, at)) =
                node.member(name, at).filter(|_| !members.contains_key(name.as_str()))
            else {
                continue;
            };
            let mut default = child.schema.default.clone().unwrap_or_default();
            let is_header = node.is_resource() && HEADER_FIELDS.contains(&name.as_str());
            // What is pruned from a default was never in the object.
            let pruned = self.out.pruned.len();
            self.value(
                &mut default,
                child,
                if is_header { Unknown::KeptThroughout } else { unknown },
                &at,
            );
            self.out.pruned.truncate(pruned);
            members.insert(name.to_string(), default);
        }
    }

    /// Where there is no schema at all, every object is emptied.
    fn without_schema(&mut self, value: &mut Value, at: &Trail<'_>) {
        match value {
            Value::Object(members) => {
                self.out.pruned.extend(members.keys().map(|key| Trail::Property(at, key).path()));
                members.clear();
            }
            Value::Array(items) => {
                items
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, item)| self.without_schema(item, &Trail::Index(at, index)));
            }
            _ => {}
        }
    }

    fn is_unwanted_null(&self, value: &Value, node: &Node) -> bool {
        self.fills_in && value.is_null() && !node.schema.nullable
    }

    fn is_dropped_null(&self, value: &Value, node: &Node) -> bool {
        self.is_unwanted_null(value, node) && node.schema.default.is_none()
    }
}
