use serde_json::json;

use super::*;
use crate::base::source::Span;

fn outcome(text: &str) -> Outcome {
    parse(&Marker::new(text, Span::default()))
}

fn tag(text: &str) -> Tag {
    match outcome(text) {
        Outcome::Parsed(tag) => tag,
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn values_are_read_as_go_literals() {
    for (text, value) in [
        ("k8s:minimum=-3", json!(-3)),
        ("k8s:minimum=+0x1f # why", json!(31)),
        ("k8s:minimum=010", json!(8)),
        ("k8s:minimum=0", json!(0)),
        ("k8s:neq=true", json!(true)),
        (r#"k8s:neq="a \"b\" # c""#, json!("a \"b\" # c")),
        ("k8s:neq=``", json!("")),
        ("k8s:format=k8s-short-name", json!("k8s-short-name")),
        ("k8s:optional()", json!(null)),
    ] {
        assert_eq!(tag(text).value, value, "{text}");
    }
}

#[test]
fn wrappers_are_seen_through() {
    let wrapped = tag(
        r#"k8s:beta(since: "1.37")=+k8s:ifEnabled("Gate")=+k8s:item(type:"a: b", port: 1)=+k8s:subfield(name)=+k8s:maxLength=5"#,
    );
    assert_eq!(
        (wrapped.kind(), wrapped.stage(), wrapped.is_plain()),
        (Kind::MaxLength, Stage::Beta, false)
    );
    assert_eq!(wrapped.conditions().collect::<Vec<_>>(), [Condition::Enabled("Gate")]);
    let selectors: Vec<_> = wrapped.wrappers.iter().filter_map(Link::selector).collect();
    assert!(matches!(selectors[..], [Selector::Item([_, _]), Selector::Subfield("name")]));
    assert_eq!(
        wrapped.to_string(),
        r#"+k8s:ifEnabled(Gate)=+k8s:item(port: 1, type: "a: b")=+k8s:subfield(name)=+k8s:maxLength=5"#
    );
    assert!(tag("k8s:alpha=+k8s:required").is_plain());
    assert_eq!(
        tag("k8s:ifMode(mode: A)=+k8s:required").conditions().next(),
        Some(Condition::Mode("A"))
    );
}

#[test]
fn malformed_tags_say_what_is_wrong() {
    for (text, message) in [
        ("k8s:optional // why", "`// why` is left over"),
        ("k8s:optional=true", "needs to stand without a value"),
        ("k8s:minimum=1.5", "`1.5` is not an integer"),
        ("k8s:minimum", "needs an integer"),
        ("k8s:maxItems=-1", "zero or more"),
        ("k8s:listType=Map", "write `map`"),
        ("k8s:eachVal=optional", "needs another tag"),
        ("k8s:minimum=+k8s:optional", "needs an integer"),
        ("k8s:ifEnabled=+k8s:optional", "an argument in parentheses"),
        ("k8s:subfield(a, b)=+k8s:optional", "`name: value`"),
        ("k8s:subfield(a", "expected `,` or `)`"),
        ("k8s:item(a)=+k8s:immutable", "the keys of an item"),
        ("k8s:alpha(since: \"v1\")=+k8s:optional", "a release such as"),
        ("k8s:unionMember(name: a)", "takes no argument `name`"),
        ("k8s:neq=\"a", "never closed"),
        (r#"k8s:neq="\d""#, "no escape"),
        (&"k8s:eachVal=+".repeat(100_000), "nested more than"),
    ] {
        let Outcome::Malformed(error) = outcome(text) else { panic!("{text} is accepted") };
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn other_generators_are_not_unknown() {
    for text in [
        "k8s:deepcopy-gen:interfaces=a/b.C",
        "k8s:validation-gen-input=x",
        "k8s:validation:maximum=1",
        "optional",
    ] {
        assert!(matches!(outcome(text), Outcome::Foreign), "{text}");
    }
    assert!(
        matches!(outcome("k8s:eachVal=+k8s:minimun=1"), Outcome::Unknown(name) if name == "k8s:minimun")
    );
}

#[test]
fn a_tag_reads_back_as_it_is_shown() {
    const PARTS: [&str; 16] = [
        "=+k8s:neq",
        "=+k8s:item",
        "=+k8s:eachVal",
        "(a: 1)",
        "(",
        ")",
        "=",
        "\"",
        "é",
        "\\",
        ":",
        ",",
        " ",
        "-",
        "0",
        "true",
    ];
    let mut random = fastrand::Rng::with_seed(7);
    let mut parsed = 0;
    for _ in 0..20_000 {
        let tail: String =
            (0..random.usize(..6)).map(|_| PARTS[random.usize(..PARTS.len())]).collect();
        if let Outcome::Parsed(first) = outcome(&format!("k8s:eachVal=+k8s:neq={tail}")) {
            assert_eq!(tag(&first.to_string()[1..]).value, first.value);
            parsed += 1;
        }
    }
    assert!(parsed > 100);
}
