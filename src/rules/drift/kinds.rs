//! Kinds that only one side has.

use std::collections::{BTreeMap, BTreeSet};

use crate::api::project::Intent;
use crate::go::graph::{GoSubject, PackageId};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Fields, Go, Spec};
use crate::rules::finding::{Example, Finding, Findings, Harm, Rule, Severity, Site, authority};
use crate::schema::{Crd, GENERATOR_ANNOTATION};

pub static RULES: &[&Rule] = &[&MISSING, &STALE];

static MISSING: Rule = Rule {
    id: "drift/crd-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A Go kind has no CRD.",
    rationale: "Objects of the kind cannot be created, and a controller that watches it does not start. It is a warning \
                where the kind may never have been meant as a CRD: its group has no CRD at all, or it has no \
                kubebuilder marker, or a search found it with only the marker for deep copies. Kinds that an \
                aggregated API server serves, duck types, and the kinds of a command-line tool are not reported.",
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

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let mut without_go = Vec::new();
    let mut packages_by_group: BTreeMap<&str, BTreeSet<PackageId>> = BTreeMap::new();
    for pairing in cx.project.pairings() {
        match (&pairing.published, &pairing.derived) {
            (_, Some(derived)) => {
                let graph = &cx.project.graph;
                for root in derived.roots().filter(|&root| graph.package_of(root).is_input) {
                    packages_by_group
                        .entry(&derived.group)
                        .or_default()
                        .insert(graph[root].package);
                }
            }
            (Some(published), None) => without_go.push(&**published),
            (None, None) => {}
        }
    }
    for pairing in cx.project.pairings() {
        if let (None, Some(derived)) = (&pairing.published, &pairing.derived) {
            without_crd(cx, derived, &without_go, out);
        }
    }
    for published in without_go {
        if let Some(packages) = packages_by_group.get(published.group.as_str()) {
            without_go_type(cx, published, packages, out);
        }
    }
}

fn without_crd(cx: &Context<'_>, derived: &Crd, without_go: &[&Crd], out: &mut Findings) {
    let graph = &cx.project.graph;
    let in_other_group = without_go.iter().find(|crd| differs_only_in_group(crd, derived));
    let severity = match cx.project.intent(derived) {
        Intent::Certain => Severity::Error,
        Intent::Likely if in_other_group.is_some() => Severity::Error,
        Intent::Likely | Intent::Doubtful => Severity::Warning,
        Intent::None => return,
    };
    let message = format!("{} of {} has no CRD", derived.names.kind, derived.group);
    let finding = Finding::new(&MISSING, message)
        .severity(severity)
        .harm(Harm::Refuses)
        .go(derived.roots().next().map(|root| GoSubject::of_type(graph, root)))
        .cause(format!("{}/{}", derived.group, derived.names.kind))
        .site(Site::crd(derived))
        .at(&derived.places.span, "");
    out.add(match in_other_group {
        Some(crd) => finding
            .at(crd.places.of("group"), "has this kind in another group")
            .remedy("make `+groupName` and the CRD's group agree"),
        None => finding
            .remedy("regenerate the CRDs; or, if its CRD is elsewhere, add that to the paths"),
    });
}

/// Whether the two have the same kind and a version in common, in groups spelled much the same.
fn differs_only_in_group(crd: &Crd, derived: &Crd) -> bool {
    crd.names.kind == derived.names.kind
        && derived.versions.iter().any(|version| crd.version(&version.name).is_some())
        && (strsim::osa_distance(&crd.group, &derived.group) <= 3
            || crd.group.contains(&derived.group)
            || derived.group.contains(&crd.group))
}

/// `packages` declare the other kinds of the CRD's group.
fn without_go_type(
    cx: &Context<'_>,
    published: &Crd,
    packages: &BTreeSet<PackageId>,
    out: &mut Findings,
) {
    let project = cx.project;
    if published.names.kind.is_empty() {
        return out.unchecked(published.places.span.file_name(), "the CRD's kind is not known");
    }
    let is_unread = |name: &str| {
        packages.iter().any(|&id| project.has_unread_sibling(&project.graph[id], name))
    };
    if published.versions.iter().any(|version| is_unread(&version.name)) {
        return out.unchecked(&published.name, "its Go package is not among the paths");
    }
    let is_generated = published.annotations.contains_key(GENERATOR_ANNOTATION);
    let message = format!("the CRD {} has no Go type {}", published.name, published.names.kind);
    let finding = Finding::new(&STALE, message)
        .severity(if is_generated { Severity::Error } else { Severity::Warning })
        .harm(Harm::Accepts)
        .site(Site::crd(published))
        .at(published.places.of("kind"), "")
        .remedy(
            "delete the CRD; or add its Go package to the paths; or, if another project owns it, \
             exclude its file",
        );
    out.add(finding);
}
