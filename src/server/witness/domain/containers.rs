//! Lists and objects of a wanted size.

use rustc_hash::FxHashSet;
use serde_json::{Map, Value};

use super::test::identity;
use super::{Domain, Slice, Sort, Test, texts, weight};
use crate::base::limits;
use crate::schema::{Name, Schema};
use crate::server::object::Segment;
use crate::server::witness::place::{ANYTHING, child};

pub fn is_empty(node: &Schema, slice: &Slice) -> bool {
    let (least, most) = slice.sizes().into_inner();
    let (own_least, own_most) = if slice.sort == Sort::List {
        let choices = node.items.as_ref().map_or(0, |items| items.enum_values.len());
        (0, (choices > 0 && unique_keys(slice, true).is_some()).then_some(choices))
    } else {
        let is_set = |(name, field): &(&Name, &std::sync::Arc<Schema>)| {
            node.requires(name) || field.default.is_some()
        };
        let is_closed =
            !node.embedded_resource && child(node, &Segment::Key("".into()), false).is_none();
        (node.properties.iter().filter(is_set).count(), is_closed.then_some(node.properties.len()))
    };
    let least_to_repeat = if unique_keys(slice, false).is_some() { 2 } else { 0 };
    least.max(own_least).max(least_to_repeat) > most.min(own_most.unwrap_or(usize::MAX))
}

/// The keys on which the items must be unique, or must not.
fn unique_keys(slice: &Slice, must_be: bool) -> Option<&[Name]> {
    slice.tests.iter().find_map(|(test, holds)| match test {
        Test::Unique(keys) if *holds == must_be => Some(keys.as_slice()),
        _ => None,
    })
}

/// `items`, cut or filled up to belong to `slice`.
pub fn list(node: &Schema, slice: &Slice, mut items: Vec<Value>) -> Option<Value> {
    let (own_keys, repeated_keys) = (unique_keys(slice, true), unique_keys(slice, false));
    let (least, most) = slice.sizes().into_inner();
    let length = items.len().max(least).max(if repeated_keys.is_some() { 2 } else { 0 }).min(most);
    items.truncate(length);
    if items.len() < length || own_keys.is_some() {
        let keys = own_keys.unwrap_or_default();
        // A rule on a list often asks for different items.
        let is_varied = own_keys.is_some() || !node.rules.is_empty();
        items = filled(
            node.items.as_deref().unwrap_or(&ANYTHING),
            items,
            length,
            is_varied.then_some(keys),
        )?;
    }
    if let (Some(keys), [first, second, ..]) = (repeated_keys, &mut items[..]) {
        repeat_keys(first, second, if own_keys.is_some() { keys } else { &[] });
    }
    Some(Value::Array(items)).filter(|list| slice.contains(list))
}

/// With `keys`, the items differ in those as far as they can.
fn filled(
    node: &Schema,
    mut items: Vec<Value>,
    length: usize,
    keys: Option<&[Name]>,
) -> Option<Vec<Value>> {
    if length == 0 {
        return Some(items);
    }
    let domain = Domain::of(node);
    let first = domain.examples_with(1, keys.unwrap_or_default()).pop()?;
    if weight(&first).saturating_mul(length) > limits::WITNESS_BYTES {
        return None;
    }
    if let Some(keys) = keys.filter(|_| length > 1) {
        items.extend(domain.examples_with(length, keys));
        let mut seen = FxHashSet::default();
        let is_new: Vec<bool> =
            items.iter().map(|item| seen.insert(identity(item, keys))).collect();
        items = items
            .into_iter()
            .zip(is_new)
            .filter_map(|(item, is_new)| is_new.then_some(item))
            .collect();
    }
    items.resize(length, first);
    Some(items)
}

fn repeat_keys(first: &Value, second: &mut Value, keys: &[Name]) {
    let Some(members) = second.as_object_mut().filter(|_| !keys.is_empty()) else {
        return second.clone_from(first);
    };
    for key in keys.iter().map(Name::as_str) {
        match first.get(key) {
            Some(value) => members.insert(key.to_owned(), value.clone()),
            None => members.remove(key),
        };
    }
}

/// Up to `count` different objects, with little more than they must have.
pub fn objects(node: &Schema, slice: &Slice, count: usize, keys: &[Name]) -> Vec<Value> {
    let header = ["apiVersion", "kind"].into_iter().filter(|_| node.embedded_resource);
    let names = node.required.iter().chain(keys).map(Name::as_str).chain(header);
    let column = |name: &str| {
        let field = child(node, &Segment::Property(name.into()), false)?;
        // A value that is known to pass the field's rules saves mending it.
        let default = field.default.clone().filter(|_| count == 1);
        Some((
            name.to_owned(),
            default.map_or_else(|| Domain::of(field).examples(count), |value| vec![value]),
        ))
    };
    let mut columns: Vec<_> = names.filter_map(column).collect();
    if count > 1 && columns.iter().all(|(_, values)| values.len() < count) {
        let is_scalar = |field: &Schema| field.properties.is_empty() && field.items.is_none();
        let scalars = node.properties.iter().filter(|(_, field)| is_scalar(field));
        columns.extend(
            scalars.filter_map(|(name, _)| column(name)).find(|(_, values)| values.len() == count),
        );
    }
    let row = |index: usize| {
        let member = |(name, values): &(String, Vec<Value>)| {
            Some((name.clone(), values.get(index).or(values.last())?.clone()))
        };
        object(node, slice, columns.iter().filter_map(member).collect())
    };
    (0..columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0).max(1))
        .filter_map(row)
        .collect()
}

/// `members`, with optional ones removed or added to belong to `slice`.
pub fn object(node: &Schema, slice: &Slice, mut members: Map<String, Value>) -> Option<Value> {
    let (least, most) = slice.sizes().into_inner();
    while members.len() > most {
        let spare = members.keys().rfind(|name| !node.requires(name))?.clone();
        members.remove(&spare);
    }
    let declared = node.properties.keys().map(ToString::to_string);
    let mut names = declared.chain((0..).map_while(|index| texts::word(index, &(0..=0))));
    let mut bytes = 0;
    while members.len() < least {
        let name = names.find(|name| !members.contains_key(name))?;
        let value =
            Domain::of(child(node, &Segment::Key(name.as_str().into()), false)?).example()?;
        bytes += name.len() + weight(&value);
        members.insert(name, (bytes <= limits::WITNESS_BYTES).then_some(value)?);
    }
    Some(Value::Object(members)).filter(|object| slice.contains(object))
}
