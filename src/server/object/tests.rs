use serde_json::{Value, json};

use super::*;
use crate::base::KubernetesVersion;
use crate::rules::finding::Snippet;
use crate::testing::{self, json as yaml};

fn validator(schema: &str) -> Validator {
    Validator::new(&testing::schema(schema), KubernetesVersion::NEWEST)
}

fn reasons(violations: &[Violation]) -> Vec<String> {
    violations
        .iter()
        .map(|violation| format!("{} {}", violation.path, violation.reason()))
        .collect()
}

fn widget(mut members: Value) -> Value {
    members["metadata"] = json!({"name": "a"});
    members
}

#[test]
fn unknown_fields_and_nulls_go_and_defaults_come() {
    let outcome = validator(
        "type: object
properties:
  size: {type: integer, default: 3}
  note: {type: string}
  absent: {type: object, properties: {inner: {type: integer, default: 1}}}
  filled: {type: object, default: {}, properties: {inner: {type: integer, default: 1}}}
  open:
    type: object
    x-kubernetes-preserve-unknown-fields: true
    properties: {closed: {type: object}}",
    )
    .admit(
        yaml("{size: null, note: null, typo: 1, open: {kept: {a: 1}, closed: {lost: 1}}}"),
        None,
    );
    assert_eq!(
        outcome.stored,
        yaml("{size: 3, filled: {inner: 1}, open: {kept: {a: 1}, closed: {}}}")
    );
    assert_eq!(
        outcome.pruned.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["open.closed.lost", "typo"]
    );
}

#[test]
fn a_reason_discloses_the_value_only_on_request() {
    let outcome = validator(
        "{type: object, additionalProperties: {type: array, items: {type: string, maxLength: 2}}}",
    )
    .admit(json!({"db": ["ok", "hunter2"]}), None);
    let [violation] = &outcome.violations[..] else { panic!("{outcome:?}") };
    assert_eq!([violation.path.to_string(), violation.field().to_string()], ["[db][1]", "{}[]"]);
    assert_eq!(violation.reason(), "must have at most 2 characters");
    assert_eq!(
        violation.reason_with_value(&outcome.stored),
        r#"must have at most 2 characters, but is "hunter2""#
    );
}

#[test]
fn ratcheting_follows_keys_and_not_positions() {
    let item = "items: {type: object, properties: {name: {type: string}, port: {type: integer, maximum: 9}}}";
    let keyed = validator(&format!(
        "type: array\nx-kubernetes-list-type: map\nx-kubernetes-list-map-keys: [name]\n{item}"
    ));
    let atomic = validator(&format!("type: array\n{item}"));
    let (old, new) =
        (yaml("[{name: a, port: 10}]"), yaml("[{name: b, port: 1}, {name: a, port: 10}]"));

    let moved = keyed.admit(new.clone(), Some(&old));
    assert_eq!(
        (moved.is_accepted(), reasons(&moved.forgiven)),
        (true, vec!["[1].port must be at most 9".into()])
    );
    assert!(!atomic.admit(new, Some(&old)).is_accepted());
    assert!(atomic.admit(old.clone(), Some(&old)).is_accepted());
    assert!(
        !Validator::new(&atomic.node.schema, KubernetesVersion::v1(29))
            .admit(old.clone(), Some(&old))
            .is_accepted()
    );
    assert_eq!(
        reasons(&keyed.admit(yaml("[{name: a}, {name: a}]"), None).violations),
        ["[1] has the same name as an earlier item"]
    );
}

#[test]
fn int32_is_enforced_from_1_36() {
    let schema = testing::schema("{type: integer, format: int32}");
    let accepts = |minor| {
        Validator::new(&schema, KubernetesVersion::v1(minor))
            .admit(json!(1_i64 << 31), None)
            .is_accepted()
    };
    assert_eq!([accepts(35), accepts(36)], [true, false]);
}

#[test]
fn status_has_its_own_way_in() {
    let crd = testing::crd(&[Snippet::Version(
        "subresources: {status: {}}
schema: {openAPIV3Schema: {properties: {status: {type: object, properties: {ready: {type: boolean}}}}}}",
    )]);
    let endpoint = Endpoint::new(&crd, &crd.versions[0], KubernetesVersion::NEWEST).unwrap();
    let (good, bad) = (widget(yaml("status: {ready: true}")), widget(yaml("status: {ready: 1}")));

    assert_eq!(endpoint.create(bad.clone()).stored, widget(json!({})));
    assert_eq!(endpoint.update(bad.clone(), &good).stored, good);
    assert_eq!(
        reasons(&endpoint.update_status(bad, &good).violations),
        ["status.ready must be a boolean"]
    );
}

#[test]
fn what_a_schema_leaves_open_is_kept_and_said() {
    let outcome =
        validator("{type: object, properties: {a: {$ref: other}}}").admit(yaml("a: {b: 1}"), None);
    assert_eq!(outcome.stored, yaml("a: {b: 1}"));
    assert_eq!(
        outcome.unchecked.iter().map(|each| each.field.to_string()).collect::<Vec<_>>(),
        [".a"]
    );
}
