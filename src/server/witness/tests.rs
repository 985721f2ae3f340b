use serde_json::{Value, json};

use super::{Finder, Premise};
use crate::rules::finding::Snippet;
use crate::schema::{CelRule, Change, ChangeKind, Crd, Keyword, compare};
use crate::server::witness::Witness;
use crate::testing;

/// Two CRDs whose schemas differ at one node.
struct Edit {
    old: Crd,
    new: Crd,
}

impl Edit {
    /// `spec` is YAML with `@` where the old or the new keywords go.
    fn of(spec: &str, old: &str, new: &str) -> Self {
        let crd =
            |keywords: &str| testing::crd(&[Snippet::Spec(spec.replace('@', keywords).leak())]);
        Self { old: crd(old), new: crd(new) }
    }

    fn of_field(ty: &str, old: &str, new: &str) -> Self {
        Self::of(&format!("properties: {{f: {{type: {ty}, @}}}}"), old, new)
    }

    /// To the rules of a `spec` with these `properties`; `;` parts several rules.
    fn of_rules(properties: &str, old: &str, new: &str) -> Self {
        let listed = |rules: &str| {
            Value::from_iter(rules.split_terminator(';').map(|rule| json!({"rule": rule})))
                .to_string()
        };
        Self::of(
            &format!("properties: {{{properties}}}\nx-kubernetes-validations: @"),
            &listed(old),
            &listed(new),
        )
    }

    /// Each change that may lose objects, with each of its new rules.
    fn changes(&self) -> Vec<(Change, Option<CelRule>)> {
        let [old, new] = [&self.old, &self.new].map(|crd| crd.versions[0].schema.as_ref().unwrap());
        let split = |change: Change| match change.kind {
            ChangeKind::Keyword(Keyword::Rules) => {
                change.new.rules.iter().map(|rule| (change.clone(), Some(rule.clone()))).collect()
            }
            _ => vec![(change, None)],
        };
        let changes: Vec<_> = compare(old, new).into_iter().flat_map(split).collect();
        assert!(!changes.is_empty());
        changes
    }

    fn is_proved(&self) -> bool {
        let [old, new] = [&self.old, &self.new].map(|crd| crd.versions[0].schema.as_ref().unwrap());
        self.changes().iter().all(|(change, rule)| {
            match (Premise::new(old, new, &change.path), rule, &change.kind) {
                (premise, Some(rule), _) => premise.implies_rule(rule),
                (premise, _, ChangeKind::Keyword(keyword)) => {
                    premise.implies(&change.new, *keyword)
                }
                (.., kind) => *kind == ChangeKind::PropertyAdded,
            }
        })
    }

    fn witness(&self) -> Option<Witness> {
        let finder = Finder::new(&self.old, &self.new, "v1").unwrap();
        self.changes().iter().find_map(|(change, rule)| finder.find(change, rule.as_ref()))
    }

    /// The `spec` of the witness, or null.
    fn lost(&self) -> Value {
        assert!(!self.is_proved(), "a loss was proved away");
        self.witness().map_or(Value::Null, |witness| witness.object["spec"].clone())
    }
}

const FIELDS: &str = "a: {type: integer, minimum: 0}, b: {type: integer}, s: {type: string, maxLength: 9}, \
    t: {type: string, enum: [p, q]}, l: {type: array, maxItems: 9, items: {type: object, required: [k], \
    properties: {k: {type: string, enum: [p, q]}, v: {type: integer, maximum: 5}}}}";

#[test]
fn a_union_of_one_property_gives_way_to_the_changed_member() {
    let union = "properties: {u: {type: object, minProperties: 1, maxProperties: 1, properties: {a: {type: object}, \
        z: {type: object, properties: {f: {type: integer, @}}}}}}";
    assert_eq!(Edit::of(union, "minimum: 0", "minimum: 1").lost(), json!({"u": {"z": {"f": 0}}}));
}

#[test]
fn a_string_that_is_too_long_still_meets_its_rules() {
    let url = r#"properties: {f: {type: string, x-kubernetes-validations: [{rule: "url(self).getHost() != ''"}], @}}"#;
    assert_eq!(
        Edit::of(url, "maxLength: 99", "maxLength: 20").lost(),
        json!({"f": "https://example.comaa"})
    );
}

