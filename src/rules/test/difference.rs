//! How a stored object differs from the one that a case expects.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::base::wording;
use crate::schema::same_value;

/// The server or the runner assigns these, so a case need not state them.
const ASSIGNED: [&str; 5] =
    ["name", "generateName", "namespace", "generation", "creationTimestamp"];

/// A sentence for each value that differs.
pub fn between(expected: &Value, stored: &Value) -> Vec<String> {
    let [expected, stored] = [expected, stored].map(without_header);
    let mut differences = Vec::new();
    compare("", Some(&expected), Some(&stored), &mut differences);
    differences
}

/// `object` without what names it.
pub fn without_header(object: &Value) -> Value {
    let mut object = object.clone();
    let Some(members) = object.as_object_mut() else { return object };
    members.retain(|key, value| {
        if let ("metadata", Value::Object(metadata)) = (key.as_str(), &mut *value) {
            metadata.retain(|key, _| !ASSIGNED.contains(&key.as_str()));
            return !metadata.is_empty();
        }
        key != "apiVersion" && key != "kind" && (key != "metadata" || !value.is_null())
    });
    object
}

fn compare(path: &str, expected: Option<&Value>, stored: Option<&Value>, out: &mut Vec<String>) {
    match (expected, stored) {
        (Some(Value::Object(expected)), Some(Value::Object(stored))) => {
            for key in expected.keys().chain(stored.keys()).collect::<BTreeSet<_>>() {
                let path = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
                compare(&path, expected.get(key), stored.get(key), out);
            }
        }
        (Some(Value::Array(expected)), Some(Value::Array(stored))) => {
            for index in 0..expected.len().max(stored.len()) {
                compare(&format!("{path}[{index}]"), expected.get(index), stored.get(index), out);
            }
        }
        (Some(expected), Some(stored)) if same_value(expected, stored) => {}
        _ => {
            let shown = |value: Option<&Value>| value.map_or("nothing".to_owned(), wording::value);
            out.push(format!("{path}: expected {}, stored {}", shown(expected), shown(stored)));
        }
    }
}
