//! Grants that nearly name one of the project's CRDs.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Grants, packages_by_module, targets, useful_verbs};
use crate::api::wiring::{Grant, Role};
use crate::rules::Context;
use crate::rules::finding::Snippet::{Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::{NearMiss, Resources};

pub static TARGET: Rule = Rule {
    id: "wiring/role-target",
    severity: Severity::Warning,
    by_default: true,
    summary: "An RBAC marker or a role's rule matches no CRD, but nearly matches one.",
    rationale: "The API server takes any name in a role, so a wrong plural or group installs and grants nothing. The \
        controller then fails with \"forbidden\". This is reported only where no other rule grants what was meant. It \
        is an error where a marker has the slip and the generated role has taken it over.",
    authority: authority::RBAC,
    yields_to: &[],
    example: Example {
        given: &[Crd("")],
        bad: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widget,verbs=get\n",
        )],
        good: &[File(
            "controller/widget.go",
            "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets,verbs=get\n",
        )],
    },
};

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    for (module, packages) in packages_by_module(wiring) {
        let markers = Grants::of_markers(&packages);
        let roles = wiring
            .roles
            .iter()
            .filter(|role| role.is_generated() && role.origin.module.as_deref() == module);
        let generated: Grants<'_> = roles.flat_map(|role| &role.grants).collect();
        for grant in packages.iter().flat_map(|package| package.grants()) {
            for slip in slips(grant, &markers, resources) {
                let is_in_role = |verb: &&str| generated.allow(slip.group, slip.resource, verb);
                let is_certain = slip.miss.meant.is_published()
                    && slip.lost_verbs.iter().all(is_in_role)
                    && !slip.is_made_up_for_by(&generated);
                let severity = if is_certain { Severity::Error } else { Severity::Warning };
                out.add(slip.finding(grant).severity(severity));
            }
        }
    }

    // A controller may be bound to all the roles in a folder. A user may be given just one.
    let mut by_folder: BTreeMap<&Path, Vec<&Role>> = BTreeMap::new();
    for role in &wiring.roles {
        by_folder.entry(role.origin.folder()).or_default().push(role);
    }
    for roles in by_folder.values() {
        let for_controllers = roles.iter().filter(|role| !role.is_for_users);
        let shared: Grants<'_> = for_controllers.flat_map(|role| &role.grants).collect();
        for role in roles.iter().filter(|role| !role.is_partial) {
            let own: Grants<'_> = role.grants.iter().collect();
            for grant in &role.grants {
                for slip in slips(grant, if role.is_for_users { &own } else { &shared }, resources)
                {
                    out.add(slip.finding(grant));
                }
            }
        }
    }
}

struct Slip<'a> {
    group: &'a str,
    resource: &'a str,
    miss: NearMiss<'a>,
    /// The verbs that were meant, and that nothing grants.
    lost_verbs: Vec<&'a str>,
}

fn slips<'a>(grant: &'a Grant, others: &Grants<'_>, resources: &'a Resources<'_>) -> Vec<Slip<'a>> {
    let mut found = Vec::new();
    for (group, resource) in targets(grant) {
        let Some(miss) = resources.near_miss(group, resource) else { continue };
        let mut lost_verbs = useful_verbs(grant, &miss.resource);
        lost_verbs.retain(|verb| !others.may_allow(&miss.meant.crd.group, &miss.resource, verb));
        if !lost_verbs.is_empty() {
            found.push(Slip { group, resource, miss, lost_verbs });
        }
    }
    found
}

impl Slip<'_> {
    fn is_made_up_for_by(&self, grants: &Grants<'_>) -> bool {
        let group = &self.miss.meant.crd.group;
        self.lost_verbs.iter().all(|verb| grants.allow(group, &self.miss.resource, verb))
    }

    /// The marker and each role that was made from it are one finding.
    fn finding(&self, grant: &Grant) -> Finding {
        let NearMiss { meant, written, correction, .. } = &self.miss;
        let message =
            format!("{written} matches no CRD, so this grants nothing on {}", meant.crd.name);
        Finding::new(&TARGET, message)
            .cause(written)
            .site(Site::crd(meant.crd))
            .at(&grant.span, "")
            .remedy(format!("write `{correction}`"))
    }
}
