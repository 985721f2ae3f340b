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
    let (mut least, mut most) = slice.sizes().into_inner();
    if slice.sort == Sort::List {
        let choices = node.items.as_ref().map_or(0, |items| items.enum_values.len());
        if choices > 0 && unique_keys(slice, true).is_some() {
            most = most.min(choices);
        }
    } else {
        let always_set = node
            .properties
            .iter()
            .filter(|(name, field)| node.requires(name) || field.default.is_some());
        least = least.max(always_set.count());
        let is_closed =
            !node.embedded_resource && child(node, &Segment::Key("".into()), false).is_none();
        if is_closed {
            most = most.min(node.properties.len());
        }
    }
    if unique_keys(slice, false).is_some() {
        least = least.max(2);
    }
    least > most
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
            if is_varied { Some(keys) } else { None },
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
    if length > 1
        && let Some(keys) = keys
    {
        items.extend(domain.examples_with(length, keys));
        let mut seen = FxHashSet::default();
        let distinct = items.iter().filter(|item| seen.insert(identity(item, keys)));
        items = distinct.cloned().collect();
    }
    items.resize(length, first);
    Some(items)
}

fn repeat_keys(first: &Value, second: &mut Value, keys: &[Name]) {
    if keys.is_empty() {
        return second.clone_from(first);
    }
    let Some(members) = second.as_object_mut() else {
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
    let header: &[&str] = if node.embedded_resource { &["apiVersion", "kind"] } else { &[] };
    let names = node.required.iter().chain(keys).map(Name::as_str).chain(header.iter().copied());
    let column = |name: &str| {
        let field = child(node, &Segment::Property(name.into()), false)?;
        // A value that is known to pass the field's rules saves mending it.
        let values = match &field.default {
            Some(default) if count == 1 => vec![default.clone()],
            _ => Domain::of(field).examples(count),
        };
        Some((name.to_owned(), values))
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
        if bytes > limits::WITNESS_BYTES {
            return None;
        }
        members.insert(name, value);
    }
    Some(Value::Object(members)).filter(|object| slice.contains(object))
}
