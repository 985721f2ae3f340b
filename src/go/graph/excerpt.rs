//! The part of the graph that some types reach, for showing.

use petgraph::visit::EdgeRef;

use super::{Edge, TypeGraph, TypeId};

/// Both lists are in order of package and declaration, whatever order the packages were loaded in.
pub struct Excerpt<'a> {
    pub graph: &'a TypeGraph,
    pub types: Vec<TypeId>,
    pub edges: Vec<(TypeId, Edge, TypeId)>,
}

impl TypeGraph {
    /// `roots` and what they refer to. A type that `is_opened` refuses is there, but not its edges.
    pub fn excerpt(&self, roots: Vec<TypeId>, is_opened: impl Fn(TypeId) -> bool) -> Excerpt<'_> {
        let mut types = self.reachable(roots, |from, _| is_opened(from));
        types.sort_by_key(|&id| {
            let ty = &self[id];
            (&self.package_of(id).path, ty.span.file_name(), ty.span.range().start, &ty.name)
        });
        let mut edges = Vec::new();
        for &id in types.iter().filter(|&&id| is_opened(id)) {
            let mut own: Vec<_> = self.types.edges(id).collect();
            own.sort_by_key(EdgeRef::id);
            edges.extend(own.iter().map(|edge| (id, *edge.weight(), edge.target())));
        }
        edges.dedup();
        Excerpt { graph: self, types, edges }
    }
}
