//! The CRDs that are to be applied.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::cluster::{Scope, without_server_defaults};
use crate::commands::{Session, check};
use crate::finding::Findings;
use crate::project::Project;
use crate::rules::{self, Context};
use crate::schema::{Crd, Version};

pub struct Files {
    pub project: Project,
    /// The copies of each CRD, by its name.
    copies: BTreeMap<String, Vec<Proposal>>,
}

struct Proposal {
    crd: Arc<Crd>,
    /// It comes from Go types, for want of a CRD file.
    is_derived: bool,
}

impl Files {
    /// Also runs the rules of `check` that were asked for by name.
    pub fn load(session: &Session, scope: &Scope, out: &mut Findings) -> Self {
        let project = check::load(session, &*session.tree);
        project.gaps.iter().for_each(|gap| out.gap(gap));
        out.append(rules::check(&Context {
            project: &project,
            config: &session.config,
            selection: &session.selection,
        }));
        let mut copies: BTreeMap<String, Vec<Proposal>> = BTreeMap::new();
        for pairing in project.pairings() {
            let Some(crd) = pairing.published.as_ref().or(pairing.derived.as_ref()) else { continue };
            if crd.name.is_empty() {
                out.unchecked(crd.places.span.file_name(), "the CRD's name is not known; render the template first");
            } else if scope.holds(&crd.group, &crd.name) {
                let proposal = Proposal { crd: Arc::clone(crd), is_derived: pairing.published.is_none() };
                copies.entry(crd.name.clone()).or_default().push(proposal);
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
        let is_marked = |crd: &Crd| {
            let roots = crd.versions.iter().filter_map(|version| version.root);
            let mut markers = roots.flat_map(|root| &self.project.graph[root].comments.markers);
            markers.any(|marker| marker.text.starts_with("kubebuilder:"))
        };
        let firsts = self.copies.values().filter_map(|copies| copies.first());
        firsts.filter(move |first| !first.is_derived || is_marked(&first.crd)).map(|first| &first.crd)
    }

    /// What would replace `installed`: of several copies, the first of its release channel.
    pub fn successor(&self, installed: &Crd, out: &mut Findings) -> Option<Crd> {
        let copies = self.copies.get(&installed.name)?;
        let variant = installed.variant();
        let mut rivals: Vec<&Proposal> = copies.iter().filter(|copy| copy.crd.variant() == variant).collect();
        if rivals.is_empty() {
            rivals.extend(copies);
        }
        let (chosen, others) = rivals.split_first()?;
        let file = |copy: &Proposal| copy.crd.places.span.file_name().to_owned();
        let meaning = |copy: &Proposal| without_server_defaults(Crd::clone(&copy.crd)).to_json()["spec"].take();
        for other in others.iter().filter(|other| meaning(other) != meaning(chosen)) {
            let reason = "it differs from another copy, which was taken; name only the files that you apply";
            out.unchecked(format!("{} in {}", installed.name, file(other)), reason);
        }
        let crd = Crd::clone(&chosen.crd);
        Some(if chosen.is_derived { self.complete(crd, installed, out) } else { crd })
    }

    /// Go types say nothing of the webhook, nor of the versions whose packages were not named.
    fn complete(&self, mut derived: Crd, installed: &Crd, out: &mut Findings) -> Crd {
        derived.conversion.clone_from(&installed.conversion);
        let graph = &self.project.graph;
        let packages: Vec<_> = derived.versions.iter().filter_map(|each| Some(graph.package_of(each.root?))).collect();
        for version in &installed.versions {
            let is_unread = packages.iter().any(|package| self.project.has_unread_sibling(package, &version.name));
            if is_unread && derived.version(&version.name).is_none() {
                out.unchecked(format!("{} {}", installed.name, version.name), "its Go package is not among the paths");
                derived.versions.iter_mut().for_each(|each| each.storage &= !version.storage);
                let storage = derived.storage_version().is_none() && version.storage;
                derived.versions.push(Version { storage, ..version.clone() });
            }
        }
        derived
    }
}
