//! Types as Go source.

use super::{Basic, PackageId, TypeExpr, TypeGraph, TypeId};
use crate::base::is_version_name;

const BASICS: [(&str, Basic); 17] = [
    ("string", Basic::String),
    ("bool", Basic::Bool),
    ("int32", Basic::Int32),
    ("int64", Basic::Int64),
    ("int", Basic::Int),
    ("int8", Basic::Int8),
    ("int16", Basic::Int16),
    ("uint", Basic::Uint),
    ("uint8", Basic::Uint8),
    ("uint16", Basic::Uint16),
    ("uint32", Basic::Uint32),
    ("uint64", Basic::Uint64),
    ("uintptr", Basic::Uintptr),
    ("byte", Basic::Byte),
    ("rune", Basic::Rune),
    ("float32", Basic::Float32),
    ("float64", Basic::Float64),
];

impl Basic {
    pub fn from_name(name: &str) -> Option<Self> {
        BASICS.iter().find(|(each, _)| *each == name).map(|(_, basic)| *basic)
    }

    pub fn name(self) -> &'static str {
        BASICS.iter().find(|(_, each)| *each == self).map_or("", |(name, _)| name)
    }
}

impl TypeGraph {
    /// `ty` as code in the package `from` would write it, such as `[]*corev1.Container`.
    pub fn show(&self, ty: &TypeExpr, from: PackageId) -> String {
        let show = |ty: &TypeExpr| self.show(ty, from);
        match ty {
            TypeExpr::Basic(basic) => basic.name().to_owned(),
            TypeExpr::Named(id) => self.show_name(*id, from),
            TypeExpr::Pointer(target) => format!("*{}", show(target)),
            TypeExpr::Slice(element) => format!("[]{}", show(element)),
            TypeExpr::Array(element) => format!("[...]{}", show(element)),
            TypeExpr::Map(key, value) => format!("map[{}]{}", show(key), show(value)),
            TypeExpr::Struct(fields) if fields.is_empty() => "struct{}".to_owned(),
            TypeExpr::Struct(_) => "struct{...}".to_owned(),
            TypeExpr::Instance(id, arguments) => {
                format!(
                    "{}[{}]",
                    self.show_name(*id, from),
                    arguments.iter().map(show).collect::<Vec<_>>().join(", ")
                )
            }
            TypeExpr::Parameter(position) => format!("T{}", position + 1),
            TypeExpr::Interface => "any".to_owned(),
            TypeExpr::Unencodable | TypeExpr::Opaque(_) => "?".to_owned(),
        }
    }

    /// The name of `id` in the package `from`.
    pub fn show_name(&self, id: TypeId, from: PackageId) -> String {
        if self[id].package == from { self[id].name.to_string() } else { self.qualified_name(id) }
    }

    /// A package named for a version is qualified as is usual in Kubernetes: `metav1.Time`.
    pub fn qualified_name(&self, id: TypeId) -> String {
        let package = self.package_of(id);
        let parent = package.path.rsplit('/').nth(1).unwrap_or_default();
        if !is_version_name(&package.name) || matches!(parent, "api" | "apis") {
            return format!("{}.{}", package.name, self[id].name);
        }
        let parent: String = parent.chars().filter(|c| c.is_alphanumeric()).collect();
        format!("{parent}{}.{}", package.name, self[id].name)
    }
}
