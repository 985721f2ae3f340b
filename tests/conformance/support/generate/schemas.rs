//! Structural schemas. Most install; a default or a rule's cost sinks the rest.

use fastrand::Rng;
use serde_json::{Value, json};

use super::texts::FORMATS;
use super::values::{self, Care};
use super::{one_in, pick, pick_json};

pub const FIELDS: [&str; 5] = ["a", "b", "c", "kind", "name"];

/// A root with a `spec`, and often a `status`.
pub fn root(rng: &mut Rng) -> Value {
    let mut root = json!({"type": "object", "properties": {"spec": object(rng, 2)}});
    if rng.bool() {
        root["properties"]["status"] = object(rng, 1);
    }
    if one_in(rng, 4) {
        root["properties"]["metadata"] = json!({"type": "object", "properties": {"name": {"type": "string", "pattern": "[^7]$"}}});
    }
    if one_in(rng, 6) {
        let rule = pick(
            rng,
            &[
                "has(self.spec)",
                "!self.metadata.name.endsWith('3')",
                "has(self.spec) == has(oldSelf.spec)",
            ],
        );
        root["x-kubernetes-validations"] = json!([{"rule": rule}]);
    }
    maybe(rng, 8, &mut root, "x-kubernetes-preserve-unknown-fields", json!([true]));
    maybe(rng, 6, &mut root, "required", json!([["spec"]]));
    root
}

/// Any node, with at most `depth` levels below it.
pub fn node(rng: &mut Rng, depth: u32) -> Value {
    let mut node = match rng.u32(..if depth == 0 { 11 } else { 22 }) {
        0..=3 => string(rng),
        4..=7 => number(rng),
        8 => json!({"type": "boolean"}),
        9 => int_or_string(rng),
        10 => pick_json(
            rng,
            json!([
                {"x-kubernetes-preserve-unknown-fields": true},
                {"type": "object", "x-kubernetes-preserve-unknown-fields": true},
                {"type": "object", "x-kubernetes-preserve-unknown-fields": true, "x-kubernetes-embedded-resource": true},
                {"type": "object", "additionalProperties": true},
                {"type": "object"},
            ]),
        ),
        11..=14 => object(rng, depth - 1),
        15..=16 => map(rng, depth - 1),
        _ => list(rng, depth - 1),
    };
    maybe(rng, 8, &mut node, "nullable", json!([true]));
    if one_in(rng, 7) {
        node["default"] = values::for_schema(rng, &node, Care::Exact);
    }
    node
}

fn maybe(rng: &mut Rng, odds: u32, node: &mut Value, keyword: &str, choices: Value) {
    if one_in(rng, odds) {
        node[keyword] = pick_json(rng, choices);
    }
}

fn maybe_rule(rng: &mut Rng, node: &mut Value, rules: &[&str]) {
    if one_in(rng, 4) {
        let rule = pick(rng, rules);
        node["x-kubernetes-validations"] = json!([{"rule": rule}]);
        if rule.contains("hasValue") {
            node["x-kubernetes-validations"][0]["optionalOldSelf"] = true.into();
        }
    }
}

fn string(rng: &mut Rng) -> Value {
    let mut node = json!({"type": "string"});
    if one_in(rng, 5) {
        node["format"] = pick(rng, FORMATS).0.into();
        return node;
    }
    maybe(rng, 2, &mut node, "maxLength", json!([2, 3, 8]));
    maybe(rng, 5, &mut node, "minLength", json!([1, 2]));
    maybe(rng, 5, &mut node, "pattern", json!(["^[a-z]+$", "a", r"^\w*$"]));
    maybe(rng, 6, &mut node, "enum", json!([["ab", "ba"], ["A", "ab", null]]));
    maybe(rng, 12, &mut node, "not", json!([{"enum": ["ab"]}, {"pattern": "^b"}]));
    maybe(
        rng,
        12,
        &mut node,
        "anyOf",
        json!([[{"maxLength": 1}, {"pattern": "b"}], [{"format": "ipv4"}, {"minLength": 2}]]),
    );
    maybe_rule(
        rng,
        &mut node,
        &[
            "self != 'ba'",
            "self.startsWith('a')",
            "self == oldSelf",
            "oldSelf.hasValue() || self != 'a'",
        ],
    );
    node
}

