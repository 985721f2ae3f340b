//! Which Go type each definition of a document stands for.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use super::derive::is_opted_in;
use super::document::any_node;
use crate::go::graph::{Package, PackageId, TypeGraph, TypeId};
use crate::schema::{Schema, Type};

/// A definition's name is a prefix, which stands for a package, then a dot and the name of a type.
#[derive(Debug, Default)]
pub struct Names {
    packages: BTreeMap<String, PackageId>,
    types: FxHashMap<Arc<str>, TypeId>,
    definitions: FxHashMap<TypeId, Arc<str>>,
}

/// The definitions that share a prefix, by the name of their type.
type Family<'a> = FxHashMap<&'a str, &'a Schema>;

impl Names {
    pub fn of(document: &Document, graph: &TypeGraph) -> Self {
        let mut families: BTreeMap<&str, Family<'_>> = BTreeMap::new();
        for (name, definition) in &document.definitions {
            let (prefix, type_name) = split(name);
            families.entry(prefix).or_default().insert(type_name, definition);
        }
        let mut names = Self::default();
        for (id, package) in graph.packages() {
            let known = usual_prefixes(graph, package)
                .filter(|prefix| families.contains_key(prefix.as_str()));
            names.packages.extend(known.map(|prefix| (prefix, id)));
        }
        let named: FxHashSet<PackageId> = names.packages.values().copied().collect();
        for (prefix, family) in &families {
            if !names.packages.contains_key(*prefix) {
                let unnamed = graph
                    .packages()
                    .filter(|(id, package)| package.is_input && !named.contains(id));
                let likeliest = likeliest_package(graph, unnamed, prefix, family);
                names.packages.extend(likeliest.map(|id| ((*prefix).to_owned(), id)));
            }
        }
        names.pair_types(document, graph);
        names
    }

    fn pair_types(&mut self, document: &Document, graph: &TypeGraph) {
        for (prefix, &package) in &self.packages {
            for &id in &graph[package].types {
                let name = format!("{prefix}.{}", graph[id].name);
                if let Some((name, _)) =
                    document.definitions.get_key_value(name.trim_start_matches('.'))
                {
                    self.types.insert(Arc::clone(name), id);
                    self.definitions.insert(id, Arc::clone(name));
                }
            }
        }
    }

    /// The packages that the document has definitions of.
    pub fn packages(&self) -> impl Iterator<Item = PackageId> {
        self.packages.values().copied()
    }

    pub fn package_of(&self, definition: &str) -> Option<PackageId> {
        self.packages.get(split(definition).0).copied()
    }

    pub fn type_of(&self, definition: &str) -> Option<TypeId> {
        self.types.get(definition).copied()
    }

    pub fn is_defined(&self, id: TypeId) -> bool {
        self.definitions.contains_key(&id)
    }

    /// What the document calls `id`, or would call it.
    pub fn name_of(&self, graph: &TypeGraph, id: TypeId) -> Arc<str> {
        self.definitions.get(&id).cloned().unwrap_or_else(|| {
            let in_use = self.packages.iter().find(|(_, package)| **package == graph[id].package);
            let prefix = in_use.map_or_else(
                || rest_friendly(&graph.package_of(id).path),
                |(prefix, _)| prefix.clone(),
            );
            format!("{prefix}.{}", graph[id].name).into()
        })
    }

    /// Whether `reference` may mean `id`. SDK generators rewrite references to the types of other
    /// projects, to short names or to URLs, and keep only the type's own name.
    pub fn may_refer_to(&self, graph: &TypeGraph, reference: &str, id: TypeId) -> bool {
        match self.type_of(reference) {
            Some(meant) => graph.unaliased(meant) == id,
            None => reference.rsplit(['.', '/']).next() == Some(&graph[id].name),
        }
    }
}

/// The prefix and the name of the type.
pub fn split(definition: &str) -> (&str, &str) {
    definition.rsplit_once('.').unwrap_or(("", definition))
}

/// What openapi-gen and the API server call a package.
fn usual_prefixes(graph: &TypeGraph, package: &Package) -> impl Iterator<Item = String> {
    let marked =
        package.markers.iter().find_map(|marker| marker.value_of("k8s:openapi-model-package"));
    let methods = package.types.iter().flat_map(|&id| &graph[id].openapi_methods);
    let returned = methods
        .filter(|method| method.name == "OpenAPIModelName")
        .find_map(|method| method.strings.first());
    let stated = marked.or(returned.map(|name| split(name).0));
    [package.path.to_string(), rest_friendly(&package.path)]
        .into_iter()
        .chain(stated.map(str::to_owned))
}

/// `k8s.io/api/core/v1` is `io.k8s.api.core.v1`.
fn rest_friendly(path: &str) -> String {
    let mut segments = path.split('/');
    let host = segments.next().unwrap_or_default();
    host.rsplit('.').chain(segments).collect::<Vec<_>>().join(".")
}

/// For a prefix of the project's own making, such as `jobs.v1`: the package of that version which
/// declares most of the family. Other generators use such names too, under other rules.
fn likeliest_package<'a>(
    graph: &TypeGraph,
    candidates: impl Iterator<Item = (PackageId, &'a Package)>,
    prefix: &str,
    family: &Family<'_>,
) -> Option<PackageId> {
    let version = split(prefix).1;
    let shared = |package: &Package| {
        let generated = package
            .types
            .iter()
            .filter(|&&id| graph.is_exported_struct(id) && is_opted_in(graph, id));
        generated.filter(|&&id| family.contains_key(graph[id].name.as_str())).count()
    };
    let of_version =
        candidates.filter(|(_, package)| package.name == version || package.version() == version);
    let (most, best) = of_version.map(|(id, package)| (shared(package), id)).max()?;
    let is_likely = most * 2 > family.len() && family.values().all(|each| could_be_generated(each));
    if is_likely { Some(best) } else { None }
}

/// openapi-gen gives each definition a type. It writes no title, no nested struct, no `int64` as a
/// string and no extension but Kubernetes's, unlike gRPC gateways, go-swagger and CRD publishing.
pub(super) fn could_be_generated(definition: &Schema) -> bool {
    let is_foreign = |node: &Schema| {
        node.title.is_some()
            || (!std::ptr::eq(node, definition) && !node.properties.is_empty())
            || (node.is(&Type::String) && node.format.as_deref() == Some("int64"))
            || node.other.keys().any(|keyword| !keyword.starts_with("x-kubernetes-"))
    };
    let is_typed = definition.ty.is_some() || definition.properties.is_empty();
    is_typed && definition.enum_values.is_empty() && !any_node(definition, &is_foreign)
}
