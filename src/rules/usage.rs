//! Which Go declarations become part of a CRD, and where they show in it.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::install::{self, Target};
use crate::go::graph::{FieldId, GoSubject, PackageId, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::rules::finding::{Finding, Site};
use crate::schema::derive::Deriver;
use crate::schema::{Crd, FieldPath, Schema, Step};

/// A declaration that can carry markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Package(PackageId),
    Type(TypeId),
    Field(FieldId),
}

pub struct Usage<'a> {
    pub cx: Context<'a>,
    pub graph: &'a TypeGraph,
    pub deriver: &'a Deriver,
    /// The project's controller-gen, or else the newest.
    pub generator: GeneratorVersion,
    pub targets: Vec<Target<'a>>,
    in_crd: FxHashSet<TypeId>,
    published: FxHashSet<TypeId>,
    /// Those types of a CRD that embed nothing, so that each property comes from one field alone.
    plain_structs: FxHashSet<TypeId>,
    nodes: OnceLock<Vec<Node>>,
    /// Where in `nodes` each declaration shows.
    positions: OnceLock<FxHashMap<Owner, Vec<usize>>>,
}

/// One node of a derived schema, at one path.
pub struct Node {
    pub schema: Arc<Schema>,
    /// The node at the same path of the published CRD.
    pub published: Option<Arc<Schema>>,
    /// The CRD and version that it is in.
    version: Arc<Site>,
    /// The position of the node above, and the step from there.
    above: Option<(usize, Step)>,
}

impl<'a> Usage<'a> {
    pub fn new(cx: Context<'a>) -> Self {
        let (graph, deriver) = (&*cx.project.graph, cx.project.deriver());
        let targets = install::targets(cx.project);
        let is_published = |target: &&Target<'_>| {
            target.pairing.is_some_and(|pairing| pairing.published.is_some())
        };
        let in_crd = generated_types(graph, targets.iter());
        let is_plain =
            |id: &TypeId| graph.fields_of(*id).iter().all(|&field| !graph[field].is_embedded);
        Self {
            cx,
            graph,
            deriver,
            generator: deriver.options().generator,
            plain_structs: in_crd.iter().copied().filter(is_plain).collect(),
            in_crd,
            published: generated_types(graph, targets.iter().filter(is_published)),
            targets,
            nodes: OnceLock::new(),
            positions: OnceLock::new(),
        }
    }

    /// Whether controller-gen generates part of a CRD from it.
    pub fn is_in_crd(&self, owner: Owner) -> bool {
        self.is_among(owner, &self.in_crd)
    }

    /// The same, for a CRD that is among the checked files.
    pub fn is_published(&self, owner: Owner) -> bool {
        self.is_among(owner, &self.published)
    }

    fn is_among(&self, owner: Owner, types: &FxHashSet<TypeId>) -> bool {
        match owner {
            Owner::Package(id) => self.graph[id].types.iter().any(|id| types.contains(id)),
            Owner::Type(id) => types.contains(&id),
            Owner::Field(id) => {
                types.contains(&self.graph[id].owner) && !self.graph[id].is_hidden()
            }
        }
    }

    /// Whether the rule `id` of another group is selected, and so reports a cause that both see.
    pub fn defers_to(&self, id: &str) -> bool {
        super::all().iter().any(|rule| rule.id == id && self.cx.wants(rule))
    }

    pub fn subject(&self, owner: Owner) -> GoSubject {
        match owner {
            Owner::Package(id) => {
                GoSubject { package: self.graph[id].path.to_string(), ..GoSubject::default() }
            }
            Owner::Type(id) => GoSubject::of_type(self.graph, id),
            Owner::Field(id) => GoSubject::of_field(self.graph, id),
        }
    }

    /// Makes `owner` the subject of `finding`, and adds every place where it shows.
    pub fn about(&self, owner: Owner, mut finding: Finding) -> Finding {
        finding.sites.extend(self.sites(owner));
        finding.go(self.subject(owner))
    }

    pub fn sites(&self, owner: Owner) -> impl Iterator<Item = Site> {
        let positions = self.is_in_crd(owner).then(|| self.positions().get(&owner)).flatten();
        positions
            .into_iter()
            .flatten()
            .filter_map(|&at| self.nodes().get(at))
            .map(|node| self.site(node))
    }

    fn positions(&self) -> &FxHashMap<Owner, Vec<usize>> {
        self.positions.get_or_init(|| {
            let mut positions = FxHashMap::<_, Vec<_>>::default();
            for (at, node) in self.nodes().iter().enumerate() {
                let origin = &node.schema.origin;
                for owner in
                    origin.field.map(Owner::Field).into_iter().chain(origin.named.map(Owner::Type))
                {
                    positions.entry(owner).or_default().push(at);
                }
            }
            positions
        })
    }

    /// A field's schema, and whether it is required.
    pub fn property(&self, id: FieldId) -> (Arc<Schema>, bool) {
        let field = &self.graph[id];
        // Taking it from the struct, where that is derived already, saves reading its markers again.
        let parent =
            self.plain_structs.contains(&field.owner).then(|| self.deriver.of_type(field.owner));
        let from_parent = parent.and_then(|parent| {
            let name = field.json_name();
            let node = parent.properties.get(name).filter(|node| node.origin.field == Some(id))?;
            Some((node.effective(), parent.requires(name)))
        });
        from_parent
            .unwrap_or_else(|| (self.deriver.of_field(id), self.deriver.presence(id).is_required))
    }

    /// Every node of every version that is derived from Go, parents first.
    pub fn nodes(&self) -> &[Node] {
        self.nodes.get_or_init(|| {
            let (mut nodes, mut seen) = (Vec::new(), FxHashSet::default());
            for target in &self.targets {
                let versions = target.derived.into_iter().flat_map(Crd::schemas);
                for (version, root) in versions.filter(|(version, _)| seen.insert(version.root)) {
                    let copy = target.pairing.and_then(|pairing| pairing.published.as_deref());
                    let published =
                        copy.and_then(|crd| crd.version(&version.name)?.schema.as_ref());
                    let version = Arc::new(Site::version(target.crd, &version.name));
                    flatten(root, published, &version, None, &mut nodes);
                }
            }
            nodes
        })
    }

    /// `node`, then each node above it up to the root.
    pub fn lineage<'n>(&'n self, node: &'n Node) -> impl Iterator<Item = &'n Node> {
        std::iter::successors(Some(node), |node| self.nodes().get(node.above.as_ref()?.0))
    }

    pub fn site(&self, node: &Node) -> Site {
        let mut steps: Vec<Step> =
            self.lineage(node).filter_map(|each| Some(each.above.as_ref()?.1.clone())).collect();
        steps.reverse();
        Site { path: Some(FieldPath(steps).to_string()), ..Site::clone(&node.version) }
    }
}

