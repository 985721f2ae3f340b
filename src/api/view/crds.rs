//! Which Go declarations become part of a CRD, and where they show in it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::field::is_schemaless;
use super::reach::field_of;
use super::{Owner, View};
use crate::api::kustomize::is_named_as_patch;
use crate::api::project::{Intent, Pairing};
use crate::go::graph::{Field, TypeId};
use crate::schema::{Crd, FieldPath, Keyword, KeywordSet, Schema, Step};

/// The project's own types that controller-gen reads.
pub(super) struct Generated {
    pub in_crd: FxHashSet<TypeId>,
    /// Those of them that are in a CRD among the checked files.
    pub published: FxHashSet<TypeId>,
}

/// One node of a derived schema, at one path.
pub struct SchemaNode {
    pub schema: Arc<Schema>,
    /// The node at the same path of the published CRD.
    pub published: Option<Arc<Schema>>,
    version: Arc<CrdVersion>,
    parent: Option<Parent>,
}

struct CrdVersion {
    crd: Arc<Crd>,
    name: String,
}

struct Parent {
    /// Among [`View::nodes`].
    position: usize,
    step: Step,
}

/// A place in a CRD where a declaration shows. A finding calls it a site.
pub struct Occurrence<'a> {
    /// The published CRD, or the derived one where none is published.
    pub crd: &'a Crd,
    pub version: &'a str,
    pub path: FieldPath,
}

impl SchemaNode {
    /// Whether the published CRD gives `keyword` a value here that controller-gen does not.
    pub fn has_added(&self, keyword: Keyword) -> bool {
        let Some(published) = &self.published else { return false };
        let value = published.value_of(keyword);
        value.is_some() && value != self.schema.value_of(keyword)
    }
}

/// Whether the document is merged with others before it is installed.
pub fn is_piece(crd: &Crd) -> bool {
    let is_incomplete =
        crd.names.kind.is_empty() || crd.scope.is_empty() || crd.schemas().next().is_none();
    crd.is_gate_share() || (is_incomplete && is_named_as_patch(crd.places.span.file_name()))
}

impl<'a> View<'a> {
    /// The pairings whose Go kind has a whole CRD, or is meant to have one.
    pub fn generated_kinds(&self) -> impl Iterator<Item = &'a Pairing> + use<'a> {
        let project = self.project;
        let pairings = if project.input_packages() == 0 { &[] } else { project.pairings() };
        pairings.iter().filter(move |pairing| match (&pairing.derived, &pairing.published) {
            (None, _) => false,
            (Some(_), Some(published)) => !is_piece(published),
            (Some(derived), None) => {
                matches!(project.intent(derived), Intent::Certain | Intent::Likely)
            }
        })
    }

    /// Whether the struct is that of a version of a CRD which has the status subresource.
    pub fn has_status_subresource(&self, id: TypeId) -> bool {
        let structs = self.with_status.get_or_init(|| {
            let crds = self.generated_kinds().flat_map(|pairing| &pairing.derived);
            let versions =
                crds.flat_map(|crd| &crd.versions).filter(|each| each.status_subresource);
            versions.filter_map(|each| Some(self.graph.declaration_of(each.root?))).collect()
        });
        structs.contains(&id)
    }

    pub(super) fn generated(&self) -> &Generated {
        self.generated.get_or_init(|| {
            let published = self.generated_kinds().filter(|pairing| pairing.published.is_some());
            Generated {
                in_crd: self.own_types_of(self.generated_kinds()),
                published: self.own_types_of(published),
            }
        })
    }

    fn own_types_of(&self, pairings: impl Iterator<Item = &'a Pairing>) -> FxHashSet<TypeId> {
        let roots = pairings.flat_map(|pairing| &pairing.derived).flat_map(|crd| crd.roots());
        let is_own = |id| !self.graph.package_of(id).is_dependency;
        let has_schema = |field: &Field| !field.is_hidden() && !is_schemaless(field);
        let reached = self.graph.reachable(roots, |from, edge| {
            is_own(from) && field_of(self.graph, edge).is_none_or(has_schema)
        });
        reached.into_iter().filter(|&id| is_own(id)).collect()
    }

