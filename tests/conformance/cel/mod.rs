//! Holds the CEL checker, estimator and evaluator to the API server's.

mod expressions;
mod records;

use std::collections::BTreeMap;
use std::io::{Seek, Write};
use std::process::Command;
use std::sync::Arc;

use fastrand::Rng;
use serde::Deserialize;
use serde_json::{Value, json};

use self::expressions::Writer;
use super::support::apiserver::{Run, Server};
use super::support::go;
use crate::base::KubernetesVersion;
use crate::base::document::Document;
use crate::rules::finding::{Severity, Snippet};
use crate::rules::install::Target;
use crate::rules::install::cel::holders;
use crate::schema::{Crd, read_crd};
use crate::server::cel::{Budget, Failure, FailureKind, Validator};
use crate::testing;

const RULES_PER_SCHEMA: usize = 25;

#[derive(Deserialize)]
struct Answer {
    expressions: Vec<Compiled>,
    runs: Vec<Evaluated>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compiled {
    path: String,
    text: String,
    is_message: bool,
    error: Option<String>,
    cost: u64,
    occurrences: u64,
}

#[derive(Deserialize)]
struct Evaluated {
    failures: Vec<String>,
    cost: u64,
}

fn ask(questions: impl Iterator<Item = Value>) -> Vec<Answer> {
    let mut input = tempfile::tempfile().unwrap();
    questions.for_each(|question| input.write_all(question.to_string().as_bytes()).unwrap());
    input.rewind().unwrap();
    let output = Command::new(go::build("apiserver", "./cel")).stdin(input).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::Deserializer::from_slice(&output.stdout).into_iter().map(Result::unwrap).collect()
}

fn crd_json(schema: &Value) -> Value {
    json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": "records.cel.example.com"},
        "spec": {
            "group": "cel.example.com",
            "scope": "Namespaced",
            "names": {"kind": "Record", "plural": "records"},
            "versions": [{"name": "v1", "served": true, "storage": true, "schema": {"openAPIV3Schema": schema}}],
        },
    })
}

fn crd(schema: &Value) -> Crd {
    read_crd(&Document::from_json(&crd_json(schema))).unwrap()
}

/// A root schema in which one record, at the root or in a list or map, has `rules`.
fn placed(rng: &mut Rng, rules: Vec<Value>) -> Value {
    let mut record = records::schema(rng, 2);
    record["x-kubernetes-validations"] = rules.into();
    let spec = match rng.u8(..8) {
        0 => return record,
        1 => records::list(rng, record),
        2 => records::keyed(records::list(rng, record)),
        3 => records::map(rng, record),
        _ => record,
    };
    json!({"type": "object", "properties": {"spec": spec}})
}

fn generated_schema(seed: u64) -> Value {
    let rng = &mut Rng::with_seed(seed);
    let mut writer = Writer::new(rng, 24);
    let mut rules = BTreeMap::new();
    while rules.len() < RULES_PER_SCHEMA {
        let text = writer.rule();
        let mut rule = json!({"rule": text});
        match writer.rng.u8(..16) {
            0 | 1 => rule["messageExpression"] = writer.message().into(),
            2 => rule["optionalOldSelf"] = writer.rng.bool().into(),
            _ => {}
        }
        rules.insert(text, rule);
    }
    placed(rng, rules.into_values().collect())
}

#[track_caller]
fn assert_agreement(disagreements: &[String]) {
    let shortest = {
        let mut sorted = disagreements.to_vec();
        sorted.sort_by_key(String::len);
        sorted.truncate(25);
        sorted
    };
    assert!(
        disagreements.is_empty(),
        "{} disagreements, such as:\n{}",
        disagreements.len(),
        shortest.join("\n")
    );
}

