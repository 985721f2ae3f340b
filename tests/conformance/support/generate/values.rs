//! Values that fit a schema's shape, and lie on either side of its constraints.

use fastrand::Rng;
use serde_json::{Map, Value, json};

use super::schemas::FIELDS;
use super::texts::FORMATS;
use super::{one_in, pick, pick_json};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// The right type, no nulls and no unknown fields. Other constraints are mostly met.
    Exact,
    /// About one value in this many is a null, a stranger or of the wrong type.
    SlipsOneIn(u32),
}

impl Care {
    fn slips(self, rng: &mut Rng) -> bool {
        matches!(self, Self::SlipsOneIn(odds) if one_in(rng, odds))
    }
}

pub fn for_schema(rng: &mut Rng, schema: &Value, care: Care) -> Value {
    if care.slips(rng) {
        return if rng.bool() { Value::Null } else { anything(rng) };
    }
    if let Some(members) = schema["enum"].as_array().filter(|_| !care.slips(rng)) {
        return pick(rng, &members[..members.len().min(2)]);
    }
    match schema["type"].as_str() {
        Some("object") => object(rng, schema, care),
        Some("array") => (0..pick(rng, &[0, 1, 1, 2, 2, 3]))
            .map(|_| for_schema(rng, &schema["items"], care))
            .collect(),
        Some("string") => match FORMATS.iter().find(|(format, _)| schema["format"] == *format) {
            Some((_, examples)) => pick(rng, examples).into(),
            None => {
                pick_json(rng, json!(["ab", "ab", "ab", "aa", "ac", "a", "abc", "ba", "aé", ""]))
            }
        },
        Some("integer") => pick_json(rng, json!([2, 2, 2, 6, 4, 3, 1, 0])),
        Some("number") => pick_json(rng, json!([2, 1.5, 1.5, 3, 0.3, 0, 4.5])),
        Some("boolean") => rng.bool().into(),
        _ if schema["x-kubernetes-int-or-string"] == true => {
            pick_json(rng, json!([2, 5, "ab", "A"]))
        }
        _ => anything(rng),
    }
}

/// `value` with a part or two replaced, removed or moved, as an update would leave it.
pub fn changed(rng: &mut Rng, value: &Value, schema: &Value, care: Care) -> Value {
    let mut value = value.clone();
    match &mut value {
        Value::Object(members) if !members.is_empty() && !one_in(rng, 8) => {
            let key = members.keys().nth(rng.usize(..members.len())).unwrap().clone();
            let child = schema["properties"].get(&key).unwrap_or(&schema["additionalProperties"]);
            if one_in(rng, 8) {
                members.remove(&key);
            } else {
                members[&key] = changed(rng, &members[&key], child, care);
            }
        }
        Value::Array(items) if !items.is_empty() => {
            match (rng.u32(..4), rng.usize(..items.len())) {
                (0, _) => items.reverse(),
                (1, index) => items.insert(index, for_schema(rng, &schema["items"], care)),
                (_, index) => items[index] = changed(rng, &items[index], &schema["items"], care),
            }
        }
        other => *other = for_schema(rng, schema, care),
    }
    value
}

pub fn anything(rng: &mut Rng) -> Value {
    pick_json(
        rng,
        json!([true, 65, -1, 1.5, 2_147_483_648_u32, 1e39, "a", "", [], [1, {"a": 1}], {}, {"a": {"b": null}}]),
    )
}

fn object(rng: &mut Rng, schema: &Value, care: Care) -> Value {
    let mut members = Map::new();
    for (name, child) in schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(name, _)| *name != "metadata")
    {
        let is_required =
            schema["required"].as_array().is_some_and(|all| all.iter().any(|each| each == name));
        if if is_required || name == "spec" { !care.slips(rng) } else { !one_in(rng, 3) } {
            members.insert(name.clone(), for_schema(rng, child, care));
        }
    }
    if let Some(values) = schema.get("additionalProperties") {
        for _ in 0..rng.u32(..4) {
            members.insert(pick(rng, &FIELDS).into(), for_schema(rng, values, care));
        }
    } else if care != Care::Exact && one_in(rng, 5) {
        members.insert("stranger".into(), anything(rng));
    }
    if schema["x-kubernetes-embedded-resource"] == true {
        for (key, good, bad) in [
            ("apiVersion", "v1", json!(["a/b/c", "", 1])),
            ("kind", "Pod", json!(["a b", "", null])),
        ] {
            members.insert(
                key.into(),
                if care.slips(rng) { pick_json(rng, bad) } else { good.into() },
            );
        }
        if rng.bool() {
            members.insert("metadata".into(), metadata(rng, care));
        }
    }
    members.into()
}

/// An `ObjectMeta` without the fields that the server assigns.
pub fn metadata(rng: &mut Rng, care: Care) -> Value {
    let owner =
        json!({"apiVersion": "v1", "kind": "Pod", "name": "a", "uid": "1", "controller": true});
    let rival =
        json!({"apiVersion": "v1", "kind": "Pod", "name": "b", "uid": "2", "controller": true});
    let good = json!([
        {}, {"name": "Any Name"}, {"labels": {"a/b": "c", "d": null}}, {"labels": {}, "annotations": null},
        {"annotations": {"A.b/C": "free text"}}, {"finalizers": ["a.b/c"]}, {"ownerReferences": [owner]},
        {"ownerReferences": [owner, owner]}, {"stranger": 1}, {"generateName": "a-", "creationTimestamp": null},
    ]);
    let bad = json!([
        {"name": "a/b"}, {"labels": {"a": "b c"}}, {"labels": {"a": 1}}, {"labels": {"/a": "b"}}, {"labels": []},
        {"annotations": {"a b": ""}}, {"finalizers": ["orphan", "foregroundDeletion"]}, {"finalizers": ["a b"]},
        {"ownerReferences": [owner, rival]}, {"ownerReferences": [{"name": "a"}]}, {"generateName": "%"},
    ]);
    let slips = care.slips(rng) || care.slips(rng);
    pick_json(rng, if slips { bad } else { good })
}
