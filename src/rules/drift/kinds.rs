//! Kinds that only one side has.

use super::REGENERATE;
use crate::finding::Snippet::{Crd as CrdYaml, Fields, Go, Spec};
use crate::finding::{Example, Finding, Findings, GoSubject, Rule, Severity, Site};
use crate::rules::Context;
use crate::schema::Crd;

pub static RULES: &[&Rule] = &[&MISSING, &STALE];

static MISSING: Rule = Rule {
    id: "drift/crd-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go kind has no CRD.",
    rationale: "Objects of the kind cannot be created, and a controller that watches it does not start. It is a warning \
                where the kind may never have been meant as a CRD: its group has no CRD at all, or it has no \
                kubebuilder marker, or a search found it with only the marker for deep copies. Kinds that an \
                aggregated API server serves are not reported.",
    example: Example {
        given: &[Spec("")],
        bad: &[Go("// +kubebuilder:object:root=true\ntype Gadget struct {\n\tmetav1.TypeMeta   `json:\",inline\"`\n\
                   \tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n}")],
        good: &[Fields("")],
    },
};

static STALE: Rule = Rule {
    id: "drift/crd-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD in the project's own API group has no Go kind.",
    rationale: "controller-gen never deletes a file, so the CRD of a removed or renamed kind stays, and is still \
                installed. It is a warning if the CRD does not say that it was generated.",
    example: Example {
        given: &[Fields("")],
        bad: &[CrdYaml(
            "metadata: {name: gadgets.example.com}\nspec:\n  names: {kind: Gadget, listKind: GadgetList, plural: gadgets, singular: gadget}",
        )],
        good: &[CrdYaml("metadata: {name: widgets.example.com}")],
    },
};

pub fn without_crd(cx: &Context<'_>, derived: &Crd, out: &mut Findings) {
    let graph = &cx.project.graph;
    let roots = || derived.versions.iter().filter_map(|version| version.root);
    let is_marked = |prefix: &str| {
        roots().flat_map(|root| &graph[root].comments.markers).any(|marker| marker.text.starts_with(prefix))
    };
    let has_siblings = cx.project.crds.iter().any(|crd| crd.group == derived.group);
    let is_meant = ["resource", "subresource", "printcolumn", "storageversion"]
        .iter()
        .any(|name| is_marked(&format!("kubebuilder:{name}")));
    // An aggregated API converts to internal types and publishes OpenAPI; its group has no CRD.
    let mut package_markers = roots().flat_map(|root| &graph.package_of(root).markers);
    let is_aggregated = package_markers
        .any(|marker| ["k8s:conversion-gen", "k8s:openapi-gen"].iter().any(|name| marker.text.starts_with(name)));
    let severity = match (has_siblings, is_marked("kubebuilder:")) {
        (true, true) if is_meant || !cx.project.searched => Severity::Error,
        (false, is_marked) if !is_meant && (is_aggregated || !is_marked) => return,
        _ => Severity::Warning,
    };
    let finding = Finding::new(&MISSING, format!("{} of {} has no CRD", derived.names.kind, derived.group))
        .severity(severity)
        .go(roots().next().map(|root| GoSubject::of_type(graph, root)))
        .cause(format!("{}/{}", derived.group, derived.names.kind))
        .site(Site::crd(derived))
        .at(&derived.places.span, "")
        .remedy(format!("{REGENERATE}; or, if its CRD is elsewhere, add that to the paths"));
    out.add(finding);
}

pub fn without_go_type(cx: &Context<'_>, published: &Crd, out: &mut Findings) {
    let project = cx.project;
    let siblings = project
        .pairings()
        .iter()
        .filter_map(|pairing| pairing.derived.as_ref())
        .filter(|crd| crd.group == published.group);
    let versions_in_go: Vec<_> = siblings.flat_map(|crd| &crd.versions).collect();
    if versions_in_go.is_empty() {
        return;
    }
    if published.names.kind.is_empty() {
        return out.unchecked(published.places.span.file_name(), "the CRD's kind is not known");
    }
    let packages =
        || versions_in_go.iter().filter_map(|version| version.root).map(|root| project.graph.package_of(root));
    let is_unread = |name: &str| packages().any(|package| project.has_unread_sibling(package, name));
    if published.versions.iter().any(|version| is_unread(&version.name)) {
        return out.unchecked(&published.name, "its Go package is not among the paths");
    }
    let is_generated = published.annotations.contains_key(crate::schema::GENERATOR_ANNOTATION);
    let finding = Finding::new(&STALE, format!("the CRD {} has no Go type {}", published.name, published.names.kind))
        .severity(if is_generated { Severity::Error } else { Severity::Warning })
        .site(Site::crd(published))
        .at(published.places.of("kind"), "")
        .remedy("delete the CRD; or, if its Go package is elsewhere, add that to the paths");
    out.add(finding);
}
