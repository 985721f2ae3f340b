//! Defaults must be values that their own schema would store.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Visit;
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::{Keyword, Schema, Step, Type};
use crate::server::object::{Outcome, Problem, Validator, ValuePath};

pub const RULES: &[&Rule] = &[&DEFAULT];

static DEFAULT: Rule = Rule {
    id: "install/default",
    severity: Severity::Error,
    by_default: true,
    summary: "A default fails its own schema or CEL rules, or stands where none is allowed.",
    rationale: "The API server validates each default as it is written. The defaults of its fields are not filled in \
        first, so `{}` fails if any field is required. A default may not hold undeclared fields, and the root's \
        `metadata`, `kind` and `apiVersion` may have none.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {mode: {type: string, enum: [Fast, Safe]}}")],
        bad: &[Spec("properties: {mode: {default: safe}}")],
        good: &[Spec("properties: {mode: {default: Safe}}")],
    },
};

pub fn check(visit: &mut Visit<'_>, node: &Arc<Schema>) {
    let Some(default) = &node.default else { return };
    let in_header = visit.header.and_then(|resource| visit.path.0.get(resource..));
    if visit.header == Some(0) || in_header.is_some_and(|steps| steps.contains(&Step::Values)) {
        return visit.refuse(
            &DEFAULT,
            node,
            Keyword::Default,
            "may not have a default",
            "remove the default",
        );
    }
    // The server does not look at defaults below a map, and a node of no known type has its finding.
    if visit.path.0.contains(&Step::Values) || matches!(node.ty, Some(Type::Invalid(_))) {
        return;
    }
    let as_header = in_header.map(|steps| Validator::check_header(resource_around(default, steps)));
    let outcome = match as_header.filter(|outcome| !outcome.is_accepted()) {
        Some(refused) => refused,
        None if visit.path.is_root() => {
            let resource = Arc::new(Schema { embedded_resource: true, ..Schema::clone(node) });
            Validator::check_default(&resource, false, visit.release)
        }
        None => Validator::check_default(node, in_header.is_some(), visit.release),
    };
    for unchecked in &outcome.unchecked {
        visit.leave_unchecked(&format!("its default could not be checked: {}", unchecked.reason));
    }
    let mut faults = faults(&outcome, node);
    if let Some((fault, remedy)) = faults.next() {
        let mut finding = visit.finding(&DEFAULT, format!("has a default {fault}")).remedy(remedy);
        for (fault, _) in faults.take(5) {
            finding = finding.note(format!("it is also one {fault}"));
        }
        visit.add(finding, node, Keyword::Default);
    }
}

/// Each as a clause on "a default", with a remedy.
fn faults<'a>(
    outcome: &'a Outcome,
    node: &'a Schema,
) -> impl Iterator<Item = (String, String)> + 'a {
    let whose = |path: &ValuePath| {
        if path.0.is_empty() { "that".into() } else { format!("whose `{path}`") }
    };
    let unknown = outcome.pruned.iter().map(move |path| {
        let remedy = path
            .likely_meant(node)
            .map_or("remove that field".into(), |meant| format!("did you mean `{meant}`?"));
        (format!("{} is not a declared field", whose(path)), remedy)
    });
    unknown.chain(outcome.violations.iter().map(move |violation| {
        let remedy = match violation.problem {
            Problem::Keyword(Keyword::Required) => {
                "put that field in the default: its own default is not filled in first"
            }
            _ => "change the default, or what it fails",
        };
        (
            format!("{} {}", whose(&violation.path), violation.reason_with_value(&outcome.stored)),
            remedy.into(),
        )
    }))
}

/// The smallest resource that has `value` at `steps`.
fn resource_around(value: &Value, steps: &[Step]) -> Value {
    let mut resource = steps.iter().rev().fold(value.clone(), |inner, step| match step {
        Step::Property(name) => json!({name.as_str(): inner}),
        Step::Items | Step::Values => json!([inner]),
    });
    if let Some(members) = resource.as_object_mut() {
        members.entry("apiVersion").or_insert("v1".into());
        members.entry("kind").or_insert("Kind".into());
    }
    resource
}
