//! The List type and the generated client of a kind.

use rustc_hash::FxHashMap;

use super::resources::Resources;
use crate::api::project::Project;
use crate::go::graph::{GoSubject, TypeExpr, TypeGraph, TypeId};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Go, RootMarkers};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub const RULES: &[&Rule] = &[&LIST_TYPE, &CLIENT_SCOPE];

macro_rules! list {
    ($metadata:literal) => {
        &[Go(concat!(
            "type WidgetList struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.",
            $metadata,
            " `json:\"metadata,omitempty\"`\n\tItems []Widget `json:\"items\"`\n}"
        ))]
    };
}

static LIST_TYPE: Rule = Rule {
    id: "wiring/list-type",
    severity: Severity::Error,
    by_default: true,
    summary: "A kind's List holds another kind, or embeds `ObjectMeta` in place of `ListMeta`.",
    rationale: "Both come from copying another type, and both compile. With the wrong items, an informer gets objects \
        of a type that it does not expect, and drops them. With `ObjectMeta`, the type is no list to client-go, and \
        controller-gen makes a CRD of it.",
    authority: authority::API_CONVENTIONS,
    yields_to: &[],
    example: Example { given: &[], bad: list!("ObjectMeta"), good: list!("ListMeta") },
};

static CLIENT_SCOPE: Rule = Rule {
    id: "wiring/genclient-scope",
    severity: Severity::Warning,
    by_default: true,
    summary: "`+genclient:nonNamespaced` disagrees with the scope of the kind's CRD.",
    rationale: "client-gen does not read `+kubebuilder:resource:scope`. The client that it generates then builds URLs \
        with a namespace for a cluster-scoped kind, or without one for a namespaced kind, and gets a 404. In a \
        project with generated clients, only the kinds that have one are checked.",
    authority: authority::CLIENT_GEN,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[RootMarkers("// +genclient\n// +kubebuilder:resource:scope=Cluster")],
        good: &[RootMarkers(
            "// +genclient\n// +genclient:nonNamespaced\n// +kubebuilder:resource:scope=Cluster",
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let graph = &*cx.project.graph;
    for (_, package) in graph.input_packages() {
        let by_name: FxHashMap<&str, TypeId> =
            package.types.iter().map(|&id| (graph[id].name.as_str(), id)).collect();
        for &kind in package.types.iter().filter(|&&id| graph.is_kind(id)) {
            let list = by_name.get(format!("{}List", graph[kind].name).as_str());
            let findings = [
                list.and_then(|&list| list_fault(graph, kind, list)),
                scope_fault(cx.project, kind, resources),
            ];
            for finding in findings.into_iter().flatten() {
                out.add(resources.with_site(finding, kind));
            }
        }
    }
}

fn list_fault(graph: &TypeGraph, kind: TypeId, list: TypeId) -> Option<Finding> {
    let field = |name: &str| {
        graph.fields_of(list).iter().map(|&id| &graph[id]).find(|each| each.name == name)
    };
    let items = field("Items")?;
    let TypeExpr::Slice(element) = &items.ty else { return None };
    let element = graph.unaliased(element.named()?);
    let (kind_name, list_name) = (&graph[kind].name, &graph[list].name);
    let finding = if !graph.embeds_meta(list, "TypeMeta") {
        return None;
    } else if element != kind && graph.is_kind(element) {
        let held = graph.show_name(element, graph[list].package);
        Finding::new(&LIST_TYPE, format!("{list_name} holds {held}, not {kind_name}"))
            .at(&items.type_span, "")
            .remedy(format!("write `[]{kind_name}`"))
    } else if element == kind && graph.embeds_meta(list, "ObjectMeta") {
        Finding::new(
            &LIST_TYPE,
            format!("{list_name} embeds ObjectMeta, so it is not a list to clients"),
        )
        .at(&field("ObjectMeta")?.span, "")
        .remedy("embed `metav1.ListMeta`")
    } else {
        return None;
    };
    Some(finding.go(GoSubject::of_type(graph, list)))
}

fn scope_fault(project: &Project, kind: TypeId, resources: &Resources<'_>) -> Option<Finding> {
    let graph = &*project.graph;
    let marker = |name: &str| {
        let mut markers = graph[kind].comments.markers.iter();
        markers.find(|marker| &*marker.text == name || marker.value_of(name) == Some("true"))
    };
    let client = marker("genclient")?;
    let crd = resources.crd_of(kind)?;
    let name = &graph[kind].name;
    let clients = &project.wiring.typed_clients;
    if !clients.is_empty() && !clients.contains(name.to_lowercase().as_str()) {
        return None;
    }
    let finding = match (crd.scope.as_str(), marker("genclient:nonNamespaced")) {
        ("Cluster", None) => Finding::new(&CLIENT_SCOPE, format!("{name} is cluster-scoped, but its markers ask for a namespaced client"))
            .at(&client.span, "")
            .remedy("add `+genclient:nonNamespaced`, and generate any client again"),
        ("Namespaced", Some(marker)) => Finding::new(&CLIENT_SCOPE, format!("{name} is namespaced, but its markers ask for a cluster-scoped client"))
            .at(&marker.span, "")
            .remedy("remove this marker, or add `+kubebuilder:resource:scope=Cluster` if the CRD is not released yet"),
        _ => return None,
    };
    Some(finding.go(GoSubject::of_type(graph, kind)).at(crd.places.of("scope"), "sets the scope"))
}
