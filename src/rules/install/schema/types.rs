//! Every node of a structural schema says what it holds.

use super::Visit;
use crate::base::wording::closest;
use crate::rules::finding::Snippet::{Fields, Go, Spec};
use crate::rules::finding::{Example, Finding, Rule, Severity, authority};
use crate::schema::{Additional, Keyword, Schema, Type};

pub const RULES: &[&Rule] = &[&TYPE, &RECURSIVE_TYPE];

static TYPE: Rule = Rule {
    id: "install/type",
    severity: Severity::Error,
    by_default: true,
    summary: "A schema node has no type, an unknown one, or keywords that make it two things at once.",
    rationale: "The API server takes only structural schemas. Each node has one of the types `object`, `array`, \
        `string`, `integer`, `number` and `boolean`, unless it is int-or-string or preserves unknown fields. An array \
        has one schema for its items, and an object has either `properties` or `additionalProperties`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {args: {type: array, items: {}}}")],
        good: &[Spec("properties: {args: {type: array, items: {type: string}}}")],
    },
};

static RECURSIVE_TYPE: Rule = Rule {
    id: "install/recursive-type",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go type contains itself, which no CRD schema can express.",
    rationale: "A CRD has no references, so a schema is a finite tree. Cut the cycle at one field by making it \
        schemaless; the API server then stores that field as it is, without validating it.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Fields("Root Step `json:\"root\"`")],
        bad: &[Go("type Step struct {\n\tNext []Step `json:\"next\"`\n}")],
        good: &[Go("type Step struct {
\t// +kubebuilder:validation:Schemaless
\t// +kubebuilder:pruning:PreserveUnknownFields
\tNext []Step `json:\"next\"`
}")],
    },
};

const TYPES: [&str; 6] = ["object", "array", "string", "integer", "number", "boolean"];

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    match &node.ty {
        // An embedded resource is told which type it needs.
        None if !node.int_or_string
            && !node.preserves_unknown_fields()
            && !node.embedded_resource =>
        {
            report_untyped(visit, node);
        }
        Some(Type::Invalid(word)) => {
            let meant = closest(word, TYPES)
                .or_else(|| TYPES.into_iter().find(|ty| ty.starts_with(word.as_str())));
            let remedy = match meant {
                Some(meant) => format!("did you mean `{meant}`?"),
                None if word == "null" => "use another type with `nullable: true`".into(),
                None => format!("use one of {}", TYPES.join(", ")),
            };
            visit.refuse(
                &TYPE,
                node,
                Keyword::Type,
                format!("has the unknown type `{word}`"),
                &remedy,
            );
        }
        Some(Type::Array)
            if node.items.is_none()
                && node.other.get("items").is_none_or(super::keywords::is_empty) =>
        {
            visit.refuse(
                &TYPE,
                node,
                Keyword::Items,
                "is an array with no schema for its items",
                "add `items`",
            );
        }
        _ => {}
    }
    if node.int_or_string && node.preserves_unknown_fields() {
        let fault = "is int-or-string, and also preserves unknown fields";
        visit.refuse(&TYPE, node, Keyword::PreserveUnknownFields, fault, "keep one of the two");
    }
    if !node.properties.is_empty()
        && !matches!(node.additional_properties, None | Some(Additional::Allowed(true)))
    {
        let remedy = "remove additionalProperties: undeclared fields are pruned anyway, and a map needs a field of its own";
        visit.refuse(
            &TYPE,
            node,
            Keyword::AdditionalProperties,
            "has both properties and additionalProperties",
            remedy,
        );
    }
}

fn report_untyped(visit: &mut Visit<'_>, node: &Schema) {
    if let Some(recursion) = visit.tree.recursion_at(&visit.path) {
        let message = format!(
            "{} {}, so `{}` has no type",
            recursion.subject(visit.tree.target.graph),
            recursion.message,
            visit.path
        );
        let finding =
            Finding::new(&RECURSIVE_TYPE, message).remedy(recursion.remedy).at(&recursion.span, "");
        return visit.add(finding, node, Keyword::Type);
    }
    let remedy = match visit.tree.target.derived {
        Some(_) => {
            "give it a type, or mark it `+kubebuilder:pruning:PreserveUnknownFields` to allow any value"
        }
        None => {
            "give it a type, or set `x-kubernetes-preserve-unknown-fields: true` to allow any value"
        }
    };
    visit.refuse(&TYPE, node, Keyword::Type, "has no type", remedy);
}
