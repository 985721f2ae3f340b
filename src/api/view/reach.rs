//! Which types are sent as part of which.

use rustc_hash::{FxHashMap, FxHashSet};

use super::View;
use crate::go::graph::{Edge, Field, TypeGraph, TypeId};

/// The types of the input packages that users write or read.
pub(super) struct ApiTypes {
    pub all: FxHashSet<TypeId>,
    /// Those that are part of a kind.
    pub stored: FxHashSet<TypeId>,
}

/// The field that an edge stands for, if any.
pub(super) fn field_of(graph: &TypeGraph, edge: Edge) -> Option<&Field> {
    match edge {
        Edge::Field(id) | Edge::Embed(id) => Some(&graph[id]),
        Edge::Element | Edge::Alias => None,
    }
}

impl View<'_> {
    /// The kinds of the input packages whose JSON holds the type, in order of declaration. A kind
    /// reaches itself.
    pub fn kinds_reaching(&self, id: TypeId) -> &[TypeId] {
        let by_type = self.kinds.get_or_init(|| {
            let mut by_type = FxHashMap::<_, Vec<_>>::default();
            for kind in self.graph.kinds() {
                for part in self.graph.reachable([kind], |from, edge| self.is_sent(from, edge)) {
                    by_type.entry(part).or_default().push(kind);
                }
            }
            by_type
        });
        by_type.get(&id).map_or(&[], Vec::as_slice)
    }

    /// Whether a method decides what the type's JSON looks like, so that its definition does not.
    pub fn encodes_itself(&self, id: TypeId) -> bool {
        let marshalling = self.graph[id].marshalling;
        // A kind with an encoder of its own still gets its schema from its fields.
        (marshalling.marshal_json || marshalling.marshal_text)
            && !self.graph.embeds_meta(id, "TypeMeta")
    }

    /// Whether the JSON of `from` holds the type that `edge` leads to.
    fn is_sent(&self, from: TypeId, edge: Edge) -> bool {
        !self.encodes_itself(from) && !field_of(self.graph, edge).is_some_and(Field::is_hidden)
    }

    pub(super) fn api_types(&self) -> &ApiTypes {
        self.api_types.get_or_init(|| {
            let graph = self.graph;
            let roots: Vec<TypeId> = graph.input_types().filter(|&id| is_root(graph, id)).collect();
            let mut stored = self.parts_of(roots.iter().copied().filter(|&id| graph.is_kind(id)));
            let mut all = self.parts_of(roots);
            // A package that no root reaches is a library of API types for kinds declared elsewhere.
            let libraries = graph
                .input_packages()
                .filter(|(_, package)| !package.types.iter().any(|id| all.contains(id)));
            let declared = libraries.flat_map(|(_, package)| package.types.iter().copied());
            stored.extend(self.parts_of(declared.filter(|&id| has_json_tags(graph, id))));
            all.extend(&stored);
            ApiTypes { all, stored }
        })
    }

    /// `roots`, and the types of the input packages that are sent as part of them.
    fn parts_of(&self, roots: impl IntoIterator<Item = TypeId>) -> FxHashSet<TypeId> {
        let is_input = |id| self.graph.package_of(id).is_input;
        let parts =
            self.graph.reachable(roots, |from, edge| is_input(from) && self.is_sent(from, edge));
        parts.into_iter().filter(|&id| is_input(id)).collect()
    }
}

/// Whether the type is exported, and has a field that is tagged for JSON.
fn has_json_tags(graph: &TypeGraph, id: TypeId) -> bool {
    let mut tags = graph.fields_of(id).iter().filter_map(|&field| graph[field].json());
    graph[id].name.starts_with(char::is_uppercase) && tags.any(|tag| !tag.is_skipped)
}

/// An API server's internal types embed `TypeMeta` too, but have no JSON tags.
fn is_root(graph: &TypeGraph, id: TypeId) -> bool {
    let mut markers = graph[id].comments.markers.iter();
    (graph.embeds_meta(id, "TypeMeta") && has_json_tags(graph, id))
        || markers.any(|marker| marker.value_of("kubebuilder:object:root") == Some("true"))
}
