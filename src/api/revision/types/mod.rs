//! The part of the type graph that is API, found by name.
//!
//! Two sides of a diff have two graphs, so only names say which types correspond.

mod go_type;
mod members;
mod type_use;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

pub use self::go_type::GoType;
pub use self::members::{Member, Members};
pub use self::type_use::{Shape, TypeUse};
use crate::go::graph::{Edge, META_V1, Package, PackageId, TypeGraph, TypeId};
use crate::go::markers::Marker;
use crate::schema::Name;

/// Types whose meaning is fixed by the API server, whichever release of their module is used.
const SERVER_OWNED: [&str; 3] = ["TypeMeta", "ObjectMeta", "ListMeta"];

#[derive(Default)]
pub struct ApiTypes {
    pub graph: Arc<TypeGraph>,
    /// The graph is from an early snapshot, which has no package markers and no type arguments,
    /// and has arrays as slices.
    pub is_approximate: bool,
    /// By import path.
    packages: BTreeMap<Arc<str>, ApiPackage>,
    /// Two modules in a tree may each import their own release of a package. This leads from a type
    /// of any release to the one that stands for them all.
    preferred: FxHashMap<TypeId, TypeId>,
    /// The kinds of the input packages, by name.
    kinds: FxHashMap<Name, Vec<TypeId>>,
    member_indexes: Mutex<FxHashMap<TypeId, Arc<members::MemberIndex>>>,
}

struct ApiPackage {
    id: PackageId,
    types: BTreeMap<Name, TypeId>,
}

impl ApiTypes {
    /// The API types of the input packages, and all that they reach.
    pub fn of(graph: &Arc<TypeGraph>) -> Self {
        let roots = graph.input_types().filter(|&id| is_api(graph, id));
        let reached = graph.reachable(roots, |from, edge| match edge {
            _ if goes_by_name(graph, from) => false,
            Edge::Field(field) | Edge::Embed(field) => !graph[field].is_hidden(),
            Edge::Element | Edge::Alias => true,
        });
        Self::from_types(graph, reached)
    }

    /// Of several types with one name, an input stands for the others, or else the first.
    pub(super) fn from_types(graph: &Arc<TypeGraph>, mut ids: Vec<TypeId>) -> Self {
        let mut types = Self { graph: Arc::clone(graph), ..Self::default() };
        ids.sort_by_key(|&id| !graph.package_of(id).is_input);
        for id in ids {
            let path = Arc::clone(&graph.package_of(id).path);
            let empty = || ApiPackage { id: graph[id].package, types: BTreeMap::new() };
            let package = types.packages.entry(path).or_insert_with(empty);
            let first = *package.types.entry(graph[id].name.clone()).or_insert(id);
            if first != id {
                types.preferred.insert(id, first);
            }
        }
        let kinds: Vec<TypeId> = types.inputs().filter(|ty| ty.is_kind()).map(|ty| ty.id).collect();
        for id in kinds {
            types.kinds.entry(graph[id].name.clone()).or_default().push(id);
        }
        types
    }

    pub fn get(&self, id: TypeId) -> GoType<'_> {
        GoType::named(self, self.preferred.get(&id).copied().unwrap_or(id))
    }

    pub fn find(&self, path: &str, name: &str) -> Option<GoType<'_>> {
        Some(GoType::named(self, *self.packages.get(path)?.types.get(name)?))
    }

    /// Whether an input declares this name as a type that could not be read, and so may be API.
    pub fn has_unread(&self, path: &str, name: &str) -> bool {
        let mut namesakes = self.graph.input_types().filter(|&id| self.graph.is(id, path, name));
        namesakes.any(|id| GoType::named(self, id).is_unread())
    }

    pub fn package(&self, path: &str) -> Option<&Package> {
        Some(&self.graph[self.packages.get(path)?.id])
    }

    /// In order of import path.
    pub fn packages(&self) -> impl Iterator<Item = &Package> {
        self.packages.values().map(|package| &self.graph[package.id])
    }

    /// In order of import path and name.
    pub fn all(&self) -> impl Iterator<Item = GoType<'_>> {
        let ids = self.packages.values().flat_map(|package| package.types.values());
        ids.map(|&id| GoType::named(self, id))
    }

    pub fn inputs(&self) -> impl Iterator<Item = GoType<'_>> {
        self.all().filter(|ty| ty.package().is_input)
    }

    /// The Go type of one version of a kind.
    pub fn kind(&self, group: &str, version: &str, name: &str) -> Option<GoType<'_>> {
        let mut namesakes = self.kinds.get(name)?.iter().map(|&id| GoType::named(self, id));
        namesakes
            .find(|ty| ty.package().version() == version && ty.package().group() == Some(group))
    }
}

/// An exported struct with JSON tags, or an alias, which may stand in for a type that has moved.
fn is_api(graph: &TypeGraph, id: TypeId) -> bool {
    let has_tags = graph.fields_of(id).iter().any(|&field| graph[field].json().is_some());
    graph[id].name.starts_with(char::is_uppercase)
        && (has_tags || graph[id].is_alias || graph[id].is_partial)
}

/// Whether only the type's name matters, so that it is the same with and without its module.
pub(super) fn goes_by_name(graph: &TypeGraph, id: TypeId) -> bool {
    let (ty, package) = (&graph[id], graph.package_of(id));
    let is_server_owned = *package.path == *META_V1 && SERVER_OWNED.contains(&ty.name.as_str());
    let marshals = ty.marshalling.marshal_json || ty.marshalling.marshal_text;
    package.is_dependency && (is_server_owned || (marshals && !ty.is_alias))
}

pub fn same_markers(a: &[Marker], b: &[Marker]) -> bool {
    a.iter().map(|marker| &marker.text).eq(b.iter().map(|marker| &marker.text))
}
