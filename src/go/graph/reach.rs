//! Which types lead to which.

use petgraph::graph::EdgeReference;
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef, Walker};

use super::{Edge, TypeGraph, TypeId};

impl TypeGraph {
    /// `roots` and the types that they refer to, directly or not, each once. `follows` is given a
    /// type and one of its references.
    pub fn reachable(
        &self,
        roots: impl IntoIterator<Item = TypeId>,
        follows: impl Fn(TypeId, Edge) -> bool,
    ) -> Vec<TypeId> {
        let is_followed = |edge: EdgeReference<'_, Edge>| follows(edge.source(), *edge.weight());
        let followed = EdgeFiltered::from_fn(&self.types, is_followed);
        let mut search = Dfs::empty(&followed);
        search.stack.extend(roots);
        search.iter(&followed).collect()
    }
}
