//! What holds for a package, a type and a field alike.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{FieldView, Occurrence, SchemaNode, View};
use crate::base::source::Span;
use crate::go::graph::{Comments, FieldId, GoSubject, Package, PackageId, TypeId};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::Target;
use crate::schema::Schema;

/// Names a declaration that can carry markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Package(PackageId),
    Type(TypeId),
    Field(FieldId),
}

/// A package, a type or a field.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub view: &'a View<'a>,
    pub owner: Owner,
}

impl View<'_> {
    pub fn declaration(&self, owner: Owner) -> Declaration<'_> {
        Declaration { view: self, owner }
    }
}

impl<'a> Declaration<'a> {
    pub fn as_field(self) -> Option<FieldView<'a>> {
        match self.owner {
            Owner::Field(id) => Some(self.view.field(id)),
            Owner::Package(_) | Owner::Type(_) => None,
        }
    }

    pub fn target(self) -> Target {
        match self.owner {
            Owner::Package(_) => Target::Package,
            Owner::Type(_) => Target::Type,
            Owner::Field(_) => Target::Field,
        }
    }

    pub fn package_id(self) -> PackageId {
        let graph = self.view.graph;
        match self.owner {
            Owner::Package(id) => id,
            Owner::Type(id) => graph[id].package,
            Owner::Field(id) => graph[graph[id].owner].package,
        }
    }

    pub fn package(self) -> &'a Package {
        &self.view.graph[self.package_id()]
    }

    /// The name in the declaration of a type or field.
    pub fn span(self) -> Option<&'a Span> {
        match self.owner {
            Owner::Package(_) => None,
            Owner::Type(id) => Some(&self.view.graph[id].span),
            Owner::Field(id) => Some(&self.view.graph[id].span),
        }
    }

    /// A package has none of its own.
    pub fn comments(self) -> Option<&'a Comments> {
        match self.owner {
            Owner::Package(_) => None,
            Owner::Type(id) => Some(&self.view.graph[id].comments),
            Owner::Field(id) => Some(&self.view.graph[id].comments),
        }
    }

    pub fn markers(self) -> &'a [Marker] {
        match self.comments() {
            Some(comments) => &comments.markers,
            None => &self.package().markers,
        }
    }

    pub fn subject(self) -> GoSubject {
        match self.owner {
            Owner::Package(_) => {
                GoSubject { package: self.package().path.to_string(), ..GoSubject::default() }
            }
            Owner::Type(id) => GoSubject::of_type(self.view.graph, id),
            Owner::Field(id) => GoSubject::of_field(self.view.graph, id),
        }
    }

    /// The schema that controller-gen gives a type or a field.
    pub fn schema(self) -> Option<Arc<Schema>> {
        match self.owner {
            Owner::Package(_) => None,
            Owner::Type(id) => Some(self.view.deriver().of_type(id)),
            Owner::Field(id) => Some(self.view.field(id).schema()),
        }
    }

    /// Whether its package is that of a native API.
    pub fn is_native(self) -> bool {
        self.view.is_native(self.package_id())
    }

    /// Whether it is the project's own, and controller-gen generates part of a CRD from it.
    pub fn is_in_crd(self) -> bool {
        self.is_among(&self.view.generated().in_crd)
    }

    /// The same, for a CRD that is among the checked files. That CRD may be stale, and lack it.
    pub fn has_crd_file(self) -> bool {
        self.is_among(&self.view.generated().published)
    }

    /// Whether a CRD among the checked files has it already.
    pub fn is_published(self) -> bool {
        if self.nodes().any(|node| node.published.is_some()) {
            return true;
        }
        // An inlined struct has no node of its own.
        let graph = self.view.graph;
        let inlined = match self.owner {
            Owner::Package(_) => return self.has_crd_file(),
            Owner::Type(id) => Some(id),
            Owner::Field(id) if graph[id].is_inlined() => graph[id].ty.named(),
            Owner::Field(_) => None,
        };
        let fields = inlined.into_iter().flat_map(|id| graph.json_fields(id).fields);
        let mut nodes = fields.flat_map(|each| self.view.nodes_of(Owner::Field(each.field)));
        nodes.any(|node| node.published.is_some())
    }

    fn is_among(self, types: &FxHashSet<TypeId>) -> bool {
        let graph = self.view.graph;
        match self.owner {
            Owner::Package(id) => graph[id].types.iter().any(|id| types.contains(id)),
            Owner::Type(id) => types.contains(&id),
            Owner::Field(id) => types.contains(&graph[id].owner) && !graph[id].is_hidden(),
        }
    }

    /// Its node at each place where it shows in a CRD.
    pub fn nodes(self) -> impl Iterator<Item = &'a SchemaNode> {
        self.view.nodes_of(self.owner)
    }

    /// Each place where it shows in a CRD. A native API has none.
    pub fn sites(self) -> impl Iterator<Item = Occurrence<'a>> {
        self.nodes().map(move |node| self.view.occurrence(node))
    }
}
