//! An `ObjectMeta` below the root whose schema has no properties.

use crate::api::view::{SchemaNode, View};
use crate::go::graph::{FieldId, GoSubject};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Fields, Go, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::{Schema, derive};

pub static RULES: &[&Rule] = &[&PRUNED_METADATA];

static PRUNED_METADATA: Rule = Rule {
    id: "roundtrip/pruned-metadata",
    severity: Severity::Warning,
    by_default: true,
    summary: "A nested `metadata` has no properties in the CRD, so its labels and annotations are pruned.",
    rationale: "controller-gen writes every `ObjectMeta` as a bare object, and the server knows the fields only of the \
        one at the root. The labels of a pod template vanish on the way in. With no CRD to read, this is reported only \
        if `generator.generateEmbeddedObjectMeta` is set to false. Metadata that lies deep inside an imported type, such \
        as that of an ephemeral volume's claim, is only information.",
    authority: authority::CRDS,
    yields_to: &[],
    example: Example {
        given: &[
            Go("type Template struct {\n\tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n}"),
            Fields("Template *Template `json:\"template,omitempty\"`"),
        ],
        bad: &[Spec(
            "properties:\n  template:\n    type: object\n    properties:\n      metadata: {type: object}",
        )],
        good: &[Spec(
            "properties:\n  template:\n    type: object\n    properties:\n      metadata:\n        type: object\n        \
             properties:\n          labels: {type: object, additionalProperties: {type: string}}",
        )],
    },
};

pub fn check(cx: &Context<'_>, view: &View<'_>, out: &mut Findings) {
    if !cx.wants(&PRUNED_METADATA) {
        return;
    }
    let is_meta = |node: &&SchemaNode| {
        node.schema.origin.named.is_some_and(|id| derive::is_object_meta(view.graph, id))
    };
    for node in view.nodes().iter().filter(is_meta) {
        if let Some(finding) = check_node(view, node) {
            out.add(finding);
        }
    }
}

fn check_node(view: &View<'_>, node: &SchemaNode) -> Option<Finding> {
    let (graph, lineage) = (view.graph, view.lineage(node).collect::<Vec<_>>());
    let [_, parent, _, ..] = lineage[..] else { return None };
    let is_known = view.project.generator.generate_embedded_object_meta.is_some();
    let installed = |node: &SchemaNode| {
        node.published.clone().or_else(|| is_known.then(|| node.schema.clone()))
    };
    if keeps_fields(&*installed(node)?) || installed(parent)?.embedded_resource {
        return None;
    }
    let fields: Vec<FieldId> = lineage.iter().filter_map(|each| each.schema.origin.field).collect();
    let depth = fields.iter().position(|&id| graph.package_of(graph[id].owner).is_input)?;
    let (declaring, own) = (*fields.first()?, *fields.get(depth)?);
    let holder = graph[declaring].owner;
    let name = graph.show_name(holder, graph[graph[own].owner].package);
    let finding = Finding::new(&PRUNED_METADATA, format!("the metadata of a nested {name} is pruned, labels and all"))
        .severity(if depth <= 2 { Severity::Warning } else { Severity::Info })
        .go(GoSubject::of_field(graph, own))
        .cause(graph.qualified_name(holder))
        .site(view.occurrence(node).into())
        .at(&graph[own].span, "")
        .remedy("generate with `crd:generateEmbeddedObjectMeta=true`, or declare a struct with the fields you need");
    Some(finding)
}

fn keeps_fields(node: &Schema) -> bool {
    !node.properties.is_empty()
        || node.additional_properties.is_some()
        || node.preserves_unknown_fields()
}
