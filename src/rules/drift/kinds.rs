//! Kinds that only one side has.

use super::REGENERATE;
use crate::api::project::Intent;
use crate::go::graph::GoSubject;
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Fields, Go, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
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
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
    example: Example {
        given: &[Spec("")],
        bad: &[Go(
            "// +kubebuilder:object:root=true\ntype Gadget struct {\n\tmetav1.TypeMeta   `json:\",inline\"`\n\
                   \tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n}",
        )],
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
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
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
    let namesake = namesake(cx, derived);
    let severity = match cx.project.intent(derived) {
        Intent::Certain => Severity::Error,
        Intent::Likely if namesake.is_some() => Severity::Error,
        Intent::Likely | Intent::Doubtful => Severity::Warning,
        Intent::None => return,
    };
    let finding =
        Finding::new(&MISSING, format!("{} of {} has no CRD", derived.names.kind, derived.group))
            .severity(severity)
            .go(derived.roots().next().map(|root| GoSubject::of_type(graph, root)))
            .cause(format!("{}/{}", derived.group, derived.names.kind))
            .site(Site::crd(derived))
            .at(&derived.places.span, "")
            .remedy(format!("{REGENERATE}; or, if its CRD is elsewhere, add that to the paths"));
    out.add(match namesake {
        Some(crd) => finding
            .at(crd.places.of("group"), "has this kind in another group")
            .remedy("make `+groupName` and the CRD's group agree"),
        None => finding,
    });
}

/// A CRD with no Go kind of its own, and the same kind and versions in a group spelled much the same.
fn namesake<'a>(cx: &Context<'a>, derived: &Crd) -> Option<&'a Crd> {
    let lone = cx.project.pairings().iter().filter(|pairing| pairing.derived.is_none());
    lone.filter_map(|pairing| pairing.published.as_deref()).find(|crd| {
        crd.names.kind == derived.names.kind
            && derived.versions.iter().any(|version| crd.version(&version.name).is_some())
            && (strsim::osa_distance(&crd.group, &derived.group) <= 3
                || crd.group.contains(&derived.group)
                || derived.group.contains(&crd.group))
    })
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
    let packages = || {
        versions_in_go
            .iter()
            .filter_map(|version| version.root)
            .map(|root| project.graph.package_of(root))
    };
    let is_unread =
        |name: &str| packages().any(|package| project.has_unread_sibling(package, name));
    if published.versions.iter().any(|version| is_unread(&version.name)) {
        return out.unchecked(&published.name, "its Go package is not among the paths");
    }
    let is_generated = published.annotations.contains_key(crate::schema::GENERATOR_ANNOTATION);
    let finding = Finding::new(
        &STALE,
        format!("the CRD {} has no Go type {}", published.name, published.names.kind),
    )
    .severity(if is_generated { Severity::Error } else { Severity::Warning })
    .site(Site::crd(published))
    .at(published.places.of("kind"), "")
    .remedy("delete the CRD; or, if its Go package is elsewhere, add that to the paths");
    out.add(finding);
}
