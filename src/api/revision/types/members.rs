//! The fields of a struct, together with the side that it is on.

use std::sync::{Arc, PoisonError};

use rustc_hash::FxHashMap;

use super::{ApiTypes, GoType, TypeUse};
use crate::go::graph::{Field, FieldId, GoSubject, JsonField, TypeId};
use crate::go::markers::Marker;
use crate::schema::Name;

/// A field that JSON shows.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    types: &'a ApiTypes,
    pub id: FieldId,
    pub field: &'a Field,
    /// The outermost inlined field that leads to it.
    pub through: Option<&'a Field>,
}

/// The properties of a struct's JSON object.
pub struct Members<'a> {
    pub encoded: Vec<Member<'a>>,
    /// Those that Go leaves out, because another has the same JSON name.
    pub dropped: Vec<Member<'a>>,
    /// The struct itself, and those that it inlines.
    pub structs: Vec<GoType<'a>>,
}

pub(super) struct MemberIndex {
    by_json_name: FxHashMap<Name, FieldId>,
    inlined: Vec<TypeId>,
}

impl<'a> GoType<'a> {
    /// The fields of its own declaration that JSON shows. An inlined struct is one field.
    pub fn fields(self) -> impl Iterator<Item = Member<'a>> {
        let members = self.own_fields().iter().map(move |&id| Member::new(self.types, id));
        members.filter(|member| !member.field.is_hidden())
    }

    /// The fields that JSON shows, with those of inlined structs in their place.
    pub fn members(self) -> Members<'a> {
        let (types, declaration) = (self.types, self.declaration());
        let inline = |id| {
            let inner = types.get(id).declaration();
            (inner.id, inner.own_fields())
        };
        let found = types.graph.encoded_fields(declaration.own_fields(), inline);
        let member = |found: &JsonField<'_>| Member {
            through: found.through.first().map(|&id| &types.graph[id]),
            ..Member::new(types, found.field)
        };
        let inlined = found.inlined.iter().map(|&id| types.get(id));
        Members {
            encoded: found.fields.iter().map(member).collect(),
            dropped: found.dropped.iter().map(member).collect(),
            structs: std::iter::once(declaration).chain(inlined).collect(),
        }
    }

    /// The member with a JSON name. It does not say what it is inlined through.
    pub fn member(self, json_name: &str) -> Option<Member<'a>> {
        Some(Member::new(self.types, *self.member_index().by_json_name.get(json_name)?))
    }

    /// A dependency's struct that this is or inlines, and that could not be read.
    pub fn unread_dependency(self) -> Option<Self> {
        let mut structs = std::iter::once(self.declaration()).chain(self.inlined());
        structs.find(|ty| ty.is_incomplete() && ty.package().is_dependency)
    }

    /// The structs that it inlines, at any depth.
    pub fn inlined(self) -> Vec<Self> {
        self.member_index().inlined.iter().map(|&id| self.types.get(id)).collect()
    }

    fn member_index(self) -> Arc<MemberIndex> {
        let build = || {
            let Members { encoded, structs, .. } = self.members();
            let names = encoded.iter().map(|member| (member.json_name().into(), member.id));
            let inlined = structs.iter().skip(1).map(|ty| ty.id).collect();
            Arc::new(MemberIndex { by_json_name: names.collect(), inlined })
        };
        if self.is_anonymous() {
            return build();
        }
        let mut indexes = self.types.member_indexes.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(indexes.entry(self.id).or_insert_with(build))
    }
}

impl<'a> Member<'a> {
    fn new(types: &'a ApiTypes, id: FieldId) -> Self {
        Self { types, id, field: &types.graph[id], through: None }
    }

    pub fn json_name(self) -> &'a str {
        self.field.json_name()
    }

    /// Its JSON name, or `None` if its struct's fields take its place.
    pub fn property(self) -> Option<&'a str> {
        match self.types.graph.inlined_struct(self.id) {
            Some(_) => None,
            None => Some(self.json_name()),
        }
    }

    /// The named type that declares it.
    pub fn owner(self) -> GoType<'a> {
        GoType::named(self.types, self.field.owner)
    }

    pub fn ty(self) -> TypeUse<'a> {
        let Field { owner, name, ty, .. } = self.field;
        TypeUse { types: self.types, owner: *owner, field_name: name, expr: ty }
    }

    pub fn markers(self) -> &'a [Marker] {
        &self.field.comments.markers
    }

    pub fn protobuf_number(self) -> Option<i64> {
        self.field.protobuf().map(|tag| tag.number)
    }

    pub fn is_deprecated(self) -> bool {
        self.types.graph.is_deprecated_field(self.id)
    }

    /// Whether it is behind a feature gate of its server. The gates of OpenShift and Gateway API
    /// outlive a promotion, so the variants of their CRDs are asked instead.
    pub fn is_experimental(self) -> bool {
        self.markers().iter().any(|marker| marker.text.starts_with("featureGate="))
    }

    pub fn subject(self) -> GoSubject {
        let json_name = self.property().map(str::to_owned);
        GoSubject { json_name, ..GoSubject::of_field(&self.types.graph, self.id) }
    }
}
