//! The one view of a Go declaration: what every command asks about a package, a type or a field.
//!
//! It answers for the project's own release of controller-gen. It needs neither files nor spans,
//! so it serves a project that was loaded from a snapshot as well.

mod crds;
mod declaration;
mod field;
mod package;
mod reach;
mod reading;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::crds::{Occurrence, SchemaNode, is_piece};
pub use self::declaration::{Declaration, Owner};
pub use self::field::{FieldView, Sent};
pub use self::reading::{PackageView, Properties, Reading, Resolved};
use crate::api::project::Project;
use crate::base::KubernetesVersion;
use crate::go::graph::{TypeGraph, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::KeywordSet;
use crate::schema::derive::Deriver;
pub use crate::schema::derive::{Presence, PresenceReason};

/// Making a view costs nothing. Each table is worked out on first use, so keep one view a project.
pub struct View<'a> {
    pub project: &'a Project,
    pub graph: &'a TypeGraph,
    /// The API server that validates values.
    pub release: KubernetesVersion,
    /// By package.
    is_native: OnceLock<Vec<bool>>,
    /// The input structs that embed nothing, so that each property comes from one field alone.
    plain_structs: OnceLock<FxHashSet<TypeId>>,
    api_types: OnceLock<reach::ApiTypes>,
    added_junctors: OnceLock<KeywordSet>,
    kinds: OnceLock<FxHashMap<TypeId, Vec<TypeId>>>,
    generated: OnceLock<crds::Generated>,
    with_status: OnceLock<FxHashSet<TypeId>>,
    nodes: OnceLock<Vec<SchemaNode>>,
    /// Where in `nodes` each declaration shows.
    positions: OnceLock<FxHashMap<Owner, Vec<usize>>>,
}

impl<'a> View<'a> {
    pub fn new(project: &'a Project, release: KubernetesVersion) -> Self {
        Self {
            project,
            graph: &project.graph,
            release,
            is_native: OnceLock::new(),
            plain_structs: OnceLock::new(),
            api_types: OnceLock::new(),
            added_junctors: OnceLock::new(),
            kinds: OnceLock::new(),
            generated: OnceLock::new(),
            with_status: OnceLock::new(),
            nodes: OnceLock::new(),
            positions: OnceLock::new(),
        }
    }

    pub fn deriver(&self) -> &'a Deriver {
        self.project.deriver()
    }

    /// The project's controller-gen, or else the newest.
    pub fn generator(&self) -> GeneratorVersion {
        self.deriver().options().generator
    }
}