#[test]
fn keywords_are_judged_together() {
    for (ty, old, new) in [
        ("string", "enum: [ab, c]", "enum: [ab, c], maxLength: 2"),
        (
            "string",
            "pattern: '^[a-z]{1,8}$'",
            "pattern: '^[a-z]{1,8}$', minLength: 1, maxLength: 8",
        ),
        ("string", "pattern: '^a+$', maxLength: 3", "pattern: '^a{1,3}$', maxLength: 3"),
        ("string", "enum: [a.b, c]", r"pattern: '^(a\.b|c)$'"),
        ("string", "pattern: '^(ab|c)$'", "enum: [ab, c]"),
        ("string", "format: uuid", "format: uuid, minLength: 1, maxLength: 36"),
        ("string", "x-kubernetes-validations: [{rule: size(self) < 5}]", "maxLength: 4"),
        ("integer", "format: int32", "format: int32, maximum: 2147483647"),
        ("integer", "minimum: 0, maximum: 9", "minimum: 0, maximum: 9, format: int32"),
        ("integer", "minimum: 0, exclusiveMinimum: true", "minimum: 1"),
        ("integer", "minimum: 1, maximum: 3", "enum: [1, 2, 3]"),
        ("integer", "multipleOf: 6", "multipleOf: 3"),
        ("integer", "anyOf: [{maximum: 1}, {minimum: 7}]", "anyOf: [{minimum: 5}, {maximum: 2}]"),
        ("integer", "oneOf: [{maximum: 1}, {minimum: 7}]", "not: {minimum: 2, maximum: 6}"),
    ] {
        assert!(Edit::of_field(ty, old, new).is_proved(), "{old} to {new}");
    }
}

#[test]
fn a_tighter_keyword_loses_its_smallest_value() {
    let pairs = "items: {type: object, required: [k, j], properties: {k: {type: string}, j: {type: integer}}}, \
        x-kubernetes-list-type: map, x-kubernetes-list-map-keys:";
    for (ty, old, new, lost) in [
        (
            "string",
            "pattern: '^x[0-9]+y$'",
            "pattern: '^x[0-9]+y$', maxLength: 14",
            json!("x0000000000000y"),
        ),
        (
            "string",
            "pattern: '^[a-z0-9]+$', minLength: 2",
            "pattern: '^[a-z]+$', minLength: 2",
            json!("a0"),
        ),
        ("string", "enum: [a, b]", "enum: [a]", json!("b")),
        ("string", "format: byte", "format: byte, maxLength: 8", json!("AAAAAAAA0000")),
        ("string", "format: date", "format: date-time", json!("2000-01-01")),
        ("string", "nullable: true", "", Value::Null),
        ("integer", "multipleOf: 5", "multipleOf: 5, maximum: 7", json!(10)),
        ("integer", "format: int64", "format: int32", json!(-2_147_483_649_i64)),
        ("number", "minimum: 0, exclusiveMinimum: true", "minimum: 1", json!(0.5)),
        ("integer", "oneOf: [{maximum: 1}]", "oneOf: [{maximum: 1}, {maximum: -3}]", json!(-3)),
        (
            "array",
            "items: {type: string}",
            "items: {type: string}, x-kubernetes-list-type: set",
            json!(["a", "a"]),
        ),
        (
            "array",
            &format!("{pairs} [k, j]"),
            &format!("{pairs} [k]"),
            json!([{"k": "a", "j": 1}, {"k": "a", "j": 2}]),
        ),
        ("object", "x-kubernetes-preserve-unknown-fields: true", "", json!({"unknown": "a"})),
    ] {
        assert_eq!(Edit::of_field(ty, old, new).lost(), json!({"f": lost}), "{old} to {new}");
    }
}

#[test]
fn a_witness_meets_all_else_on_the_way() {
    let spec = "
required: [id, ports]
oneOf: [{required: [a]}, {required: [b]}]
x-kubernetes-validations:
- rule: \"has(self.f) ? self.mode == 'two' && duration(self.wait) > duration('1m') : true\"
properties:
  a: {type: boolean}
  b: {type: boolean}
  f: {type: string, x-kubernetes-validations: [{rule: self.startsWith('x-')}], @}
  id: {type: string, pattern: '^[A-Z]{2}-[0-9]$'}
  mode: {type: string, enum: [one, two], default: one}
  wait: {type: string}
  ports:
    type: array
    minItems: 2
    x-kubernetes-list-type: map
    x-kubernetes-list-map-keys: [ip]
    items: {type: object, required: [ip], properties: {ip: {type: string, format: ipv4}}}";
    let ports = json!([{"ip": "10.0.0.1"}, {"ip": "10.0.1.1"}]);
    let expected = json!({"a": true, "f": "x-aa", "id": "AA-0", "mode": "two", "wait": "10000h", "ports": ports});
    assert_eq!(Edit::of(spec, "", "maxLength: 3").lost(), expected);
}

