//! Which marshalling methods each type has, of its own or by embedding.

use rustc_hash::FxHashSet;

use super::{Loader, known};
use crate::go::graph::{Marshalling, TypeId};

/// A method's name and signature, and its place in [`Marshalling`].
type Wanted = (&'static str, &'static str, fn(&mut Marshalling) -> &mut bool);

const METHODS: [Wanted; 4] = [
    ("MarshalJSON", "()([]byte,error)", |has| &mut has.marshal_json),
    ("UnmarshalJSON", "([]byte)error", |has| &mut has.unmarshal_json),
    ("MarshalText", "()([]byte,error)", |has| &mut has.marshal_text),
    ("UnmarshalText", "([]byte)error", |has| &mut has.unmarshal_text),
];

impl Loader<'_> {
    pub(super) fn add_marshalling(&mut self) {
        for id in self.graph.types.node_indices() {
            for method @ (_, _, flag) in METHODS {
                *flag(&mut self.graph.types[id].marshalling) = self.has_method(id, method);
            }
        }
    }

    /// Go takes the method that is embedded least deeply, and none if two are equally deep.
    fn has_method(&self, id: TypeId, method: Wanted) -> bool {
        let mut level = vec![self.graph.unaliased(id)];
        let mut seen = FxHashSet::default();
        while !level.is_empty() {
            let mut declared = level.iter().filter_map(|&each| self.declares(each, method));
            if let Some(fits) = declared.next() {
                return fits && declared.next().is_none();
            }
            let fields = level
                .iter()
                .flat_map(|&each| self.graph.fields_of(self.graph.declaration_of(each)));
            let embedded =
                fields.map(|&field| &self.graph[field]).filter(|field| field.is_embedded);
            level = embedded
                .filter_map(|field| field.ty.named())
                .map(|each| self.graph.unaliased(each))
                .collect();
            level.retain(|each| !seen.contains(each));
            // A third copy of a type makes nothing more ambiguous than the second did.
            let mut twice = FxHashSet::default();
            level.retain(|&each| seen.insert(each) || twice.insert(each));
        }
        false
    }

    /// If `id` itself has a method of that name, whether its signature is the right one.
    fn declares(&self, id: TypeId, (name, signature, flag): Wanted) -> Option<bool> {
        let ty = &self.graph[id];
        if ty.span.is_nowhere() {
            return flag(&mut known::marshalling(&self.graph.package_of(id).path, &ty.name))
                .then_some(true);
        }
        let methods = self.unit(ty.package).source.methods_of(&ty.name);
        methods
            .iter()
            .find(|method| method.name == name)
            .map(|method| method.signature == signature)
    }
}
