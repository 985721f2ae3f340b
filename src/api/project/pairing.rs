//! Pairs each published CRD with the one that its Go types give.

mod copies;
mod crossplane;
mod infer;
mod intent;
mod matcher;
mod pinned;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

pub use copies::{Copies, PublishedCopy};
pub use intent::Intent;
pub use settings::GeneratorSettings;

use self::matcher::Matcher;
use super::Project;
use crate::base::Gap;
use crate::base::source::FileTree;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::Crd;
use crate::schema::derive::{self, Deriver, GoKind, Options, Problem};

/// A published CRD with no Go kind, a Go kind with no CRD, or both.
pub struct Pairing {
    pub published: Option<Arc<Crd>>,
    pub derived: Option<Arc<Crd>>,
    /// What `derived` came from, with the options inferred for this CRD.
    pub deriver: Option<Arc<Deriver>>,
    /// What `derived` took from `published` on trust, such as feature-gated fields.
    pub unchecked: Option<Gap>,
}

impl Pairing {
    /// What controller-gen would fail on in this kind.
    pub fn problems(&self) -> Vec<Problem> {
        let roots = self.derived.iter().flat_map(|crd| crd.roots());
        self.deriver.as_ref().map(|deriver| deriver.problems(roots)).unwrap_or_default()
    }
}

/// What is derived on first use.
#[derive(Default)]
pub(super) struct Cache {
    /// The release of controller-gen that the project's build files name.
    pinned: Option<GeneratorVersion>,
    /// The root folders of those that hold CRDs.
    crossplane_packages: BTreeSet<PathBuf>,
    kinds: OnceLock<Vec<GoKind>>,
    derivers: Mutex<FxHashMap<Options, Arc<Deriver>>>,
    usual: OnceLock<Arc<Deriver>>,
    pairings: OnceLock<Vec<Pairing>>,
    /// For each of [`Project::copies`], which of the copies the generator wrote.
    generated_copies: OnceLock<Vec<Option<usize>>>,
}

impl Project {
    /// Reads the files that say how the CRDs are generated and packaged.
    pub(super) fn read_build_files(&mut self, tree: &dyn FileTree) {
        self.note_pinned_generator(tree);
        self.note_crossplane_packages(tree);
    }

    /// Every published copy in order, then the kinds that have none.
    pub fn pairings(&self) -> &[Pairing] {
        self.derived.pairings.get_or_init(|| Matcher::new(self).pairings())
    }

    /// Derives the kind of a CRD from elsewhere, such as a cluster, in the way that it was generated.
    pub fn derive_like(&self, model: &Crd) -> Option<Pairing> {
        Matcher::new(self).like(model)
    }

    /// The schemas of Go types and fields, under the options that the project as a whole suggests.
    pub fn deriver(&self) -> &Deriver {
        self.derived.usual.get_or_init(|| self.deriver_for(infer::usual_options(self)))
    }

    /// The project's controller-gen, if anything says which: the settings, else the newest that
    /// generated one of its own CRDs, else its build files.
    pub fn generator_version(&self) -> Option<GeneratorVersion> {
        let stated = || self.own_crds().filter_map(infer::stated_version).max();
        self.generator.version.or_else(stated).or(self.derived.pinned)
    }

    fn go_kinds(&self) -> &[GoKind] {
        self.derived.kinds.get_or_init(|| derive::kinds(&self.graph))
    }

    /// The Go kinds that `crd` may have been generated from. A Go type's name must start with a
    /// capital and a kind need not, so letter case is ignored where no name is the same.
    fn candidates_for(&self, crd: &Crd) -> &[GoKind] {
        let kinds = self.go_kinds();
        let start = kinds.partition_point(|kind| kind.group < crd.group);
        let end = kinds.partition_point(|kind| kind.group <= crd.group);
        let of_group = kinds.get(start..end).unwrap_or_default();
        let named = |name: &str| {
            let start = of_group.partition_point(|kind| kind.kind.as_str() < name);
            let end = of_group.partition_point(|kind| kind.kind.as_str() <= name);
            of_group.get(start..end).unwrap_or_default()
        };
        let same = named(&crd.names.kind);
        if !same.is_empty() {
            return same;
        }
        match of_group.iter().find(|kind| kind.kind.eq_ignore_ascii_case(&crd.names.kind)) {
            Some(similar) => named(&similar.kind),
            None => &[],
        }
    }

    /// The CRDs that have a Go kind here, as opposed to copies of other projects'.
    fn own_crds(&self) -> impl Iterator<Item = &Crd> {
        self.crds.iter().map(Arc::as_ref).filter(|crd| !self.candidates_for(crd).is_empty())
    }

    fn deriver_for(&self, options: Options) -> Arc<Deriver> {
        let mut derivers = self.derived.derivers.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Arc::new(Deriver::new(Arc::clone(&self.graph), options));
        Arc::clone(derivers.entry(options).or_insert_with(new))
    }
}
