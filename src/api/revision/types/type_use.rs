//! A type as it is written in a field or a definition, together with the side that it is on.

use super::go_type::Anonymous;
use super::{ApiTypes, GoType};
use crate::base::limits;
use crate::go::graph::{Basic, TypeExpr, TypeId};
use crate::schema::Step;

#[derive(Clone, Copy)]
pub struct TypeUse<'a> {
    pub(super) types: &'a ApiTypes,
    /// The type in whose declaration it is written.
    pub(super) owner: TypeId,
    /// Empty in a definition.
    pub(super) field_name: &'a str,
    pub(super) expr: &'a TypeExpr,
}

/// The outermost part of a type. Go's two names for one basic type are one shape.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Basic(Basic),
    /// An interface, or something else of which JSON says nothing.
    Any,
    /// A generic type's parameter, by position.
    Parameter(usize),
    /// An anonymous struct is one too.
    Named(GoType<'a>),
    Pointer(TypeUse<'a>),
    Slice(TypeUse<'a>),
    Array(TypeUse<'a>),
    Map(TypeUse<'a>, TypeUse<'a>),
}

impl<'a> TypeUse<'a> {
    pub fn shape(self) -> Shape<'a> {
        let inner = |expr: &'a TypeExpr| Self { expr, ..self };
        match self.expr {
            TypeExpr::Basic(Basic::Uint8) => Shape::Basic(Basic::Byte),
            TypeExpr::Basic(Basic::Rune) => Shape::Basic(Basic::Int32),
            TypeExpr::Basic(basic) => Shape::Basic(*basic),
            TypeExpr::Parameter(position) => Shape::Parameter(*position),
            TypeExpr::Named(id) | TypeExpr::Instance(id, _) => Shape::Named(self.types.get(*id)),
            TypeExpr::Struct(fields) => {
                let anonymous = Some(Anonymous { holder: self.field_name, fields });
                Shape::Named(GoType { types: self.types, id: self.owner, anonymous })
            }
            TypeExpr::Pointer(target) => Shape::Pointer(inner(target)),
            TypeExpr::Slice(item) => Shape::Slice(inner(item)),
            TypeExpr::Array(item) => Shape::Array(inner(item)),
            TypeExpr::Map(key, value) => Shape::Map(inner(key), inner(value)),
            TypeExpr::Interface | TypeExpr::Unencodable | TypeExpr::Opaque(_) => Shape::Any,
        }
    }

    pub fn named(self) -> Option<GoType<'a>> {
        if let Shape::Named(ty) = self.shape() { Some(ty) } else { None }
    }

    /// The arguments of a generic type.
    pub fn arguments(self) -> Vec<Self> {
        let TypeExpr::Instance(_, arguments) = self.expr else { return Vec::new() };
        arguments.iter().map(|expr| Self { expr, ..self }).collect()
    }

    pub fn is_pointer(self) -> bool {
        matches!(self.expr, TypeExpr::Pointer(_))
    }

    /// The type behind any pointers.
    pub fn pointee(self) -> Self {
        Self { expr: self.expr.pointee(), ..self }
    }

    /// What this is another name for, or else itself.
    pub fn unaliased(self) -> Self {
        self.follow(GoType::is_alias)
    }

    /// Follows names up to a struct, a type that writes its own JSON, or something that is no name.
    pub fn underlying(self) -> Self {
        self.follow(|ty| ty.is_alias() || !ty.marshals())
    }

    fn follow(mut self, is_followed: fn(GoType<'a>) -> bool) -> Self {
        for _ in 0..limits::NESTING {
            match self.named().filter(|&ty| is_followed(ty)).and_then(GoType::definition) {
                Some(definition) => self = definition,
                None => break,
            }
        }
        self
    }

    /// The named type of the value, behind any pointers and aliases.
    pub fn value_type(self) -> Option<GoType<'a>> {
        self.pointee().unaliased().named()
    }

    /// The basic type of the value, behind any pointers and names.
    pub fn basic(self) -> Option<Basic> {
        if let Shape::Basic(basic) = self.pointee().underlying().shape() {
            Some(basic)
        } else {
            None
        }
    }

    /// The items of a list or the values of a map, and the step that leads to them.
    pub fn element(self) -> Option<(Step, Self)> {
        match self.pointee().underlying().shape() {
            Shape::Slice(item) | Shape::Array(item) => Some((Step::Items, item)),
            Shape::Map(_, value) => Some((Step::Values, value)),
            _ => None,
        }
    }

    /// Whether it is a slice of bytes, which JSON holds as one string.
    pub fn is_bytes(self) -> bool {
        matches!(self.shape(), Shape::Slice(item) if matches!(item.shape(), Shape::Basic(Basic::Byte)))
    }

    /// As its own package would write it, such as `[]*corev1.Container`.
    pub fn show(self) -> String {
        let graph = &self.types.graph;
        graph.show(self.expr, graph[self.owner].package)
    }

    /// With whole import paths, such as `[]*k8s.io/api/core/v1.Container`.
    pub fn full_text(self) -> String {
        self.spell(true, &mut GoType::full_name)
    }

    /// Unless it `is_exact`, the text has arrays as slices, and nothing of generics.
    pub fn spell(self, is_exact: bool, name_of: &mut dyn FnMut(GoType<'a>) -> String) -> String {
        let mut inner = |ty: Self| ty.spell(is_exact, name_of);
        match self.shape() {
            Shape::Basic(basic) => basic.name().to_owned(),
            Shape::Parameter(position) if is_exact => format!("${position}"),
            Shape::Any | Shape::Parameter(_) => "any".to_owned(),
            Shape::Pointer(target) => format!("*{}", inner(target)),
            Shape::Array(item) if is_exact => format!("[...]{}", inner(item)),
            Shape::Slice(item) | Shape::Array(item) => format!("[]{}", inner(item)),
            Shape::Map(key, value) => format!("map[{}]{}", inner(key), inner(value)),
            Shape::Named(ty) if is_exact && !self.arguments().is_empty() => {
                let arguments: Vec<String> = self.arguments().into_iter().map(inner).collect();
                format!("{}[{}]", name_of(ty), arguments.join(","))
            }
            Shape::Named(ty) => name_of(ty),
        }
    }
}