fn flatten(
    schema: &Arc<Schema>,
    published: Option<&Arc<Schema>>,
    version: &Arc<Site>,
    above: Option<(usize, Step)>,
    nodes: &mut Vec<Node>,
) {
    let position = nodes.len();
    nodes.push(Node {
        schema: Arc::clone(schema),
        published: published.cloned(),
        version: Arc::clone(version),
        above,
    });
    for (step, child) in schema.children() {
        let counterpart = published.and_then(|published| published.child(&step));
        flatten(child, counterpart, version, Some((position, step)), nodes);
    }
}

/// The project's own types that controller-gen reads on its way down from the roots of `targets`.
fn generated_types<'a>(
    graph: &TypeGraph,
    targets: impl Iterator<Item = &'a Target<'a>>,
) -> FxHashSet<TypeId> {
    let versions = targets.filter_map(|target| target.derived).flat_map(|crd| &crd.versions);
    let roots: Vec<TypeExpr> =
        versions.filter_map(|version| version.root).map(TypeExpr::Named).collect();
    let (mut pending, mut reached): (Vec<&TypeExpr>, _) =
        (roots.iter().collect(), FxHashSet::default());
    while let Some(ty) = pending.pop() {
        match ty {
            TypeExpr::Named(id) if !graph.package_of(*id).is_dependency && reached.insert(*id) => {
                pending.push(&graph[*id].definition);
            }
            TypeExpr::Pointer(inner)
            | TypeExpr::Slice(inner)
            | TypeExpr::Array(inner)
            | TypeExpr::Map(_, inner) => {
                pending.push(inner);
            }
            TypeExpr::Struct(fields) => {
                let shown = fields.iter().map(|&id| &graph[id]).filter(|field| !field.is_hidden());
                let typed = shown.filter(|field| {
                    !field
                        .comments
                        .markers
                        .iter()
                        .any(|marker| &*marker.text == "kubebuilder:validation:Schemaless")
                });
                pending.extend(typed.map(|field| &field.ty));
            }
            _ => {}
        }
    }
    reached
}

impl From<crate::api::view::Occurrence<'_>> for Site {
    fn from(occurrence: crate::api::view::Occurrence<'_>) -> Self {
        Self::field(occurrence.crd, occurrence.version, &occurrence.path)
    }
}