#[test]
fn rules_that_ask_no_more_are_proved() {
    for (old, new) in [
        ("self.a<self.b && self.s==\"x\"", "'x' == self.s; self.b > self.a"),
        (
            "self.l.all(x, self.l.exists_one(y, x.k == y.k))",
            "self.l.all(i, self.l.exists_one(j, j.k == i.k))",
        ),
        ("self.a + 1 != self.b", "!has(self.a) || !has(self.b) || !(self.b == 1 + self.a)"),
        ("has(self.s) ? self.a > 3 : true", "!has(self.s) || self.a >= 2"),
        ("", "!has(self.a) || self.a > -1"),
        ("", "!has(self.s) || size(self.s) <= 9"),
        ("", "!has(self.t) || self.t in ['q', 'p']"),
        ("", "!has(self.l) || self.l.all(x, !has(x.v) || x.v < 6)"),
        ("", "!has(self.l) || self.l.filter(x, x.k == 'r').size() <= 1"),
        ("self.l.exists(x, x.v > 3)", "self.l.exists(x, x.v > 2)"),
        (
            "has(self.a) != has(self.b)",
            "[has(self.a), has(self.b)].filter(x, x == true).size() == 1",
        ),
        ("self.a == oldSelf.a", "!has(oldSelf.a) || oldSelf.a == self.a"),
    ] {
        assert!(Edit::of_rules(FIELDS, old, new).is_proved(), "{old} to {new}");
    }
}

#[test]
fn a_rule_on_new_fields_alone_is_proved() {
    let with = |field: &str, rule: &str| {
        let new = format!("{field}}}\nx-kubernetes-validations: [{{rule: '{rule}'}}]");
        Edit::of(
            "properties: {a: {type: integer}, @",
            "}\nx-kubernetes-validations: [{rule: has(self.a)}]",
            &new,
        )
    };
    assert!(
        with("c: {type: integer}", "(has(self.a) ? 1 : 0) + (has(self.c) ? 1 : 0) == 1")
            .is_proved()
    );
    assert!(with("c: {type: integer, default: 2}", "self.c > 1").is_proved());
    assert!(!with("c: {type: integer, default: 2}", "has(self.a) != has(self.c)").is_proved());
}

#[test]
fn rules_that_ask_more_have_witnesses() {
    for (old, new, lost) in [
        ("self.a < 10", "self.a < 9", json!({"a": 9})),
        ("self.a <= self.b", "self.a < self.b", json!({"a": 1, "b": 1})),
        ("self.a * 2 < 100", "self.a * 2 < 50", json!({"a": 49})),
        ("!has(self.a) || self.a > 0", "self.a > 0", json!({})),
        ("", "!has(self.s) || self.s.matches('^[a-z]*$')", json!({"s": "0"})),
        ("", "!(has(self.a) && has(self.t) && self.t == 'q')", json!({"a": 1, "t": "q"})),
        (
            "",
            "!has(self.l) || self.l.filter(x, x.k == 'q').size() < 2",
            json!({"l": [{"k": "q"}, {"k": "q"}]}),
        ),
        (
            "",
            "!has(self.l) || self.l.all(x, self.l.exists_one(y, x.k == y.k))",
            json!({"l": [{"k": "p"}, {"k": "p"}]}),
        ),
        (
            "self.l.all(x, x.v < 2 || x.k == 'p')",
            "self.l.all(x, x.v < 2) || self.l.all(x, x.k == 'p')",
            json!({"l": [{"k": "p", "v": 2}, {"k": "q", "v": 1}]}),
        ),
    ] {
        assert_eq!(Edit::of_rules(FIELDS, old, new).lost(), lost, "{old} to {new}");
    }
}

