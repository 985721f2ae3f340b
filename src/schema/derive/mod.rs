//! Derives schemas from Go types, as controller-gen would.
//!
//! Where controller-gen would fail, the rest is still derived and a [`Problem`] is recorded.

mod builtin;
mod constraints;
mod crd;
mod description;
pub mod dialect;
mod draft;
mod fit;
mod keywords;
mod kinds;
mod markers;
mod merge;
mod presence;
mod problem;
mod structs;
#[cfg(test)]
mod tests;
mod truncate;
mod types;
mod walk;

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

pub use builtin::is_object_meta;
pub use description::prose;
pub use fit::misfit;
pub use keywords::{keyword_of, set as apply_marker};
pub use kinds::{GoKind, is_kind, kinds, module_root};
pub use presence::{Presence, PresenceReason, presence_of};
pub use problem::{Problem, ProblemKind};
pub use truncate::{Truncation, infer_length};

use self::description::Descriptions;
use self::walk::{Resolved, Walk};
use super::Schema;
use crate::go::graph::{FieldId, TypeGraph, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;

/// How controller-gen is run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub generator: GeneratorVersion,
    pub embedded_object_meta: bool,
    pub allow_dangerous_types: bool,
    /// With `None`, an unexported field counts if it has a `json` tag, and is no fault if it has none.
    pub ignore_unexported_fields: Option<bool>,
}

/// The schemas of one graph under one set of options. Each type is derived once, on first use.
pub struct Deriver {
    graph: Arc<TypeGraph>,
    options: Options,
    types: RwLock<FxHashMap<TypeId, Arc<Resolved>>>,
    fields: RwLock<FxHashMap<FieldId, Arc<Schema>>>,
    descriptions: Descriptions,
}

impl Deriver {
    pub fn new(graph: Arc<TypeGraph>, options: Options) -> Self {
        Self {
            graph,
            options,
            types: RwLock::default(),
            fields: RwLock::default(),
            descriptions: Descriptions::default(),
        }
    }

    pub fn options(&self) -> Options {
        self.options
    }

    /// The schema of a type, with its own markers applied. This node is
    /// [effective](Schema::effective); those below it are as controller-gen writes them.
    pub fn of_type(&self, id: TypeId) -> Arc<Schema> {
        self.resolve(id).schema.effective()
    }

    /// The same for a field: the schema of its type, combined with the field's markers.
    pub fn of_field(&self, id: FieldId) -> Arc<Schema> {
        if let Some(known) = self.fields.read().unwrap_or_else(PoisonError::into_inner).get(&id) {
            return Arc::clone(known);
        }
        let schema = Arc::new(Walk::new(self).lone_field(id)).effective();
        Arc::clone(
            self.fields.write().unwrap_or_else(PoisonError::into_inner).entry(id).or_insert(schema),
        )
    }

    /// Whether controller-gen lists a field as required, and what decides that.
    pub fn presence(&self, id: FieldId) -> Presence {
        presence_of(&self.graph, id, self.options.generator)
    }

    /// What controller-gen would fail on in `roots` and the types they reach, each once.
    pub fn problems(&self, roots: impl IntoIterator<Item = TypeId>) -> Vec<Problem> {
        let roots: Vec<_> = roots.into_iter().map(|root| self.resolve(root)).collect();
        let mut pending: Vec<&Arc<Resolved>> = roots.iter().rev().collect();
        let (mut seen, mut problems) = (FxHashSet::default(), Vec::<Problem>::new());
        let mut places = FxHashSet::default();
        while let Some(resolved) = pending.pop() {
            if seen.insert(Arc::as_ptr(resolved)) {
                let fresh = resolved.problems.iter().filter(|&each| places.insert(each.identity()));
                problems.extend(fresh.cloned());
                pending.extend(resolved.uses.iter().rev());
            }
        }
        problems
    }

    /// What controller-gen would fail on in the declaration of `id` itself.
    pub fn own_problems(&self, id: TypeId) -> Vec<Problem> {
        self.resolve(id).problems.clone()
    }

    fn resolve(&self, id: TypeId) -> Arc<Resolved> {
        self.known(id).unwrap_or_else(|| Walk::new(self).resolve(id))
    }

    fn known(&self, id: TypeId) -> Option<Arc<Resolved>> {
        self.types.read().unwrap_or_else(PoisonError::into_inner).get(&id).cloned()
    }

    /// If another thread got there first, its result is the one that all share.
    fn remember(&self, id: TypeId, resolved: Resolved) -> Arc<Resolved> {
        let mut types = self.types.write().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(types.entry(id).or_insert_with(|| Arc::new(resolved)))
    }
}
