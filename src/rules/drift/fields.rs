//! Fields that only one side has, or that only one side requires.

use serde_json::{Value, json};

use super::target::{Target, location};
use crate::base::wording::{count, list};
use crate::go::graph::GoSubject;
use crate::rules::finding::Snippet::{Fields, Spec};
use crate::rules::finding::{Example, Finding, Harm, Rule, Severity, authority};
use crate::schema::{Change, ChangeKind, Keyword, Schema, Step, Type};

pub static RULES: &[&Rule] = &[&MISSING, &STALE, &REQUIRED];

static MISSING: Rule = Rule {
    id: "drift/field-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go field is missing from the CRD.",
    rationale: "The API server prunes what a CRD does not declare. A client sets the field, the write succeeds, and \
                the value is gone. An object that has lost all its fields is one finding.",
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
    example: Example {
        given: &[Fields("Replicas int32 `json:\"replicas,omitempty\"`")],
        bad: &[Spec("properties: {}")],
        good: &[Spec("properties:\n  replicas: {type: integer, format: int32}")],
    },
};

static STALE: Rule = Rule {
    id: "drift/field-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "The CRD has a field that the Go type does not.",
    rationale: "Users can set it and the server stores it, but no Go client reads it, and the first update from one \
                drops it.",
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
    example: Example {
        given: &[Fields("Name string `json:\"name,omitempty\"`")],
        bad: &[Spec("properties:\n  name: {type: string}\n  title: {type: string}")],
        good: &[Spec("properties:\n  name: {type: string}")],
    },
};

static REQUIRED: Rule = Rule {
    id: "drift/required",
    severity: Severity::Error,
    by_default: true,
    summary: "A field is required on one side and optional on the other.",
    rationale: "The server either refuses objects that the Go types allow, or lets through objects that lack a field \
                the controller counts on. A field is required unless a marker or `omitempty` says otherwise.",
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
    example: Example {
        given: &[Fields("// +required\nName string `json:\"name,omitempty\"`")],
        bad: &[Spec("properties:\n  name: {type: string}")],
        good: &[Spec("required: [name]\nproperties:\n  name: {type: string}")],
    },
};

pub fn missing(target: &Target<'_>, change: &Change) -> Option<Finding> {
    let field = change.property().1?;
    let is_kept = change.old.preserves_unknown_fields() || change.old.values().is_some();
    let (harm, effect) = if is_kept || !target.is_crd() {
        (Harm::Accepts, "")
    } else {
        (Harm::Prunes, ", so the API server will prune it")
    };
    let message = format!("{} is missing from the {}{effect}", target.name(change), target.noun());
    let finding = Finding::new(&MISSING, message)
        .go(target.subject(change))
        .detail(target.inner_steps(change))
        .harm(harm)
        .compared(Value::Null, json!(field.ty.as_ref().map_or("any", Type::as_str)));
    Some(target.locate(
        finding,
        location(field.origin.span.or(&change.new.origin.span), ""),
        location(&change.old.origin.span, format!("has no `{}`", json_name(change))),
    ))
}

/// Whether the change is the first of several missing fields, in an object that has none left.
pub fn is_emptied(change: &Change) -> bool {
    let (published, derived) = (&change.old, &change.new);
    change.kind == ChangeKind::PropertyAdded
        && change.path.0.len() > 1
        && published.properties.is_empty()
        && published.additional_properties.is_none()
        && !published.preserves_unknown_fields()
        && derived.properties.len() > 1
}

/// The path of `change` is the object's.
pub fn emptied(target: &Target<'_>, change: &Change) -> Finding {
    let names = change.new.properties.keys();
    let message = format!(
        "{} has none of its {} in the CRD, so the API server will prune all that it holds",
        target.name(change),
        count(names.len(), "field")
    );
    let label = format!("has no {}", list(names.clone().map(|name| format!("`{name}`")), 3));
    let finding = Finding::new(&MISSING, message)
        .go(target.subject(change))
        .detail(format!("properties{}", target.inner_steps(change)))
        .harm(Harm::Prunes)
        .compared(Value::Null, names.map(|name| name.as_str()).collect());
    target.locate(
        finding,
        location(&change.new.origin.span, ""),
        location(&change.old.origin.span, label),
    )
}

pub fn stale(target: &Target<'_>, change: &Change) -> Finding {
    let (name, graph) = (json_name(change), target.graph);
    let owner = change.new.origin.named;
    let subject = owner.map(|id| GoSubject::of_type(graph, id)).or_else(|| target.subject(change));
    let holder = subject.as_ref().map_or_else(|| "the Go type".to_owned(), ToString::to_string);
    let declaration = owner.map_or(&change.new.origin.span, |id| &graph[id].span);
    let published = change.property().0.unwrap_or(&change.old);
    let message = format!("the {} has a field `{name}` that {holder} does not", target.noun());
    // Go never sends the field, so requiring it refuses every object from Go.
    let is_demanded = change.old.requires(name) && published.default.is_none();
    Finding::new(&STALE, message)
        .go(subject.map(|subject| GoSubject { json_name: Some(name.to_owned()), ..subject }))
        .detail(name)
        .harm(if is_demanded { Harm::Refuses } else { Harm::Accepts })
        .compared(without_descriptions(published), Value::Null)
        .at(&published.origin.span, "")
        .at(declaration, format!("has no field tagged `{name}`"))
}

/// Copies trim descriptions in their own ways, which must not unpin a waiver.
fn without_descriptions(node: &Schema) -> Value {
    fn strip(value: &mut Value) {
        if let Value::Object(members) = value {
            // A property that is named `description` is an object, and stays.
            members.retain(|key, value| key != "description" || !value.is_string());
            members.values_mut().for_each(strip);
        }
    }
    let mut value = node.to_json();
    strip(&mut value);
    value
}

pub fn requiredness(target: &Target<'_>, change: &Change) -> Finding {
    let is_required_in_go = change.kind == ChangeKind::NowRequired;
    let word = |is_required: bool| if is_required { "required" } else { "optional" };
    let (in_go, published) = (word(is_required_in_go), word(!is_required_in_go));
    let message = format!(
        "{} is {in_go} in Go, but {published} in the {}",
        target.name(change),
        target.noun()
    );
    let (published_field, field) = change.property();
    let cause = field.map_or(&change.new.origin.span, |field| field.origin.of(Keyword::Required));
    let place = match change.old.origin.explicit(Keyword::Required) {
        Some(list) if !is_required_in_go => list,
        _ => &published_field.unwrap_or(&change.old).origin.span,
    };
    let finding = Finding::new(&REQUIRED, message)
        .go(target.subject(change))
        .detail(json_name(change))
        .harm(if is_required_in_go { Harm::Accepts } else { Harm::Refuses })
        .compared(json!(published), json!(in_go));
    target.locate(
        finding,
        location(cause, format!("makes it {in_go}")),
        location(place, format!("`{}` is {published} here", json_name(change))),
    )
}

fn json_name(change: &Change) -> &str {
    match change.path.0.last() {
        Some(Step::Property(name)) => name,
        _ => "",
    }
}
