//! Each change to a generated CRD gives the drift finding that it should, and no other.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::fixture;
use crate::app::commands;
use crate::app::report::Command;
use crate::base::source::{Disk, Overlay};
use crate::conformance::support::controller_gen::{NEWEST, Workspace};
use crate::{rules, testing};

const ROOT: &str = "/spec/versions/0/schema/openAPIV3Schema";

/// Each keyword with its rule.
const KEYWORDS: &[(&str, &str)] = &[
    ("type", "type"),
    ("format", "format"),
    ("description", "description"),
    ("default", "default"),
    ("nullable", "nullable"),
    ("enum", "enum"),
    ("minimum", "minimum"),
    ("exclusiveMinimum", "minimum"),
    ("maximum", "maximum"),
    ("exclusiveMaximum", "maximum"),
    ("multipleOf", "multiple-of"),
    ("minLength", "min-length"),
    ("maxLength", "max-length"),
    ("pattern", "pattern"),
    ("minItems", "min-items"),
    ("maxItems", "max-items"),
    ("uniqueItems", "unique-items"),
    ("minProperties", "min-properties"),
    ("maxProperties", "max-properties"),
    ("x-kubernetes-list-type", "list-type"),
    ("x-kubernetes-list-map-keys", "list-map-keys"),
    ("x-kubernetes-map-type", "map-type"),
    ("x-kubernetes-preserve-unknown-fields", "preserve-unknown-fields"),
    ("x-kubernetes-embedded-resource", "embedded-resource"),
    ("x-kubernetes-int-or-string", "int-or-string"),
    ("x-kubernetes-validations", "cel-rule"),
];

/// Each setting of the CRD or a version with its rule.
const SETTINGS: &[(&str, &str)] = &[
    ("/spec/names/plural", "names"),
    ("/spec/names/singular", "names"),
    ("/spec/names/listKind", "names"),
    ("/spec/names/shortNames", "names"),
    ("/spec/names/categories", "names"),
    ("/spec/scope", "scope"),
    ("/spec/versions/0/served", "served"),
    ("/spec/versions/0/storage", "storage"),
    ("/spec/versions/0/subresources/status", "subresources"),
    ("/spec/versions/0/subresources/scale/specReplicasPath", "subresources"),
    ("/spec/versions/0/additionalPrinterColumns/0/jsonPath", "printer-columns"),
    ("/spec/versions/0/additionalPrinterColumns/0/priority", "printer-columns"),
    ("/spec/versions/0/selectableFields/0/jsonPath", "selectable-fields"),
    ("/spec/versions/1/deprecated", "deprecation"),
    ("/spec/versions/1/deprecationWarning", "deprecation"),
];

struct Mutation {
    pointer: String,
    /// Null removes what is there.
    value: Value,
    rule: &'static str,
    /// Where the finding must be, if in the schema.
    path: Option<String>,
}

/// Something else of the same JSON type, or null to remove it.
fn other_than(value: &Value) -> Value {
    match value {
        Value::Bool(flag) => json!(!flag),
        Value::Number(number) => json!(number.as_i64().unwrap() + 1),
        Value::String(text) => json!(match text.as_str() {
            "boolean" => "string".to_owned(),
            "object" | "array" | "string" | "integer" => "boolean".to_owned(),
            text => format!("x{text}"),
        }),
        Value::Array(items) if items.len() > 1 => json!(items[1..]),
        _ => Value::Null,
    }
}

