//! The graph as a Kubernetes API: groups, versions, kinds and what they reach.

use petgraph::Incoming;

use super::{Field, Package, PackageId, TypeExpr, TypeGraph, TypeId};
use crate::base::limits;

pub const META_V1: &str = "k8s.io/apimachinery/pkg/apis/meta/v1";

impl Package {
    /// The group as controller-gen sees it: from `+groupName` alone.
    pub fn marked_group(&self) -> Option<&str> {
        self.markers.iter().find_map(|marker| marker.value_of("groupName"))
    }

    /// From `+groupName`, or else the `GroupName` constant. The core group is empty.
    pub fn group(&self) -> Option<&str> {
        self.marked_group().or(self.group_constant.as_deref())
    }

    /// From `+versionName`, or else the package's name.
    pub fn version(&self) -> &str {
        self.markers.iter().find_map(|marker| marker.value_of("versionName")).unwrap_or(&self.name)
    }
}

impl TypeGraph {
    /// The packages being checked, as opposed to those that they import.
    pub fn input_packages(&self) -> impl Iterator<Item = (PackageId, &Package)> {
        self.packages().filter(|(_, package)| package.is_input)
    }

    /// The kinds of the packages being checked, in order of declaration.
    pub fn kinds(&self) -> impl Iterator<Item = TypeId> {
        self.input_types().filter(|&id| self.is_kind(id))
    }

    /// Whether `id` is a struct that itself embeds `TypeMeta` and `ObjectMeta`, not as pointers.
    pub fn is_kind(&self, id: TypeId) -> bool {
        self.embeds_meta(id, "TypeMeta") && self.embeds_meta(id, "ObjectMeta")
    }

    /// Whether `id` is a struct that itself embeds the `metav1` type `name`.
    pub fn embeds_meta(&self, id: TypeId, name: &str) -> bool {
        let TypeExpr::Struct(fields) = &self[id].definition else { return false };
        let is_it = |field: &Field| match field.ty {
            TypeExpr::Named(ty) => field.is_embedded && self.is(self.unaliased(ty), META_V1, name),
            _ => false,
        };
        fields.iter().any(|&field| is_it(&self[field]))
    }

    /// Whether `id` is an exported struct and no alias: the form that gets an OpenAPI definition
    /// and a protobuf message.
    pub fn is_exported_struct(&self, id: TypeId) -> bool {
        let ty = &self[id];
        !ty.is_alias
            && ty.name.starts_with(char::is_uppercase)
            && matches!(self.underlying(&ty.definition), TypeExpr::Struct(_))
    }

    /// Whether some other type refers to `id`.
    pub fn is_referred_to(&self, id: TypeId) -> bool {
        self.types.neighbors_directed(id, Incoming).any(|each| each != id)
    }

    /// The type that `id` is another name for, or else `id`.
    pub fn unaliased(&self, mut id: TypeId) -> TypeId {
        for _ in 0..limits::NESTING {
            match self[id].definition {
                TypeExpr::Named(target) if self[id].is_alias => id = target,
                _ => break,
            }
        }
        id
    }
}

impl TypeExpr {
    /// The type behind any pointers.
    pub fn pointee(&self) -> &Self {
        let mut ty = self;
        while let Self::Pointer(target) = ty {
            ty = target;
        }
        ty
    }

    /// The named type that this is, instantiates or points to.
    pub fn named(&self) -> Option<TypeId> {
        match self.pointee() {
            Self::Named(id) | Self::Instance(id, _) => Some(*id),
            _ => None,
        }
    }
}
