use serde_json::json;

use super::*;

fn outcome(text: &str, target: Target, minor: u16) -> Outcome {
    parse_text(text, &Span::default(), target, GeneratorVersion::new(minor, 0))
}

fn value(text: &str, minor: u16) -> Result<Value, String> {
    match outcome(text, Target::Field, minor) {
        Outcome::Parsed(parsed) => Ok(parsed.value),
        Outcome::Malformed(_, error) => Err(error.to_string()),
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn untyped_values_are_guessed_from_their_spelling() {
    let cases = [
        ("5", json!(5)),
        ("-1.5", json!(-1.5)),
        ("2.0", json!(2)),
        ("true", json!(true)),
        ("null", json!("null")),
        ("100Mi", json!("100Mi")),
        (r#""a\tb\u00e9\x41""#, json!("a\tbéA")),
        (r"`\d`", json!(r"\d")),
        ("{}", json!({})),
        ("a;b", json!(["a", "b"])),
        ("{a,1}", json!(["a", "1"])),
        ("{a, b }", json!(["a", ""])),
        (
            r#"{{name: "x", on: true}, {ports: {1,2}}}"#,
            json!([{"name": "x", "on": true}, {"ports": [1, 2]}]),
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(value(&format!("kubebuilder:default={text}"), 23), Ok(expected), "{text}");
    }
    assert_eq!(
        value(r#"kubebuilder:validation:Enum:=a;1;"2";"""#, 23),
        Ok(json!(["a", 1, "2", ""]))
    );
}

#[test]
fn bad_arguments_say_what_is_wrong() {
    let cases = [
        ("optional=true", 23, "takes no value"),
        ("kubebuilder:validation:MaxLength", 23, "needs a value"),
        ("kubebuilder:validation:MaxLength=ten", 23, "expected an integer, found `ten`"),
        ("kubebuilder:validation:Enum=a,b", 23, "`,b` is left over"),
        ("kubebuilder:validation:Pattern=^a{1,3}$", 23, "left over"),
        (r#"kubebuilder:validation:Pattern="\d""#, 23, "not an escape"),
        (r#"kubebuilder:validation:XValidation:rule="a"#, 23, "never closed"),
        ("kubebuilder:validation:XValidation:message=a", 23, "needs the argument `rule`"),
        ("kubebuilder:validation:XValidation:rule=a,msg=b", 23, "no argument `msg`"),
        ("kubebuilder:validation:XValidation:rule=a,reason=b", 15, "v0.16.0 or later"),
        ("kubebuilder:default=100Mi", 21, "`Mi` is left over"),
        ("kubebuilder:default=a:b", 21, "`:b` is left over"),
        ("default=word", 23, "not JSON"),
    ];
    for (text, minor, expected) in cases {
        let message = value(text, minor).unwrap_err();
        assert!(message.contains(expected), "{text}: {message}");
    }
    assert!(
        value(&format!("kubebuilder:default={}", "{".repeat(100_000)), 23)
            .unwrap_err()
            .contains("nested")
    );
}

#[test]
fn ignored_markers_are_told_apart() {
    for text in [
        "kubebuilder:validation:MaxLength:3",
        "kubebuilder:validation:MaxLength = 3",
        "optional // why",
    ] {
        assert!(matches!(outcome(text, Target::Field, 23), Outcome::Unknown), "{text}");
    }
    assert!(matches!(outcome("optional", Target::Type, 23), Outcome::WrongTarget(_)));
    assert!(matches!(outcome("kubebuilder:title=a", Target::Type, 19), Outcome::TooNew(_)));
    assert!(matches!(outcome("kubebuilder:title=a", Target::Field, 19), Outcome::Parsed(_)));
    assert!(matches!(
        outcome("kubebuilder:scaffold:imports", Target::Package, 9),
        Outcome::Parsed(_)
    ));
}

#[test]
fn versions_are_read_as_the_release_they_behave_like() {
    let read = |text| GeneratorVersion::parse(text).map(|version| version.to_string());
    assert_eq!(read("v0.17.3").as_deref(), Some("v0.17.3"));
    assert_eq!(read("v0.16.0-beta.0").as_deref(), Some("v0.16.0"));
    assert_eq!(read("v0.14.1-0.20240301120000-abcdef123456").as_deref(), Some("v0.14.0"));
    assert_eq!(read("v0.0.0-20250601120000-abcdef123456").as_deref(), Some("v0.18.0"));
    assert_eq!(read("v0.4.1").as_deref(), Some("v0.9.0"));
    assert_eq!(read("(devel)"), None);
}