fn number(rng: &mut Rng) -> Value {
    let mut node;
    if one_in(rng, 3) {
        node = json!({"type": "number"});
        maybe(rng, 3, &mut node, "format", json!(["float", "double", "int32"]));
        maybe(rng, 3, &mut node, "minimum", json!([0, 0.5, -1.5]));
        maybe(rng, 6, &mut node, "multipleOf", json!([0.1, 0.5, 1.5, 2]));
        maybe_rule(rng, &mut node, &["self < 5.5", "self >= oldSelf"]);
    } else {
        node = json!({"type": "integer"});
        maybe(rng, 2, &mut node, "format", json!(["int32", "int64", "uint8"]));
        maybe(rng, 3, &mut node, "minimum", json!([0, 1, 2]));
        maybe(rng, 8, &mut node, "multipleOf", json!([2, 3]));
        maybe(rng, 12, &mut node, "oneOf", json!([[{"minimum": 2}, {"maximum": 4}]]));
        maybe_rule(rng, &mut node, &["self != 3", "self >= oldSelf", "6 / self > 0"]);
    }
    maybe(rng, 3, &mut node, "maximum", json!([4, 6, 6, 6, 10, 10, 10, 6.5, 4_294_967_295_u32]));
    maybe(rng, 6, &mut node, "exclusiveMinimum", json!([true]));
    maybe(rng, 6, &mut node, "exclusiveMaximum", json!([true]));
    maybe(rng, 8, &mut node, "enum", json!([[1, 2, 6]]));
    maybe(rng, 12, &mut node, "allOf", json!([[{"maximum": 5}, {"minimum": 1}]]));
    node
}

fn int_or_string(rng: &mut Rng) -> Value {
    let mut node = json!({"x-kubernetes-int-or-string": true});
    maybe(rng, 2, &mut node, "anyOf", json!([[{"type": "integer"}, {"type": "string"}]]));
    maybe(rng, 3, &mut node, "pattern", json!(["^a"]));
    maybe(rng, 4, &mut node, "maximum", json!([4]));
    maybe(rng, 6, &mut node, "enum", json!([["A", 2]]));
    node
}

fn object(rng: &mut Rng, depth: u32) -> Value {
    let mut node = json!({"type": "object", "properties": {"a": self::node(rng, depth), "b": self::node(rng, depth)}});
    if rng.bool() {
        node["properties"][pick(rng, &FIELDS)] = self::node(rng, depth);
    }
    maybe(rng, 3, &mut node, "required", json!([["a"], ["b"], ["a", "b"]]));
    maybe(rng, 8, &mut node, "x-kubernetes-preserve-unknown-fields", json!([true]));
    maybe(rng, 8, &mut node, "x-kubernetes-map-type", json!(["atomic", "granular"]));
    maybe(rng, 12, &mut node, "minProperties", json!([1, 2]));
    maybe(rng, 12, &mut node, "maxProperties", json!([2]));
    maybe(rng, 12, &mut node, "oneOf", json!([[{"required": ["a"]}, {"required": ["b"]}]]));
    maybe(
        rng,
        12,
        &mut node,
        "allOf",
        json!([[{"properties": {"a": {"maxLength": 1, "maximum": 3, "maxItems": 1}}}]]),
    );
    if one_in(rng, 14) {
        node["x-kubernetes-embedded-resource"] = true.into();
        node["properties"]["kind"] = json!({"type": "string"});
    }
    maybe_rule(
        rng,
        &mut node,
        &["has(self.a) || has(self.b)", "!has(self.b)", "!has(oldSelf.a) || has(self.a)"],
    );
    node
}

fn map(rng: &mut Rng, depth: u32) -> Value {
    let mut node = json!({"type": "object", "maxProperties": rng.u32(2..5), "additionalProperties": self::node(rng, depth)});
    maybe(rng, 5, &mut node, "minProperties", json!([1]));
    maybe_rule(rng, &mut node, &["!('c' in self)", "oldSelf.all(key, key in self)"]);
    node
}

fn list(rng: &mut Rng, depth: u32) -> Value {
    let mut node = json!({"type": "array", "maxItems": rng.u32(2..5)});
    match rng.u32(..5) {
        0 => {
            node["x-kubernetes-list-type"] = "set".into();
            node["items"] = if rng.bool() { string(rng) } else { number(rng) };
        }
        1 | 2 => {
            let mut items = object(rng, depth);
            items["properties"]["name"] = json!({"type": "string", "maxLength": 8});
            items["properties"]["c"] = json!({"type": "integer", "default": 1});
            items["required"] = json!(["name"]);
            node["x-kubernetes-list-type"] = "map".into();
            node["x-kubernetes-list-map-keys"] = pick_json(rng, json!([["name"], ["name", "c"]]));
            node["items"] = items;
        }
        _ => {
            node["items"] = self::node(rng, depth);
            maybe(rng, 8, &mut node, "x-kubernetes-preserve-unknown-fields", json!([true]));
        }
    }
    if node["x-kubernetes-list-type"] != "map" {
        drop_transition_rules(&mut node["items"]);
    }
    maybe(rng, 5, &mut node, "minItems", json!([1, 2]));
    maybe_rule(rng, &mut node, &["size(self) != 2", "size(self) >= size(oldSelf)"]);
    node
}

/// Items that have no key have no old self.
fn drop_transition_rules(node: &mut Value) {
    if let Some(members) = node.as_object_mut() {
        members.retain(|key, value| {
            key != "x-kubernetes-validations" || !value.to_string().contains("oldSelf")
        });
        members.values_mut().for_each(drop_transition_rules);
    }
}
