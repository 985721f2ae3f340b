//! What Go sends, or leaves out, for a field that holds its zero value.

use serde_json::Value;

use super::field_finding;
use crate::api::view::FieldView;
use crate::base::wording;
use crate::go::graph::TypeExpr;
use crate::rules::edit::{self, breaks};
use crate::rules::finding::Snippet::{Fields, Go};
use crate::rules::finding::{Example, Findings, Fix, Rule, Severity, authority};
use crate::rules::yielding::topic;
use crate::rules::{Context, convention};
use crate::schema::{Keyword, Schema, Step, Type, same_value};
use crate::server::object::Violation;
use crate::server::zero::Verdict;

pub static RULES: &[&Rule] = &[&ZERO_DEFAULTED, &ZERO_REFUSED, &REQUIRED_NULL];

static ZERO_DEFAULTED: Rule = Rule {
    id: "roundtrip/zero-defaulted",
    severity: Severity::Warning,
    by_default: true,
    summary: "Go omits a field's valid zero value, and the server puts another default in its place.",
    rationale: "A user sets `false` or `0`. A controller reads the object and writes it back, `omitempty` drops the \
        field, and the default returns. Make the field a pointer, or rule the zero out with a bound. For a string \
        it is only information, unless an enum or `MinLength=0` says that the empty one is meant to be used.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:default=true\nEnabled bool `json:\"enabled,omitempty\"`")],
        good: &[Fields("// +kubebuilder:default=true\nEnabled *bool `json:\"enabled,omitempty\"`")],
    },
};

static ZERO_REFUSED: Rule = Rule {
    id: "roundtrip/zero-refused",
    severity: Severity::Warning,
    by_default: true,
    summary: "Go always sends an optional field, and the schema refuses what it sends when the field is unset.",
    rationale: "`omitempty` never omits a struct, so Go sends `{}` and the struct's required fields refuse it. The \
        same goes for a bounded string or number with no `omitempty`. A user may leave the field out, but no Go \
        client can then update the object. A kind's `spec` is exempt, and so is its `status` if that is a subresource.",
    authority: authority::ENCODING_JSON,
    yields_to: &[&convention::OPTIONAL_FIELDS.rule, &convention::DEFAULTS.rule],
    example: Example {
        given: &[Go(
            "type Backup struct {\n\t// +required\n\tBucket string `json:\"bucket,omitempty\"`\n}",
        )],
        bad: &[Fields("// +optional\nBackup Backup `json:\"backup,omitempty\"`")],
        good: &[Fields("// +optional\nBackup Backup `json:\"backup,omitempty,omitzero\"`")],
    },
};

static REQUIRED_NULL: Rule = Rule {
    id: "roundtrip/required-null",
    severity: Severity::Warning,
    by_default: true,
    summary: "A required list or map may be empty, but Go sends a nil one as `null`, which is refused.",
    rationale: "Go code treats nil and empty alike, and `append` to nothing stays nil. The write fails only on the \
        day that there are no items. Make the field optional, or require at least one item if that is meant. A \
        list outside `status` nearly always means that, so there it is only information.",
    authority: authority::ENCODING_JSON,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Hosts []string `json:\"hosts\"`")],
        good: &[Fields("// +optional\nHosts []string `json:\"hosts,omitempty\"`")],
    },
};

pub fn check(cx: &Context<'_>, member: FieldView<'_>, out: &mut Findings) {
    let is_collection = matches!(member.underlying(), TypeExpr::Slice(_) | TypeExpr::Map(..));
    let is_pointer = matches!(member.underlying(), TypeExpr::Pointer(_) | TypeExpr::Interface);
    let named = member.field.ty.named();
    if is_pointer || named.is_some_and(|id| member.view.graph[id].marshalling.marshal_json) {
        return;
    }
    let schema = member.schema();
    match member.is_omitted_when_unset() {
        Some(true) if cx.wants(&ZERO_DEFAULTED) => {
            check_default(member, &schema, is_collection, out)
        }
        Some(false) if is_collection && cx.wants(&REQUIRED_NULL) && member.is_required() => {
            check_null(member, &schema, out);
        }
        Some(false) if !is_collection && cx.wants(&ZERO_REFUSED) && !member.is_required() => {
            check_sent(member, &schema, out);
        }
        None if !member.is_required() => schema.gap.iter().for_each(|gap| out.gap(gap)),
        _ => {}
    }
}

/// Whether the field shows anywhere under `.status`, which controllers write.
fn is_in_status(member: FieldView<'_>) -> bool {
    member
        .sites()
        .any(|site| matches!(&site.path.0[..], [Step::Property(top), _, ..] if top == "status"))
}

