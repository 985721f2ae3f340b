//! Which types the conventions apply to, and what kind of API each package is.

use rustc_hash::FxHashSet;

use crate::go::graph::{FieldId, Package, PackageId, TypeExpr, TypeGraph, TypeId};
use crate::rules::Context;
use crate::rules::convention::Settings;
use crate::rules::finding::{Findings, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    /// Validated by a schema, and sent as JSON.
    Crd,
    /// Built into an API server: validated in Go, and also sent as protobuf.
    Native,
    /// Judged as kube-api-linter does, because the settings are golangci-lint's.
    Linter,
}

/// One package being checked.
pub struct Scope<'a> {
    pub cx: Context<'a>,
    pub graph: &'a TypeGraph,
    pub settings: &'a Settings,
    pub package: PackageId,
    pub flavour: Flavour,
    /// Its API types.
    pub api: FxHashSet<TypeId>,
    /// Those of them that are part of a kind, unlike the types of a configuration file.
    pub stored: FxHashSet<TypeId>,
}

pub fn scopes<'a>(cx: &Context<'a>) -> Vec<Scope<'a>> {
    let graph = &*cx.project.graph;
    let reach = (!cx.settings.every_struct).then(|| Reach::of(graph));
    let scope = |(id, package): (PackageId, &Package)| {
        let among = |set: Option<&FxHashSet<TypeId>>| -> FxHashSet<TypeId> {
            package
                .types
                .iter()
                .copied()
                .filter(|id| set.is_none_or(|set| set.contains(id)))
                .collect()
        };
        Scope {
            cx: *cx,
            graph,
            settings: cx.settings.conventions,
            package: id,
            flavour: flavour(cx, package),
            api: among(reach.as_ref().map(|reach| &reach.api)),
            stored: among(reach.as_ref().map(|reach| &reach.stored)),
        }
    };
    graph.input_packages().map(scope).collect()
}

/// [`Scope::api`] and [`Scope::stored`] for all the packages being checked.
struct Reach {
    api: FxHashSet<TypeId>,
    stored: FxHashSet<TypeId>,
}

impl Reach {
    fn of(graph: &TypeGraph) -> Self {
        let roots = graph.input_types().filter(|&id| is_root(graph, id));
        let (kinds, other_roots): (Vec<_>, Vec<_>) = roots.partition(|&id| graph.is_kind(id));
        let mut stored = FxHashSet::default();
        reach(graph, kinds, &mut stored);
        let mut api = stored.clone();
        reach(graph, other_roots, &mut api);
        // A package that no root reaches is a library of API types for kinds declared elsewhere.
        let is_library = |package: &&Package| {
            package.is_input && !package.types.iter().any(|id| api.contains(id))
        };
        let libraries = graph.packages().map(|(_, package)| package).filter(is_library);
        let shared = libraries
            .flat_map(|package| &package.types)
            .copied()
            .filter(|&id| is_tagged(graph, id));
        reach(graph, shared.collect(), &mut stored);
        api.extend(&stored);
        Self { api, stored }
    }
}

fn is_tagged(graph: &TypeGraph, id: TypeId) -> bool {
    graph[id].name.starts_with(char::is_uppercase)
        && graph
            .fields_of(id)
            .iter()
            .any(|&field| graph[field].json().is_some_and(|tag| !tag.is_skipped))
}

/// An API server's internal types embed `TypeMeta` too, but have no JSON tags.
fn is_root(graph: &TypeGraph, id: TypeId) -> bool {
    graph.embeds_meta(id, "TypeMeta") && is_tagged(graph, id)
        || graph[id]
            .comments
            .markers
            .iter()
            .any(|marker| marker.value_of("kubebuilder:object:root") == Some("true"))
}

