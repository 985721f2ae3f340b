//! Seeded edits to one node of a schema: tighter, looser, or the same in other words.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::conformance::support::generate::values::{self, Care};
use crate::conformance::support::generate::{one_in, pick, pick_json, schemas};

/// For each type, rules that are near each other in meaning.
const RULES: [(&str, &[&str]); 6] = [
    (
        "string",
        &[
            "self != 'ba'",
            "!(self in ['ba'])",
            "self.startsWith('a')",
            "self.matches('^a')",
            "self.matches('^[a-c]*$')",
            "size(self) < 3",
            "size(self) <= 8 && self != ''",
            "self.lowerAscii() == self",
            "self == oldSelf",
            "oldSelf == self || oldSelf == ''",
            "self.endsWith('b') || !self.contains('b')",
        ],
    ),
    (
        "integer",
        &[
            "self != 3",
            "self < 3 || self > 3",
            "self >= 0",
            "self <= 10",
            "0 < self && self < 7",
            "self % 2 == 0",
            "self >= oldSelf",
            "oldSelf <= self",
            "self > 2 ? self != 4 : true",
            "self in [1, 2, 6]",
        ],
    ),
    (
        "number",
        &["self < 5.5", "self <= 5.5", "self >= 0.0", "self * 2.0 < 9.0", "!(self < oldSelf)"],
    ),
    (
        "array",
        &[
            "size(self) != 2",
            "size(self) <= 4",
            "size(self) > 0",
            "size(self) >= size(oldSelf)",
            "self.all(x, x != 'ba')",
            "!self.exists(y, y == 'ba')",
            "self.all(x, x < 7)",
            "self.all(x, has(x.a))",
            "self.exists(x, !has(x.b))",
            "self.all(x, self.exists_one(y, x == y))",
            "self.filter(x, has(x.b)).size() <= 1",
        ],
    ),
    (
        "object",
        &[
            "has(self.a) || has(self.b)",
            "has(self.b) || has(self.a)",
            "!has(self.b)",
            "has(self.a) != has(self.b)",
            "has(self.a) ? has(self.b) : true",
            "(has(self.a) ? 1 : 0) + (has(self.b) ? 1 : 0) <= 1",
            "self.a != self.b",
            "!has(oldSelf.a) || has(self.a)",
            "has(self.a) == has(oldSelf.a)",
            "!has(self.a) || self.a != 'ba'",
            "!has(self.a) || self.a < 7",
            "!('c' in self)",
            "self.all(key, size(key) < 3)",
            "self == oldSelf",
        ],
    ),
    ("boolean", &["self", "!self", "self || !oldSelf", "self == true || !self"]),
];

/// Edits `root` or a node below it. The result may not install.
pub fn mutate(rng: &mut Rng, root: &mut Value) {
    let pointer = pick(rng, &pointers(root));
    let node = root.pointer_mut(&pointer).unwrap();
    let patch = match rng.u32(..10) {
        0..=2 => rules(rng, node),
        3 => storage(rng, node),
        _ => keywords(rng, node),
    };
    for (keyword, value) in patch.as_object().unwrap() {
        match value {
            Value::Null => node.as_object_mut().unwrap().remove(keyword),
            _ => node.as_object_mut().unwrap().insert(keyword.clone(), value.clone()),
        };
    }
}

/// Of `node` and each node below it, but not of the branches of junctors.
pub fn pointers(node: &Value) -> Vec<String> {
    let properties = node["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, _)| format!("/properties/{name}"));
    let steps = properties.chain(["/items", "/additionalProperties"].map(str::to_owned));
    let below = |step: String| {
        let inner =
            node.pointer(&step).filter(|child| child.is_object()).map(pointers).unwrap_or_default();
        inner.into_iter().map(move |rest| format!("{step}{rest}"))
    };
    steps.flat_map(below).chain([String::new()]).collect()
}

fn rules(rng: &mut Rng, node: &Value) -> Value {
    let Some((_, texts)) = RULES.iter().find(|(ty, _)| node["type"] == *ty) else {
        return json!({});
    };
    let mut rules = node["x-kubernetes-validations"]
        .as_array()
        .filter(|_| one_in(rng, 3))
        .cloned()
        .unwrap_or_default();
    rules.push(json!({"rule": pick(rng, texts)}));
    json!({"x-kubernetes-validations": rules})
}

fn storage(rng: &mut Rng, node: &Value) -> Value {
    let default = values::for_schema(rng, node, Care::Exact);
    let choices = json!([
        {"default": default}, {"default": default}, {"default": null}, {"nullable": null},
        {"x-kubernetes-preserve-unknown-fields": null}, {"type": "integer"}, {"type": "string"}, {"type": "number"},
    ]);
    pick_json(rng, choices)
}

fn keywords(rng: &mut Rng, node: &Value) -> Value {
    let (small, large) = (rng.u32(..4), rng.u32(2..12));
    let choices = match node["type"].as_str() {
        Some("string") => json!([
            {"maxLength": large}, {"maxLength": 40}, {"minLength": small}, {"enum": ["ab", "ba", "A"]}, {"enum": ["ab"]},
            {"pattern": "^[a-z]+$"}, {"pattern": "^[a-z][a-z]*$"}, {"pattern": "^.{0,8}$", "maxLength": null},
            {"pattern": "^(ab|ba)$", "enum": null}, {"pattern": "[^b]$"}, {"format": "hostname"}, {"format": null},
            {"anyOf": [{"pattern": "b"}, {"maxLength": 2}]}, {"not": {"enum": ["ab", "aa"]}},
        ]),
        Some("integer" | "number") => json!([
            {"maximum": large}, {"minimum": small}, {"minimum": -1, "exclusiveMinimum": true}, {"exclusiveMaximum": true},
            {"maximum": 2_147_483_647}, {"multipleOf": small + 1}, {"enum": [1, 2, 3, 4, 6]}, {"format": "int32"},
            {"oneOf": [{"maximum": 4}, {"minimum": large}]}, {"anyOf": [{"maximum": large}, {"minimum": 6}]},
        ]),
        Some("array") => json!([
            {"maxItems": small + 1}, {"minItems": small}, {"x-kubernetes-list-type": "set"},
            {"x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": [pick(rng, &["a", "name"])]},
        ]),
        Some("object") if node["properties"].is_object() => return members(rng, node),
        Some("object") => {
            json!([{"maxProperties": small + 1}, {"minProperties": small}, {"required": ["a"]}])
        }
        _ => json!([{"maximum": large}, {"maxLength": large}, {"pattern": "^a"}, {"enum": [true]}]),
    };
    pick_json(rng, choices)
}

fn members(rng: &mut Rng, node: &Value) -> Value {
    let [mut fewer, mut more] = [(); 2].map(|()| node["properties"].clone());
    fewer.as_object_mut().unwrap().remove("b");
    more["fresh"] = schemas::node(rng, 0);
    let [a, b] = ["a", "b"].map(|name| json!({"required": [name]}));
    let choices = json!([
        {"required": ["a"]}, {"required": ["a", "b"]}, {"properties": fewer}, {"properties": more},
        {"properties": more, "required": ["fresh"]}, {"minProperties": 1}, {"maxProperties": rng.u32(1..4)},
        {"properties": more, "x-kubernetes-validations": [{"rule": "!has(self.fresh) || has(self.a)"}]},
        {"oneOf": [b, a]}, {"anyOf": [b, a]}, {"not": {"required": ["a", "b"]}},
    ]);
    pick_json(rng, choices)
}
