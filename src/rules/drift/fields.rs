//! Fields that only one side has, or that only one side requires.

use super::target::Target;
use crate::go::graph::GoSubject;
use crate::rules::finding::Snippet::{Fields, Spec};
use crate::rules::finding::{Example, Finding, Rule, Severity, authority};
use crate::schema::{Change, ChangeKind, Keyword, Step};

pub static RULES: &[&Rule] = &[&MISSING, &STALE, &REQUIRED];

static MISSING: Rule = Rule {
    id: "drift/field-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go field is missing from the CRD.",
    rationale: "The API server prunes what a CRD does not declare. A client sets the field, the write succeeds, and \
                the value is gone.",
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
    let is_kept = change.old.preserves_unknown_fields();
    let harm =
        if is_kept || target.site.crd.is_none() { "" } else { ", so the API server will prune it" };
    let message = format!("{} is missing from the {}{harm}", target.name(change), target.noun);
    let finding = Finding::new(&MISSING, message)
        .go(target.subject(change))
        .detail(target.inner_steps(change));
    let field = change.property().1?.origin.span.or(&change.new.origin.span);
    Some(target.locate(
        finding,
        (field, ""),
        (&change.old.origin.span, &format!("has no `{}`", json_name(change))),
    ))
}

pub fn stale(target: &Target<'_>, change: &Change) -> Finding {
    let (name, graph) = (json_name(change), target.graph);
    let owner = change.new.origin.named;
    let subject = owner.map(|id| GoSubject::of_type(graph, id)).or_else(|| target.subject(change));
    let holder = subject.as_ref().map_or_else(|| "the Go type".to_owned(), ToString::to_string);
    let declaration = owner.map_or(&change.new.origin.span, |id| &graph[id].span);
    let published = change.property().0.unwrap_or(&change.old);
    Finding::new(&STALE, format!("the {} has a field `{name}` that {holder} does not", target.noun))
        .go(subject.map(|subject| GoSubject { json_name: Some(name.to_owned()), ..subject }))
        .detail(name)
        .at(&published.origin.span, "")
        .at(declaration, format!("has no field tagged `{name}`"))
        .remedy(target.remedy)
}

pub fn requiredness(target: &Target<'_>, change: &Change) -> Finding {
    let (in_go, published) = match change.kind {
        ChangeKind::NowRequired => ("required", "optional"),
        _ => ("optional", "required"),
    };
    let message =
        format!("{} is {in_go} in Go, but {published} in the {}", target.name(change), target.noun);
    let (published_field, field) = change.property();
    let cause = field.map_or(&change.new.origin.span, |field| field.origin.of(Keyword::Required));
    let list = change
        .old
        .origin
        .explicit(Keyword::Required)
        .filter(|_| change.kind == ChangeKind::NowOptional);
    let place = list.unwrap_or(&published_field.unwrap_or(&change.old).origin.span);
    let finding =
        Finding::new(&REQUIRED, message).go(target.subject(change)).detail(json_name(change));
    target.locate(
        finding,
        (cause, &format!("makes it {in_go}")),
        (place, &format!("`{}` is {published} here", json_name(change))),
    )
}

fn json_name(change: &Change) -> &str {
    match change.path.0.last() {
        Some(Step::Property(name)) => name,
        _ => "",
    }
}
