//! The size of a schema as compact JSON, as Go writes it.

use std::marker::PhantomData;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::schema::{Additional, Keyword, Schema, number};

/// In bytes.
#[derive(Clone, Copy)]
pub struct Weight {
    pub all: usize,
    pub descriptions: usize,
}

/// Weighs each object once, however often it is shared or asked about.
#[derive(Default)]
pub struct Scales<'a> {
    known: FxHashMap<*const Schema, Weight>,
    /// An address stands for a node only while that node lives.
    schemas: PhantomData<&'a Schema>,
}

impl<'a> Scales<'a> {
    /// The same as the length of `Schema::to_json` written out, without building it.
    pub fn weigh(&mut self, node: &'a Schema) -> Weight {
        if node.properties.is_empty() {
            return add_up(node, self);
        }
        let address = std::ptr::from_ref(node);
        let weight = self.known.get(&address).copied().unwrap_or_else(|| add_up(node, self));
        self.known.insert(address, weight);
        weight
    }
}

fn add_up<'a>(node: &'a Schema, scales: &mut Scales<'a>) -> Weight {
    use crate::schema::Keyword::*;

    let mut descriptions = node.description.as_deref().map_or(0, text_bytes);
    let own_description = node.description.as_ref().map(|_| descriptions);
    let mut child = |child: &'a Arc<Schema>| {
        let weight = scales.weigh(child);
        descriptions += weight.descriptions;
        weight.all
    };
    let text = |text: Option<&str>| text.map(text_bytes);
    let flag = |is_set: bool| is_set.then_some("true".len());
    let count = |count: Option<i64>| count.map(|count| json_bytes(&count.into()));
    let bound = |bound: Option<f64>| bound.map(|bound| json_bytes(&number(bound)));
    let additional = node.additional_properties.as_ref().map(|additional| match additional {
        Additional::Allowed(allowed) => json_bytes(&Value::Bool(*allowed)),
        Additional::Schema(values) => child(values),
    });
    let usual = [
        (Type, text(node.ty.as_ref().map(|ty| ty.as_str()))),
        (Format, text(node.format.as_deref())),
        (Description, own_description),
        (ListType, text(node.list_type.as_deref())),
        (Nullable, flag(node.nullable)),
        (ExclusiveMinimum, flag(node.exclusive_minimum)),
        (ExclusiveMaximum, flag(node.exclusive_maximum)),
        (UniqueItems, flag(node.unique_items)),
        (PreserveUnknownFields, flag(node.preserve_unknown_fields.is_some())),
        (EmbeddedResource, flag(node.embedded_resource)),
        (IntOrString, flag(node.int_or_string)),
        (Required, bracketed(node.required.iter().map(|name| text_bytes(name)))),
        (AdditionalProperties, additional),
        (
            Properties,
            bracketed(
                node.properties.iter().map(|(name, each)| text_bytes(name) + 1 + child(each)),
            ),
        ),
        (Items, node.items.as_ref().map(&mut child)),
    ];
    let member = |(keyword, bytes): (Keyword, Option<usize>)| {
        Some(bytes? + keyword.name().len() + "\"\":".len())
    };
    let usual = usual.into_iter().filter_map(member);
    if node.rare.is_none() {
        return Weight { all: bracketed(usual).unwrap_or(2), descriptions };
    }
    let rare = [
        (Title, text(node.title.as_deref())),
        (Pattern, text(node.pattern.as_deref())),
        (MapType, text(node.map_type.as_deref())),
        (Reference, text(node.reference.as_deref())),
        (MinLength, count(node.min_length)),
        (MaxLength, count(node.max_length)),
        (MinItems, count(node.min_items)),
        (MaxItems, count(node.max_items)),
        (MinProperties, count(node.min_properties)),
        (MaxProperties, count(node.max_properties)),
        (Minimum, bound(node.minimum)),
        (Maximum, bound(node.maximum)),
        (MultipleOf, bound(node.multiple_of)),
        (Default, node.default.as_ref().map(json_bytes)),
        (Enum, bracketed(node.enum_values.iter().map(json_bytes))),
        (ListMapKeys, bracketed(node.list_map_keys.iter().map(|name| text_bytes(name)))),
        (Rules, bracketed(node.rules.iter().map(|rule| json_bytes(&rule.to_json())))),
        (AllOf, bracketed(node.all_of.iter().map(&mut child))),
        (AnyOf, bracketed(node.any_of.iter().map(&mut child))),
        (OneOf, bracketed(node.one_of.iter().map(&mut child))),
        (Not, node.not.as_ref().map(&mut child)),
    ];
    let known = usual.chain(rare.into_iter().filter_map(member));
    let other = node.other.iter().map(|(name, value)| text_bytes(name) + 1 + json_bytes(value));
    Weight { all: bracketed(known.chain(other)).unwrap_or(2), descriptions }
}

/// Parts with commas between and brackets around them; `None` if there are none.
fn bracketed(parts: impl Iterator<Item = usize>) -> Option<usize> {
    parts.map(|bytes| bytes + 1).reduce(|a, b| a + b).map(|bytes| bytes + 1)
}

pub fn json_bytes(value: &Value) -> usize {
    match value {
        Value::String(text) => text_bytes(text),
        Value::Array(items) => bracketed(items.iter().map(json_bytes)).unwrap_or(2),
        Value::Object(members) => {
            bracketed(members.iter().map(|(key, member)| text_bytes(key) + 1 + json_bytes(member)))
                .unwrap_or(2)
        }
        scalar => scalar.to_string().len(),
    }
}

/// Go also escapes `<`, `>` and `&`, as six bytes each.
fn text_bytes(text: &str) -> usize {
    let mut total = 2 + text.len();
    // Summed in bytes and without a branch, a chunk takes a few vector instructions.
    for chunk in text.as_bytes().chunks(32) {
        let mut added = 0_u8;
        for &byte in chunk {
            added += u8::from((byte == b'"') | (byte == b'\\') | (byte == b'\n'));
            added += 5 * u8::from((byte == b'<') | (byte == b'>') | (byte == b'&'));
        }
        total += usize::from(added);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weight_is_the_length_of_the_json() {
        let schema = crate::testing::schema(
            r#"type: object
description: "a \"b\"\n<c>"
required: [a, b]
example: {x: [1.5, null]}
x-kubernetes-validations: [{rule: 'true', message: m}]
properties:
  a: {type: array, maxItems: 10, items: {}, default: []}
  b: {anyOf: [{minimum: 0.5}, {enum: [1, x]}], nullable: true, additionalProperties: false}"#,
        );
        assert_eq!(
            Scales::default().weigh(&schema).all,
            schema.to_json().to_string().len() + 2 * 5
        );
    }
}
