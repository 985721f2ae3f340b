//! What holds without Go. The conformance tests hold far more of the same to the real server.

use std::sync::Arc;

use serde_json::json;

use super::{Budget, FailureKind, Node, Problem, Program, Scope, Validator, resolve_field_path};
use crate::base::KubernetesVersion;
use crate::schema::{CelRule, Schema};
use crate::testing;

const RECORD: &str = "
type: object
properties:
  name: {type: string, maxLength: 10}
  text: {type: string}
  count: {type: integer}
  namespace: {type: string, maxLength: 5}
  max-age: {type: string, format: duration}
  port: {x-kubernetes-int-or-string: true}
  tags: {type: array, maxItems: 4, x-kubernetes-list-type: set, items: {type: string, maxLength: 10}}
  labels: {type: object, maxProperties: 3, additionalProperties: {type: string, maxLength: 5}}
  raw: {x-kubernetes-preserve-unknown-fields: true}";

fn compile<'s>(schema: &'s Schema, rule: &str, minor: u16) -> Result<Program<'s>, Problem> {
    let version = KubernetesVersion::v1(minor);
    Program::rule(rule, Scope { node: Node::new(schema, false), optional_old_self: false, version })
}

fn record_with(rule: CelRule) -> Validator {
    let mut schema = testing::schema(RECORD);
    Arc::make_mut(&mut schema).rules = vec![rule];
    Validator::new(&schema, false)
}

fn rule(text: &str) -> CelRule {
    CelRule { rule: text.into(), ..CelRule::default() }
}

/// How `text` fails on one record, if it does.
fn failure(text: &str) -> Option<FailureKind> {
    let record = json!({"name": "größe", "count": 3, "max-age": "90m", "port": "http", "tags": ["b", "a"], "labels": {"k": "v"}});
    record_with(rule(text))
        .validate(&record, None, &mut Budget::default())
        .pop()
        .map(|failure| failure.kind)
}

#[test]
fn rules_that_do_not_fit_the_schema_are_invalid() {
    let schema = testing::schema(RECORD);
    for text in [
        "self.count",
        "self.nmae == ''",
        "self.count > '0'",
        "self.count == 1.0",
        "has(self.raw)",
        "self.tags.all(tag, tag > 1)",
        "[1, 'a'].size() == 2",
        "self.name.matches('(?=a)')",
        "self.name.shout()",
    ] {
        assert!(matches!(compile(&schema, text, 37), Err(Problem::Invalid { .. })), "{text}");
    }
}

#[test]
fn a_feature_names_the_first_release_that_accepts_it() {
    let schema = testing::schema(RECORD);
    for (text, minor) in [
        ("self.?name.orValue('') == ''", 29),
        ("isQuantity(self.name)", 29),
        ("sets.contains(self.tags, ['a'])", 30),
        ("isCIDR(self.name)", 31),
        ("self.namespace == ''", 32),
        ("self.labels.all(key, value, key != value)", 33),
        ("isSemver(self.name)", 34),
        ("self.tags.sort() == []", 35),
    ] {
        let needed = |minor| compile(&schema, text, minor).unwrap().need().map(|need| need.version);
        assert_eq!(
            [needed(minor - 1), needed(minor)],
            [Some(KubernetesVersion::v1(minor)), None],
            "{text}"
        );
    }
}

#[test]
fn cost_follows_the_bounds() {
    let schema = testing::schema(RECORD);
    for (text, cost) in [
        ("true", 0),
        ("self.count > 0", 3),
        ("self.name.contains('a')", 6),
        ("self.text.contains('a')", 314_575),
        ("self.name.matches('^[a-z]+$')", 12),
        ("self.tags.all(tag, tag != '')", 19),
    ] {
        assert_eq!(compile(&schema, text, 37).unwrap().cost(), cost, "{text}");
    }
}

#[test]
fn the_libraries_compute_what_kubernetes_documents() {
    for text in [
        "size(self.name) == 5 && self.name.upperAscii() == 'GRößE' && self.name.substring(2, 4) == 'öß'",
        "self.max__dash__age == duration('1h30m') && timestamp(0) + self.max__dash__age > timestamp(5399)",
        "type(self.port) == string && self.port != 80",
        "self.tags == ['a', 'b'] && !self.tags.isSorted() && self.tags.min() == 'a'",
        "self.labels.exists(key, value, key + value == 'kv') && !('x' in self.labels)",
        "self.?text.orValue('none') == 'none' && self.labels[?'k'].hasValue()",
        "'a1b22'.findAll('[0-9]+') == ['1', '22'] && '%s=%d'.format([self.name, self.count]) == 'größe=3'",
        "url('https://example.com:80/a b').getEscapedPath() == '/a%20b' && !isURL('a/b')",
        "quantity('1.5Gi') == quantity('1536Mi') && quantity('1k').sub(1).asInteger() == 999",
        "cidr('10.0.0.0/8').containsIP('10.2.3.4') && ip('::1').isLoopback() && !isIP('010.0.0.1')",
        "format.dns1123Label().validate('A').hasValue() && semver('1.10.0').isGreaterThan(semver('1.9.9'))",
    ] {
        assert_eq!(failure(text), None, "{text}");
    }
}

#[test]
fn an_error_counts_only_where_it_decides() {
    for (text, expected) in [
        ("self.text == ''", Some(FailureKind::Error)),
        ("self.text == '' || true", None),
        ("self.text == '' && false", Some(FailureKind::False)),
        ("9223372036854775807 + self.count > 0", Some(FailureKind::Error)),
        ("self.tags[2] == ''", Some(FailureKind::Error)),
        (
            "lists.range(2000).all(a, lists.range(2000).all(b, a + b >= 0))",
            Some(FailureKind::OverBudget),
        ),
        ("self.nmae == ''", Some(FailureKind::Unchecked)),
    ] {
        assert_eq!(failure(text), expected, "{text}");
    }
}

#[test]
fn a_transition_rule_needs_an_old_value_unless_that_is_optional() {
    let failures = |validator: &Validator, old: Option<i64>| {
        let old = old.map(|count| json!({"count": count}));
        validator.validate(&json!({"count": 1}), old.as_ref(), &mut Budget::default()).len()
    };
    let plain = record_with(rule("self.count >= oldSelf.count"));
    assert_eq!([None, Some(0), Some(2)].map(|old| failures(&plain, old)), [0, 0, 1]);
    let optional =
        record_with(CelRule { optional_old_self: Some(true), ..rule("oldSelf.hasValue()") });
    assert_eq!([None, Some(0)].map(|old| failures(&optional, old)), [1, 0]);
}

#[test]
fn a_message_expression_that_fails_gives_way_to_the_message() {
    let said = |expression: &str| {
        let rule = CelRule {
            message: Some("no".into()),
            message_expression: Some(expression.into()),
            ..rule("false")
        };
        record_with(rule)
            .validate(&json!({"name": "a"}), None, &mut Budget::default())
            .remove(0)
            .message
    };
    assert_eq!([said("'not ' + self.name"), said("self.text"), said("' '")], ["not a", "no", "no"]);
}

#[test]
fn a_field_path_leads_through_fields_and_keys_only() {
    let schema = testing::schema(RECORD);
    assert_eq!(resolve_field_path(".labels['a.b']", &schema).unwrap(), ["labels", "a.b"]);
    for path in ["name", ".nmae", ".tags[0]", ".labels['a"] {
        assert!(resolve_field_path(path, &schema).is_err(), "{path}");
    }
}
