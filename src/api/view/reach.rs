//! Which types are sent as part of which.

use rustc_hash::{FxHashMap, FxHashSet};

use super::View;
use crate::go::graph::{Field, TypeExpr, TypeGraph, TypeId};

/// The named types that `roots` lead to, with the roots themselves. The walk goes into the
/// definition of a type only if it `enters` that type, and into a field only if it `follows` it.
pub(super) fn reach(
    graph: &TypeGraph,
    roots: impl IntoIterator<Item = TypeId>,
    enters: impl Fn(TypeId) -> bool,
    follows: impl Fn(&Field) -> bool,
) -> FxHashSet<TypeId> {
    let roots: Vec<TypeExpr> = roots.into_iter().map(TypeExpr::Named).collect();
    let mut pending: Vec<&TypeExpr> = roots.iter().collect();
    let mut reached = FxHashSet::default();
    while let Some(ty) = pending.pop() {
        if let TypeExpr::Instance(_, arguments) = ty {
            pending.extend(arguments);
        }
        match ty {
            TypeExpr::Named(id) | TypeExpr::Instance(id, _)
                if reached.insert(*id) && enters(*id) =>
            {
                pending.push(&graph[*id].definition);
            }
            TypeExpr::Pointer(inner) | TypeExpr::Slice(inner) | TypeExpr::Array(inner) => {
                pending.push(inner);
            }
            TypeExpr::Map(key, value) => pending.extend([&**key, &**value]),
            TypeExpr::Struct(fields) => {
                let fields = fields.iter().map(|&id| &graph[id]);
                pending.extend(fields.filter(|field| follows(field)).map(|field| &field.ty));
            }
            _ => {}
        }
    }
    reached
}

impl View<'_> {
    /// The kinds of the input packages whose JSON holds the type, in order of declaration. A kind
    /// reaches itself.
    pub fn kinds_reaching(&self, id: TypeId) -> &[TypeId] {
        let by_type = self.kinds.get_or_init(|| {
            let mut by_type = FxHashMap::<_, Vec<_>>::default();
            for kind in self.graph.kinds() {
                let enters = |id| !self.encodes_itself(id);
                for part in reach(self.graph, [kind], enters, |field| !field.is_hidden()) {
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
}
