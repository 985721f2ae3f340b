//! Reads the sections of a golangci-lint configuration that the `code` rules stand in for.

use serde_json::{Map, Value, json};

use super::golangci::{OPTIONS_REMEDY, at, exclusions_of, is_v2, member, strings};
use crate::base::document::{Document, Node};
use crate::base::source::InputError;
use crate::rules::code;

/// The selected `code` rules and their options as keys of `.crdcheck.yaml`. `None` if the
/// configuration enables none of these linters.
pub fn translate(document: &Document) -> Option<Result<Value, InputError>> {
    let mut rules = code::rules();
    rules.retain(|rule| is_enabled(&document.root, rule.name()));
    if rules.is_empty() {
        return None;
    }
    let names: Vec<&str> = rules.iter().map(|rule| rule.name()).collect();
    let ids: Vec<&str> = rules.iter().map(|rule| rule.id).collect();
    Some(options(document, &names).map(|options| {
        let mut settings = json!({"extendSelect": ids, "code": options});
        let build_tags = strings(&document.root, &["run", "build-tags"]);
        if !build_tags.is_empty() {
            settings["buildTags"] = build_tags.into();
        }
        settings
    }))
}

fn is_enabled(root: &Node, name: &str) -> bool {
    let lists = |key: &str, word: &str| {
        strings(root, &["linters", key]).iter().any(|each| each.eq_ignore_ascii_case(word))
    };
    if lists("disable", name) {
        return false;
    }
    let enables_all = lists("default", "all")
        || at(root, &["linters", "enable-all"]).is_some_and(|all| all.to_json() == true);
    let is_implied = match name {
        "paralleltest" => enables_all || lists("presets", "test") || lists("presets", "style"),
        "forbidigo" => enables_all || lists("presets", "style"),
        // A plugin counts among all linters only where it is declared.
        _ => enables_all && sections(root).is_some_and(|all| at(all, &["custom", name]).is_some()),
    };
    is_implied || lists("enable", name)
}

fn sections(root: &Node) -> Option<&Node> {
    at(root, &["linters", "settings"]).or(at(root, &["linters-settings"]))
}

fn options(document: &Document, names: &[&str]) -> Result<Value, InputError> {
    let root = &document.root;
    let mut options = Map::new();
    for &name in names {
        let Some(section) = sections(root).and_then(|all| member(all, name)) else { continue };
        if name == "constructorcheck" || section.value.members().is_empty() {
            continue;
        }
        let value = respell(&section.value);
        validate(name, &value).map_err(|problem| {
            InputError::malformed(&document.span_of(section), problem, OPTIONS_REMEDY)
        })?;
        options.insert(name.to_owned(), value);
    }
    let exclusions = exclusions(root, names);
    if exclusions != json!({"generated": "strict", "rules": []}) {
        validate("exclusions", &exclusions).map_err(|problem| {
            let section = if is_v2(root) { "linters" } else { "issues" };
            let span = member(root, section).map(|each| document.span_of(each));
            let span = span.unwrap_or_else(|| document.span(&(0..0)));
            InputError::malformed(&span, problem, OPTIONS_REMEDY)
        })?;
        options.insert("exclusions".to_owned(), exclusions);
    }
    Ok(options.into())
}

fn validate(key: &str, value: &Value) -> Result<(), String> {
    match serde_json::from_value::<code::Settings>(json!({key: value})) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!("in `{key}`: {error}")),
    }
}

/// golangci-lint ignores the case of keys, and its first releases wrote these with underscores.
fn respell(node: &Node) -> Value {
    if !node.items().is_empty() {
        return node.items().iter().map(respell).collect();
    }
    if node.members().is_empty() {
        return node.to_json();
    }
    let mut keys = Map::new();
    for member in node.members().iter().filter(|member| !member.value.is_null()) {
        let key = match member.key.as_str().to_lowercase().replace('_', "-") {
            key if key == "excludepaths" || key == "exclude-paths" => "excludePaths".to_owned(),
            key => key,
        };
        keys.insert(key, respell(&member.value));
    }
    keys.into()
}

/// An entry that holds for only some of the linters in `names` says for which.
fn exclusions(root: &Node, names: &[&str]) -> Value {
    let by_linter: Vec<_> = names.iter().map(|&name| exclusions_of(root, &[name])).collect();
    let (generated, mut rules) = exclusions_of(root, names);
    for rule in &mut rules {
        let mut linters = Vec::new();
        for (name, (_, own)) in names.iter().zip(&by_linter) {
            if own.contains(rule) {
                linters.push(*name);
            }
        }
        if linters.len() < names.len() {
            rule["linters"] = linters.into();
        }
    }
    if at(root, &["run", "tests"]).is_some_and(|tests| tests.to_json() == false) {
        rules.push(json!({"path": r"_test\.go$"}));
    }
    json!({"generated": generated, "rules": rules})
}

/// Adds the keys of `other` to `settings`. Lists are joined.
pub fn merge(settings: &mut Value, other: Value) {
    let Value::Object(keys) = other else { return };
    for (key, value) in keys {
        match (&mut settings[key.as_str()], value) {
            (Value::Array(own), Value::Array(mut more)) => {
                more.retain(|item| !own.contains(item));
                own.append(&mut more);
            }
            (own, value) => *own = value,
        }
    }
}
