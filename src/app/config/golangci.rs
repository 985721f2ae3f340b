//! Reads a golangci-lint configuration, in the v1 or the v2 layout, and kube-api-linter's section of it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;

use serde_json::{Map, Value, json};

use super::{Config, golangci_code};
use crate::base::document::{Document, Member, Node};
use crate::base::source::InputError;
use crate::rules::convention::{self, InLinter, Settings};
use crate::rules::finding::Rule;

/// The names that projects give the plugin.
const PLUGIN: [&str; 3] = ["kubeapilinter", "kube-api-linter", "kal"];

/// Folders that v1 passes over unless told not to.
const USUAL_FOLDERS: &str = "(^|/)(vendor|third_party|testdata|examples|Godeps|builtin)/";

pub(super) const OPTIONS_REMEDY: &str = "`crdcheck explain` shows the options of each rule";

/// `None` unless `document` is such a configuration. `folder` holds it.
pub fn import(
    document: &Document,
    folder: &Path,
    current: &Path,
) -> Option<Result<Config, InputError>> {
    at(&document.root, &["linters"]).or(at(&document.root, &["linters-settings"]))?;
    Some(configure(document, folder, current))
}

fn configure(document: &Document, folder: &Path, current: &Path) -> Result<Config, InputError> {
    let whole = document.span(&(0..0));
    let absent = || {
        let remedy = "name the file that configures it, or leave out --config";
        InputError::malformed(
            &whole,
            "this golangci-lint configuration has no section for kube-api-linter, and does not \
             enable paralleltest, forbidigo or constructorcheck",
            remedy,
        )
    };
    let section = Section::find(document);
    let mut settings = Value::Null;
    for part in [translate(document), golangci_code::translate(document)].into_iter().flatten() {
        golangci_code::merge(&mut settings, part?);
    }
    if settings.is_null() {
        return Err(absent());
    }
    // As in golangci-lint, nothing else runs, and any finding fails the run.
    settings["select"] = settings["extendSelect"].clone();
    settings["severity"] = json!({"convention": "error"});
    let mut config: Config = serde_json::from_value(settings)
        .map_err(|error| InputError::malformed(&whole, error.to_string(), OPTIONS_REMEDY))?;
    if let Some(section) = &section {
        config.conventions.unknown_linters = section.unknown_linters();
    }
    let holding =
        |name: &str| folder.ancestors().find(|each| each.join(name).exists()).unwrap_or(folder);
    let root = match at(&document.root, &["run", "relative-path-mode"]).and_then(Node::as_str) {
        Some("wd") => current,
        Some("gomod") => holding("go.mod"),
        Some("gitroot") => holding(".git"),
        None if !is_v2(&document.root) => current,
        _ => folder,
    };
    Ok(Config { root: root.to_owned(), every_struct: section.is_some(), ..config })
}

/// kube-api-linter's section as keys of `.crdcheck.yaml`. `None` if there is no such section.
pub fn translate(document: &Document) -> Option<Result<Value, InputError>> {
    Section::find(document).map(|section| section.translate())
}

/// golangci-lint ignores the case of keys.
pub(super) fn member<'a>(node: &'a Node, key: &str) -> Option<&'a Member> {
    node.members().iter().find(|member| member.key.eq_ignore_ascii_case(key))
}

pub(super) fn at<'a>(node: &'a Node, keys: &[&str]) -> Option<&'a Node> {
    keys.iter().try_fold(node, |node, key| Some(&member(node, key)?.value))
}

pub(super) fn strings<'a>(node: &'a Node, keys: &[&str]) -> Vec<&'a str> {
    at(node, keys).map_or(Vec::new(), |list| {
        list.items().iter().chain([list]).filter_map(Node::as_str).collect()
    })
}

pub(super) fn is_v2(root: &Node) -> bool {
    at(root, &["version"]).map(Node::to_json).is_some_and(|version| version == "2" || version == 2)
}

struct Section<'a> {
    document: &'a Document,
    /// The plugin's own settings, if it has any.
    settings: Option<&'a Node>,
}

