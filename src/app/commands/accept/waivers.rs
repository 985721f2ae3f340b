//! Writes waivers that accept some findings, and as little else as they can.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::app::config::Waiver;
use crate::rules::finding::{Finding, Site};

/// The entries of a `waivers` list that cover `findings`, as YAML with each `-` after `indent`.
/// They pin the values of each finding that has any, so that a further change is reported.
pub fn entries<'a>(
    findings: impl IntoIterator<Item = &'a Finding>,
    reason: &str,
    indent: &str,
) -> String {
    let mut entries = BTreeSet::new();
    for finding in findings {
        if finding.sites.is_empty() {
            entries.insert(entry(finding, &Site::default(), reason, indent));
        }
        for site in &finding.sites {
            entries.insert(entry(finding, site, reason, indent));
        }
    }
    entries.into_iter().collect()
}

/// A Go field is one waiver for each version, however many paths use it. Anything else goes by
/// its site.
fn entry(finding: &Finding, site: &Site, reason: &str, indent: &str) -> String {
    let mut keys = vec![("rule", Some(finding.rule.id))];
    let go_name = finding.go.as_ref().map(ToString::to_string);
    let is_go_field = finding.go.as_ref().is_some_and(|go| go.field.is_some());
    let crd = site.crd.as_deref().or(site.kind.as_deref());
    if is_go_field || crd.is_none() {
        keys.push(("type", go_name.as_deref().filter(|name| !name.is_empty())));
    }
    if !is_go_field {
        keys.extend([("crd", crd), ("path", site.path.as_deref())]);
    }
    keys.push(("version", finding.version_at(site)));

    let mut lines = Vec::new();
    for (key, name) in keys {
        if let Some(name) = name {
            lines.push(format!("{key}: {}", name_as_yaml(name)));
        }
    }
    if let Some((old, new)) = finding.values.as_deref() {
        lines.push(format!("old: {}", as_yaml(&Waiver::pin(old))));
        lines.push(format!("new: {}", as_yaml(&Waiver::pin(new))));
    }
    lines.push(format!("reason: {}", as_yaml(&reason.trim().into())));
    format!("{indent}- {}\n", lines.join(&format!("\n{indent}  ")))
}

/// Without quotes where YAML cannot take the name for anything but a string.
fn name_as_yaml(name: &str) -> String {
    let is_plain_character = |each: char| each.is_ascii_alphanumeric() || "./-_[]{}".contains(each);
    let is_plain = name.chars().all(is_plain_character)
        && name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '.')
        && serde_saphyr::from_str::<Value>(name).is_ok_and(|read| read == name);
    if is_plain { name.to_owned() } else { as_yaml(&name.into()) }
}

/// JSON is YAML, once the characters that only YAML forbids or takes for line breaks are escaped.
fn as_yaml(value: &Value) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        let needs_escape = character.is_control()
            || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}');
        if needs_escape {
            text.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            text.push(character);
        }
    }
    text
}
