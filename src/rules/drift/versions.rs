//! Versions that only one side has.

use serde_json::{Value, json};

use super::difference::Differences;
use crate::go::graph::{GoSubject, TypeExpr, TypeGraph, TypeId};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd as CrdYaml, Fields, File, Spec};
use crate::rules::finding::{Example, Finding, Harm, Rule, Severity, Site, authority};
use crate::schema::derive::is_kind;
use crate::schema::{Crd, Version};

pub static RULES: &[&Rule] = &[&MISSING, &STALE];

static MISSING: Rule = Rule {
    id: "drift/version-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A version of a kind is in Go but not in its CRD.",
    rationale: "Requests for that version get a 404. Some projects publish a second copy with fewer versions, for \
                clusters without their conversion webhook. Where such a copy keeps the storage version, this is a warning.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Spec("")],
        bad: &[
            Fields(""),
            File(
                "api/v2/widget_types.go",
                "// +groupName=example.com\npackage v2\n\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\n\
                 // +kubebuilder:storageversion\ntype Widget struct {\n\tmetav1.TypeMeta   `json:\",inline\"`\n\
                 \tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n}\n",
            ),
        ],
        good: &[Fields("")],
    },
};

static STALE: Rule = Rule {
    id: "drift/version-stale",
    severity: Severity::Error,
    by_default: true,
    summary: "A CRD has a version that its kind no longer has in Go.",
    rationale: "The version is still served, with no Go type to decode or convert it. Before regenerating, check with \
                `crdcheck audit` that no cluster lists it in `status.storedVersions`. For a version that is not served, \
                this is a warning.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Fields("")],
        bad: &[CrdYaml(
            "spec:\n  versions:\n  - {name: v1beta1, served: true}\n  - {name: v1, served: true, storage: true}",
        )],
        good: &[CrdYaml("spec:\n  versions:\n  - {name: v1, served: true, storage: true}")],
    },
};

pub fn check(cx: &Context<'_>, published: &Crd, derived: &Crd, out: &mut Differences) {
    let is_open = |crd: &Crd| {
        crd.places.is_unknown("versions")
            || crd.versions.iter().any(|each| each.places.is_unknown("name"))
    };
    if is_open(published) || is_open(derived) {
        return;
    }
    let graph = &*cx.project.graph;
    // Of a kind in a required module, a project ships the versions that it chooses, and only the
    // packages that it imports are read.
    let is_own = derived.roots().any(|root| graph.package_of(root).is_input);
    for version in &derived.versions {
        let is_expected = is_own && !version.root.is_some_and(|root| is_plain_struct(graph, root));
        if is_expected && published.version(&version.name).is_none() {
            out.add(missing(cx, published, version));
        }
    }
    for version in &published.versions {
        if derived.version(&version.name).is_some() {
            continue;
        }
        let is_unread = |root| cx.project.has_unread_sibling(graph.package_of(root), &version.name);
        if !is_own || derived.roots().any(is_unread) {
            let what = format!("{} {}", published.name, version.name);
            out.unchecked(what, "its Go package is not among the paths");
        } else {
            out.add(stale(published, version));
        }
    }
}

fn stale(published: &Crd, version: &Version) -> Finding {
    let message = format!(
        "the CRD has version {} of {}, which is not in Go",
        version.name, published.names.kind
    );
    Finding::new(&STALE, message)
        .severity(if version.served { Severity::Error } else { Severity::Warning })
        .harm(if version.served { Harm::Accepts } else { Harm::Text })
        .compared(json!({"served": version.served, "storage": version.storage}), Value::Null)
        .site(Site::version(published, &version.name))
        .at(&version.places.span, "")
        .remedy("regenerate the CRDs; or, if its Go package is elsewhere, add that to the paths")
}

/// controller-gen takes a plain struct that has a kind's name for a version of it, which nobody means.
fn is_plain_struct(graph: &TypeGraph, root: TypeId) -> bool {
    matches!(graph[root].definition, TypeExpr::Struct(_)) && !is_kind(graph, root)
}

fn missing(cx: &Context<'_>, published: &Crd, version: &Version) -> Finding {
    let mut copies = cx
        .project
        .crds
        .iter()
        .filter(|copy| copy.name == published.name && copy.variant() == published.variant());
    let is_trimmed = !version.storage
        && !published.converts_by_webhook()
        && copies.any(|copy| copy.version(&version.name).is_some());
    Finding::new(
        &MISSING,
        format!("{} {} is missing from the CRD", published.names.kind, version.name),
    )
    .severity(if is_trimmed { Severity::Warning } else { Severity::Error })
    .go(version.root.map(|root| GoSubject::of_type(&cx.project.graph, root)))
    .site(Site::version(published, &version.name))
    .at(&version.places.span, "")
    .at(published.places.of("versions"), format!("has no {}", version.name))
    .harm(Harm::Refuses)
}
