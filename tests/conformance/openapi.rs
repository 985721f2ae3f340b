//! The reading of OpenAPI documents, and their drift, against openapi-gen.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::support::controller_gen::{read_folder, repository};
use super::support::go;
use crate::app::commands;
use crate::app::report::{Command as Subcommand, Report};
use crate::testing;

const MODULE: &str = "openapi";

/// What openapi-gen makes of `tests/oracle/openapi/api`, in each form that `document` prints.
static DOCUMENTS: LazyLock<Value> = LazyLock::new(|| {
    let scratch = tempfile::tempdir().unwrap();
    let (module, output) =
        (repository().join("tests/oracle").join(MODULE), scratch.path().join("main"));
    run(Command::new(go::build(MODULE, "k8s.io/kube-openapi/cmd/openapi-gen"))
        .args(["--output-pkg=main", "--output-file=definitions.go", "--output-dir"])
        .arg(&output)
        .arg("./api/v1")
        .current_dir(&module)
        .env("GOWORK", "off"));
    // The overlay adds the generated file to the program without writing into the repository.
    let (overlay, added) =
        (scratch.path().join("overlay.json"), module.join("document/definitions.go"));
    fs::write(
        &overlay,
        json!({"Replace": {added.to_str().unwrap(): output.join("definitions.go")}}).to_string(),
    )
    .unwrap();
    let printed = run(go::command(MODULE)
        .args(["run", "-tags=generated", "-overlay"])
        .arg(&overlay)
        .arg("./document"));
    serde_json::from_slice(&printed).unwrap()
});

fn run(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}:\n{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn check(document: &Value) -> Report {
    let mut files = read_folder(&repository().join("tests/oracle").join(MODULE).join("api"));
    files.iter_mut().for_each(|(path, _)| path.insert_str(0, "api/"));
    files.push(("go.mod".into(), "module crdcheck.test/openapi\n".into()));
    files.push(("openapi.json".into(), document.to_string()));
    commands::check::run(&testing::session(Subcommand::Check, "drift", testing::tree(files)))
}

#[test]
fn what_openapi_gen_writes_is_no_drift() {
    for form in ["v2", "served", "v3"] {
        let report = check(&DOCUMENTS[form]);
        assert_eq!(testing::messages(&report), [""; 0], "{form}");
        assert_eq!(
            (report.summary.openapi_documents, report.summary.unchecked, report.problems),
            (1, vec![], vec![])
        );
    }
}

/// One change to a document, and the one rule that must report it.
#[derive(Debug)]
struct Mutation {
    /// The JSON pointer of an object, and one of its keys.
    holder: String,
    key: String,
    /// `None` removes the key.
    value: Option<Value>,
    rule: &'static str,
}

/// A keyword's rule, and a value that it has nowhere in the fixture.
fn rule_and_other_value(keyword: &str) -> Option<(&'static str, Value)> {
    Some(match keyword {
        "type" => ("drift/type", json!("file")),
        "$ref" => ("drift/type", json!("#/definitions/Other")),
        "format" => ("drift/format", json!("other")),
        "description" => ("drift/description", json!("Other words.")),
        "default" => ("drift/default", json!("other")),
        "enum" => ("drift/enum", json!(["other"])),
        "minimum" => ("drift/minimum", json!(77)),
        "maximum" => ("drift/maximum", json!(77)),
        "exclusiveMinimum" => ("drift/minimum", json!(false)),
        "exclusiveMaximum" => ("drift/maximum", json!(false)),
        "multipleOf" => ("drift/multiple-of", json!(77)),
        "minLength" => ("drift/min-length", json!(77)),
        "maxLength" => ("drift/max-length", json!(77)),
        "pattern" => ("drift/pattern", json!("other")),
        "minItems" => ("drift/min-items", json!(77)),
        "maxItems" => ("drift/max-items", json!(77)),
        "uniqueItems" => ("drift/unique-items", json!(false)),
        "minProperties" => ("drift/min-properties", json!(77)),
        "maxProperties" => ("drift/max-properties", json!(77)),
        "oneOf" => ("drift/junctor", json!([{"type": "boolean"}])),
        "x-kubernetes-list-type" => ("drift/list-type", json!("other")),
        "x-kubernetes-list-map-keys" => ("drift/list-map-keys", json!(["other"])),
        "x-kubernetes-map-type" => ("drift/map-type", json!("other")),
        "x-kubernetes-patch-strategy" | "x-kubernetes-patch-merge-key" => {
            ("drift/patch-strategy", json!("other"))
        }
        "x-kubernetes-validations" => ("drift/cel-rule", json!([{"rule": "other"}])),
        _ => return None,
    })
}

/// Changes each keyword of `node` and of the nodes below it, and removes each.
fn mutate(node: &Value, pointer: &str, found: &mut Vec<Mutation>) {
    let mutation = |holder: &str, key: &str, value, rule| Mutation {
        holder: holder.into(),
        key: key.into(),
        value,
        rule,
    };
    for (keyword, value) in node.as_object().unwrap() {
        let below = format!("{pointer}/{keyword}");
        match keyword.as_str() {
            "items" | "additionalProperties" => mutate(value, &below, found),
            "allOf" if value[0].get("$ref").is_some() => {
                mutate(&value[0], &format!("{below}/0"), found)
            }
            "allOf" => found.push(mutation(pointer, keyword, None, "drift/junctor")),
            "required" => {
                let rest = json!(value.as_array().unwrap()[1..]);
                found.push(mutation(pointer, keyword, Some(rest), "drift/required"));
            }
            "properties" => {
                found.push(mutation(
                    &below,
                    "other",
                    Some(json!({"type": "string"})),
                    "drift/field-stale",
                ));
                for (name, property) in value.as_object().unwrap() {
                    found.push(mutation(&below, name, None, "drift/field-missing"));
                    mutate(property, &format!("{below}/{name}"), found);
                }
            }
            _ => {
                let (rule, other) = rule_and_other_value(keyword)
                    .unwrap_or_else(|| panic!("no mutation for {below}"));
                found.push(mutation(pointer, keyword, Some(other), rule));
                // Without it a definition is in the form of the other version, whose type is then missing.
                found.extend((keyword != "oneOf").then(|| mutation(pointer, keyword, None, rule)));
            }
        }
    }
}

fn fault(document: &Value, mutation: &Mutation) -> Option<String> {
    let mut document = document.clone();
    let holder = document.pointer_mut(&mutation.holder).unwrap().as_object_mut().unwrap();
    match &mutation.value {
        Some(value) => holder.insert(mutation.key.clone(), value.clone()),
        None => holder.remove(&mutation.key),
    };
    let report = check(&document);
    let rules: Vec<&str> = report.findings.iter().map(|finding| finding.rule.id).collect();
    (rules != [mutation.rule])
        .then(|| format!("{mutation:?} gave {:?}", testing::messages(&report)))
}

#[test]
fn each_mutation_gives_its_one_finding() {
    for (form, pointer) in [("v2", "/definitions"), ("v3", "/components/schemas")] {
        let (document, mut mutations) = (&DOCUMENTS[form], Vec::new());
        for (name, definition) in document.pointer(pointer).unwrap().as_object().unwrap() {
            mutate(definition, &format!("{pointer}/{name}"), &mut mutations);
        }
        let exercised: BTreeSet<&str> = mutations.iter().map(|mutation| mutation.rule).collect();
        assert!(exercised.len() >= 23, "{exercised:?}");
        let faults: Vec<String> =
            mutations.par_iter().filter_map(|mutation| fault(document, mutation)).collect();
        assert!(faults.is_empty(), "{form}:\n{}", faults.join("\n"));
    }
}
