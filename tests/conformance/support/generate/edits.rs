//! Edits that may or may not keep a CRD from installing.

use fastrand::Rng;
use serde_json::{Value, json};

use super::values::{self, Care};
use super::{one_in, pick, pick_json, texts};

const ROOT: &str = "/spec/versions/0/schema/openAPIV3Schema";

pub fn edit(rng: &mut Rng, crd: &mut Value) {
    match (rng.u32(..10), crd.pointer_mut(ROOT)) {
        (0..=5, Some(root)) => {
            let mut pointers = Vec::new();
            nodes(root, String::new(), &mut pointers);
            let node = root.pointer_mut(&pick(rng, &pointers)).unwrap();
            let patch = keywords(rng, node);
            merge(node, patch);
        }
        (6, Some(root)) => merge(root, header(rng)),
        (7, Some(_)) => merge(&mut crd["spec"]["versions"][0], version(rng)),
        _ => settings(rng, crd),
    }
}

fn nodes(node: &Value, pointer: String, found: &mut Vec<String>) {
    for (name, child) in node["properties"].as_object().into_iter().flatten() {
        nodes(child, format!("{pointer}/properties/{name}"), found);
    }
    for key in ["items", "additionalProperties", "not", "allOf/0", "anyOf/1", "oneOf/0"] {
        if let Some(child) = node.pointer(&format!("/{key}")).filter(|child| child.is_object()) {
            nodes(child, format!("{pointer}/{key}"), found);
        }
    }
    found.push(pointer);
}

/// A JSON merge patch.
fn merge(target: &mut Value, patch: Value) {
    let Value::Object(patch) = patch else { return *target = patch };
    if !target.is_object() {
        *target = json!({});
    }
    for (key, value) in patch {
        if value.is_null() {
            target.as_object_mut().unwrap().remove(&key);
        } else {
            merge(&mut target[key], value);
        }
    }
}

fn keywords(rng: &mut Rng, node: &Value) -> Value {
    let choices = match rng.u32(..8) {
        0 | 1 => return json!({"default": values::for_schema(rng, node, Care::SlipsOneIn(4))}),
        2 => json!([
            {"type": null}, {"type": "int"}, {"type": "null"}, {"type": "array"}, {"type": "object"}, {"type": "string"},
            {"items": null}, {"items": []}, {"items": [{"type": "string"}]}, {"items": {"type": "string"}},
            {"additionalProperties": true}, {"additionalProperties": false}, {"additionalProperties": {"type": "string"}},
            {"nullable": true}, {"required": null}, {"required": ["missing"]}, {"description": "a"}, {"title": "a"},
        ]),
        3 => json!([
            {"$ref": "#/a"}, {"$schema": "a"}, {"id": "a"}, {"id": ""}, {"definitions": {"a": {}}}, {"definitions": {}},
            {"dependencies": {"a": ["b"]}}, {"dependencies": {}}, {"patternProperties": {"a": {}}},
            {"additionalItems": false}, {"uniqueItems": true}, {"uniqueItems": false}, {"example": 1}, {"const": 1},
            {"pattern": texts::pattern(rng)}, {"format": "other"}, {"minimum": 9, "maximum": 1}, {"enum": [1, "a"]},
        ]),
        4 => json!([
            {"x-kubernetes-list-type": "set"}, {"x-kubernetes-list-type": "map"}, {"x-kubernetes-list-type": "atomic"},
            {"x-kubernetes-list-type": "bag"}, {"x-kubernetes-list-type": null}, {"x-kubernetes-list-map-keys": ["a"]},
            {"x-kubernetes-list-map-keys": ["name", "name"]}, {"x-kubernetes-list-map-keys": null},
            {"x-kubernetes-map-type": "atomic"}, {"x-kubernetes-map-type": "deep"},
            {"type": "array", "x-kubernetes-list-type": "set", "items": super::schemas::node(rng, 1)},
            {"type": "array", "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["a"], "items": {
                "type": "object", "required": [pick(rng, &["a", "a", "b"])], "properties": {"a": super::schemas::node(rng, 0)},
            }},
        ]),
        5 => json!([
            {"x-kubernetes-preserve-unknown-fields": true}, {"x-kubernetes-preserve-unknown-fields": false},
            {"x-kubernetes-embedded-resource": true}, {"x-kubernetes-int-or-string": true},
            {"x-kubernetes-preserve-unknown-fields": true, "type": null},
        ]),
        6 => {
            let mut embedded = header(rng);
            merge(&mut embedded, json!({"type": "object", "x-kubernetes-embedded-resource": true}));
            return embedded;
        }
        _ => {
            let either = json!([{"type": "integer"}, {"type": "string"}]);
            let branch = pick_json(
                rng,
                json!([
                    {}, {"minimum": 1}, {"required": ["a"]}, {"type": "string"}, {"description": "a"}, {"default": 1},
                    {"nullable": true}, {"additionalProperties": false}, {"additionalProperties": {}}, {"anyOf": either},
                    {"properties": {"spec": {"properties": {"a": {}}}}}, {"properties": {"missing": {}}}, {"items": {}},
                    {"properties": {"metadata": {}}}, {"pattern": "("}, {"x-kubernetes-list-type": "atomic"},
                    {"x-kubernetes-validations": [{"rule": "true"}]}, {"not": {"title": "a"}},
                ]),
            );
            json!([{"allOf": [branch]}, {"allOf": [{}, branch]}, {"anyOf": [branch]}, {"oneOf": [branch]}, {"not": branch}, {"anyOf": either}])
        }
    };
    pick_json(rng, choices)
}

