use crate::rules::change::Roots;
use crate::rules::finding::Impact::{self, Breaking, Compatible, Risky};
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Findings, Site};
use crate::testing;

/// The impact of each finding, for two forms of the field `f`.
fn impacts(old: &str, new: &str) -> Vec<Impact> {
    let [old, new] = [old, new]
        .map(|field| testing::crd(&[Spec(format!("properties: {{f: {{{field}}}}}").leak())]));
    let [old_root, new_root] = [&old, &new].map(|crd| crd.versions[0].schema.clone().unwrap());
    let roots = Roots { crds: Some((&old, &new)), version: "v1", old: old_root, new: new_root };
    let found = roots.changes(&Site::default(), &mut Findings::default());
    found.iter().filter_map(|found| found.finding.impact).collect()
}

#[test]
fn a_keyword_is_judged_with_the_others_of_its_node() {
    for (ty, old, new, expected) in [
        ("string", "enum: [ab]", "enum: [ab], maxLength: 2", &[Compatible][..]),
        ("string", "enum: [ab]", "enum: [ab], maxLength: 1", &[Breaking]),
        ("string", "enum: [a, b]", "pattern: '^[ab]$'", &[Compatible, Compatible]),
        ("string", "enum: [a, b]", "pattern: '^[abc]$'", &[Risky, Compatible]),
        (
            "string",
            "pattern: '^a+$', maxLength: 2",
            "pattern: '^aa?$', maxLength: 2",
            &[Compatible],
        ),
        ("string", "format: uuid4", "format: uuid", &[Risky]),
        (
            "object",
            "required: [a], properties: {a: {type: string}}",
            "required: [a], properties: {a: {type: string, default: x}}",
            &[Compatible],
        ),
        ("string", "pattern: a", "pattern: '(?!a)'", &[Risky]),
        ("integer", "minimum: 0, exclusiveMinimum: true", "minimum: 1", &[Compatible]),
        ("number", "minimum: 0, exclusiveMinimum: true", "minimum: 1", &[Breaking]),
        ("integer", "format: int32", "format: int32, maximum: 2147483647", &[Compatible]),
        ("integer", "format: int32, maximum: 9", "format: int32, maximum: 4294967295", &[Breaking]),
        ("integer", "oneOf: [{maximum: 1}]", "oneOf: [{minimum: 5}, {maximum: 1}]", &[Risky]),
        ("integer", "oneOf: [{maximum: 1}]", "oneOf: [{minimum: 0}, {maximum: 1}]", &[Breaking]),
        (
            "object",
            "x-kubernetes-validations: [{rule: has(self.a)}], properties: {a: {type: string}}",
            "required: [a], properties: {a: {type: string}}",
            &[Compatible, Compatible],
        ),
    ] {
        assert_eq!(
            impacts(&format!("type: {ty}, {old}"), &format!("type: {ty}, {new}")),
            expected,
            "{old} to {new}"
        );
    }
}

#[test]
fn an_edit_to_rules_is_proved_or_shown_or_left_risky() {
    let with = |rules: &str| {
        let rules: Vec<_> =
            rules.split_terminator(';').map(|rule| format!("{{rule: \"{rule}\"}}")).collect();
        let fields = "a: {type: integer, maximum: 9}, b: {type: integer}";
        format!(
            "type: object, required: [a], properties: {{{fields}}}, x-kubernetes-validations: [{}]",
            rules.join(",")
        )
    };
    for (old, new, expected) in [
        ("self.a>0", "(self.a > 0)", &[][..]),
        ("self.a > 0 && self.a != self.b", "self.b != self.a; 0 < self.a", &[Compatible]),
        ("self.b > 0", "!has(self.b) || self.b > 0", &[Risky]),
        ("", "self.a < 10", &[Compatible]),
        ("self.a < 10", "", &[Compatible]),
        ("", "self.a < 9", &[Breaking]),
        ("self.a + self.b < 20", "self.a + self.b < 15", &[Breaking]),
        ("self.a % 2 == 0", "self.a % 2 != 1 && self.a % 2 != -1", &[Risky]),
    ] {
        assert_eq!(impacts(&with(old), &with(new)), expected, "{old} to {new}");
    }
}
