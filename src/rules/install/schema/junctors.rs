//! `allOf`, `anyOf`, `oneOf` and `not` may constrain values, but not describe them.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Visit, is_vague, keywords};
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::{Additional, Keyword, Schema};

pub const RULES: &[&Rule] = &[&JUNCTOR];

static JUNCTOR: Rule = Rule {
    id: "install/junctor",
    severity: Severity::Error,
    by_default: true,
    summary: "A branch of `allOf`, `anyOf`, `oneOf` or `not` does more than constrain values.",
    rationale: "Pruning and defaulting never look inside a junctor. So a branch may not hold a type, title, \
        description, default, `nullable`, `additionalProperties`, any `x-kubernetes-*` keyword or a `metadata` \
        property, and what a branch at the root mentions must be declared outside it. The one exception is the \
        `anyOf` of `integer` and `string` that goes with int-or-string.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec(
            "properties: {port: {type: integer, anyOf: [{type: integer, minimum: 1024}, {enum: [80]}]}}",
        )],
        good: &[Spec(
            "properties: {port: {type: integer, anyOf: [{minimum: 1024}, {enum: [80]}]}}",
        )],
    },
};

const DESCRIPTIVE: [Keyword; 13] = {
    use Keyword::*;
    [
        Type,
        Title,
        Description,
        Default,
        Nullable,
        AdditionalProperties,
        PreserveUnknownFields,
        EmbeddedResource,
        IntOrString,
        ListType,
        ListMapKeys,
        MapType,
        Rules,
    ]
};

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    let first = node.all_of.first();
    for (junctor, branch) in branches(node, true) {
        check_branch(visit, junctor, branch, first.is_some_and(|first| Arc::ptr_eq(first, branch)));
        if visit.path.is_root() {
            check_declared(visit, junctor, branch, node, "");
        }
    }
}

/// With `may_restate`, leaves out an `anyOf` that only spells out int-or-string.
fn branches(node: &Schema, may_restate: bool) -> impl Iterator<Item = (Keyword, &Arc<Schema>)> {
    let restates = may_restate
        && matches!(&node.any_of[..], [a, b] if is_only(a, "integer") && is_only(b, "string"));
    let any_of = if restates { &[] } else { node.any_of.as_slice() };
    [
        (Keyword::AllOf, &node.all_of[..]),
        (Keyword::AnyOf, any_of),
        (Keyword::OneOf, &node.one_of),
        (Keyword::Not, node.not.as_slice()),
    ]
    .into_iter()
    .flat_map(|(junctor, branches)| branches.iter().map(move |branch| (junctor, branch)))
}

/// Whether the server sees nothing in `branch` but the type `ty`.
fn is_only(branch: &Schema, ty: &str) -> bool {
    let mut written = branch.to_json();
    if let Some(members) = written.as_object_mut() {
        members.retain(|name, value| !is_overlooked(name, value));
    }
    written == json!({"type": ty})
}

fn is_overlooked(name: &str, value: &Value) -> bool {
    match Keyword::parse(name) {
        Some(Keyword::AdditionalProperties) => *value == false,
        Some(
            Keyword::Example
            | Keyword::ExternalDocs
            | Keyword::PatchStrategy
            | Keyword::PatchMergeKey,
        ) => true,
        Some(_) => false,
        None => !keywords::is_forbidden(name, value),
    }
}

fn check_branch(visit: &mut Visit<'_>, junctor: Keyword, branch: &Schema, may_restate: bool) {
    if branch.reference.is_some() {
        return keywords::check_reference(visit, branch);
    }
    keywords::check(visit, branch);
    for keyword in DESCRIPTIVE {
        let is_set = match keyword {
            // The server overlooks `additionalProperties: false` here, unless properties stand beside it.
            Keyword::AdditionalProperties
                if matches!(branch.additional_properties, Some(Additional::Allowed(false))) =>
            {
                !branch.properties.is_empty()
            }
            Keyword::PreserveUnknownFields => branch.preserves_unknown_fields(),
            _ => branch.value_of(keyword).is_some(),
        };
        if is_set {
            let remedy = match (visit.tree.target.derived, junctor) {
                (Some(_), Keyword::AllOf) => {
                    "set it on the field or on its type, not on both: controller-gen joins the two with allOf"
                }
                _ => "move it out of the junctor",
            };
            visit.refuse(
                &JUNCTOR,
                branch,
                keyword,
                format!("has `{}` inside {}", keyword.name(), junctor.name()),
                remedy,
            );
        }
    }
    if branch.properties.contains_key("metadata") {
        let fault = format!("constrains a `metadata` property inside {}", junctor.name());
        visit.refuse(&JUNCTOR, branch, Keyword::Properties, fault, "move it out of the junctor");
    }
    let children = branch.properties.values().chain(&branch.items);
    for inner in children.chain(branches(branch, may_restate).map(|(_, inner)| inner)) {
        check_branch(visit, junctor, inner, false);
    }
}

/// `declared` is what the schema says, outside junctors, of the value at `path` that `branch` constrains.
fn check_declared(
    visit: &mut Visit<'_>,
    junctor: Keyword,
    branch: &Schema,
    declared: &Schema,
    path: &str,
) {
    if is_vague(declared) {
        return;
    }
    for (_, inner) in branches(branch, false) {
        check_declared(visit, junctor, inner, declared, path);
    }
    let properties = branch
        .properties
        .iter()
        .map(|(name, inner)| (format!("{path}.{name}"), inner, declared.properties.get(name)));
    for (path, inner, outside) in properties.chain(
        branch.items.iter().map(|inner| (format!("{path}[]"), inner, declared.items.as_ref())),
    ) {
        if let Some(outside) = outside {
            check_declared(visit, junctor, inner, outside, &path);
        } else {
            let finding = visit
                .finding(&JUNCTOR, format!("mentions `{path}` only inside {}", junctor.name()));
            visit.add(
                finding.remedy("declare it outside the junctor too").detail(path),
                inner,
                junctor,
            );
        }
    }
}
