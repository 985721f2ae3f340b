//! Seeded schemas with a field of every type that CEL tells apart, and values for them.

use fastrand::Rng;
use serde_json::{Map, Value, json};

/// A record, with records inside it to `depth` levels. Its bounds and required fields vary.
pub fn schema(rng: &mut Rng, depth: u32) -> Value {
    let mut properties = json!({
        "s": string(rng),
        "e": {"type": "string", "enum": ["one", "three"]},
        "namespace": string(rng),
        "a-b": string(rng),
        "i": {"type": "integer"},
        "d": {"type": "number"},
        "b": {"type": "boolean"},
        "bytes": bounded(rng, "maxLength", json!({"type": "string", "format": "byte"})),
        "time": {"type": "string", "format": "date-time"},
        "day": {"type": "string", "format": "date"},
        "wait": {"type": "string", "format": "duration"},
        "either": bounded(rng, "maxLength", json!({"x-kubernetes-int-or-string": true})),
        "li": list(rng, json!({"type": "integer"})),
    });
    let [item, member, value] = [(); 3].map(|()| string(rng));
    properties["ls"] = list(rng, item);
    properties["set"] = list(rng, member);
    properties["set"]["x-kubernetes-list-type"] = "set".into();
    properties["ms"] = map(rng, value);
    if depth > 0 {
        let item = schema(rng, depth - 1);
        properties["lo"] = list(rng, item);
    }
    if depth > 1 {
        let [item, value] = [(); 2].map(|()| schema(rng, 0));
        properties["o"] = schema(rng, 1);
        properties["keyed"] = keyed(list(rng, item));
        properties["mo"] = map(rng, value);
        properties["free"] =
            json!({"type": "object", "x-kubernetes-preserve-unknown-fields": true});
        properties["typeless"] = json!({"x-kubernetes-preserve-unknown-fields": true});
    }
    let mut required: Vec<_> = properties
        .as_object()
        .unwrap()
        .keys()
        .filter(|name| *name != "e" && rng.u8(..6) == 0)
        .cloned()
        .collect();
    required.push("e".to_owned());
    if rng.bool() {
        properties["b"]["default"] = true.into();
    }
    json!({"type": "object", "properties": properties, "required": required})
}

fn string(rng: &mut Rng) -> Value {
    bounded(rng, "maxLength", json!({"type": "string"}))
}

pub fn list(rng: &mut Rng, items: Value) -> Value {
    bounded(rng, "maxItems", json!({"type": "array", "items": items}))
}

pub fn map(rng: &mut Rng, values: Value) -> Value {
    bounded(rng, "maxProperties", json!({"type": "object", "additionalProperties": values}))
}

pub fn keyed(mut list: Value) -> Value {
    list["x-kubernetes-list-type"] = "map".into();
    list["x-kubernetes-list-map-keys"] = json!(["e"]);
    list
}

fn bounded(rng: &mut Rng, keyword: &str, mut schema: Value) -> Value {
    if rng.u8(..4) > 0 {
        schema[keyword] = rng.choice([0, 1, 7, 16, 63, 253, 1000, 4096]).unwrap().into();
    }
    schema
}

/// Go walks a map in no fixed order, so maps have at most one entry.
pub fn value(rng: &mut Rng, schema: &Value) -> Value {
    let mut one_of = |choices: Value| rng.choice(choices.as_array().unwrap()).unwrap().clone();
    match (schema["type"].as_str(), schema["format"].as_str()) {
        _ if schema["enum"].is_array() => one_of(schema["enum"].clone()),
        (_, Some("byte")) => one_of(json!(["", "YWI=", "/w==", "w7Y="])),
        (_, Some("date")) => one_of(json!(["2024-02-29", "0001-01-01"])),
        (_, Some("date-time")) => {
            one_of(json!(["2024-02-29T21:59:59.5Z", "1969-12-31T23:59:59.25-07:00"]))
        }
        (_, Some("duration")) => one_of(json!(["90m", "0s", "1d", "250ms"])),
        (Some("string"), _) => one_of(json!([
            "", "a", "ab", "b", "a,b,a", "größe", "A-", "12", "10.0.0.1", "1Gi", "1.2.3", "/a"
        ])),
        (Some("integer"), _) => one_of(json!([0, 0, 1, 1, 2, 5, -3])),
        (Some("number"), _) => one_of(json!([0, 1.5, -7.75, 3])),
        (Some("boolean"), _) => rng.bool().into(),
        (Some("array"), _) => {
            let mut items: Vec<Value> = Vec::new();
            for _ in 0..rng.u8(..4) {
                let item = value(rng, &schema["items"]);
                let repeats =
                    |other: &Value| *other == item || item.is_object() && other["e"] == item["e"];
                if schema["x-kubernetes-list-type"].is_null() || !items.iter().any(repeats) {
                    items.push(item);
                }
            }
            items.into()
        }
        (Some(_), _) if schema["additionalProperties"].is_object() => {
            let key = rng.choice([None, Some("a"), Some("a"), Some("ab")]).unwrap();
            key.map(|key| (key.to_owned(), value(rng, &schema["additionalProperties"])))
                .into_iter()
                .collect::<Map<_, _>>()
                .into()
        }
        (Some(_), _) if schema["properties"].is_object() => {
            let property = |(name, schema): (&String, _)| {
                (name == "e" || rng.u8(..12) > 0).then(|| (name.clone(), value(rng, schema)))
            };
            schema["properties"]
                .as_object()
                .unwrap()
                .iter()
                .filter_map(property)
                .collect::<Map<_, _>>()
                .into()
        }
        (Some(_), _) => one_of(json!([{}, {"a": 1}, {"a": 2}, {"b": [1]}])),
        (None, _) => one_of(json!([0, 2, "a", "12"])),
    }
}