#[test]
fn a_transition_rule_is_shown_by_an_update() {
    let witness =
        Edit::of_field("integer", "", "x-kubernetes-validations: [{rule: self >= oldSelf}]")
            .witness()
            .unwrap();
    let [before, after] = [&witness.before.unwrap(), &witness.object]
        .map(|object| object["spec"]["f"].as_i64().unwrap());
    assert!(after < before);
    assert_eq!(witness.value, format!("spec.f updated from {before} to {after}"));
}

#[test]
fn a_status_is_written_through_its_subresource() {
    let crd = |bound: &str| {
        let status = format!("{{type: object, properties: {{count: {{type: integer, {bound}}}}}}}");
        let version = format!(
            "subresources: {{status: {{}}}}\nschema: {{openAPIV3Schema: {{properties: {{status: {status}}}}}}}"
        );
        testing::crd(&[Snippet::Version(version.leak())])
    };
    let witness = Edit { old: crd(""), new: crd("maximum: 3") }.witness().unwrap();
    assert!(witness.is_status && witness.before.unwrap().get("status").is_none());
    assert_eq!(
        [witness.value, witness.outcome],
        ["status.count: 4", "now refused: it must be at most 3"]
    );
}

#[test]
fn what_is_stored_differently_is_said() {
    let said = |old: &str, new: &str| {
        let witness = Edit::of("properties: {@}", old, new).witness().unwrap();
        format!("{}; {}", witness.value, witness.outcome)
    };
    assert_eq!(said("f: {type: string}", ""), "spec.f: \"a\"; now dropped");
    assert_eq!(
        said("f: {type: integer}", "f: {type: integer, default: 2}"),
        "spec.f left out; now stored as 2"
    );
}

#[test]
fn no_witness_is_made_up_or_made_huge() {
    let list = "items: {type: array, minItems: 100000, items: {type: array, minItems: 100000, items: {type: string}}}";
    for (ty, old, new) in [
        ("string", "", "maxLength: 9000000000000"),
        ("array", list, &format!("{list}, maxItems: 1")),
        (
            "string",
            "x-kubernetes-validations: [{rule: self.lowerAscii() != self.lowerAscii()}]",
            "maxLength: 1",
        ),
    ] {
        assert_eq!(Edit::of_field(ty, old, new).lost(), Value::Null, "{old} to {new}");
    }
}

#[test]
fn a_fallback_is_read_as_a_test_of_presence() {
    let fields = "a: {type: string}, b: {type: string}, l: {type: array, items: {type: string}}";
    for (one, other) in [
        ("!has(self.a) || self.a == 'x'", "self.?a.orValue('x') == 'x'"),
        ("has(self.a) && self.a.startsWith('x')", "(has(self.a) ? self.a : '').startsWith('x')"),
        ("!has(self.l) || self.l.size() < 2", "self.?l.orValue([]).size() < 2"),
        ("!has(self.l) || self.l.all(x, x != '')", "self.?l.orValue([]).all(x, x != '')"),
        ("self.a == 'x' && self.b in ['y', 'z']", "[self.a, self.b] in [['x', 'y'], ['x', 'z']]"),
    ] {
        assert!(Edit::of_rules(fields, one, other).is_proved(), "{one} to {other}");
        assert!(Edit::of_rules(fields, other, one).is_proved(), "{other} to {one}");
    }
    let stricter = "self.?a.orValue('y') == 'x'";
    assert!(!Edit::of_rules(fields, "!has(self.a) || self.a == 'x'", stricter).is_proved());
}

#[test]
fn guessing_finds_what_the_logic_cannot_steer_to() {
    let fields = "l: {type: array, maxItems: 9, items: {type: integer, maximum: 40}}, \
                  m: {type: object, additionalProperties: {type: string}}";
    for rule in [
        "!has(self.l) || self.l.sum() <= 100",
        "!has(self.l) || !(7 in self.l && self.l.size() > 1)",
        "!has(self.m) || self.m.all(k, k.split('/')[0].size() < 253)",
    ] {
        let edit = Edit::of_rules(fields, "", rule);
        let (change, rule) = edit.changes().remove(0);
        let find = || Finder::new(&edit.old, &edit.new, "v1")?.find(&change, rule.as_ref());
        let witness = find().unwrap_or_else(|| panic!("{rule:?}"));
        assert!(witness.outcome.contains("fails the rule"), "{witness:?}");
        assert_eq!(find().unwrap().object, witness.object);
    }
}