/// Compares each expression's verdict and cost, and counts those that compile and those that do not.
fn compare_estimates(schemas: &[Value], minor: u16) -> [usize; 2] {
    let answers = ask(schemas
        .iter()
        .map(|schema| json!({"schema": schema, "compatibility": format!("1.{}", minor - 1)})));
    let (mut counts, mut disagreements) = ([0, 0], Vec::new());
    let graph = crate::go::graph::TypeGraph::default();
    for (schema, answer) in schemas.iter().zip(answers) {
        let crd = crd(schema);
        let holders = holders(
            Target { crd: &crd, derived: None, graph: &graph, pairing: None }
                .schemas()
                .next()
                .unwrap(),
        );
        let ours: Vec<_> = holders
            .iter()
            .flat_map(|holder| holder.expressions(KubernetesVersion::v1(minor)))
            .collect();
        for theirs in answer.expressions {
            let mut same_text = ours
                .iter()
                .filter(|each| each.text == theirs.text && each.is_message == theirs.is_message);
            let own = same_text.find(|each| each.holder.path.to_string() == theirs.path).unwrap();
            let program = own.program.as_ref().ok().filter(|program| program.need().is_none());
            let cost = program.map(|program| (program.cost(), own.occurrences()));
            counts[usize::from(theirs.error.is_some())] += 1;
            let their_cost = theirs.error.is_none().then_some((theirs.cost, theirs.occurrences));
            // This judge prices rules as the newest server does. `install::older` holds the rest.
            let agrees = if minor < 34 {
                cost.is_some() == their_cost.is_some()
            } else {
                cost == their_cost
            };
            if !agrees {
                disagreements.push(format!(
                    "{theirs:?}\n  but {cost:?} {:?}",
                    own.program.as_ref().map(|program| program.need())
                ));
            }
        }
    }
    assert_agreement(&disagreements);
    counts
}

#[test]
fn estimates_equal_the_servers_to_the_unit() {
    let schemas: Vec<_> = (0..200).map(generated_schema).collect();
    let [compiled, refused] = compare_estimates(&schemas, 37);
    assert!(compiled > 3000 && refused > 1000, "{compiled} compile and {refused} do not");
}

/// The judge holds back by version only what Kubernetes does. What came with a newer CEL it has at
/// every version, so those functions are left out before 1.33.
#[test]
fn libraries_arrive_in_the_same_releases() {
    for minor in 28..=38 {
        let mut schemas: Vec<_> =
            (0..12).map(|seed| generated_schema(u64::from(minor) * 1000 + seed)).collect();
        let is_held_back = |rule: &Value| {
            minor >= 33
                || !["first()", "last()", "unwrap"]
                    .iter()
                    .any(|name| rule.to_string().contains(name))
        };
        schemas.iter_mut().for_each(|schema| rules_in(schema).retain(is_held_back));
        compare_estimates(&schemas, minor);
    }
}

fn rules_in(schema: &mut Value) -> &mut Vec<Value> {
    let places =
        ["", "/properties/spec", "/properties/spec/items", "/properties/spec/additionalProperties"];
    let pointer = places
        .map(|place| format!("{place}/x-kubernetes-validations"))
        .into_iter()
        .find(|each| schema.pointer(each).is_some());
    schema.pointer_mut(&pointer.unwrap()).unwrap().as_array_mut().unwrap()
}

#[test]
fn unusual_syntax_and_metadata_agree() {
    let with_the_programs_stack =
        std::thread::Builder::new().stack_size(crate::base::limits::STACK_BYTES);
    with_the_programs_stack.spawn(compare_unusual_rules).unwrap().join().unwrap();
}