fn gather(node: &Value, pointer: &str, path: &str, out: &mut Vec<Mutation>) {
    let mut add = |key: &str, value, rule, path: &str| {
        let path = Some(if path.is_empty() { ".".to_owned() } else { path.to_owned() });
        out.push(Mutation { pointer: format!("{pointer}/{key}"), value, rule, path });
    };
    for (keyword, rule) in KEYWORDS {
        // `raw` is described by the standard library, which is not read.
        if let Some(value) =
            node.get(keyword).filter(|_| (path, *keyword) != (".spec.raw", "description"))
        {
            add(keyword, other_than(value), rule, path);
        }
    }
    if let Some(required) = node["required"].as_array() {
        add(
            "required",
            json!(required[1..]),
            "required",
            &format!("{path}.{}", required[0].as_str().unwrap()),
        );
    }
    let properties = || {
        node["properties"].as_object().into_iter().flatten().filter(|(name, _)| *name != "metadata")
    };
    // The server adds these two to the root, so a CRD that lacks them is no different.
    let is_implied = |name: &str| path.is_empty() && ["apiVersion", "kind"].contains(&name);
    if let Some((name, _)) = properties().find(|(name, _)| !is_implied(name)) {
        add(&format!("properties/{name}"), Value::Null, "field-missing", &format!("{path}.{name}"));
        add("properties/added", json!({"type": "string"}), "field-stale", &format!("{path}.added"));
    }
    if path == ".spec" {
        add("oneOf", json!([{"required": ["den"]}, {"required": ["colour"]}]), "junctor", path);
    }
    for (name, child) in properties() {
        gather(child, &format!("{pointer}/properties/{name}"), &format!("{path}.{name}"), out);
    }
    for (key, step) in [("items", "[]"), ("additionalProperties", "{}")] {
        if let Some(child) = node.get(key) {
            gather(child, &format!("{pointer}/{key}"), &format!("{path}{step}"), out);
        }
    }
}

/// The rule and field path of each drift finding, once `mutation` is made.
fn findings(
    workspace: &Workspace,
    mut crd: Value,
    mutation: &Mutation,
) -> BTreeSet<(String, Option<String>)> {
    let (parent, key) = mutation.pointer.rsplit_once('/').unwrap();
    let members = crd.pointer_mut(parent).unwrap().as_object_mut().unwrap();
    members.remove(key);
    members.extend((!mutation.value.is_null()).then(|| (key.to_owned(), mutation.value.clone())));
    let mut tree = Overlay::new(Arc::new(Disk::new(workspace.path().to_owned())));
    tree.insert("mutated.json", format!("{crd:#}"));
    let report = commands::check::run(&testing::session(Command::Check, "drift", Arc::new(tree)));
    let sites = report
        .findings
        .iter()
        .flat_map(|finding| finding.sites.iter().map(|site| (finding.rule.id, site)));
    sites.map(|(rule, site)| (rule.to_owned(), site.path.clone())).collect()
}

#[test]
fn each_mutation_gives_its_finding() {
    let workspace = fixture("forms");
    let crd = workspace.generate(NEWEST, "").crds().remove(0).to_json();
    std::fs::remove_file(workspace.path().join("crds/forms.example.com_octopodes.yaml")).unwrap();

    let setting = |pointer: &str, value, rule| Mutation {
        pointer: pointer.to_owned(),
        value,
        rule,
        path: None,
    };
    let changed = SETTINGS
        .iter()
        .map(|(pointer, rule)| setting(pointer, other_than(crd.pointer(pointer).unwrap()), *rule));
    let mut mutations: Vec<_> = changed.collect();
    let [first, second] = [0, 1].map(|at| &crd["spec"]["versions"][at]);
    mutations.push(setting("/spec/versions", json!([first]), "version-missing"));
    mutations.push(setting(
        "/spec/versions",
        json!([first, second, {"name": "v3", "served": true}]),
        "version-stale",
    ));
    gather(crd.pointer(ROOT).unwrap(), ROOT, "", &mut mutations);

    let judge = |mutation: &Mutation| {
        let found = findings(&workspace, crd.clone(), mutation);
        let expected =
            BTreeSet::from([(format!("drift/{}", mutation.rule), mutation.path.clone())]);
        (found != expected).then(|| format!("{} = {}: {found:?}", mutation.pointer, mutation.value))
    };
    let wrong: Vec<_> = mutations.par_iter().filter_map(judge).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));

    let exercised: BTreeSet<_> = mutations.iter().map(|mutation| mutation.rule).collect();
    let drift_rules = rules::all().iter().filter_map(|rule| rule.id.strip_prefix("drift/"));
    let about_one_crd = drift_rules.filter(|name| {
        !name.starts_with("crd-") && !name.contains("patch") && !name.contains("definition")
    });
    assert_eq!(about_one_crd.filter(|name| !exercised.contains(name)).collect::<Vec<_>>(), [""; 0]);
}
