//! Roles that lack what the markers ask for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::{Grants, packages_by_module, targets, useful_verbs};
use crate::api::wiring::{GoPackage, Grant, Origin, Role, Wiring};
use crate::base::wording::list;
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::rules::wiring::resources::{Resources, without_subresource};
use crate::schema;

macro_rules! role {
    ($resources:literal) => {
        &[File(
            "config/rbac/role.yaml",
            concat!(
                "apiVersion: rbac.authorization.k8s.io/v1\nkind: ClusterRole\nmetadata:\n  name: manager-role\n",
                "rules:\n- apiGroups: [example.com]\n  resources: [",
                $resources,
                "]\n  verbs: [get, update]\n"
            ),
        )]
    };
}

const MARKERS: Snippet = File(
    "controller/widget.go",
    "package controller\n\n// +kubebuilder:rbac:groups=example.com,resources=widgets;widgets/status,verbs=get;update\n",
);

pub static STALE: Rule = Rule {
    id: "wiring/role-stale",
    severity: Severity::Warning,
    by_default: true,
    summary: "`role.yaml`, a chart's roles or a bundle's permissions lack what an RBAC marker asks for.",
    rationale: "The controller installs, and then fails with \"forbidden\". Tests with envtest do not notice, as they \
        run as an administrator. It is an error where `role.yaml` is plainly generated from the marker's package. A \
        chart or a bundle is compared only if it grants at least half of what that role does in an API group.",
    authority: authority::RBAC,
    yields_to: &[],
    example: Example {
        given: &[Crd(""), MARKERS],
        bad: role!("widgets"),
        good: role!("widgets, widgets/status"),
    },
};

/// One verb on one of the project's resources, which a marker asks for.
struct Need<'a> {
    crd: &'a schema::Crd,
    /// With its subresource.
    resource: &'a str,
    verb: &'a str,
    marker: &'a Grant,
    package: &'a Path,
}

/// Roles that are installed together: those of a folder, a chart or a bundle.
struct RoleSet<'a> {
    /// Such as "the chart charts/widgets".
    name: String,
    roles: Vec<&'a Role>,
    grants: Grants<'a>,
    /// A template may add grants.
    is_partial: bool,
}

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let wiring = &cx.project.wiring;
    for (module, packages) in packages_by_module(wiring) {
        let needs: Vec<Need<'_>> =
            packages.iter().flat_map(|each| needs_of(each, resources)).collect();
        if needs.is_empty() {
            continue;
        }
        let markers = Grants::of_markers(&packages);
        let mut generated = generated_sets(wiring, module);
        generated.retain(|set| set.share_asked_by(&markers) >= 0.5);
        check_generated(&generated, &needs, &markers, out);

        let copies = copies(wiring, module);
        // A module may hold several controllers, each with its own role, and a chart for each group.
        let groups: BTreeSet<&str> = needs.iter().map(|need| need.crd.group.as_str()).collect();
        for group in groups {
            let in_group = || needs.iter().filter(|need| need.crd.group == group);
            let granted_by =
                |set: &RoleSet<'_>| in_group().filter(|need| set.grants(need)).collect();
            let mut by_controller: Vec<Vec<&Need<'_>>> = generated.iter().map(granted_by).collect();
            if by_controller.is_empty() {
                by_controller.push(in_group().collect());
            }
            for copy in &copies {
                check_copy(copy, &by_controller, out);
            }
        }
    }
}

fn needs_of<'a>(package: &'a GoPackage, resources: &'a Resources<'_>) -> Vec<Need<'a>> {
    let mut needs = Vec::new();
    for marker in package.grants() {
        for (group, written) in targets(marker) {
            let Some(known) = resources.get(group, written) else { continue };
            for verb in useful_verbs(marker, written) {
                let package = &package.directory;
                needs.push(Need { crd: known.crd, resource: written, verb, marker, package });
            }
        }
    }
    needs
}

/// The roles in each folder that holds a generated one.
fn generated_sets<'a>(wiring: &'a Wiring, module: Option<&Path>) -> Vec<RoleSet<'a>> {
    let mut by_folder: BTreeMap<&Path, Vec<&Role>> = BTreeMap::new();
    for role in wiring.roles.iter().filter(|role| role.origin.module.as_deref() == module) {
        if role.is_generated() || !role.is_for_users {
            by_folder.entry(role.origin.folder()).or_default().push(role);
        }
    }
    let set = |mut roles: Vec<&'a Role>| {
        roles.sort_by_key(|role| !role.is_generated());
        let first = roles.first().filter(|role| role.is_generated())?;
        let is_beside = |origin: &Origin| origin.folder() == first.origin.folder();
        let has_unreadable = wiring.unreadable.iter().any(is_beside);
        let mut set = RoleSet::new(first.origin.file.name.clone(), roles);
        set.is_partial |= has_unreadable;
        Some(set)
    };
    by_folder.into_values().filter_map(set).collect()
}

fn copies<'a>(wiring: &'a Wiring, module: Option<&Path>) -> Vec<RoleSet<'a>> {
    let roles = || {
        let in_module = wiring.roles.iter().filter(|role| role.origin.module.as_deref() == module);
        in_module.filter(|role| !role.is_for_users)
    };
    let mut sets = Vec::new();
    for chart in wiring.charts.iter().filter(|chart| chart.definition.is_some()) {
        let is_its = |folder: &Option<PathBuf>| folder.as_ref() == Some(&chart.folder);
        let own = roles().filter(|role| is_its(&role.origin.chart)).collect();
        let mut set = RoleSet::new(format!("the chart {}", chart.name), own);
        set.is_partial |= wiring.unreadable.iter().any(|origin| is_its(&origin.chart));
        sets.push(set);
    }
    for bundle in wiring.newest_bundles() {
        // A bundle may hold further roles beside its ClusterServiceVersion.
        let is_its = |role: &&Role| match role.is_of_bundle {
            true => role.origin.file.path == bundle.origin.file.path,
            false => role.origin.folder() == bundle.origin.folder(),
        };
        let mut own: Vec<&Role> = roles().filter(is_its).collect();
        own.sort_by_key(|role| !role.is_of_bundle);
        sets.push(RoleSet::new(format!("the bundle {}", bundle.origin.file.name), own));
    }
    sets
}