fn check_default(member: FieldView<'_>, schema: &Schema, is_collection: bool, out: &mut Findings) {
    let Some(default) = &schema.default else { return };
    // `omitzero` alone keeps an empty list or map that is not nil.
    if is_collection && !member.json().omit_empty {
        return;
    }
    // A default for a whole struct, or for a list in `status`, is there to replace the empty value.
    let is_struct = matches!(member.underlying(), TypeExpr::Struct(_));
    if is_struct || (is_collection && is_in_status(member)) {
        return;
    }
    let zero = member.zero();
    match zero.verdict {
        Verdict::Valid if !same_value(default, &zero.value) => {}
        Verdict::Unknown(gap) => return out.gap(&gap),
        _ => return,
    }
    let (lost, default) = (wording::value(&zero.value), wording::value(default));
    let is_meant = !zero.value.is_string() || zero.is_complete;
    let pointer = (is_meant && !is_collection)
        .then(|| edit::insert(member.field.type_span.range().start, "*"));
    let remedy = match zero.value {
        _ if is_collection => {
            "use `omitzero` in place of `omitempty`, or require at least one item"
        }
        Value::Bool(_) => "make it a pointer",
        _ => "make it a pointer, or add a bound that rules the zero out",
    };
    let finding = field_finding(
        member,
        &ZERO_DEFAULTED,
        format_args!("turns from {lost} into {default} when a Go client writes it"),
    )
    .severity(if is_meant { Severity::Warning } else { Severity::Info })
    .at(schema.origin.of(Keyword::Default), "applies once Go has omitted the field")
    .fix(Fix::breaking(breaks::CALLERS, "make it a pointer", &member.field.span, pointer));
    out.add(finding.remedy(remedy));
}

fn check_null(member: FieldView<'_>, schema: &Schema, out: &mut Findings) {
    if schema.default.is_some()
        || schema.nullable
        || schema.min_items.max(schema.min_properties) > Some(0)
    {
        return;
    }
    match member.zero().verdict {
        Verdict::Valid => {
            let predicate =
                "is required and may be empty, but Go sends a nil one as null, which is refused";
            let remedy = "mark it `+optional` and add `omitempty`, or require at least one item";
            let is_users_list = schema.is(&Type::Array) && !is_in_status(member);
            let severity = if is_users_list { Severity::Info } else { Severity::Warning };
            out.add(
                field_finding(member, &REQUIRED_NULL, predicate).severity(severity).remedy(remedy),
            );
        }
        Verdict::Unknown(gap) => out.gap(&gap),
        Verdict::Invalid(_) => {}
    }
}

fn check_sent(member: FieldView<'_>, schema: &Schema, out: &mut Findings) {
    if is_exempt_part_of_kind(member) {
        return;
    }
    let zero = member.zero();
    let violations = match zero.verdict {
        // The server drops a null before it validates.
        Verdict::Invalid(violations) if !zero.value.is_null() => violations,
        Verdict::Unknown(gap) => return out.gap(&gap),
        _ => return,
    };
    let Some(violation) =
        violations.iter().find(|violation| !is_in_optional_field(schema, violation))
    else {
        return;
    };
    let refused =
        if violation.path.0.is_empty() { "it".to_owned() } else { format!("`{}`", violation.path) };
    let sent = wording::value(&zero.value);
    let option = if schema.is(&Type::Object) { "omitzero" } else { "omitempty" };
    let tag = format!("{},{option}", member.field.tag("json").unwrap_or_default());
    let (title, edits) =
        (format!("add `{option}` to its tag"), edit::retag(member.field, &[("json", Some(&tag))]));
    let remedy = if option == "omitzero" {
        format!("{title} (Go 1.24), or make it a pointer")
    } else {
        title.clone()
    };
    let predicate = format!(
        "is optional, but when it is unset Go sends {sent}, and {refused} {}",
        violation.reason()
    );
    let finding =
        field_finding(member, &ZERO_REFUSED, predicate).topic(topic::OMISSION).remedy(remedy);
    out.add(finding.fix(Fix::breaking(breaks::ENCODING, title, &member.field.span, edits)));
}

/// Nobody means to leave out a `spec` that has required fields, and the server takes no `status`
/// from an ordinary write.
fn is_exempt_part_of_kind(member: FieldView<'_>) -> bool {
    let (graph, owner) = (member.view.graph, member.field.owner);
    match member.json().name {
        "spec" | "metadata" => graph.is_kind(owner),
        "status" => member.view.has_status_subresource(owner),
        _ => false,
    }
}

/// An optional field further down that Go sends all the same is a cause of its own.
fn is_in_optional_field(root: &Schema, violation: &Violation) -> bool {
    let mut node = root;
    for step in violation.field().0 {
        let Step::Property(name) = &step else { break };
        let Some(child) = node.properties.get(name) else { break };
        if !node.requires(name) {
            return true;
        }
        node = child;
    }
    false
}
