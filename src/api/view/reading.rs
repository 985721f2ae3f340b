//! The types of one package as the conventions read them: like the generators, or like
//! kube-api-linter.

use super::{FieldView, View};
use crate::base::limits;
use crate::go::graph::{Basic, FieldId, PackageId, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::Marks;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// As controller-gen reads the types of a CRD.
    Crd,
    /// As the generators of a native API read its types.
    Native,
    /// As kube-api-linter does: every struct counts, nothing outside the package is looked into,
    /// and a marker means what it says whether or not a generator heeds it.
    Linter,
}

#[derive(Clone, Copy)]
pub struct PackageView<'a> {
    pub view: &'a View<'a>,
    pub graph: &'a TypeGraph,
    pub id: PackageId,
    pub reading: Reading,
}

/// What is left of a type once pointers and names are taken away.
pub struct Resolved<'a> {
    /// Still a name, if that type cannot be looked into.
    pub ty: &'a TypeExpr,
    /// The names passed on the way, outermost first.
    pub names: Vec<TypeId>,
}

/// A struct's fields, with those of inlined structs in their place.
pub struct Properties<T> {
    pub fields: Vec<T>,
    /// False if one of the inlined structs could not be looked into.
    pub is_whole: bool,
}

impl View<'_> {
    pub fn package(&self, id: PackageId) -> PackageView<'_> {
        let reading = if self.is_native(id) { Reading::Native } else { Reading::Crd };
        PackageView { view: self, graph: self.graph, id, reading }
    }

    pub fn package_as_linter(&self, id: PackageId) -> PackageView<'_> {
        PackageView { view: self, graph: self.graph, id, reading: Reading::Linter }
    }
}

impl<'a> PackageView<'a> {
    pub fn as_linter(&self) -> bool {
        self.reading == Reading::Linter
    }

    pub fn field(&self, id: FieldId) -> FieldView<'a> {
        FieldView { as_linter: self.as_linter(), ..self.view.field(id) }
    }

    /// Whether users write or read the type.
    pub fn is_api(&self, id: TypeId) -> bool {
        self.as_linter() || self.view.api_types().all.contains(&id)
    }

    /// Whether the type is part of a kind, unlike those of a configuration file.
    pub fn is_stored(&self, id: TypeId) -> bool {
        self.as_linter() || self.view.api_types().stored.contains(&id)
    }

    /// Whether the definition of a type says what its values look like.
    pub fn looks_into(&self, id: TypeId) -> bool {
        if matches!(self.graph[id].definition, TypeExpr::Opaque(_)) {
            return false;
        }
        if self.as_linter() {
            self.graph[id].package == self.id
        } else {
            !self.view.encodes_itself(id)
        }
    }

    pub fn resolve(&self, mut ty: &'a TypeExpr) -> Resolved<'a> {
        let mut names = Vec::new();
        for _ in 0..limits::NESTING {
            match ty {
                TypeExpr::Pointer(target) => ty = target,
                TypeExpr::Named(id) if self.looks_into(*id) && !names.contains(id) => {
                    names.push(*id);
                    ty = &self.graph[*id].definition;
                }
                _ => break,
            }
        }
        Resolved { ty, names }
    }

    /// Whether the definition of `resolved` is outside the packages being checked.
    pub fn is_imported(&self, resolved: &Resolved<'a>) -> bool {
        resolved.names.last().is_some_and(|&id| !self.graph.package_of(id).is_input)
    }

    /// `marks`, followed by those of each named type on the way to `resolved`.
    pub fn inherit(&self, mut marks: Marks<'a>, resolved: &Resolved<'a>) -> Marks<'a> {
        for &id in &resolved.names {
            marks.extend(&self.graph[id].comments.markers);
        }
        marks
    }

    pub fn properties(&self, fields: &'a [FieldId]) -> Properties<FieldView<'a>> {
        let mut properties = Properties { fields: Vec::new(), is_whole: true };
        let mut structs = vec![fields];
        let mut next = 0;
        while let Some(&fields) = structs.get(next) {
            next += 1;
            for field in fields.iter().map(|&id| self.field(id)).filter(|field| field.is_api()) {
                if !field.field.is_inlined() {
                    properties.fields.push(field);
                    continue;
                }
                match self.resolve(&field.field.ty).fields() {
                    Some(inner) if structs.contains(&inner) => {}
                    Some(inner) => structs.push(inner),
                    None => properties.is_whole = false,
                }
            }
        }
        properties
    }

    /// Whether a struct has a field that must be set. `None` if part of it could not be read.
    pub fn requires_a_field(&self, fields: &'a [FieldId]) -> Option<bool> {
        if self.as_linter() {
            return Some(fields.iter().any(|&id| self.field(id).is_marked_required()));
        }
        let properties = self.properties(fields);
        if properties.fields.iter().any(|field| field.is_required()) {
            return Some(true);
        }
        if properties.is_whole { Some(false) } else { None }
    }

    /// Whether the type is the usual wrapper around a list of resources.
    pub fn is_list(&self, id: TypeId) -> bool {
        let graph = self.graph;
        let fields = || graph.fields_of(id).iter().map(|&field| &graph[field]);
        let has = |name: &str| {
            fields().any(|field| matches!(field.ty, TypeExpr::Named(ty) if graph[ty].name == name))
        };
        graph.fields_of(id).len() == 3
            && has("TypeMeta")
            && has("ListMeta")
            && fields().any(|field| field.name == "Items" && matches!(field.ty, TypeExpr::Slice(_)))
    }
}

impl<'a> Resolved<'a> {
    pub fn fields(&self) -> Option<&'a [FieldId]> {
        match self.ty {
            TypeExpr::Struct(fields) => Some(fields),
            _ => None,
        }
    }

    pub fn element(&self) -> Option<&'a TypeExpr> {
        match self.ty {
            TypeExpr::Slice(element) | TypeExpr::Array(element) => Some(element),
            _ => None,
        }
    }

    /// A `[]byte`, which is sent as a string.
    pub fn is_bytes(&self) -> bool {
        self.element() == Some(&TypeExpr::Basic(Basic::Byte))
    }

    /// The element, unless the slice is sent as a string.
    pub fn item(&self) -> Option<&'a TypeExpr> {
        if self.is_bytes() { None } else { self.element() }
    }
}