/// Adds the input types that are encoded as part of `roots`.
fn reach(graph: &TypeGraph, roots: Vec<TypeId>, reached: &mut FxHashSet<TypeId>) {
    let roots: Vec<TypeExpr> = roots.into_iter().map(TypeExpr::Named).collect();
    let mut pending: Vec<&TypeExpr> = roots.iter().collect();
    while let Some(ty) = pending.pop() {
        match ty {
            TypeExpr::Named(id) | TypeExpr::Instance(id, _) => {
                let is_new = graph.package_of(*id).is_input && reached.insert(*id);
                pending.extend(
                    (is_new && !encodes_itself(graph, *id)).then(|| &graph[*id].definition),
                );
            }
            TypeExpr::Pointer(inner) | TypeExpr::Slice(inner) | TypeExpr::Array(inner) => {
                pending.push(inner)
            }
            TypeExpr::Map(key, value) => pending.extend([&**key, &**value]),
            TypeExpr::Struct(fields) => {
                pending.extend(
                    fields.iter().filter(|&&id| !graph[id].is_hidden()).map(|&id| &graph[id].ty),
                );
            }
            _ => {}
        }
    }
}

fn encodes_itself(graph: &TypeGraph, id: TypeId) -> bool {
    let marshalling = graph[id].marshalling;
    // A kind with an encoder of its own still gets its schema from its fields.
    (marshalling.marshal_json || marshalling.marshal_text) && !graph.embeds_meta(id, "TypeMeta")
}

fn flavour(cx: &Context<'_>, package: &Package) -> Flavour {
    if cx.settings.every_struct {
        return Flavour::Linter;
    }
    let graph = &*cx.project.graph;
    let fields = || package.types.iter().flat_map(|&id| graph.fields_of(id)).map(|&id| &graph[id]);
    let of_types = package.types.iter().flat_map(|&id| &graph[id].comments.markers);
    let is_native = fields().any(|field| field.tag("protobuf").is_some())
        && !package
            .markers
            .iter()
            .chain(of_types)
            .any(|marker| marker.text.starts_with("kubebuilder:"))
        && !cx.project.crds.iter().any(|crd| package.group() == Some(&crd.group));
    if is_native { Flavour::Native } else { Flavour::Crd }
}

impl Scope<'_> {
    pub fn as_linter(&self) -> bool {
        self.flavour == Flavour::Linter
    }

    /// Whether to leave a cause to another rule that reports it too. kube-api-linter never does.
    pub fn defers_to(&self, rule: &Rule) -> bool {
        !self.as_linter() && self.cx.wants(rule)
    }

    /// The same for a group that judges CRDs.
    pub fn defers_to_group(&self, group: &str) -> bool {
        self.flavour == Flavour::Crd && self.cx.selection.wants_group(group)
    }

    /// Whether the definition of a type says what its values look like. kube-api-linter reads
    /// only those of the package at hand.
    pub fn looks_into(&self, id: TypeId) -> bool {
        match self.flavour {
            _ if matches!(self.graph[id].definition, TypeExpr::Opaque(_)) => false,
            Flavour::Linter => self.graph[id].package == self.package,
            _ => !encodes_itself(self.graph, id),
        }
    }

    /// Whether a field is part of the API.
    pub fn covers(&self, id: FieldId) -> bool {
        let field = &self.graph[id];
        let is_sent =
            if self.as_linter() { field.tag("json") != Some("-") } else { !field.is_hidden() };
        is_sent
            && !field
                .comments
                .markers
                .iter()
                .any(|marker| &*marker.text == "kubebuilder:validation:Schemaless")
    }

    /// Records that `ty` could not be judged, if its definition is missing.
    pub fn note_unseen(&self, ty: &TypeExpr, out: &mut Findings) {
        if let Some(gap) = ty.named().and_then(|id| self.graph.gap(self.graph.declaration_of(id))) {
            out.gap(&gap);
        }
    }

    /// Whether it is the usual wrapper around a list of resources.
    pub fn is_list(&self, id: TypeId) -> bool {
        let graph = self.graph;
        let has = |name: &str| {
            graph.fields_of(id).iter().any(
                |&field| matches!(graph[field].ty, TypeExpr::Named(ty) if graph[ty].name == name),
            )
        };
        let is_items = |&field: &FieldId| {
            graph[field].name == "Items" && matches!(graph[field].ty, TypeExpr::Slice(_))
        };
        graph.fields_of(id).len() == 3
            && has("TypeMeta")
            && has("ListMeta")
            && graph.fields_of(id).iter().any(is_items)
    }
}
