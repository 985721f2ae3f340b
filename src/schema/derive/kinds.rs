//! Finds the Go types that become CRDs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::builtin::META;
use crate::base::is_version_name;
use crate::go::graph::{Package, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Target};

/// The types of one kind, from which one CRD is generated.
#[derive(Clone, Debug)]
pub struct GoKind {
    pub group: String,
    pub kind: String,
    /// Sorted by name, and never empty.
    pub versions: Vec<(String, TypeId)>,
}

/// `None` for a package without `+groupName`, or with `+kubebuilder:skip`.
pub fn group_version(package: &Package) -> Option<(String, String)> {
    let markers: Vec<_> =
        kubebuilder::effective(&package.markers, Target::Package, GeneratorVersion::NEWEST)
            .collect();
    let text =
        |kind| markers.iter().find(|marker| marker.is(kind)).map(|marker| marker.text().to_owned());
    if text(Kind::SkipPackage).is_some() {
        return None;
    }
    let group = text(Kind::GroupName)?;
    Some((group, text(Kind::VersionName).unwrap_or_else(|| package.name.to_string())))
}

/// Whether a struct directly embeds both `TypeMeta` and `ObjectMeta`. Unlike [`TypeGraph::is_kind`], it follows no alias.
pub fn is_kind(graph: &TypeGraph, id: TypeId) -> bool {
    let TypeExpr::Struct(fields) = &graph[id].definition else { return false };
    let embedded = || fields.iter().map(|field| &graph[*field]).filter(|field| field.is_embedded);
    let embeds = |name| {
        embedded().any(|field| matches!(field.ty, TypeExpr::Named(ty) if graph.is(ty, META, name)))
    };
    embeds("TypeMeta") && embeds("ObjectMeta")
}

/// The kinds in the input packages and those asked for beside them, sorted. A kind that several projects in the tree define is
/// listed once for each.
pub fn kinds(graph: &TypeGraph) -> Vec<GoKind> {
    let inputs = graph
        .packages()
        .map(|(_, package)| package)
        .filter(|package| package.is_input || package.is_further);
    let packages: Vec<_> =
        inputs.filter_map(|package| Some((package, group_version(package)?))).collect();
    let types = || {
        let grouped = packages.iter().filter(|(_, (group, _))| !group.is_empty());
        grouped.flat_map(|(package, (group, version))| {
            package.types.iter().map(move |id| (group, version, *id))
        })
    };
    // Any type of the same name is a version, even one declared as another version's type.
    let mut named: BTreeMap<_, Vec<(String, TypeId)>> = types()
        .filter(|(.., id)| is_kind(graph, *id) || renames_kind(graph, *id))
        .map(|(group, _, id)| ((group.as_str(), graph[id].name.as_str()), Vec::new()))
        .collect();
    for (group, version, id) in types() {
        if let Some(versions) = named.get_mut(&(group.as_str(), graph[id].name.as_str())) {
            versions.extend((!is_internal(graph, id)).then(|| (version.clone(), id)));
        }
    }

    let mut kinds = Vec::new();
    for ((group, kind), mut versions) in named {
        if versions.iter().any(|(name, _)| is_version_name(name)) {
            versions.retain(|(name, _)| is_version_name(name));
        }
        versions.sort();
        let projects = split(graph, versions, module_root).into_iter();
        let families = projects.flat_map(|versions| split(graph, versions, parent_folder));
        let families =
            families.flat_map(|versions| split(graph, versions, |package| &package.directory));
        kinds.extend(families.map(|versions| GoKind {
            group: group.to_owned(),
            kind: kind.to_owned(),
            versions,
        }));
    }
    kinds
}

/// `type Gateway v1.Gateway`.
fn renames_kind(graph: &TypeGraph, id: TypeId) -> bool {
    let TypeExpr::Named(target) = graph[id].definition else { return false };
    let group = |id| group_version(graph.package_of(id)).map(|(group, _)| group);
    graph[target].name == graph[id].name && is_kind(graph, target) && group(target) == group(id)
}

/// The unversioned twin that conversions go through shares the group, but is never serialised.
fn is_internal(graph: &TypeGraph, id: TypeId) -> bool {
    let mut fields = graph.fields_of(id).iter().map(|field| &graph[*field]);
    fields.any(|field| field.is_embedded && field.name == "ObjectMeta" && field.json().is_none())
}

/// Splits `versions` by `place` if a name comes twice among them.
fn split<'a>(
    graph: &'a TypeGraph,
    versions: Vec<(String, TypeId)>,
    place: fn(&'a Package) -> &'a Path,
) -> Vec<Vec<(String, TypeId)>> {
    let is_unique =
        versions.iter().map(|(name, _)| name).collect::<BTreeSet<_>>().len() == versions.len();
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (name, id) in versions {
        parts
            .entry((!is_unique).then(|| place(graph.package_of(id))))
            .or_default()
            .push((name, id));
    }
    parts.into_values().collect()
}

/// The folder of a package's `go.mod`.
pub fn module_root(package: &Package) -> &Path {
    let inside =
        package.module.as_ref().and_then(|module| package.path.strip_prefix(&*module.path));
    let depth = inside.map_or(0, |inside| inside.matches('/').count());
    package.directory.ancestors().nth(depth).unwrap_or(&package.directory)
}

fn parent_folder(package: &Package) -> &Path {
    package.directory.parent().unwrap_or(&package.directory)
}