/// Declares one of the fields that every resource has.
fn header(rng: &mut Rng) -> Value {
    let text = |default: &str| json!({"type": "string", "default": default});
    let within = |name: &str, node: Value| json!({"metadata": {"type": "object", "properties": {name: node}}});
    let properties = json!([
        {"kind": {"type": "string"}}, {"kind": {"type": "integer"}}, {"kind": text("Pod")}, {"kind": text("a b")},
        {"apiVersion": {"x-kubernetes-preserve-unknown-fields": true}}, {"apiVersion": text("a/b/c")},
        {"metadata": {"type": "object"}}, {"metadata": {"type": "string"}},
        {"metadata": {"type": "object", "description": "a"}}, {"metadata": {"type": "object", "example": {}}},
        {"metadata": {"type": "object", "required": ["name"]}},
        {"metadata": {"type": "object", "default": values::metadata(rng, Care::SlipsOneIn(4))}},
        {"metadata": {"type": "object", "x-kubernetes-embedded-resource": true, "x-kubernetes-preserve-unknown-fields": true}},
        within("generateName", json!({"type": "string", "maxLength": 9})), within("name", text("a")),
        within("name", text("..")), within("namespace", json!({"type": "string"})),
        within("labels", json!({"type": "object", "additionalProperties": text("a")})),
        within("finalizers", json!({"type": "array", "items": text(pick(rng, &["a", "a b"]))})),
    ]);
    json!({"properties": pick_json(rng, properties)})
}

fn version(rng: &mut Rng) -> Value {
    let path = |rng: &mut Rng| {
        pick(
            rng,
            &[
                ".spec.a",
                ".spec.a",
                ".spec.b",
                ".spec.a.a",
                ".status.a",
                ".spec",
                "spec.a",
                ".spec['a']",
                ".metadata.name",
                "",
            ],
        )
    };
    let selectable: Vec<_> =
        (0..pick(rng, &[1, 1, 2, 9])).map(|_| json!({"jsonPath": path(rng)})).collect();
    let choices = json!([
        {"name": pick(rng, &["v2beta1", "V1", "1", ""])},
        pick_json(rng, json!([{"served": false}, {"storage": false}, {"schema": null}])),
        {"deprecated": !one_in(rng, 4), "deprecationWarning": pick(rng, &["gone", "é", "", "a\nb", "a\u{a0}b", &"a".repeat(257)])},
        {"additionalPrinterColumns": [{
            "name": pick(rng, &["A", "A", "A", ""]),
            "type": pick(rng, &["string", "date", "number", "bool"]),
            "format": pick(rng, &["", "", "byte", "name"]),
            "jsonPath": path(rng),
        }]},
        {"selectableFields": selectable},
        {"subresources": {"scale": {
            "specReplicasPath": path(rng),
            "statusReplicasPath": pick(rng, &[".status.a", ".status.a", ".spec.a"]),
            "labelSelectorPath": path(rng),
        }}},
    ]);
    pick_json(rng, choices)
}

