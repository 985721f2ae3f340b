use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::schema::{Schema, Version};
use crate::testing;

/// Edits `text` to hold `wanted`, and checks that it reads back.
fn edited(name: &str, text: &str, wanted: &Value) -> (String, Vec<&'static str>) {
    let tree = testing::tree([(name, text)]);
    let file = tree.read(&tree.base().join(name)).unwrap();
    let copy = document::read(&file).unwrap().remove(0);
    let source = Document::from_json(wanted);
    let writer = Writer::new(&copy, &source, name.starts_with("templates/"));
    let plan = Editor::new(&file, &writer).document(&copy.root, wanted);
    let result = String::from_utf8(file.edited(&plan.edits)).unwrap();
    assert!(verify::reads_back(&*tree, &copy, &plan, wanted), "{text}\nbecame\n{result}");
    (result, plan.obstacles.iter().map(|obstacle| obstacle.reason).collect())
}

#[test]
fn comments_style_and_line_endings_stay() {
    let text = "spec:\n    # Why.\n    a: 1 # Small.\n    flow: [x, z]\n    versions:\n        - gone: 1\n          name: v1\n";
    let wanted = json!({"spec": {"a": 2, "b": {"c": ["y"]}, "flow": ["x", "a,b"], "versions": [{"name": "v1"}, {"name": "v2"}]}});
    let expected = "spec:\n    # Why.\n    a: 2 # Small.\n    b:\n        c:\n            - \"y\"\n    flow: [x, 'a,b']\n    \
                    versions:\n        - name: v1\n        - name: v2\n";
    let (result, _) = edited("a.yaml", &text.replace('\n', "\r\n"), &wanted);
    assert_eq!(result, expected.replace('\n', "\r\n"));
}

#[test]
fn a_quoted_string_may_go_on_at_its_keys_column() {
    let text = "spec:\n  a:\n    b: \"one\n    two\"\n    c: 'three\n    four'\n";
    let (result, _) = edited("a.yaml", text, &json!({"spec": {"a": {"b": "x", "d": 1}}}));
    assert_eq!(result, "spec:\n  a:\n    b: x\n    d: 1\n");
}

#[test]
fn only_a_shorter_description_counts_as_trimmed() {
    let spec = |description: &str| {
        let schema = json!({"openAPIV3Schema": {"description": description}});
        json!({"versions": [{"name": "v1", "schema": schema}]})
    };
    let derived = |description: &str| {
        let mut crd = Crd::default();
        let schema = Schema { description: Some(description.into()), ..Schema::default() };
        let schema = Some(Arc::new(schema));
        crd.versions.push(Version { name: "v1".into(), schema, ..Version::default() });
        crd
    };
    let whole = "One.\nTwo.";
    for (in_copy, wanted) in [("One.", "One."), ("One. Two.", whole), ("One. Two. TODO", whole)] {
        let (generated, copy) = (derived(whole), derived(in_copy));
        let merge = Merge { generated: Some(&generated), copy: Some(&copy), kept: &[] };
        assert_eq!(merge.spec(spec(whole), &spec("Stale.")), spec(wanted));
    }
}

#[test]
fn a_new_field_is_not_put_under_a_templates_condition() {
    let text = "spec:\n  {{- if .Values.a }}\n  a: 1\n  {{- end }}\n  z: '{{ .Values.z }}'\n";
    let (result, obstacles) = edited(
        "templates/a.yaml",
        text,
        &json!({"spec": {"a": 1, "b": "use {{ .Name }}", "z": 0}}),
    );
    let added = "  {{- end }}\n  b: use {{ \"{{\" }} .Name }}\n  z:";
    assert!(result.contains(added) && obstacles.is_empty(), "{result}");
}

#[test]
fn text_that_holds_an_action_is_not_removed() {
    let text = "spec:\n  a:\n    b: '{{ .Values.b }}'\n  c: 1\n";
    let (result, obstacles) = edited("templates/a.yaml", text, &json!({"spec": {"c": 2}}));
    assert_eq!(result, text.replace("c: 1", "c: 2"));
    assert_eq!(obstacles, ["the text to replace holds a template action"]);
}

fn merged(generated: &str, own: &str, kept: &[Kept]) -> Value {
    let spec = |schema| json!({"versions": [{"name": "v1", "schema": {"openAPIV3Schema": testing::json(schema)}}]});
    let merge = Merge { generated: None, copy: None, kept };
    merge.spec(spec(generated), &spec(own))["versions"][0]["schema"]["openAPIV3Schema"].take()
}

#[test]
fn a_copy_without_descriptions_gets_none() {
    let generated = "{description: R, properties: {a: {description: A}, b: {description: B}}}";
    assert_eq!(
        merged(generated, "properties: {a: {}}", &[]),
        json!({"properties": {"a": {}, "b": {}}})
    );
    assert_eq!(
        merged(generated, "{description: R, properties: {a: {}}}", &[]),
        testing::json(generated)
    );
}

#[test]
fn waived_differences_stay_and_their_neighbours_do_not() {
    let kept =
        |path: &str, part| Kept { version: Some("v1".into()), path: Some(path.into()), part };
    let kept = [
        kept(".a", KeptPart::Key("maxLength")),
        kept(".a", KeptPart::Requirement),
        kept(".extra", KeptPart::Whole),
        kept(".hidden", KeptPart::Whole),
    ];
    let generated =
        "{required: [hidden], properties: {a: {maxLength: 9, minLength: 2}, hidden: {}}}";
    let own = "{required: [a], properties: {a: {maxLength: 5, minLength: 1}, extra: {}, old: {}}}";
    let expected = "{required: [a], properties: {a: {maxLength: 5, minLength: 2}, extra: {}}}";
    assert_eq!(merged(generated, own, &kept), testing::json(expected));
}

fn any_value() -> impl Strategy<Value = Value> {
    let scalar = prop_oneof![
        (0..3).prop_map(Value::from),
        "[a-c0-1 :#'\"{}\\[\\],\\n\\t\\\\.é-]{0,7}".prop_map(Value::from),
        prop::sample::select(vec!["yes", "null", "1e3", "~", "a: b", "one\ntwo\n", "{{ x }}"])
            .prop_map(Value::from),
    ];
    scalar.prop_recursive(4, 40, 4, |inner| {
        prop_oneof![
            1 => prop::collection::vec(inner.clone(), 0..4).prop_map(Value::from),
            2 => prop::collection::btree_map("[a-d]|name", inner, 0..4).prop_map(|map| json!(map)),
        ]
    })
}

proptest! {
    #![proptest_config(testing::seeded(400))]

    #[test]
    fn any_value_can_be_edited_into_any_other(old in any_value(), new in any_value()) {
        let nothing = Document::from_json(&Value::Null);
        let text = Writer::new(&nothing, &nothing, false).member("spec", &old, 0) + "\nstatus: {}\n";
        let wanted = json!({"spec": new, "status": {}});
        let (result, obstacles) = edited("a.yaml", &text, &wanted);
        prop_assert!(obstacles.is_empty());
        prop_assert_eq!(testing::json(&result), wanted);
    }
}
