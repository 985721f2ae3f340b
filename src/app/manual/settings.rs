//! The keys of the settings, read from their JSON Schema.

use std::sync::LazyLock;

use serde_json::Value;

use crate::app::config::Config;
use crate::rules::finding::Rule;

pub struct Key {
    pub name: String,
    pub text: String,
}

pub fn config_schema() -> &'static Value {
    static SCHEMA: LazyLock<Value> = LazyLock::new(|| schemars::schema_for!(Config).to_value());
    &SCHEMA
}

pub fn settings_text() -> String {
    let lines = settings_keys().into_iter().map(|key| format!("{}\n    {}\n", key.name, key.text));
    lines.collect::<String>()
        + "\n`crdcheck explain convention/NAME` lists a convention's options.\n"
}

/// All but the options of each convention, which are on its page.
pub fn settings_keys() -> Vec<Key> {
    keys(config_schema(), "")
        .into_iter()
        .filter(|key| !key.name.starts_with("conventions."))
        .collect()
}

/// The key of the settings under which the rule's group has its options, if it has any.
pub fn section_of(rule: &Rule) -> &'static str {
    if rule.group() == "convention" { "conventions" } else { rule.group() }
}

pub fn options_of(rule: &Rule) -> Vec<Key> {
    match record(&config_schema()["properties"][section_of(rule)]) {
        Some((section, "")) => keys(&section["properties"][rule.name()], ""),
        _ => Vec::new(),
    }
}

fn keys(schema: &'static Value, prefix: &str) -> Vec<Key> {
    let mut found = Vec::new();
    let Some((record, step)) = record(schema) else { return found };
    for (name, property) in record["properties"].as_object().into_iter().flatten() {
        let name = if prefix.is_empty() { name.clone() } else { format!("{prefix}{step}.{name}") };
        let description =
            property["description"].as_str().or(target(property)["description"].as_str());
        let text = description.unwrap_or_default().replace('\n', " ") + &choices(property);
        let below = keys(property, &name);
        found.push(Key { name, text });
        found.extend(below);
    }
    found
}

/// The schema with named properties that `schema` is, or is a list of; `[]` in that case.
fn record(schema: &'static Value) -> Option<(&'static Value, &'static str)> {
    let schema = target(schema);
    match (schema.get("properties"), schema.get("items")) {
        (Some(_), _) => Some((schema, "")),
        (_, Some(items)) => record(items).map(|(record, _)| (record, "[]")),
        _ => None,
    }
}

/// Looks through a reference, and through the `anyOf` of an optional value.
fn target(schema: &'static Value) -> &'static Value {
    let referred = schema["$ref"]
        .as_str()
        .and_then(|reference| config_schema().pointer(reference.strip_prefix('#')?));
    referred.or_else(|| schema["anyOf"].get(0)).map_or(schema, target)
}

fn choices(property: &'static Value) -> String {
    let schema = target(target(property).get("items").unwrap_or(property));
    let branches = schema["oneOf"].as_array().into_iter().flatten().chain([schema]);
    let values = branches.flat_map(|branch| {
        branch["enum"].as_array().into_iter().flatten().chain(branch.get("const"))
    });
    let words: Vec<String> =
        values.filter_map(Value::as_str).map(|word| format!("`{word}`")).collect();
    if words.is_empty() { String::new() } else { format!(" Values: {}.", words.join(", ")) }
}