fn settings(rng: &mut Rng, crd: &mut Value) {
    let group = pick(rng, &["a.b", "nodot", "A.b", "k8s.io", "a.kubernetes.io", "a.x-k8s.io"]);
    let approval = pick_json(
        rng,
        json!([null, "unapproved: test", "https://example.com/1", "example.com/1", "urn:a"]),
    );
    let word =
        pick(rng, &["widgets", "w-1", "Widget", "1w", "w.x", "", &"w".repeat(60)]).to_owned();
    let mut second = crd["spec"]["versions"][0].clone();
    merge(&mut second, json!({"name": pick(rng, &["v1", "v2", "v2"]), "storage": one_in(rng, 4)}));
    let choices = json!([
        {"metadata": {"name": format!("widgets.{group}"), "annotations": {"api-approved.kubernetes.io": approval}}, "spec": {"group": group}},
        {"spec": {"names": {pick(rng, &["plural", "singular", "kind", "listKind"]): word}}},
        {"spec": {"names": {pick(rng, &["shortNames", "categories"]): [word]}}},
        {"spec": pick_json(rng, json!([{"scope": "Cluster"}, {"scope": "cluster"}, {"scope": null}, {"preserveUnknownFields": true}, {"preserveUnknownFields": false}]))},
        {"metadata": {pick(rng, &["labels", "annotations"]): {pick(rng, &["a", "A.b/c", "a b"]): pick(rng, &["", "a", "a b"])}}},
        {"spec": {"versions": [crd["spec"]["versions"][0], second]}},
        {"spec": {"conversion": conversion(rng)}},
        {"spec": {"conversion": conversion(rng)}},
    ]);
    merge(crd, pick_json(rng, choices));
}

/// Its addresses are only validated: these CRDs are created in dry runs, and hold no objects.
fn conversion(rng: &mut Rng) -> Value {
    let service = json!({"name": "a", "namespace": "b"});
    let mut conversion = json!({"strategy": "Webhook", "webhook": {"conversionReviewVersions": ["v1"], "clientConfig": {"service": service}}});
    let url = pick(
        rng,
        &[
            "https://a.invalid/b",
            "HTTPS://a.invalid:1?",
            "http://a.invalid",
            "https://u@a.invalid",
            "https://a.invalid?b",
            "https:///a",
            "https://a.invalid:b",
        ],
    );
    let patch = match rng.u32(..4) {
        0 => pick_json(
            rng,
            json!([{"strategy": "None"}, {"strategy": "None", "webhook": null}, {"strategy": null}, {"webhook": null}]),
        ),
        1 => {
            json!({"webhook": {"conversionReviewVersions": pick_json(rng, json!([[], ["v2"], ["v2", "v1beta1"], ["v1", "v1"], ["v1", "V2"]]))}})
        }
        2 => {
            json!({"webhook": {"clientConfig": {"url": url, "service": (one_in(rng, 6)).then_some(service)}}})
        }
        _ => json!({"webhook": {"clientConfig": pick_json(rng, json!([
            {"caBundle": "Cg=="}, {"caBundle": "\n"}, {"caBundle": "no!"}, {"service": {"name": null}},
            {"service": {"port": 0}}, {"service": {"port": 9443}}, {"service": {"path": "/convert/"}},
            {"service": {"path": "convert"}}, {"service": {"path": "//"}}, {"service": {"path": "/A"}},
        ]))}}),
    };
    merge(&mut conversion, patch);
    conversion
}
