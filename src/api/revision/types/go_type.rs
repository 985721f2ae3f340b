//! A named type or an anonymous struct, together with the side that it is on.

use std::collections::BTreeMap;

use super::{ApiTypes, TypeUse, goes_by_name};
use crate::base::limits;
use crate::base::source::Span;
use crate::go::graph::{Constant, FieldId, GoSubject, Package, Tombstone, TypeExpr, TypeId};
use crate::go::markers::{Marker, tags};

#[derive(Clone, Copy)]
pub struct GoType<'a> {
    pub types: &'a ApiTypes,
    /// For an anonymous struct, the type in whose declaration it is written.
    pub id: TypeId,
    pub(super) anonymous: Option<Anonymous<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct Anonymous<'a> {
    /// The name of the field whose type it is.
    pub holder: &'a str,
    pub fields: &'a [FieldId],
}

impl<'a> GoType<'a> {
    pub(super) fn named(types: &'a ApiTypes, id: TypeId) -> Self {
        Self { types, id, anonymous: None }
    }

    /// Tells it from the other types of its side.
    pub fn key(self) -> (TypeId, Option<&'a [FieldId]>) {
        (self.id, self.anonymous.map(|anonymous| anonymous.fields))
    }

    pub fn is_anonymous(self) -> bool {
        self.anonymous.is_some()
    }

    pub fn name(self) -> &'a str {
        &self.types.graph[self.id].name
    }

    /// The import path and the name. An anonymous struct is called `Owner:Field`.
    pub fn full_name(self) -> String {
        match self.anonymous {
            None => format!("{}.{}", self.path(), self.name()),
            Some(anonymous) => format!("{}.{}:{}", self.path(), self.name(), anonymous.holder),
        }
    }

    pub fn package(self) -> &'a Package {
        self.types.graph.package_of(self.id)
    }

    pub fn path(self) -> &'a str {
        &self.package().path
    }

    pub fn span(self) -> &'a Span {
        &self.types.graph[self.id].span
    }

    pub fn subject(self) -> GoSubject {
        GoSubject::of_type(&self.types.graph, self.id)
    }

    /// Whether what the graph says of `id`, beyond its name, counts for this type.
    fn is_described(self) -> bool {
        !self.is_anonymous() && !goes_by_name(&self.types.graph, self.id)
    }

    pub fn is_alias(self) -> bool {
        self.is_described() && self.types.graph[self.id].is_alias
    }

    /// Whether it embeds `TypeMeta`, as a kind and the list of a kind do.
    pub fn is_kind(self) -> bool {
        let graph = &self.types.graph;
        self.is_described() && graph.embeds_meta(graph.declaration_of(self.id), "TypeMeta")
    }

    pub fn is_deprecated(self) -> bool {
        self.is_described() && self.types.graph.is_deprecated_type(self.id)
    }

    /// Whether a method of its own writes its JSON.
    pub fn marshals(self) -> bool {
        let marshalling = self.types.graph[self.id].marshalling;
        !self.is_anonymous() && (marshalling.marshal_json || marshalling.marshal_text)
    }

    /// Why all or part of it could not be read.
    pub fn gap_reason(self) -> Option<String> {
        if !self.is_described() {
            return None;
        }
        self.types.graph.gap(self.id).map(|gap| gap.reason)
    }

    pub fn is_incomplete(self) -> bool {
        self.is_described() && self.types.graph[self.id].is_incomplete()
    }

    /// Whether none of it could be read.
    pub fn is_unread(self) -> bool {
        let declaration = self.declaration();
        declaration.is_incomplete() && declaration.fields().next().is_none()
    }

    pub fn markers(self) -> &'a [Marker] {
        if self.is_described() { &self.types.graph[self.id].comments.markers } else { &[] }
    }

    /// `None` for a struct, and for a type of which only the name is known.
    pub fn definition(self) -> Option<TypeUse<'a>> {
        match &self.types.graph[self.id].definition {
            _ if !self.is_described() => None,
            TypeExpr::Struct(_) | TypeExpr::Opaque(_) => None,
            expr => Some(TypeUse { types: self.types, owner: self.id, field_name: "", expr }),
        }
    }

    pub fn is_struct(self) -> bool {
        self.declaration().definition().is_none()
    }

    /// The last in a chain such as `type A B; type B C`: the type that spells the definition out.
    pub fn declaration(self) -> Self {
        self.chain().last().unwrap_or(self)
    }

    /// This type, then each that it is declared as.
    pub fn chain(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |ty| ty.definition()?.named()).take(limits::NESTING)
    }

    /// The fields written in its own declaration, with those that JSON leaves out.
    pub(super) fn own_fields(self) -> &'a [FieldId] {
        match (self.anonymous, &self.types.graph[self.id].definition) {
            (Some(anonymous), _) => anonymous.fields,
            (None, TypeExpr::Struct(fields)) if self.is_described() => fields,
            (None, _) => &[],
        }
    }

    /// The constants that it offers, by name: those that are exported, and in its enum.
    pub fn constants(self) -> BTreeMap<&'a str, &'a Constant> {
        let mut offered = BTreeMap::new();
        if !self.is_described() {
            return offered;
        }
        for constant in &self.types.graph[self.id].constants {
            let is_excluded = tags::effective(&constant.comments.markers)
                .any(|tag| tag.kind() == tags::Kind::EnumExclude && tag.is_plain());
            if constant.name.starts_with(char::is_uppercase) && !is_excluded {
                offered.insert(constant.name.as_str(), constant);
            }
        }
        offered
    }

    /// A struct whose fields have no protobuf numbers has none.
    pub fn tombstones(self) -> Vec<Tombstone> {
        let may_be_message = self.fields().next().is_none()
            || self.fields().any(|member| member.protobuf_number().is_some());
        if self.is_described() && may_be_message {
            self.types.graph.tombstones(self.id)
        } else {
            Vec::new()
        }
    }
}