impl<'a> Section<'a> {
    fn find(document: &'a Document) -> Option<Self> {
        let root = &document.root;
        let custom = at(root, &["linters", "settings", "custom"])
            .or(at(root, &["linters-settings", "custom"]));
        let plugin = PLUGIN.iter().find_map(|name| at(custom?, &[name]));
        let is_enabled =
            strings(root, &["linters", "enable"]).iter().any(|name| PLUGIN.contains(name));
        (plugin.is_some() || is_enabled).then(|| Self {
            document,
            settings: plugin.and_then(|plugin| at(plugin, &["settings"])),
        })
    }

    fn linters(&self, list: &str) -> Vec<&'a str> {
        self.settings.map_or(Vec::new(), |settings| strings(settings, &["linters", list]))
    }

    fn unknown_linters(&self) -> Vec<String> {
        let is_known =
            |name: &str| name == "*" || convention::rules().iter().any(|rule| rule.name() == name);
        self.linters("enable")
            .into_iter()
            .filter(|name| !is_known(name))
            .map(str::to_owned)
            .collect()
    }

    fn translate(&self) -> Result<Value, InputError> {
        let (enabled, disabled) = (self.linters("enable"), self.linters("disable"));
        let runs = |&(rule, in_linter): &(&Rule, InLinter)| match in_linter {
            _ if disabled.contains(&rule.name()) => false,
            _ if enabled.contains(&rule.name()) => true,
            InLinter::On => enabled.contains(&"*") || !disabled.contains(&"*"),
            InLinter::Off => enabled.contains(&"*"),
            InLinter::Absent => false,
        };
        let (on, off): (Vec<_>, Vec<_>) = convention::in_linter().partition(runs);
        let off = off
            .iter()
            .filter(|(rule, in_linter)| rule.by_default && *in_linter != InLinter::Absent);
        let mut conventions = Map::new();
        for (rule, _) in &on {
            conventions.extend(
                self.options(rule.name())?.map(|options| (rule.name().to_owned(), options)),
            );
        }
        conventions
            .extend(self.exclusions()?.map(|exclusions| ("exclusions".to_owned(), exclusions)));
        let mut settings = json!({
            "extendSelect": on.iter().map(|(rule, _)| rule.id).collect::<Vec<_>>(),
            "ignore": off.map(|(rule, _)| rule.id).collect::<Vec<_>>(),
            "conventions": conventions,
        });
        let build_tags = strings(&self.document.root, &["run", "build-tags"]);
        if !build_tags.is_empty() {
            settings["buildTags"] = build_tags.into();
        }
        Ok(settings)
    }

    /// A rule's options, with kube-api-linter's defaults written out where ours differ.
    fn options(&self, name: &str) -> Result<Option<Value>, InputError> {
        let mut options = match name {
            "conditions" => {
                json!({"isFirstField": "Warn", "useProtobuf": "SuggestFix", "usePatchStrategy": "SuggestFix"})
            }
            "defaults" => json!({"preferredDefaultMarker": "default"}),
            "optionalfields" => json!({"pointers": {"preference": "Always"}}),
            "optionalorrequired" => {
                json!({"preferredOptionalMarker": "optional", "preferredRequiredMarker": "required"})
            }
            _ => Value::Null,
        };
        let given =
            self.settings.and_then(|settings| member(at(settings, &["lintersConfig"])?, name));
        if let Some(given) = given.filter(|given| !given.value.members().is_empty()) {
            overlay(&mut options, given.value.to_json());
            self.validate(name, &options, given)?;
        }
        Ok(Some(options).filter(|options| !options.is_null()))
    }

    fn validate(&self, key: &str, value: &Value, source: &Member) -> Result<(), InputError> {
        serde_json::from_value::<Settings>(json!({key: value})).map(drop).map_err(|error| {
            InputError::malformed(
                &self.document.span_of(source),
                format!("in `{}`: {error}", source.key),
                OPTIONS_REMEDY,
            )
        })
    }

    fn exclusions(&self) -> Result<Option<Value>, InputError> {
        let root = &self.document.root;
        let section = if is_v2(root) {
            at(root, &["linters"]).and_then(|linters| member(linters, "exclusions"))
        } else {
            member(root, "issues")
        };
        let (generated, rules) = exclusions_of(root, &PLUGIN);
        if rules.is_empty() && generated == "strict" {
            return Ok(None);
        }
        let exclusions = json!({"generated": generated, "rules": rules});
        if let Some(section) = section {
            self.validate("exclusions", &exclusions, section)?;
        }
        Ok(Some(exclusions))
    }
}

