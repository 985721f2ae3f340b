//! Reading the graph.

use std::ops::Index;

use petgraph::graph::DiGraph;

use super::recorded::Recorded;
use super::{Basic, Field, FieldId, NamedType, Package, PackageId, TypeExpr, TypeId};
use crate::base::limits;
use crate::base::source::Span;

#[derive(Debug, Default)]
pub struct TypeGraph {
    pub(super) types: DiGraph<NamedType, Edge>,
    pub(super) packages: Vec<Package>,
    pub(super) fields: Vec<Field>,
    pub(super) unparsed: Vec<Span>,
    /// The names of the types that nest past the limit.
    pub(super) too_deep: Vec<Span>,
    pub(super) recorded: Recorded,
}

/// How one named type refers to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Field(FieldId),
    Embed(FieldId),
    /// The element, key or value of a named slice or map.
    Element,
    /// `type A B` or `type A = B`.
    Alias,
}

/// A `json:"…"` tag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JsonTag<'a> {
    /// As written; may be empty.
    pub name: &'a str,
    /// The tag is exactly `-`.
    pub is_skipped: bool,
    pub inline: bool,
    pub omit_empty: bool,
    pub omit_zero: bool,
    pub as_string: bool,
}

impl TypeGraph {
    pub fn packages(&self) -> impl Iterator<Item = (PackageId, &Package)> {
        (0..).map(PackageId).zip(&self.packages)
    }

    /// The types of the packages being checked, in order of declaration.
    pub fn input_types(&self) -> impl Iterator<Item = TypeId> {
        self.input_packages().flat_map(|(_, package)| package.types.iter().copied())
    }

    pub fn field_count(&self) -> usize {
        self.fields.len()
    }

    pub fn package_of(&self, id: TypeId) -> &Package {
        &self[self[id].package]
    }

    /// Whether `id` is the type `name` of the package with import path `package`.
    pub fn is(&self, id: TypeId, package: &str, name: &str) -> bool {
        self[id].name == name && &*self.package_of(id).path == package
    }

    /// Follows names until a definition that is not one.
    pub fn underlying<'a>(&'a self, mut ty: &'a TypeExpr) -> &'a TypeExpr {
        for _ in 0..limits::NESTING {
            match ty {
                TypeExpr::Named(id) => ty = &self[*id].definition,
                _ => break,
            }
        }
        ty
    }

    /// The fields that `id` declares, if its underlying type is a struct.
    pub fn fields_of(&self, id: TypeId) -> &[FieldId] {
        match self.underlying(&self[id].definition) {
            TypeExpr::Struct(fields) => fields,
            _ => &[],
        }
    }

    /// The fields written in the declaration of `id`, with those of its anonymous structs.
    pub fn declared_fields(&self, id: TypeId) -> Vec<FieldId> {
        let (mut fields, mut pending) = (Vec::new(), vec![&self[id].definition]);
        while let Some(ty) = pending.pop() {
            match ty {
                TypeExpr::Struct(own) => {
                    fields.extend(own);
                    pending.extend(own.iter().map(|&field| &self[field].ty));
                }
                TypeExpr::Pointer(inner)
                | TypeExpr::Slice(inner)
                | TypeExpr::Array(inner)
                | TypeExpr::Map(_, inner) => {
                    pending.push(inner);
                }
                _ => {}
            }
        }
        fields
    }
}

impl Basic {
    /// The least and the greatest value of an integer type, on a 64-bit machine.
    pub fn integer_range(self) -> Option<(i128, i128)> {
        Some(match self {
            Self::Int8 => (i8::MIN.into(), i8::MAX.into()),
            Self::Int16 => (i16::MIN.into(), i16::MAX.into()),
            Self::Int32 | Self::Rune => (i32::MIN.into(), i32::MAX.into()),
            Self::Int64 | Self::Int => (i64::MIN.into(), i64::MAX.into()),
            Self::Uint8 | Self::Byte => (0, u8::MAX.into()),
            Self::Uint16 => (0, u16::MAX.into()),
            Self::Uint32 => (0, u32::MAX.into()),
            Self::Uint64 | Self::Uint | Self::Uintptr => (0, u64::MAX.into()),
            Self::Bool | Self::String | Self::Float32 | Self::Float64 => return None,
        })
    }
}

impl NamedType {
    /// Whether all or part of it could not be read; [`TypeGraph::gap`] says why.
    pub fn is_incomplete(&self) -> bool {
        self.is_partial || matches!(self.definition, TypeExpr::Opaque(_))
    }
}

impl Field {
    #[inline]
    pub fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(each, _)| each == key).map(|(_, value)| value.as_str())
    }

    pub fn json(&self) -> Option<JsonTag<'_>> {
        let tag = self.tag("json")?;
        // Rules ask this of every field many times, so the tag is split once, and as bytes.
        let mut parts = tag.as_bytes().split(|&byte| byte == b',');
        let name = &tag[..parts.next().map_or(0, <[u8]>::len)];
        let mut json = JsonTag { name, is_skipped: tag == "-", ..JsonTag::default() };
        for option in parts {
            match option {
                b"inline" => json.inline = true,
                b"omitempty" => json.omit_empty = true,
                b"omitzero" => json.omit_zero = true,
                b"string" => json.as_string = true,
                _ => {}
            }
        }
        Some(json)
    }
}

impl Index<TypeId> for TypeGraph {
    type Output = NamedType;

    fn index(&self, id: TypeId) -> &NamedType {
        &self.types[id]
    }
}

impl Index<FieldId> for TypeGraph {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        &self.fields[id.0 as usize]
    }
}

impl Index<PackageId> for TypeGraph {
    type Output = Package;

    fn index(&self, id: PackageId) -> &Package {
        &self.packages[id.0 as usize]
    }
}