    /// The CRDs to check by their schemas alone. A search that finds Go types also finds copies of
    /// other projects' CRDs, which are left out.
    pub fn crds_without_go(&self) -> Vec<&'a Crd> {
        let project = self.project;
        if project.input_packages() == 0 {
            return project.crds.iter().map(AsRef::as_ref).collect();
        }
        if project.searched || project.crds.is_empty() {
            return Vec::new();
        }
        let alone = project.pairings().iter().filter(|pairing| pairing.derived.is_none());
        alone.filter_map(|pairing| pairing.published.as_deref()).collect()
    }

    /// Those of `allOf`, `anyOf`, `oneOf` and `not` that a published CRD has where controller-gen
    /// writes none. They show that the project's generator knows markers of its own.
    pub fn added_junctors(&self) -> KeywordSet {
        *self.added_junctors.get_or_init(|| {
            let mut added = KeywordSet::default();
            for keyword in [Keyword::AllOf, Keyword::AnyOf, Keyword::OneOf, Keyword::Not] {
                if self.nodes().iter().any(|node| node.has_added(keyword)) {
                    added.insert(keyword);
                }
            }
            added
        })
    }

    /// Every node of every version that is derived from Go, parents first.
    pub fn nodes(&self) -> &[SchemaNode] {
        self.nodes.get_or_init(|| {
            // A large API has about two nodes a field, and growing by doubling would copy them all.
            let mut nodes = Vec::with_capacity(self.graph.field_count() * 2);
            let mut seen = FxHashSet::default();
            for Pairing { published, derived, .. } in self.generated_kinds() {
                let Some(derived) = derived else { continue };
                for (version, root) in derived.schemas() {
                    if !seen.insert(version.root) {
                        continue;
                    }
                    let counterpart = published.as_ref().and_then(|crd| crd.version(&version.name));
                    let node = SchemaNode {
                        schema: Arc::clone(root),
                        published: counterpart.and_then(|version| version.schema.clone()),
                        version: Arc::new(CrdVersion {
                            crd: Arc::clone(published.as_ref().unwrap_or(derived)),
                            name: version.name.clone(),
                        }),
                        parent: None,
                    };
                    add_with_children(node, &mut nodes);
                }
            }
            nodes
        })
    }

    /// The nodes that a type or a field gives.
    pub(super) fn nodes_of(&self, owner: Owner) -> impl Iterator<Item = &SchemaNode> {
        let positions = self.positions.get_or_init(|| {
            let mut positions = FxHashMap::<_, Vec<_>>::default();
            for (position, node) in self.nodes().iter().enumerate() {
                let origin = &node.schema.origin;
                let owners = [origin.field.map(Owner::Field), origin.named.map(Owner::Type)];
                for owner in owners.into_iter().flatten() {
                    positions.entry(owner).or_default().push(position);
                }
            }
            positions
        });
        positions.get(&owner).into_iter().flatten().map(|&position| &self.nodes()[position])
    }

    /// `node`, then each node above it up to the root.
    pub fn lineage<'n>(&'n self, node: &'n SchemaNode) -> impl Iterator<Item = &'n SchemaNode> {
        std::iter::successors(Some(node), |node| self.nodes().get(node.parent.as_ref()?.position))
    }

    pub fn occurrence<'n>(&'n self, node: &'n SchemaNode) -> Occurrence<'n> {
        let parents = self.lineage(node).filter_map(|each| each.parent.as_ref());
        let mut steps: Vec<Step> = parents.map(|parent| parent.step.clone()).collect();
        steps.reverse();
        Occurrence { crd: &node.version.crd, version: &node.version.name, path: FieldPath(steps) }
    }
}

fn add_with_children(node: SchemaNode, nodes: &mut Vec<SchemaNode>) {
    let position = nodes.len();
    let schema = Arc::clone(&node.schema);
    nodes.push(node);
    for (step, child) in schema.children() {
        let parent = &nodes[position];
        let child = SchemaNode {
            schema: Arc::clone(child),
            published: parent.published.as_ref().and_then(|node| node.child(&step)).cloned(),
            version: Arc::clone(&parent.version),
            parent: Some(Parent { position, step }),
        };
        add_with_children(child, nodes);
    }
}
