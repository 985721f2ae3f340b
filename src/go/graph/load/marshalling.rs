//! Which marshalling methods each type has, of its own or by embedding.

use rustc_hash::FxHashSet;

use super::{Loader, known};
use crate::go::graph::{Marshalling, TypeId};

/// A method that `encoding/json` looks for.
struct Wanted {
    name: &'static str,
    signature: &'static str,
    flag: fn(&mut Marshalling) -> &mut bool,
}

const MARSHALS: &str = "()([]byte,error)";
const UNMARSHALS: &str = "([]byte)error";

const METHODS: [Wanted; 4] = [
    Wanted { name: "MarshalJSON", signature: MARSHALS, flag: |has| &mut has.marshal_json },
    Wanted { name: "UnmarshalJSON", signature: UNMARSHALS, flag: |has| &mut has.unmarshal_json },
    Wanted { name: "MarshalText", signature: MARSHALS, flag: |has| &mut has.marshal_text },
    Wanted { name: "UnmarshalText", signature: UNMARSHALS, flag: |has| &mut has.unmarshal_text },
];

impl Loader<'_> {
    pub(super) fn add_marshalling(&mut self) {
        for id in self.graph.types.node_indices() {
            for method in &METHODS {
                *(method.flag)(&mut self.graph.types[id].marshalling) = self.has_method(id, method);
            }
        }
    }

    /// Go takes the method that is embedded least deeply, and none if two are equally deep.
    fn has_method(&self, id: TypeId, method: &Wanted) -> bool {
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
    fn declares(&self, id: TypeId, wanted: &Wanted) -> Option<bool> {
        let ty = &self.graph[id];
        if ty.span.is_nowhere() {
            let mut known = known::marshalling(&self.graph.package_of(id).path, &ty.name);
            return if *(wanted.flag)(&mut known) { Some(true) } else { None };
        }
        let methods = self.unit(ty.package).source.methods_of(&ty.name);
        let method = methods.iter().find(|method| method.name == wanted.name)?;
        Some(method.signature == wanted.signature)
    }
}
