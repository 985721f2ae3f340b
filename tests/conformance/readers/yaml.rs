//! YAML and JSON, against the decoder that kubectl uses.

use serde_json::Value;

use super::assert_agreement;
use super::judges::Readers;
use crate::base::document;
use crate::base::source::SourceFile;
use crate::conformance::support::generate::{one_in, pick, rng};

#[rustfmt::skip]
const SCALARS: &[&str] = &[
    // Words, booleans and nulls.
    "word", "two  words", "a#b", "a:b", "http://x/y?z", "é🚀", "it's", "say \"x\"", "=", "<<", "-x",
    "+", "-", "*", "@x", "%x", "`x`", "a: b", "a,b", "a[0]", "^[a-z]+$", "a\tb", "", "~", "null",
    "Null", "nULL", "y", "N", "yes", "No", "on", "OFF", "oN", "true", "True", "tRUE",
    // Numbers, and what looks like them.
    "0", "-0", "+1", "007", "089", "0o17", "0x1F", "-0x1f", "0b101", "1_000", "_1", "1.0", "1.",
    ".5", "-.5", "1e3", "1E-2", "1e", "1e400", "0x", "1.2.3", "1:30", "2024-01-02", "100m", "1Gi",
    "2024-01-02T03:04:05Z", "9223372036854775807", "18446744073709551615", "1e19", ".inf", "-.Inf",
    ".nan", "inf", "NaN",
    // Quotes and escapes.
    "''", "\"\"", "'it''s'", "'a\\'", "'1'", "\"on\"", r#""it\'s""#, r#""\'a\' \\'""#, r#""a\/b""#,
    r#""a\\/b""#, r#""\d""#, r#""\n\t\"\\\0\e\ \_\N""#, r#""\x41\u00e9\U0001F680""#,
    r#""\ud83d\ude80""#, r#""\x4""#, "\"a\tb\"", "'a' b", "'open", "\"x\"# c", "'x'#c",
    // Several lines.
    "one\n  two", "one\n\n  two", "one \n  - two", "one\n  # c\n  two", "'one\n  two'",
    "\"one \n\n  two\"", "\"one\\\n  \\ two\"", "\"one\\\n\n  two\"",
    // Tags, anchors and aliases.
    "!!str 1", "!!str ", "!!int 1", "!!int \"12\"", "!!int x", "!!int 1.5", "!!bool 'yes'",
    "!!bool 1", "!!float 1", "!!float '1.5'", "!!null ''", "!!null x", "!!binary aGk=", "!mine 1",
    "!!timestamp 2024-01-02", "&a 1", "&a", "*base", "*missing",
];

#[rustfmt::skip]
const BLOCK_SCALARS: &[&str] = &[
    "|\n  a\n  b", "|-\n  a\n\n  b\n", "|+\n  a\n\n", ">\n  a\n  b\n\n  c", ">-\n  a\n    b\n  c",
    "|2\n    a\n  b", "|\n\n  a", "|", "|- # c\n  a", "|-# c\n  a", "|\n  a\n  \tb", "|\n  \ta", "|2-\n  \ta",
    "|\n  # a\n  b: c", "|\n    a\n  b", "|\n  a\n   \n  b", "|\n  a\n\t\n  b",
];

#[rustfmt::skip]
const COLLECTIONS: &[&str] = &[
    "[]", "{}", "[+, -]", "[-, -1, -]", "{a: -}", "[a, b,]", "[a,, b]", "[a b, c]", "{a: 1, b}",
    "{a:1}", "{\"a\":1}", "{a: [1, {b: 2}]}", "[a: 1]", "[a,\n  b\n  ]", "[a,\nb\n]", "[a,\n\tb]",
    "[a, # c\n  b]", "[a]# c", "[a", "{a: 1}}", "[ ]", "[http://x, a:b]", "{1: a, true: b}",
    "{<<: *base, p: 0}", "{p: 0, <<: *base}", "{<<: [{p: 2}, *base]}", "{<<: 1}", "{'<<': 1}",
    "[b:, fe80::]", "{b:, c:}", "{b: c:}", "{b:[1]}", "[b:{}]", "{\"b\":,c: 1}", "[b :]", "{b: , c: }",
    "{~: 1}", "{[a]: 1}", "!!map {a: 1}", "!!set {a, b}",
];

/// `$` stands for the value, whose later lines are indented to the column of `^`.
#[rustfmt::skip]
const PLACES: &[&str] = &[
    "^key: $\n", "^key: $", "^key: $ # c\nnext: 1\n", "^key:\t$\n", "^key: $\t\nnext: 1\n",
    "^key: $\n\t\nnext: 1\n", "^key: $\n  \t\nnext: 1\n", "^key: $\n\t# c\n", "a:\n  ^key: $\nb: 1\n",
    "a:\n^- $\n- 1\n", "a:\n  ^- $\n", "a:\n^-\t$\n", "a:\n- ^key: $\n  b: 1\n", "a:\n^  $\n",
    "? a\n^: $\n",
];

