//! Keywords that are wrong wherever they stand.

use serde_json::Value;

use super::Visit;
use crate::base::wording::closest;
use crate::base::{KubernetesVersion, pattern};
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::{Keyword, Schema};
use crate::server::object;

pub const RULES: &[&Rule] = &[&FORBIDDEN_KEYWORD, &UNKNOWN_KEYWORD, &PATTERN, &UNUSABLE_BOUND];

static FORBIDDEN_KEYWORD: Rule = Rule {
    id: "install/forbidden-keyword",
    severity: Severity::Error,
    by_default: true,
    summary: "A schema uses a part of JSON Schema that CRDs do not support.",
    rationale: "The API server refuses `$ref`, `$schema`, `id`, `definitions`, `dependencies`, `patternProperties`, \
        `additionalItems`, a list under `items`, `uniqueItems: true` and `x-kubernetes-preserve-unknown-fields: false`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {tags: {type: array, items: {type: string}, uniqueItems: true}}")],
        good: &[Spec(
            "properties: {tags: {type: array, items: {type: string}, x-kubernetes-list-type: set}}",
        )],
    },
};

static UNKNOWN_KEYWORD: Rule = Rule {
    id: "install/unknown-keyword",
    severity: Severity::Warning,
    by_default: true,
    summary: "A schema has a keyword that the API server does not know.",
    rationale: "`kubectl` asks for strict field validation, under which the CRD is refused. For other clients the \
        server drops the keyword, so it constrains nothing.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {name: {type: string, maxLenght: 63}}")],
        good: &[Spec("properties: {name: {type: string, maxLength: 63}}")],
    },
};

static PATTERN: Rule = Rule {
    id: "install/pattern",
    severity: Severity::Error,
    by_default: true,
    summary: "A pattern is not a regular expression that Go accepts.",
    rationale: "The API server compiles patterns with Go's `regexp`, which has no lookaround, no backreferences, no \
        `\\uXXXX` and no repeat count above 1000. controller-gen copies a pattern without compiling it.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {name: {type: string, pattern: '^(?!-)[a-z-]+$'}}")],
        good: &[Spec("properties: {name: {type: string, pattern: '^[a-z][a-z-]*$'}}")],
    },
};

static UNUSABLE_BOUND: Rule = Rule {
    id: "install/unusable-bound",
    severity: Severity::Warning,
    by_default: true,
    summary: "A numeric bound does not fit the field's type and format, so every value is refused.",
    rationale: "From Kubernetes 1.36 the API server checks `minimum`, `maximum` and `multipleOf` against the field's \
        format each time it validates a value. The CRD installs, but no object that sets the field is accepted. A \
        `uint32` with a maximum of 4294967295 is the usual case, since its format is `int32`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {asn: {type: integer, format: int32, maximum: 4294967295}}")],
        good: &[Spec("properties: {asn: {type: integer, format: int64, maximum: 4294967295}}")],
    },
};

/// Each with what to do instead.
const UNSUPPORTED: [(&str, &str); 7] = [
    ("$schema", "remove it"),
    ("id", "remove it"),
    ("definitions", "write each definition out where it is used"),
    ("dependencies", "use a CEL rule, such as `!has(self.a) || has(self.b)`"),
    ("patternProperties", "use additionalProperties, with a CEL rule on the keys"),
    ("additionalItems", "remove it"),
    ("items", "give one schema for all items"),
];

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    if node.unique_items {
        let remedy = "use `x-kubernetes-list-type: set` (in Go, `+listType=set`)";
        visit.refuse(
            &FORBIDDEN_KEYWORD,
            node,
            Keyword::UniqueItems,
            "sets uniqueItems, which is not supported",
            remedy,
        );
    }
    if node.preserve_unknown_fields == Some(false) {
        let fault = "sets x-kubernetes-preserve-unknown-fields to false";
        visit.refuse(
            &FORBIDDEN_KEYWORD,
            node,
            Keyword::PreserveUnknownFields,
            fault,
            "remove it: it must be true or absent",
        );
    }
    for (name, value) in &node.other {
        check_other(visit, node, name, value);
    }
    if let Some(Err(error)) = node.pattern.as_deref().map(pattern::check) {
        let fault = format!("has a pattern that does not compile: {error}");
        visit.refuse(&PATTERN, node, Keyword::Pattern, fault, error.remedy());
    }
    if visit.release >= KubernetesVersion::v1(36)
        && let Some(keyword) = object::unusable_bound(node)
    {
        let range =
            node.format.as_deref().or(node.ty.as_ref().map(|ty| ty.as_str())).unwrap_or_default();
        let fault = format!(
            "refuses every value from Kubernetes 1.36 on, since its {} does not fit in {range}",
            keyword.name()
        );
        visit.refuse(
            &UNUSABLE_BOUND,
            node,
            keyword,
            fault,
            "change the bound, or use a wider type or format",
        );
    }
}

fn check_other(visit: &mut Visit<'_>, node: &Schema, name: &str, value: &Value) {
    let finding = match UNSUPPORTED.iter().find(|(each, _)| *each == name) {
        Some(_) if !is_forbidden(name, value) => return,
        Some(("items", remedy)) => {
            visit.finding(&FORBIDDEN_KEYWORD, "has a list of schemas under items").remedy(*remedy)
        }
        Some((_, remedy)) => visit
            .finding(&FORBIDDEN_KEYWORD, format!("uses {name}, which is not supported"))
            .remedy(*remedy),
        None if matches!(name, "example" | "externalDocs") => return,
        None => {
            let meant = closest(name, Keyword::ALL.iter().map(|keyword| keyword.name()))
                .filter(|meant| *meant != name);
            let remedy = meant.map_or(
                "remove it: kubectl refuses the CRD, and other clients lose the keyword".into(),
                |meant| format!("did you mean `{meant}`?"),
            );
            visit
                .finding(&UNKNOWN_KEYWORD, format!("has the unknown keyword `{name}`"))
                .remedy(remedy)
        }
    };
    // These keywords have no place of their own on record, so the finding goes on the node.
    visit.add(finding.detail(name), node, Keyword::parse(name).unwrap_or(Keyword::Reference));
}

pub fn is_forbidden(name: &str, value: &Value) -> bool {
    let is_seen = !is_empty(value) || matches!(name, "dependencies" | "additionalItems");
    is_seen && UNSUPPORTED.iter().any(|(each, _)| *each == name)
}

/// The server cannot tell these from an absent keyword.
pub fn is_empty(value: &Value) -> bool {
    value == ""
        || value.as_array().is_some_and(Vec::is_empty)
        || value.as_object().is_some_and(|members| members.is_empty())
}

pub fn check_reference(visit: &mut Visit<'_>, node: &Schema) {
    let remedy = "write the schema out in place";
    visit.refuse(
        &FORBIDDEN_KEYWORD,
        node,
        Keyword::Reference,
        "uses $ref, which is not supported",
        remedy,
    );
}