fn compare_unusual_rules() {
    let nested = |open: &str, inner: &str, close: &str, levels: usize| {
        format!("{}{inner}{}", open.repeat(levels), close.repeat(levels))
    };
    let mut texts: Vec<String> = [
        "self.metadata.name.matches('^a') && self.metadata.generateName.contains(self.kind)",
        "self.metadata.namespace == 'a'",
        "self.inner.metadata.name.contains(self.inner.apiVersion)",
        "self.`a-b` == ''",
        "self.`a__dash__b` == ''",
        ".self.i == 1 && [1].all(self, .self.i == self)",
        "[{'IP': 1}].all(net, net.IP == 1) && type(ip('::1')) == net.IP",
        "[1,].size() == {1: 2,}.size() // note",
        "'''a\nb''' == \"\\u00e9\\x41\\101\"",
        "!!true && --1 == 1 && 1 -1 == 0",
        "-9223372036854775808 < 0",
        "9223372036854775808 > 0",
        "Widget{a: 1} == null",
        "has(self)",
        "self.all(1, true)",
        "matches('(', 'a')",
        "int(dyn('x')) == 1",
        "type(1) == type(type) && type([]) == list && type(null) == null_type && type(self.?i) == optional_type",
        "'%s'.format([1, 2]) == ''",
        "'%s'.format([[self]]) == ''",
        "'%.f%'.format([1.0]) == ''",
    ]
    .map(str::to_owned)
    .into();
    for levels in [123, 124, 125, 126, 248, 249, 250, 251] {
        texts.push(nested("(", "true", ")", levels));
        texts.push(nested("1+(", "1", ")", levels) + " == 1");
        texts.push(nested("true==(", "true", ")", levels));
        texts.push(nested("", "1", "+1", levels) + " == 1");
        texts.push(nested("", "''", ".trim()", levels) + " == ''");
        texts.push(nested("", "dyn(1)", "[0]", levels) + " == ''");
        texts.push(nested("false?false:", "true", "", levels));
    }
    let rules: Vec<_> = texts.iter().map(|text| json!({"rule": text})).collect();
    let mut plain = records::schema(&mut Rng::with_seed(0), 0);
    plain["properties"]["inner"] = json!({"type": "object", "x-kubernetes-embedded-resource": true, "x-kubernetes-preserve-unknown-fields": true});
    plain["x-kubernetes-validations"] = rules[..3].into();
    let mut bounded = plain.clone();
    let name =
        json!({"type": "string", "x-kubernetes-validations": [{"rule": "self.matches('^abc')"}]});
    bounded["properties"]["metadata"] = json!({"type": "object", "properties": {"name": name}});
    let mut declared = bounded.clone();
    declared["properties"]["metadata"]["properties"]["generateName"] =
        json!({"type": "string", "maxLength": 9});
    bounded["properties"]["metadata"]["properties"]["name"]["maxLength"] = 40.into();
    for header in ["kind", "apiVersion"] {
        declared["properties"][header] = json!({"type": "string", "maxLength": 20});
    }
    plain["x-kubernetes-validations"] = rules.into();
    compare_estimates(&[plain, bounded, declared], 37);
}

#[test]
fn the_real_server_refuses_the_same_rules() {
    let (mut counts, mut disagreements) = ([0, 0], Vec::new());
    for seed in 0..60 {
        let mut schema = generated_schema(seed);
        let document = crd_json(&schema);
        let response = Server::shared().create_crd(&document, Run::Dry);
        let causes = response.body["details"]["causes"].as_array().cloned().unwrap_or_default();
        assert!(response.is_accepted() || !causes.is_empty(), "{}", response.message());
        let report =
            testing::check("install", &[Snippet::File("crd.json", document.to_string().leak())]);
        for (index, rule) in rules_in(&mut schema).iter().enumerate() {
            let is_about = |cause: &&Value| {
                cause["field"]
                    .as_str()
                    .unwrap()
                    .contains(&format!("x-kubernetes-validations[{index}]"))
                    && !cause["message"].as_str().unwrap().contains("contributed to")
            };
            let subject = format!("\0{}\0", rule["rule"].as_str().unwrap());
            let theirs = causes.iter().find(is_about).map(|cause| &cause["message"]);
            let ours = report.findings.iter().find(|each| {
                each.severity == Severity::Error && each.identity().contains(&subject)
            });
            counts[usize::from(theirs.is_some())] += 1;
            if ours.is_some() != theirs.is_some() {
                disagreements.push(format!(
                    "{rule}: {theirs:?}\n  but {:?}",
                    ours.map(|finding| &finding.message)
                ));
            }
        }
    }
    assert_agreement(&disagreements);
    assert!(counts.iter().all(|count| *count > 500), "{counts:?} accepted and refused");
}