fn check_generated(
    sets: &[RoleSet<'_>],
    needs: &[Need<'_>],
    markers: &Grants<'_>,
    out: &mut Findings,
) {
    let mut by_package: BTreeMap<&Path, Vec<&Need<'_>>> = BTreeMap::new();
    for need in needs {
        by_package.entry(need.package).or_default().push(need);
    }
    for needs in by_package.values() {
        let Some(nearest) = sets.iter().max_by_key(|set| set.count_granted(needs)) else { return };
        let is_missing = |need: &&Need<'_>| !sets.iter().any(|set| set.may_grant(need));
        let missing: Vec<&Need<'_>> = needs.iter().copied().filter(is_missing).collect();
        if missing.is_empty() {
            continue;
        }
        // Otherwise the role may be edited by hand, or the package may be left out of `paths=`.
        let is_certain = missing.len() < needs.len() && nearest.share_asked_by(markers) >= 0.9;
        let severity = if is_certain { Severity::Error } else { Severity::Warning };
        for finding in nearest.findings(&missing) {
            let remedy =
                "run controller-gen's `rbac` generator again, with this package in its `paths`";
            out.add(finding.severity(severity).remedy(remedy));
        }
    }
}

fn check_copy(copy: &RoleSet<'_>, by_controller: &[Vec<&Need<'_>>], out: &mut Findings) {
    let share = |needs: &[&Need<'_>]| copy.count_granted(needs) as f64 / needs.len().max(1) as f64;
    let Some(needs) = by_controller.iter().max_by(|a, b| share(a).total_cmp(&share(b))) else {
        return;
    };
    if share(needs) < 0.5 {
        return;
    }
    let mut missing: Vec<&Need<'_>> =
        needs.iter().copied().filter(|need| !copy.grants(need)).collect();
    let lacking = missing.len();
    missing.retain(|need| !copy.may_grant(need));
    if missing.len() < lacking {
        let reason = "a template may add what the RBAC markers ask for";
        out.unchecked(format!("the roles of {}", copy.name), reason);
    }
    for finding in copy.findings(&missing) {
        out.add(finding.remedy("add it there, as in the generated role"));
    }
}

impl<'a> RoleSet<'a> {
    fn new(name: String, roles: Vec<&'a Role>) -> Self {
        let grants = roles.iter().flat_map(|role| &role.grants).collect();
        Self { name, is_partial: roles.iter().any(|role| role.is_partial), roles, grants }
    }

    fn grants(&self, need: &Need<'_>) -> bool {
        self.grants.allow(&need.crd.group, need.resource, need.verb)
    }

    fn may_grant(&self, need: &Need<'_>) -> bool {
        self.is_partial || self.grants.may_allow(&need.crd.group, need.resource, need.verb)
    }

    fn count_granted(&self, needs: &[&Need<'_>]) -> usize {
        needs.iter().filter(|need| self.grants(need)).count()
    }

    /// How much of what its generated roles grant is asked for by some marker, from 0 to 1.
    fn share_asked_by(&self, markers: &Grants<'_>) -> f64 {
        let (mut asked, mut all) = (0_u32, 0_u32);
        for grant in
            self.roles.iter().filter(|role| role.is_generated()).flat_map(|role| &role.grants)
        {
            for (group, resource) in targets(grant) {
                for verb in grant.verbs.iter() {
                    asked += u32::from(markers.allow(group, resource, verb));
                    all += 1;
                }
            }
        }
        f64::from(asked) / f64::from(all.max(1))
    }

    /// One for each CRD.
    fn findings(&self, missing: &[&Need<'_>]) -> Vec<Finding> {
        let mut by_crd: BTreeMap<&str, Vec<&Need<'_>>> = BTreeMap::new();
        for need in missing {
            by_crd.entry(&need.crd.name).or_default().push(need);
        }
        by_crd.values().filter_map(|needs| self.finding(needs)).collect()
    }

    fn finding(&self, needs: &[&Need<'_>]) -> Option<Finding> {
        let first = needs.first()?;
        let mut verbs_by_resource: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for need in needs {
            verbs_by_resource.entry(need.resource).or_default().insert(need.verb);
        }
        let lacks = verbs_by_resource
            .iter()
            .map(|(resource, verbs)| format!("{} on `{resource}`", list(verbs, 8)));
        let lacks: Vec<String> = lacks.collect();
        let message = format!("{} does not grant {}", self.name, lacks.join(", nor "));
        let names_crd = |grant: &&Grant| {
            grant.resources.iter().any(|each| without_subresource(each) == first.crd.names.plural)
        };
        let in_group = || self.grants.in_group(&first.crd.group);
        let rule = in_group().find(names_crd).or_else(|| in_group().next());
        let finding = Finding::new(&STALE, message)
            .cause(format!("{} {}", self.name, first.crd.name))
            .site(Site::crd(first.crd))
            .at(rule.map_or(&self.roles.first()?.span, |grant| &grant.span), "")
            .at(&first.marker.span, "asked for here");
        Some(finding)
    }
}
