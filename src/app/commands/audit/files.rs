//! The CRDs that are to be applied.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::api::cluster::{Scope, without_server_defaults};
use crate::api::project::Project;
use crate::app::commands::{Session, check};
use crate::rules::finding::Findings;
use crate::rules::{self, Context};
use crate::schema::{Crd, Version};

pub struct Files {
    pub project: Project,
    /// The copies of each CRD, by its name. Go types give one for want of a file.
    copies: BTreeMap<String, Vec<Arc<Crd>>>,
}

impl Files {
    /// Also runs the rules of `check` that were asked for by name.
    pub fn load(session: &Session, scope: &Scope, out: &mut Findings) -> Self {
        let project = check::load(session, &*session.tree);
        project.gaps.iter().for_each(|gap| out.gap(gap));
        out.append(rules::check(&Context {
            project: &project,
            settings: session.config.for_rules(),
            selection: &session.selection,
        }));
        let mut copies: BTreeMap<String, Vec<Arc<Crd>>> = BTreeMap::new();
        for pairing in project.pairings() {
            let Some(crd) = pairing.published.as_ref().or(pairing.derived.as_ref()) else {
                continue;
            };
            if crd.name.is_empty() {
                out.unchecked(
                    crd.places.span.file_name(),
                    "the CRD's name is not known; render the template first",
                );
            } else if scope.holds(&crd.group, &crd.name) {
                copies.entry(crd.name.clone()).or_default().push(Arc::clone(crd));
            }
        }
        Self { project, copies }
    }

    pub fn is_empty(&self) -> bool {
        self.copies.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.copies.contains_key(name)
    }

    /// One copy of each CRD. A Go kind with no kubebuilder marker may be of a built-in or an
    /// aggregated API, and is not expected in a cluster.
    pub fn expected(&self) -> impl Iterator<Item = &Arc<Crd>> {
        let firsts = self.copies.values().filter_map(|copies| copies.first());
        firsts.filter(|first| !first.is_derived() || self.project.is_marked(first))
    }

    /// What would replace `installed`: of several copies, the first of its release channel.
    pub fn successor(&self, installed: &Crd, out: &mut Findings) -> Option<Crd> {
        let copies = self.copies.get(&installed.name)?;
        let variant = installed.variant();
        let mut rivals: Vec<&Arc<Crd>> =
            copies.iter().filter(|copy| copy.variant() == variant).collect();
        if rivals.is_empty() {
            rivals.extend(copies);
        }
        let (chosen, others) = rivals.split_first()?;
        let meaning = |copy: &Crd| without_server_defaults(copy.clone()).to_json()["spec"].take();
        for other in others.iter().filter(|other| meaning(other) != meaning(chosen)) {
            let reason =
                "it differs from another copy, which was taken; name only the files that you apply";
            out.unchecked(
                format!("{} in {}", installed.name, other.places.span.file_name()),
                reason,
            );
        }
        Some(if chosen.is_derived() {
            self.complete(chosen, installed, out)
        } else {
            Crd::clone(chosen)
        })
    }

    /// Go types say nothing of the generator's options, of the webhook, or of the versions whose
    /// packages were not named. These are taken to stay as they are installed.
    fn complete(&self, plain: &Crd, installed: &Crd, out: &mut Findings) -> Crd {
        let alike = self.project.derive_like(installed);
        alike.iter().flat_map(|pairing| &pairing.unchecked).for_each(|gap| out.gap(gap));
        let alike = alike.and_then(|pairing| pairing.derived).filter(|crd| crd.name == plain.name);
        let mut derived = alike.map_or_else(|| plain.clone(), Arc::unwrap_or_clone);
        derived.conversion.clone_from(&installed.conversion);
        let graph = &self.project.graph;
        let packages: Vec<_> =
            derived.versions.iter().filter_map(|each| Some(graph.package_of(each.root?))).collect();
        for version in &installed.versions {
            let is_unread = packages
                .iter()
                .any(|package| self.project.has_unread_sibling(package, &version.name));
            if is_unread && derived.version(&version.name).is_none() {
                out.unchecked(
                    format!("{} {}", installed.name, version.name),
                    "its Go package is not among the paths",
                );
                derived.versions.iter_mut().for_each(|each| each.storage &= !version.storage);
                let storage = derived.storage_version().is_none() && version.storage;
                derived.versions.push(Version { storage, ..version.clone() });
            }
        }
        derived
    }
}
