//! Finds the declaration that a type's name in Go code stands for.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::api::wiring::{GoFile, GoPackage};
use crate::go::bodies::TypeName;
use crate::go::graph::{Package, TypeGraph, TypeId};

pub struct TypeNames<'a> {
    by_path: FxHashMap<&'a str, &'a Package>,
    by_directory: FxHashMap<&'a Path, &'a Package>,
    types: FxHashMap<(&'a str, &'a str), TypeId>,
}

impl<'a> TypeNames<'a> {
    /// Knows the types of the packages being checked.
    pub fn new(graph: &'a TypeGraph) -> Self {
        let packages = || graph.input_packages().map(|(_, package)| package);
        let key = |id: TypeId| (&*graph.package_of(id).path, graph[id].name.as_str());
        Self {
            by_path: packages().map(|package| (&*package.path, package)).collect(),
            by_directory: packages().map(|each| (each.directory.as_path(), each)).collect(),
            types: graph.input_types().map(|id| (key(id), graph.unaliased(id))).collect(),
        }
    }

    /// `name` is written in `file`, which is part of `package`.
    pub fn resolve(&self, package: &GoPackage, file: &GoFile, name: &TypeName) -> Option<TypeId> {
        let owner = match &name.package {
            None => self.by_directory.get(package.directory.as_path())?,
            Some(qualifier) => file.imports().iter().find_map(|import| {
                let imported = self.by_path.get(import.path.as_str())?;
                (import.alias.as_ref().unwrap_or(&imported.name) == qualifier).then_some(imported)
            })?,
        };
        self.types.get(&(&*owner.path, name.name.as_str())).copied()
    }
}
