use serde::Deserialize;
use serde_json::json;

use super::*;
use crate::schema::{FieldPath, Step};
use crate::testing::{json, schema};

const PORTS: &str =
    "{type: object, properties: {size: {type: integer}, mode: {type: string}, ports: {
    type: array, x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [name],
    items: {type: object, properties: {name: {type: string}, port: {type: integer}}}}}}";

fn shared() -> StoredObject {
    let port = json!({".": {}, "f:name": {}, "f:port": {}});
    let first = json!({"f:size": {}, "f:ports": {"k:{\"name\":\"a\"}": port}});
    let second = json!({"f:ports": {"k:{\"name\":\"b\"}": port}});
    let object = json!({
        "metadata": {"managedFields": [
            {"manager": "first", "operation": "Apply", "apiVersion": "example.com/v1", "fieldsV1": first},
            {"manager": "second", "operation": "Update", "fieldsV1": second},
        ]},
        "size": 1,
        "mode": "defaulted",
        "ports": [{"name": "a", "port": 1}, {"name": "b", "port": 2}],
    });
    StoredObject::deserialize(object).unwrap()
}

#[test]
fn managers_are_set_apart_and_own_parts_of_a_list() {
    let stored = shared();
    assert_eq!(stored.body["metadata"], json!({}));
    let first = &stored.managers[0];
    assert_eq!((first.applies(), first.version()), (true, "v1"));
    let ports = &places(&stored.body, &FieldPath::default().property("ports").0)[0];
    let part = first.fields().part_at(&stored.body, &ports.0, &schema(PORTS).properties["ports"]);
    assert_eq!(part, Some(json("[{name: a, port: 1}]")));
}

#[test]
fn a_manifest_replaces_only_what_its_author_set() {
    let manifest = json("{size: 2, ports: [{name: c, port: 3}]}");
    assert_eq!(
        reapplied(manifest, &shared(), &schema(PORTS)),
        json(
            "{metadata: {}, size: 2, mode: defaulted, ports: [{name: c, port: 3}, {name: b, port: 2}]}"
        )
    );
}

#[test]
fn an_absent_field_is_a_place_only_if_its_parent_is_there() {
    let steps = FieldPath::default().property("ports").with(Step::Items).property("tls").0;
    assert_eq!(places(&shared().body, &steps).len(), 2);
    assert_eq!(places(&json!({}), &steps).len(), 0);
}

#[test]
fn wrong_types_and_items_without_an_identity_are_obstacles() {
    let found = |object: &str, root: &str| -> Vec<ObstacleKind> {
        obstacles(&json(object), &schema(root)).iter().map(|each| each.kind).collect()
    };
    assert_eq!(
        found("{ports: [{name: a}, {name: a}, {port: 1}], size: big}", PORTS),
        [ObstacleKind::Repeated, ObstacleKind::NoKey, ObstacleKind::WrongType]
    );
    let set = "{type: array, x-kubernetes-list-type: set, items: {type: object}}";
    assert_eq!(found("[{}]", set), [ObstacleKind::NotScalar]);
    assert!(has_set_of_containers(&schema(set)) && !has_set_of_containers(&schema(PORTS)));
}
