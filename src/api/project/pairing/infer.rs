//! Works out how controller-gen was run, which a CRD does not record.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::api::project::Project;
use crate::go::graph::TypeGraph;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::derive::{self, Options};
use crate::schema::{Crd, GENERATOR_ANNOTATION, Keyword, Schema, Type};

const EMBEDDED_META: [&str; 5] = ["annotations", "finalizers", "labels", "name", "namespace"];

pub fn stated_version(crd: &Crd) -> Option<GeneratorVersion> {
    GeneratorVersion::parse(crd.annotations.get(GENERATOR_ANNOTATION)?)
}

/// A first guess from the project's CRDs alone, which [`Evidence`] then corrects for each.
pub fn usual_options(project: &Project) -> Options {
    let settings = &project.generator;
    let roots = || project.own_crds().flat_map(Crd::schemas).map(|(_, root)| root);
    let is_meta = |node: &Schema| node.properties.keys().eq(EMBEDDED_META);
    let has_floats = || {
        roots().next().is_none()
            || roots().any(|root| any_node(root, &|node| node.is(&Type::Number)))
    };
    Options {
        generator: project.generator_version().unwrap_or_default(),
        embedded_object_meta: settings
            .generate_embedded_object_meta
            .unwrap_or_else(|| roots().any(|root| any_node(root, &is_meta))),
        allow_dangerous_types: settings.allow_dangerous_types.unwrap_or_else(has_floats),
        ignore_unexported_fields: settings.ignore_unexported_fields,
    }
}

fn any_node(node: &Schema, test: &impl Fn(&Schema) -> bool) -> bool {
    test(node)
        || node
            .properties
            .values()
            .chain(&node.items)
            .chain(node.values())
            .any(|child| any_node(child, test))
}

/// Whether there is no description anywhere.
pub fn is_undescribed(crd: &Crd) -> bool {
    !crd.schemas().any(|(_, root)| any_node(root, &|node| node.description.is_some()))
}

/// What a published CRD shows where the options make a difference.
#[derive(Default)]
pub struct Evidence<'a> {
    /// Whether any nested `ObjectMeta` has properties; `None` if there is none.
    pub embedded_object_meta: Option<bool>,
    /// Whether all unexported fields are left out; `None` if there is none.
    pub ignore_unexported_fields: Option<bool>,
    /// Each description in Go, with the CRD's.
    pub descriptions: Vec<(&'a str, &'a str)>,
    /// A type's uses are generated alike, so the first speaks for all.
    seen: FxHashSet<*const Schema>,
}

impl<'a> Evidence<'a> {
    pub fn gather(graph: &TypeGraph, published: &'a Crd, derived: &'a Crd) -> Self {
        let mut evidence = Self::default();
        for (version, root) in derived.schemas() {
            if let Some(counterpart) =
                published.version(&version.name).and_then(|version| version.schema.as_ref())
            {
                evidence.children(graph, counterpart, root, true);
                evidence.describe(counterpart, root);
            }
        }
        evidence
    }

    fn describe(&mut self, published: &'a Schema, derived: &'a Schema) {
        if !published.unknown.contains(Keyword::Description) {
            self.descriptions
                .extend(derived.description.as_deref().zip(published.description.as_deref()));
        }
    }

    fn children(
        &mut self,
        graph: &TypeGraph,
        published: &'a Schema,
        derived: &'a Schema,
        is_root: bool,
    ) {
        for (step, child) in derived.children() {
            if !self.seen.insert(Arc::as_ptr(child)) {
                continue;
            }
            let counterpart = published.child(&step);
            if child
                .origin
                .field
                .is_some_and(|id| !graph[id].is_embedded && !graph[id].is_exported())
            {
                *self.ignore_unexported_fields.get_or_insert(true) &= counterpart.is_none();
            }
            let Some(counterpart) = counterpart else { continue };
            if !is_root && child.origin.named.is_some_and(|id| derive::is_object_meta(graph, id)) {
                *self.embedded_object_meta.get_or_insert(false) |=
                    !counterpart.properties.is_empty();
            }
            self.describe(counterpart, child);
            self.children(graph, counterpart, child, false);
        }
    }
}
