//! Roles and `+kubebuilder:rbac` markers.

pub mod finalizers;
pub mod stale;
pub mod target;

use std::collections::BTreeMap;
use std::path::Path;

use crate::api::wiring::{GoPackage, Grant, Wiring};

/// What `*` stands for, as far as a controller is concerned.
const VERBS: [&str; 7] = ["get", "list", "watch", "create", "update", "patch", "delete"];

/// The verbs of `grant` that do anything for `resource`. Markers often give a subresource all the
/// verbs of its parent, and a role that leaves the others out lacks nothing.
pub fn useful_verbs<'g>(grant: &'g Grant, resource: &str) -> Vec<&'g str> {
    let mut verbs: Vec<&str> = grant.verbs.iter().collect();
    if verbs.contains(&"*") {
        verbs = VERBS.to_vec();
    }
    match resource.split_once('/') {
        Some((_, "finalizers")) => verbs.retain(|verb| *verb == "update"),
        Some((_, "status" | "scale")) => {
            verbs.retain(|verb| matches!(*verb, "get" | "update" | "patch"))
        }
        _ => {}
    }
    verbs
}

/// Each group with each resource.
pub fn targets(grant: &Grant) -> impl Iterator<Item = (&str, &str)> {
    grant.groups.iter().flat_map(|group| grant.resources.iter().map(move |each| (group, each)))
}

/// One run of controller-gen reads one module at most.
pub fn packages_by_module(wiring: &Wiring) -> BTreeMap<Option<&Path>, Vec<&GoPackage>> {
    let mut by_module: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for package in &wiring.packages {
        by_module.entry(package.module.as_deref()).or_default().push(package);
    }
    by_module
}

/// Grants by their API groups, so that a look-up does not go through them all.
#[derive(Default)]
pub struct Grants<'a> {
    by_group: BTreeMap<&'a str, Vec<&'a Grant>>,
}

impl<'a> FromIterator<&'a Grant> for Grants<'a> {
    fn from_iter<I: IntoIterator<Item = &'a Grant>>(grants: I) -> Self {
        let mut all = Self::default();
        for grant in grants {
            if grant.groups.is_partial {
                all.by_group.entry("*").or_default().push(grant);
            }
            for group in grant.groups.iter() {
                all.by_group.entry(group).or_default().push(grant);
            }
        }
        all
    }
}

impl<'a> Grants<'a> {
    pub fn of_markers(packages: &[&'a GoPackage]) -> Self {
        packages.iter().flat_map(|package| package.grants()).collect()
    }

    pub fn in_group(&self, group: &str) -> impl Iterator<Item = &'a Grant> {
        let lists = [self.by_group.get(group), self.by_group.get("*")];
        lists.into_iter().flatten().flatten().copied()
    }

    pub fn allow(&self, group: &str, resource: &str, verb: &str) -> bool {
        self.in_group(group).any(|grant| grant.allows(group, resource, verb))
    }

    pub fn may_allow(&self, group: &str, resource: &str, verb: &str) -> bool {
        self.in_group(group).any(|grant| grant.may_allow(group, resource, verb))
    }
}
