//! What an unquoted scalar means to Kubernetes, which reads YAML 1.1.
//!
//! The rules are those of `resolve` in go.yaml.in/yaml/v2, which sigs.k8s.io/yaml uses.

use base64::prelude::{BASE64_STANDARD, Engine};
use compact_str::CompactString;
use serde_json::Number;

use super::Content;

pub fn resolve(text: &str) -> Content {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => Content::Null,
        "y" | "Y" | "yes" | "Yes" | "YES" | "on" | "On" | "ON" | "true" | "True" | "TRUE" => {
            Content::Bool(true)
        }
        "n" | "N" | "no" | "No" | "NO" | "off" | "Off" | "OFF" | "false" | "False" | "FALSE" => {
            Content::Bool(false)
        }
        _ => number(text).map_or_else(|| Content::Text(text.into()), Content::Number),
    }
}

/// Infinity and NaN are YAML, but Kubernetes cannot turn them into JSON.
pub fn is_beyond_json(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    matches!(unsigned, ".inf" | ".Inf" | ".INF") || matches!(text, ".nan" | ".NaN" | ".NAN")
}

/// The value of a scalar with a standard tag, such as `int` for `!!int`, whatever its quotes.
/// `None` where the text is not of that type.
pub fn resolve_as(tag: &str, text: &str) -> Option<Content> {
    match (tag, resolve(text)) {
        ("null", content @ Content::Null)
        | ("bool", content @ Content::Bool(_))
        | ("float", content @ Content::Number(_)) => Some(content),
        ("int", Content::Number(_)) => integer(&text.replace('_', "")).map(Content::Number),
        ("null" | "bool" | "float" | "int", _) => None,
        ("binary", _) => {
            let bytes = BASE64_STANDARD.decode(text.replace('\n', "")).ok()?;
            Some(Content::Text(CompactString::from_utf8_lossy(&bytes)))
        }
        _ => Some(Content::Text(text.into())),
    }
}

fn number(text: &str) -> Option<Number> {
    if !text.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '+' | '-' | '.')) {
        return None;
    }
    let text = text.replace('_', "");
    integer(&text).or_else(|| float(&text))
}

fn integer(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (radix, digits) = match unsigned.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &unsigned[2..]),
        [b'0', b'o' | b'O', ..] => (8, &unsigned[2..]),
        [b'0', b'b' | b'B', ..] => (2, &unsigned[2..]),
        [b'0', _, ..] => (8, &unsigned[1..]),
        _ => (10, unsigned),
    };
    if digits.starts_with('+') {
        return None;
    }
    let magnitude = i128::from(u64::from_str_radix(digits, radix).ok()?);
    Number::from_i128(if text.starts_with('-') { -magnitude } else { magnitude })
}

/// On its way to JSON a whole float loses its fraction, so `1.0` is the integer 1.
fn float(text: &str) -> Option<Number> {
    let value: f64 = text.parse().ok()?;
    if value.fract() == 0.0 && value.abs() < 1e18 {
        Some(Number::from(value as i64))
    } else {
        Number::from_f64(value)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::base::document::Node;

    #[test]
    fn scalars_resolve_as_in_yaml_1_1() {
        for (text, expected) in [
            ("on", json!(true)),
            ("N", json!(false)),
            ("oN", json!("oN")),
            ("~", json!(null)),
            ("0644", json!(420)),
            ("089", json!(89)),
            ("-0x1F", json!(-31)),
            ("1_000", json!(1000)),
            ("1e3", json!(1000)),
            (".5", json!(0.5)),
            ("1.2.3", json!("1.2.3")),
            ("1:30", json!("1:30")),
            ("2024-01-02", json!("2024-01-02")),
            ("-inf", json!("-inf")),
            ("=", json!("=")),
            ("-", json!("-")),
        ] {
            assert_eq!(
                Node { content: resolve(text), ..Node::default() }.to_json(),
                expected,
                "{text}"
            );
        }
    }
}
