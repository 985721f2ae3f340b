//! `rbac` and `webhook` markers that stand where controller-gen does not read them.

use super::resources::Resources;
use super::roles::{Grants, packages_by_module, targets, useful_verbs};
use crate::api::wiring::{Dropped, Grant, Webhook, WiringMarker};
use crate::base::source::Span;
use crate::rules::finding::Snippet::{Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::{Context, marker};

pub static MARKER_DROPPED: Rule = Rule {
    id: "wiring/marker-dropped",
    severity: Severity::Warning,
    by_default: true,
    summary: "An RBAC or webhook marker stands where controller-gen does not read it.",
    rationale: "These markers belong to the package. controller-gen reads them between declarations, but not in the \
        doc comment of a function, type or variable, nor inside one. It says nothing, and the role or the webhook \
        configuration comes out without them. A marker is not reported if another marker, or a manifest, provides \
        all that it asks for.",
    authority: authority::MARKERS,
    yields_to: &[&marker::MISPLACED, &marker::UNATTACHED],
    example: Example {
        given: &[Crd("")],
        bad: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets,verbs=get\nfunc Reconcile() {}\n",
        )],
        good: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets,verbs=get\n\nfunc Reconcile() {}\n",
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    for (module, packages) in packages_by_module(wiring) {
        let roles = wiring
            .roles
            .iter()
            .filter(|role| !role.is_for_users && role.origin.module.as_deref() == module);
        let markers = packages.iter().flat_map(|package| package.grants());
        let granted: Grants<'_> = markers.chain(roles.flat_map(|role| &role.grants)).collect();
        let uses_markers = packages.iter().any(|package| package.grants().next().is_some());
        let configured = || {
            let in_manifests = wiring.webhook_configurations.iter().flat_map(|each| &each.webhooks);
            in_manifests.chain(packages.iter().flat_map(|package| package.webhooks()))
        };
        for package in &packages {
            for (marker, reason) in package.dropped_markers() {
                match marker {
                    WiringMarker::Grant(grant)
                        if !is_granted(grant, &granted, uses_markers, resources) =>
                    {
                        let mut finding = dropped(&grant.span, *reason, "RBAC", "role");
                        let known =
                            targets(grant).filter_map(|(group, each)| resources.get(group, each));
                        finding.sites.extend(known.map(|resource| Site::crd(resource.crd)));
                        out.add(finding);
                    }
                    WiringMarker::Webhook(webhook)
                        if !configured().any(|each| is_same(each, webhook)) =>
                    {
                        out.add(dropped(&webhook.span, *reason, "webhook", "configuration"));
                    }
                    _ => {}
                }
            }
            for marker in package.markers() {
                if let WiringMarker::Malformed(span, reason) = marker {
                    let what = format!("the marker at {}:{}", span.file_name(), span.line());
                    out.unchecked(what, format!("controller-gen refuses it: {reason}"));
                }
            }
        }
    }
}

/// A project with no marker that counts writes its roles by hand, and chooses the verbs there.
fn is_granted(
    grant: &Grant,
    granted: &Grants<'_>,
    uses_markers: bool,
    resources: &Resources<'_>,
) -> bool {
    targets(grant).all(|(group, resource)| {
        let miss = resources.near_miss(group, resource);
        let (group, resource) = match &miss {
            Some(miss) => (miss.meant.crd.group.as_str(), miss.resource.as_str()),
            None => (group, resource),
        };
        let verbs = useful_verbs(grant, resource);
        let allowed = verbs.iter().filter(|verb| granted.allow(group, resource, verb)).count();
        allowed == verbs.len() || (allowed > 0 && !uses_markers)
    })
}

/// A manifest that is written by hand may give the webhook another name.
fn is_same(configured: &Webhook, marker: &Webhook) -> bool {
    configured.is_namesake(marker) || (marker.path.is_some() && configured.path == marker.path)
}

/// The markers of one sort in a file are one finding, since they mostly stand in one block.
fn dropped(span: &Span, reason: Dropped, sort: &str, output: &str) -> Finding {
    let (place, remedy) = match reason {
        Dropped::InDocComment => (
            "in a doc comment",
            "put a blank line between the markers and the comment or declaration below",
        ),
        Dropped::InsideDeclaration => (
            "inside a declaration",
            "move it to the top level of the file, with a blank line below it",
        ),
    };
    let message =
        format!("controller-gen ignores this {sort} marker {place}, so the {output} lacks it");
    Finding::new(&MARKER_DROPPED, message)
        .cause(format!("{} {sort} {place}", span.file_name()))
        .at(span, "")
        .remedy(remedy)
}
