//! Values worth trying where a condition is uninterpreted: its constants, their neighbours, and stock ones.

use serde_json::{Value, json};

use super::draft::Draft;
use crate::schema::number;
use crate::server::object::Segment;
use crate::server::witness::domain::{Test, size};
use crate::server::witness::place::Place;

/// On either side of what the libraries for durations, quantities, addresses and versions ask.
pub const STOCK_TEXTS: [&str; 20] = [
    "1s",
    "",
    "0s",
    "10000h",
    "-1s",
    "1ms",
    "A",
    "1",
    "0",
    "-1",
    "100Ti",
    "50%",
    "-",
    "a.b",
    "a/b",
    "/",
    "10.0.0.1",
    "10.0.0.0/8",
    "https://example.com",
    "1.0.0",
];

/// Of a long rule, only the first constants are tried.
const MOST_CONSTANTS: usize = 12;

/// A place and its new value; `None` removes it.
pub type Edit = (Place, Option<Value>);

/// The first edit of each place, then the second of each, and so on.
pub fn edits(draft: &Draft<'_>, places: &[Place], constants: &[Value]) -> Vec<Edit> {
    let mut by_place: Vec<_> =
        places.iter().map(|place| edits_at(draft, place, places, constants).into_iter()).collect();
    let mut all = Vec::new();
    loop {
        let known = all.len();
        all.extend(by_place.iter_mut().filter_map(Iterator::next));
        if all.len() == known {
            return all;
        }
    }
}

fn edits_at(draft: &Draft<'_>, place: &Place, related: &[Place], constants: &[Value]) -> Vec<Edit> {
    let Some(domain) = draft.domain(place, []) else { return Vec::new() };
    let constants = &constants[..constants.len().min(MOST_CONSTANTS)];
    let current = draft.get(place).cloned().or_else(|| domain.example()).unwrap_or_default();
    let others: Vec<_> = related
        .iter()
        .filter(|other| *other != place)
        .filter_map(|other| draft.get(other))
        .cloned()
        .collect();

    let mut values = domain.examples(3);
    values.extend(others.iter().chain(constants).flat_map(neighbours));
    let lengths = constants.iter().filter_map(Value::as_u64).chain([0, 1, 63]);
    let tests =
        lengths.flat_map(|length| [true, false].map(|holds| (Test::SizeAtMost(length), holds)));
    if size(&current).is_some() {
        values
            .extend(tests.filter_map(|test| draft.domain(place, [test])?.nearest(current.clone())));
    }
    match &current {
        Value::Array(items) => values.extend(items.first().map(|first| json!([first, first]))),
        Value::Object(_) => {}
        _ => values.extend(
            STOCK_TEXTS.map(Value::from).into_iter().chain([0, -1, 100, i32::MAX].map(Value::from)),
        ),
    }

    let mut edits: Vec<Edit> = Vec::new();
    let fitted = values
        .into_iter()
        .map(|value| if domain.contains(&value) { value } else { padded(value, &current) });
    for value in fitted.filter(|value| domain.contains(value) && draft.get(place) != Some(value)) {
        let edit = (place.clone(), Some(value));
        if !edits.contains(&edit) {
            edits.push(edit);
        }
    }
    edits.extend(parts(draft, place, constants));
    edits.extend(draft.get(place).map(|_| (place.clone(), None)));
    edits
}

/// A string made as long as `model`, so that a URL can also be too long.
fn padded(value: Value, model: &Value) -> Value {
    let Some((text, model)) = value.as_str().zip(model.as_str()) else { return value };
    let missing = model.chars().count().saturating_sub(text.chars().count());
    format!("{text}{}", "a".repeat(missing)).into()
}

/// For a condition on a whole object or map: one field set anew, or one entry with a telling key.
fn parts(draft: &Draft<'_>, place: &Place, constants: &[Value]) -> Vec<Edit> {
    let Some(node) = draft.node(place) else { return Vec::new() };
    let mut keys = Vec::new();
    if node.values().is_some() {
        keys.extend(constants.iter().filter_map(Value::as_str).chain(["A", "-", ""]));
    }
    let fields = node.properties.keys().map(|name| Segment::Property(name.clone()));
    let first_item = node.items.iter().map(|_| Segment::Index(0));
    let changed = |segment| {
        let part = place.with(segment);
        let value = draft
            .domain(&part, [])?
            .examples(2)
            .into_iter()
            .find(|value| draft.get(&part) != Some(value))?;
        Some((part, Some(value)))
    };
    keys.into_iter()
        .map(|key| Segment::Key(key.into()))
        .chain(fields)
        .chain(first_item)
        .filter_map(changed)
        .take(MOST_CONSTANTS)
        .collect()
}

fn neighbours(value: &Value) -> Vec<Value> {
    match value {
        Value::Number(own) => {
            let near = [0.0, 1.0, -1.0].map(|by| number(own.as_f64().unwrap_or_default() + by));
            near.iter().cloned().chain(near.iter().map(|each| each.to_string().into())).collect()
        }
        Value::String(text) => {
            vec![json!(text), json!(format!("{text}a")), json!(format!("a{text}")), json!([text])]
        }
        other => vec![other.clone()],
    }
}