/// Which generated files to pass over, and the other exclusions that hold for any of `linters`.
pub(super) fn exclusions_of<'a>(root: &'a Node, linters: &[&str]) -> (&'a str, Vec<Value>) {
    if is_v2(root) { exclusions_v2(root, linters) } else { exclusions_v1(root, linters) }
}

/// From `linters.exclusions`.
fn exclusions_v2<'a>(root: &'a Node, linters: &[&str]) -> (&'a str, Vec<Value>) {
    let Some(section) = at(root, &["linters", "exclusions"]) else { return ("strict", Vec::new()) };
    let mut rules: Vec<Value> =
        strings(section, &["paths"]).iter().map(|path| json!({"path": path})).collect();
    let only = strings(section, &["paths-except"]);
    if !only.is_empty() {
        rules.push(json!({"pathExcept": only.join("|")}));
    }
    rules.extend(
        at(section, &["rules"])
            .into_iter()
            .flat_map(Node::items)
            .filter_map(|entry| exclusion(entry, linters)),
    );
    (at(section, &["generated"]).and_then(Node::as_str).unwrap_or("strict"), rules)
}

/// From `issues`, and from the keys of `run` that came before it.
fn exclusions_v1<'a>(root: &'a Node, linters: &[&str]) -> (&'a str, Vec<Value>) {
    let lists = [
        ["issues", "exclude-files"],
        ["issues", "exclude-dirs"],
        ["run", "skip-files"],
        ["run", "skip-dirs"],
    ];
    let mut paths: Vec<&str> = lists.iter().flat_map(|keys| strings(root, keys)).collect();
    let switch = at(root, &["issues", "exclude-dirs-use-default"])
        .or(at(root, &["run", "skip-dirs-use-default"]));
    if switch.is_none_or(|switch| switch.to_json() != false) {
        paths.push(USUAL_FOLDERS);
    }
    let mut rules: Vec<Value> = paths.iter().map(|path| json!({"path": path})).collect();
    rules.extend(strings(root, &["issues", "exclude"]).iter().map(|text| json!({"text": text})));
    rules.extend(
        at(root, &["issues", "exclude-rules"])
            .into_iter()
            .flat_map(Node::items)
            .filter_map(|entry| exclusion(entry, linters)),
    );
    (at(root, &["issues", "exclude-generated"]).and_then(Node::as_str).unwrap_or("lax"), rules)
}

/// `None` for an entry that is about other linters.
fn exclusion(entry: &Node, ours: &[&str]) -> Option<Value> {
    let linters = strings(entry, &["linters"]);
    let keys =
        [("path", "path"), ("path-except", "pathExcept"), ("text", "text"), ("source", "source")];
    let condition = |(theirs, ours): (&str, &str)| {
        let pattern = at(entry, &[theirs])?.as_str().filter(|pattern| !pattern.is_empty())?;
        Some((ours.to_owned(), pattern.into()))
    };
    let conditions: Map<String, Value> = keys.into_iter().filter_map(condition).collect();
    let is_ours = linters.is_empty() || linters.iter().any(|name| ours.contains(name));
    (is_ours && !conditions.is_empty()).then(|| conditions.into())
}

/// Every key that some rule's options have, by its lower-case form.
static OPTION_NAMES: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let schema = schemars::schema_for!(Settings).to_value();
    let definitions = schema["$defs"].as_object().into_iter().flat_map(Map::values);
    let keys = definitions
        .filter_map(|definition| definition["properties"].as_object())
        .flat_map(Map::keys);
    keys.map(|key| (key.to_lowercase(), key.clone())).collect()
});

/// Lays `given` over `options`, with its keys spelt as ours are. An empty value is no value.
fn overlay(options: &mut Value, given: Value) {
    match given {
        Value::Object(members) => {
            if !options.is_object() {
                *options = Map::new().into();
            }
            for (key, value) in
                members.into_iter().filter(|(_, value)| !value.is_null() && value != "")
            {
                overlay(&mut options[OPTION_NAMES.get(&key.to_lowercase()).unwrap_or(&key)], value);
            }
        }
        Value::Array(items) => {
            let respelt = |item| {
                let mut copy = Value::Null;
                overlay(&mut copy, item);
                copy
            };
            *options = items.into_iter().map(respelt).collect();
        }
        scalar => *options = scalar,
    }
}
