//! Controllers that may not update the finalizers of the kind that they reconcile.

use super::{Grants, packages_by_module, targets};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::Resources;

pub static FINALIZERS: Rule = Rule {
    id: "wiring/role-finalizers",
    severity: Severity::Warning,
    by_default: false,
    summary: "The RBAC markers let a controller write a kind's status, but not update its `/finalizers`.",
    rationale: "Where the admission plugin `OwnerReferencesPermissionEnforcement` is on, as in OpenShift, setting \
        `blockOwnerDeletion` in an owner reference needs `update` on the owner's `/finalizers`. controller-runtime's \
        `SetControllerReference` sets it. A controller that creates no objects does not need the grant.",
    authority: authority::RBAC,
    yields_to: &[],
    example: Example {
        given: &[Crd("")],
        bad: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets/status,verbs=update\n",
        )],
        good: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets/status,verbs=update\n\
             // +kubebuilder:rbac:groups=example.com,resources=widgets/finalizers,verbs=update\n",
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    for packages in packages_by_module(&cx.project.wiring).values() {
        let markers = Grants::of_markers(packages);
        let grants = packages.iter().flat_map(|package| package.grants());
        for grant in
            grants.filter(|each| each.verbs.matches("update") || each.verbs.matches("patch"))
        {
            for (group, resource) in targets(grant) {
                let Some(plural) = resource.strip_suffix("/status") else { continue };
                let Some(known) = resources.get(group, plural) else { continue };
                let finalizers = format!("{plural}/finalizers");
                if markers.allow(group, &finalizers, "update") {
                    continue;
                }
                let remedy = format!(
                    "add `+kubebuilder:rbac:groups={group},resources={finalizers},verbs=update`"
                );
                let finding =
                    Finding::new(&FINALIZERS, format!("no marker grants update on `{finalizers}`"));
                out.add(finding.site(Site::crd(known.crd)).at(&grant.span, "").remedy(remedy));
            }
        }
    }
}
