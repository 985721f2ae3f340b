//! The nodes that stand for whole Kubernetes objects: the root, and embedded resources.

use super::{Visit, is_vague, keywords};
use crate::rules::finding::Snippet::{Spec, Version};
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::schema::{Keyword, Schema, Step, Type};

pub const RULES: &[&Rule] = &[&ROOT, &OBJECT_META, &EMBEDDED_RESOURCE];

static ROOT: Rule = Rule {
    id: "install/root",
    severity: Severity::Error,
    by_default: true,
    summary: "The root of a schema has a keyword that is not allowed there.",
    rationale: "The root is an object that is neither nullable nor a map. With a status subresource the status is \
        validated on its own, so the root may not have keywords that tie its fields together, such as `oneOf` or \
        `minProperties`. CEL rules are allowed.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Version("subresources: {status: {}}")],
        bad: &[Version("schema: {openAPIV3Schema: {anyOf: [{required: [spec]}]}}")],
        good: &[Version("schema: {openAPIV3Schema: {required: [spec]}}")],
    },
};

static OBJECT_META: Rule = Rule {
    id: "install/object-meta",
    severity: Severity::Error,
    by_default: true,
    summary: "A schema says more about `metadata`, `kind` or `apiVersion` than it may.",
    rationale: "The API server defines these fields itself. In every resource `kind` and `apiVersion` are strings and \
        `metadata` is an object. At the root, a schema may constrain `metadata.name` and `metadata.generateName` and \
        nothing else; even a description of `metadata` is refused.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Version(
            "schema: {openAPIV3Schema: {properties: {metadata: {properties: {namespace: {type: string}}}}}}",
        )],
        good: &[Version(
            "schema: {openAPIV3Schema: {properties: {metadata: {properties: {name: {type: string}}}}}}",
        )],
    },
};

static EMBEDDED_RESOURCE: Rule = Rule {
    id: "install/embedded-resource",
    severity: Severity::Error,
    by_default: true,
    summary: "A node marked as an embedded resource cannot hold one.",
    rationale: "An embedded resource is an object that declares properties or preserves unknown fields. It is not a \
        map or int-or-string, and it does not lie inside another resource's `metadata`.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[Spec("properties: {template: {type: object}}")],
        bad: &[Spec("properties: {template: {x-kubernetes-embedded-resource: true}}")],
        good: &[Spec(
            "properties: {template: {x-kubernetes-embedded-resource: true, x-kubernetes-preserve-unknown-fields: true}}",
        )],
    },
};

const BARRED_BY_STATUS: [Keyword; 11] = {
    use Keyword::*;
    [
        AllOf,
        AnyOf,
        OneOf,
        Not,
        MinProperties,
        MaxProperties,
        Enum,
        Default,
        MapType,
        EmbeddedResource,
        IntOrString,
    ]
};

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    if visit.path.is_root() {
        check_root(visit, node);
    }
    if node.embedded_resource {
        check_embedded(visit, node);
    }
    if let (Some(resource), Some(Step::Property(name))) = (visit.header, visit.path.0.last())
        && visit.path.0.len() == resource + 1
    {
        let is_metadata = name == "metadata";
        let ty = if is_metadata { Type::Object } else { Type::String };
        if is_otherwise_typed(node, &ty) {
            let remedy = format!("give it the type `{}`", ty.as_str());
            visit.refuse(
                &OBJECT_META,
                node,
                Keyword::Type,
                "has a type that it cannot have in a resource",
                &remedy,
            );
        }
        if is_metadata && resource == 0 {
            check_root_metadata(visit, node);
        }
    }
}

/// Leaves a type that is missing or unknown to `install/type`, where that rule reports it.
fn is_otherwise_typed(node: &Schema, wanted: &Type) -> bool {
    match &node.ty {
        None => node.int_or_string || node.preserves_unknown_fields() || node.embedded_resource,
        Some(Type::Invalid(_)) => false,
        Some(ty) => ty != wanted,
    }
}

fn check_root(visit: &mut Visit<'_>, root: &Schema) {
    if root.ty.is_some() && is_otherwise_typed(root, &Type::Object) {
        visit.refuse(&ROOT, root, Keyword::Type, "is not an object", "give it the type `object`");
    }
    if root.nullable {
        visit.refuse(&ROOT, root, Keyword::Nullable, "is nullable", "remove `nullable`");
    }
    if root.additional_properties.is_some() {
        let remedy =
            "remove it; `x-kubernetes-preserve-unknown-fields: true` keeps undeclared fields";
        visit.refuse(
            &ROOT,
            root,
            Keyword::AdditionalProperties,
            "has additionalProperties",
            remedy,
        );
    }
    let has_status = visit.tree.version.status_subresource;
    for keyword in BARRED_BY_STATUS
        .into_iter()
        .filter(|&keyword| has_status && root.value_of(keyword).is_some())
    {
        let fault = format!("has `{}`, which a status subresource rules out", keyword.name());
        visit.refuse(&ROOT, root, keyword, fault, "move it to `spec`, or say it in a CEL rule");
    }
    // Unless they are empty, these are forbidden anywhere.
    for name in ["definitions", "patternProperties"] {
        if has_status && root.other.get(name).is_some_and(keywords::is_empty) {
            let fault = format!("has `{name}`, which a status subresource rules out");
            visit.refuse(&ROOT, root, Keyword::Reference, fault, "remove it");
        }
    }
}

fn check_root_metadata(visit: &mut Visit<'_>, metadata: &Schema) {
    let is_free = |keyword: &Keyword| {
        use Keyword::*;
        // The rules on types, defaults and unknown keywords speak for these.
        matches!(keyword, Type | Default | Properties | PatchStrategy | PatchMergeKey)
    };
    let remedy = "remove it: only metadata.name and metadata.generateName may be constrained";
    for &keyword in Keyword::ALL
        .iter()
        .filter(|keyword| !is_free(keyword) && metadata.value_of(**keyword).is_some())
    {
        visit.refuse(&OBJECT_META, metadata, keyword, format!("has `{}`", keyword.name()), remedy);
    }
    let mut others = metadata
        .properties
        .iter()
        .filter(|(name, _)| !matches!(name.as_str(), "name" | "generateName"));
    if let Some((name, _)) = others.find(|(_, child)| !is_vague(child)) {
        visit.refuse(
            &OBJECT_META,
            metadata,
            Keyword::Properties,
            format!("declares `{name}`"),
            remedy,
        );
    }
}

fn check_embedded(visit: &mut Visit<'_>, node: &Schema) {
    let (fault, remedy) = if visit.header.is_some() {
        ("inside the metadata of another", "remove x-kubernetes-embedded-resource")
    } else if node.int_or_string || is_otherwise_typed(node, &Type::Object) {
        ("but not an object", "give it the type `object`, or mark the items of a list instead")
    } else if node.additional_properties.is_some() {
        (
            "but has additionalProperties",
            "remove additionalProperties, or mark the map's values instead",
        )
    } else if node.properties.is_empty() && !node.preserves_unknown_fields() {
        (
            "that would be pruned to nothing",
            "declare its properties, or preserve its unknown fields",
        )
    } else {
        return;
    };
    visit.refuse(
        &EMBEDDED_RESOURCE,
        node,
        Keyword::EmbeddedResource,
        format!("is an embedded resource {fault}"),
        remedy,
    );
}