/// What an evaluation came to, and whether the server's came to the same.
fn compare_run(ours: Option<&Failure>, cost: u64, theirs: &Evaluated) -> (&'static str, bool) {
    let (outcome, agrees) = match (ours, theirs.failures.first()) {
        (None, None) => ("true", true),
        (Some(ours), _) if ours.message.ends_with("after the year 9999") => ("unchecked", true),
        (Some(ours), Some(theirs)) => match ours.kind {
            FailureKind::False => ("false", ours.message == *theirs),
            FailureKind::Error => (
                "error",
                theirs.contains("evaluating rule") || theirs.contains("signature for rule"),
            ),
            FailureKind::OverBudget => ("over budget", theirs.contains("cost")),
            FailureKind::Unchecked => ("invalid", theirs.starts_with("rule compile error")),
        },
        _ => ("different", false),
    };
    // The cost only bounds evaluation, so it need only be close.
    (outcome, agrees && (outcome != "true" || cost.abs_diff(theirs.cost) <= 4 + theirs.cost / 5))
}

/// Messages show the value of a string expression, so those are compared whole.
#[test]
fn evaluation_gives_the_servers_results() {
    let rng = &mut Rng::with_seed(1);
    let mut schema = records::schema(rng, 2);
    let root = crd(&schema).versions[0].schema.clone().unwrap();
    let objects: Vec<_> = (0..40).map(|_| records::value(rng, &schema)).collect();
    let cases: Vec<_> = (0..1500)
        .map(|_| {
            let mut writer = Writer::new(rng, 0);
            let rule = match writer.rng.u8(..3) {
                0 => json!({"rule": "self != oldSelf && false", "messageExpression": format!("'=' + {} + '='", writer.message())}),
                _ => json!({"rule": writer.rule()}),
            };
            let mut pair = || {
                let object = rng.choice(&objects).unwrap();
                [object, if rng.u8(..4) == 0 { object } else { rng.choice(&objects).unwrap() }]
            };
            (rule, [pair(), pair(), pair()])
        })
        .collect();
    let answers = ask(cases.iter().map(|(rule, pairs)| {
        schema["x-kubernetes-validations"] = json!([rule]);
        json!({"schema": schema, "runs": pairs.map(|[object, old]| json!({"object": object, "old": old}))})
    }));

    let (mut counts, mut disagreements) = (BTreeMap::<&str, usize>::new(), Vec::new());
    for ((rule, pairs), answer) in cases.iter().zip(answers) {
        let mut node = Arc::clone(&root);
        let text = |key: &str| rule[key].as_str().map(Arc::from);
        let own = crate::schema::CelRule {
            rule: text("rule").unwrap(),
            message_expression: text("messageExpression"),
            ..Default::default()
        };
        Arc::make_mut(&mut node).rules = vec![own];
        let validator = Validator::new(&node, true);
        for ([object, old], theirs) in pairs.iter().zip(answer.runs) {
            let budget = &mut Budget::default();
            let ours = validator.validate(object, Some(old), budget).pop();
            let (outcome, mut agrees) = compare_run(ours.as_ref(), budget.used(), &theirs);
            // Go walks a map in random order, so the server can have several answers.
            if !agrees && disagreements.len() < 25 {
                schema["x-kubernetes-validations"] = json!([rule]);
                let again = json!({"schema": schema, "runs": vec![json!({"object": object, "old": old}); 500]});
                let runs = ask(std::iter::once(again)).remove(0).runs;
                agrees = runs.iter().any(|run| compare_run(ours.as_ref(), budget.used(), run).1);
            }
            *counts.entry(outcome).or_default() += 1;
            if !agrees {
                let ours = ours.map(|failure| (failure.kind, failure.message));
                disagreements.push(format!(
                    "{rule}: {:?} for {}\n  but {ours:?} for {}",
                    theirs.failures,
                    theirs.cost,
                    budget.used()
                ));
                break;
            }
        }
    }
    assert_agreement(&disagreements);
    assert!(["true", "false", "error"].iter().all(|outcome| counts[outcome] > 500), "{counts:?}");
}