#[rustfmt::skip]
const STREAMS: &[&str] = &[
    "", "# c\n", "---\n", "a: 1\n---\nb: 2\n", "--- # c\na: 1\n---\n---\nb: 2", "a: 1\n---#c\nb: 2\n",
    "a: 1\n...\n", "a: 1\n...\n---\nb: 2\n", "a: 1\n---\n\u{feff}b: 2\n", "a: 1\r\nb: |\r\n  c\r\n",
    "%YAML 1.1\n---\na: 1\n", "a: |\n  b\n---\nc: 1\n", "a: 'b\n---\nc'\n", "a: &x 1\n---\nb: *x\n",
    " a: 1\n b: 2\n", "a: 1\n b: 2\n", "a:\n\tb: 1\n", "a : 1\n", "a b: 1\n", "a: \u{1}\n",
    "a: \"\u{80}\"\n", "a: \u{7f}\n", "a: 1 # \u{1}\n", "on: 1\n0x10: 2\n1.5: 3\n",
    "{\"a\": 1}{\"b\": 2}", "{\"a\": 1}\n{\"b\": 2}\n", "{\"a\": 1}\n---\nb: 2\n", "{a: 1}\n",
    "{\"a\": 1,}", "{\"a\": 1", "{\"a\": \"\u{80}\\/\\ud83d\\ude80\"}", "{\n\t\"a\":\t[1.0, 1e2, -0]\n}",
    "a: 1\n---\n{\n\t\"b\":\t1,\n\t\"c\": [\n\t\ttrue\n\t]\n}\n", "a: 1\n---\n{\"b\": \"\\/\"}\n",
    "{\"a\": 01}", "{\"a\": \"b\nc\"}", "{\"a\": 1} # c\n", "{\"a\": 1}{\"b\": 2} x",
];

/// What an alias may refer to.
const ANCHOR: &str = "base: &base {p: 1, q: 2}\n";

fn placed(place: &str, value: &str) -> String {
    let (before, after) = place.split_once('^').unwrap();
    let column = before.rsplit('\n').next().unwrap().len();
    let value = value.replace('\n', &format!("\n{:column$}", ""));
    format!("{before}{}", after.replacen('$', &value, 1))
}

/// Go and Rust print a large or whole float in different ways.
fn is_same(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64() == b.as_f64()
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 == b.0 && is_same(a.1, b.1))
        }
        _ => ours == theirs,
    }
}

fn disagreement(judge: &mut Readers, text: &str) -> Option<String> {
    let ours = document::read(&SourceFile::from_text("a.yaml", text))
        .map(|documents| documents.iter().map(|each| each.root.to_json()).collect::<Value>());
    match (ours, judge.documents(text)) {
        (Ok(ours), Ok(theirs)) if is_same(&ours, &theirs) => None,
        (Err(_), Err(_)) => None,
        (ours, theirs) => {
            let ours = ours.map_or_else(|error| error.to_string(), |value| value.to_string());
            let theirs = theirs.map_or_else(|error| error, |value| value.to_string());
            Some(format!("{text:?}\n  crdcheck: {ours}\n  kubectl: {theirs}"))
        }
    }
}

fn assert_read_alike(texts: impl IntoIterator<Item = String>) {
    let mut judge = Readers::start();
    assert_agreement(
        texts.into_iter().filter_map(|text| disagreement(&mut judge, &text)).collect(),
    );
}

#[test]
fn each_style_is_read_alike_in_each_place() {
    let mut texts: Vec<String> = STREAMS.iter().map(|&text| text.to_owned()).collect();
    for value in [SCALARS, BLOCK_SCALARS, COLLECTIONS].concat() {
        let anchor = if value.contains("*base") { ANCHOR } else { "" };
        texts.extend(PLACES.iter().map(|place| format!("{anchor}{}", placed(place, value))));
    }
    for value in SCALARS.iter().filter(|value| !value.contains("*base")) {
        texts.extend(["^a: [$, 1]\n", "^a: {k: $}\n"].map(|place| placed(place, value)));
    }
    assert_read_alike(texts);
}

#[test]
fn generated_documents_are_read_alike() {
    fn block(rng: &mut fastrand::Rng, values: &[&str], depth: usize) -> String {
        let is_list = depth > 0 && one_in(rng, 3);
        let mut text = String::new();
        for number in 0..rng.usize(1..4) {
            let lead = if is_list { "-".to_owned() } else { format!("k{number}:") };
            let value = if depth < 3 && one_in(rng, 2) {
                let feed = format!("\n{}", " ".repeat(rng.usize(1..5)));
                format!("\n{}", block(rng, values, depth + 1).trim_end_matches('\n'))
                    .replace('\n', &feed)
            } else {
                format!(" {}", pick(rng, values))
            };
            text += &format!("{lead}{value}{}", pick(rng, &["\n", "\n", "\n\n", "\n# c\n"]));
        }
        text
    }

    // A document with one refused value in it says nothing about the rest.
    let mut judge = Readers::start();
    let mut values = [SCALARS, BLOCK_SCALARS, COLLECTIONS].concat();
    values.retain(|value| judge.documents(&format!("a: {value}\n")).is_ok());
    let mut rng = rng(13);
    assert_read_alike((0..3000).map(|_| block(&mut rng, &values, 0)));
}

#[test]
fn the_documented_differences_are_real() {
    let mut judge = Readers::start();
    for text in [
        "a: 1\na: 2\n",
        "a: 1\n...\nb: 2\n",
        "--- {a: 1}\n",
        "[!!str, 1]",
        "[:b]",
        "a: 'b\u{85}c'\n",
    ] {
        assert!(disagreement(&mut judge, text).is_some(), "{text:?} is now read alike");
    }
}
