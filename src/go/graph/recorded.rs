//! Builds a graph from a record of one, such as a snapshot, where there is no source to read.

use compact_str::CompactString;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Comments, Edge, Field, FieldId, NamedType, Opaque, Package, PackageId, Tombstone, TypeExpr,
    TypeGraph, TypeId,
};
use crate::base::{Gap, is_deprecated};

/// What a graph that has its source reads from comments and files when it is asked.
#[derive(Debug, Default)]
pub(super) struct Recorded {
    pub gaps: FxHashMap<TypeId, Gap>,
    pub tombstones: FxHashMap<TypeId, Vec<Tombstone>>,
    deprecated_types: FxHashSet<TypeId>,
    deprecated_fields: FxHashSet<FieldId>,
}

impl TypeGraph {
    pub fn record_package(&mut self, package: Package) -> PackageId {
        let id = PackageId(u32::try_from(self.packages.len()).unwrap_or(u32::MAX));
        self.packages.push(package);
        id
    }

    /// Adds a type that is unresolved until [`Self::record_definition`] defines it.
    pub fn record_type(&mut self, package: PackageId, name: CompactString) -> TypeId {
        let id = self.types.add_node(NamedType {
            package,
            name,
            span: Default::default(),
            is_alias: false,
            definition: TypeExpr::Opaque(Opaque::Unresolved),
            definition_span: Default::default(),
            comments: Default::default(),
            marshalling: Default::default(),
            constants: Vec::new(),
            is_partial: false,
            openapi_methods: Vec::new(),
        });
        self.packages[package.0 as usize].types.push(id);
        id
    }

    /// Returns the type, for the caller to fill in the rest.
    pub fn record_definition(&mut self, id: TypeId, definition: TypeExpr) -> &mut NamedType {
        self.link(id, &definition, Edge::Alias);
        let ty = &mut self.types[id];
        ty.definition = definition;
        ty
    }

    pub fn record_field(&mut self, field: Field, is_deprecated: bool) -> FieldId {
        let id = FieldId(u32::try_from(self.fields.len()).unwrap_or(u32::MAX));
        let edge = if field.is_embedded { Edge::Embed(id) } else { Edge::Field(id) };
        self.link(field.owner, &field.ty, edge);
        self.fields.push(field);
        if is_deprecated {
            self.recorded.deprecated_fields.insert(id);
        }
        id
    }

    pub fn record_gap(&mut self, id: TypeId, gap: Gap) {
        self.recorded.gaps.insert(id, gap);
    }

    pub fn record_tombstones(&mut self, id: TypeId, tombstones: Vec<Tombstone>) {
        self.recorded.tombstones.insert(id, tombstones);
    }

    pub fn record_deprecation(&mut self, id: TypeId) {
        self.recorded.deprecated_types.insert(id);
    }

    pub fn is_deprecated_type(&self, id: TypeId) -> bool {
        self.recorded.deprecated_types.contains(&id) || says_deprecated(&self[id].comments)
    }

    pub fn is_deprecated_field(&self, id: FieldId) -> bool {
        self.recorded.deprecated_fields.contains(&id) || says_deprecated(&self[id].comments)
    }

    /// Adds an edge to each name in `ty`. The fields of a struct have their own.
    fn link(&mut self, owner: TypeId, ty: &TypeExpr, edge: Edge) {
        let inner_edge = if edge == Edge::Alias { Edge::Element } else { edge };
        match ty {
            TypeExpr::Named(id) => {
                self.types.add_edge(owner, *id, edge);
            }
            TypeExpr::Instance(id, arguments) => {
                self.types.add_edge(owner, *id, edge);
                for argument in arguments {
                    self.link(owner, argument, inner_edge);
                }
            }
            TypeExpr::Pointer(inner) | TypeExpr::Slice(inner) | TypeExpr::Array(inner) => {
                self.link(owner, inner, inner_edge);
            }
            TypeExpr::Map(key, value) => {
                self.link(owner, key, inner_edge);
                self.link(owner, value, inner_edge);
            }
            _ => {}
        }
    }
}

fn says_deprecated(comments: &Comments) -> bool {
    // Looking for the word first spares most lines the slower reading.
    comments.doc.iter().map(|line| line.text()).any(|line| {
        (line.contains("eprecated") || line.contains("DEPRECATED")) && is_deprecated(line)
    })
}
