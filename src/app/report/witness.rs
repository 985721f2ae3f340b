//! Witnesses as YAML, and the files of `--witness-dir`.

use serde_json::Value;

use super::{Report, plain};
use crate::base::document::{Content, resolve_scalar};
use crate::base::wording::clip;
use crate::rules::finding::Finding;

/// The name and the text of each file. An update has a second file, for the object before it.
pub fn files(report: &Report) -> Vec<(String, String)> {
    report.findings.iter().flat_map(files_of).collect()
}

fn files_of(finding: &Finding) -> Vec<(String, String)> {
    let Some(witness) = finding.witness.as_deref() else { return Vec::new() };
    let stem = format!("{}-{}", finding.rule.id.replace('/', "-"), finding.fingerprint());
    let (name, before_name) = (format!("{stem}.yaml"), format!("{stem}.before.yaml"));
    let mut lines =
        vec![finding.message.clone(), format!("{} ({})", witness.value, witness.outcome)];
    if let Some(before) = &witness.before {
        lines.push(format!("kubectl create -f {before_name}"));
        lines.extend(
            before
                .get("status")
                .map(|_| format!("kubectl replace --subresource=status -f {before_name}")),
        );
    }
    let verb = match (&witness.before, witness.is_status) {
        (None, _) => "apply",
        (_, false) => "replace",
        (_, true) => "replace --subresource=status",
    };
    lines.push(format!("kubectl {verb} --dry-run=server -o yaml -f {name}"));
    let comment = |line: &String| {
        format!("# {}\n", plain(&clip(line, 400)).replace(['\u{2028}', '\u{2029}'], " "))
    };
    let text = lines.iter().map(comment).collect::<String>() + &yaml(&witness.object);
    [(name, text)]
        .into_iter()
        .chain(witness.before.as_ref().map(|before| (before_name, yaml(before))))
        .collect()
}

/// In printable ASCII, with every string quoted that YAML 1.1 would read as something else.
pub fn yaml(value: &Value) -> String {
    lines(value).into_iter().map(|line| line + "\n").collect()
}

fn lines(value: &Value) -> Vec<String> {
    match value {
        Value::Object(members) if !members.is_empty() => {
            members.iter().flat_map(|(key, value)| member(key, value)).collect()
        }
        Value::Array(items) if !items.is_empty() => items.iter().flat_map(item).collect(),
        Value::String(text) => vec![string(text)],
        other => vec![other.to_string()],
    }
}

fn member(key: &str, value: &Value) -> Vec<String> {
    let indent = match value {
        Value::Object(members) if !members.is_empty() => "  ",
        Value::Array(items) if !items.is_empty() => "",
        _ => return vec![format!("{}: {}", string(key), lines(value).concat())],
    };
    let below = lines(value).into_iter().map(|line| format!("{indent}{line}"));
    [format!("{}:", string(key))].into_iter().chain(below).collect()
}

fn item(value: &Value) -> Vec<String> {
    let marks = ["- "].into_iter().chain(std::iter::repeat("  "));
    marks.zip(lines(value)).map(|(mark, line)| format!("{mark}{line}")).collect()
}

fn string(text: &str) -> String {
    let is_word = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._/".contains(&byte));
    if is_word && matches!(resolve_scalar(text), Content::Text(_)) {
        return text.to_owned();
    }
    let escaped = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.to_string(),
        '\0'..='\u{ffff}' => format!("\\u{:04x}", u32::from(character)),
        _ => format!("\\U{:08x}", u32::from(character)),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn yaml_reads_back_as_the_same_object() {
        let texts =
            ["a", "y", "No", "null", "1", "0x1", "", " a", "a: b", "#", "\"\\\n\u{1b}é😀\u{2028}"];
        let object = json!({"on": texts, "": [{"a": [[], [1.5, null]], "b": {"c": true}}, {}]});
        let text = yaml(&object);
        assert!(text.chars().all(|each| matches!(each, '\n' | ' '..='~')));
        assert_eq!(crate::testing::json(&text), object);
    }
}
