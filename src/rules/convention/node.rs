//! The nodes of published CRDs that have no Go types among the inputs.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::rules::finding::{Finding, Rule, Site};
use crate::schema::{Crd, FieldPath, HEADER_FIELDS, Name, Schema, Step, Version};

/// The first path of each property in a CRD, by its name and description.
type FirstPaths = RefCell<FxHashMap<(Name, Arc<str>), String>>;

pub struct Node<'a> {
    pub crd: &'a Crd,
    pub version: &'a Version,
    pub path: &'a FieldPath,
    pub schema: &'a Schema,
    /// The nearest property at or above this node, which is what a Go field would be.
    property: Option<(&'a Name, &'a Schema)>,
    first_paths: &'a FirstPaths,
}

/// Visits each node whose keywords are all known, apart from the standard fields of the root.
pub fn for_each_node(crd: &Crd, visit: &mut impl FnMut(&Node<'_>)) {
    let first_paths = &FirstPaths::default();
    for (version, schema) in crd.schemas() {
        let (path, schema) = (&FieldPath::default(), &schema.effective());
        Node { crd, version, path, schema, property: None, first_paths }.descend(visit);
    }
}

impl Node<'_> {
    fn descend(&self, visit: &mut impl FnMut(&Node<'_>)) {
        if self.schema.gap.is_none() && self.schema.unknown.is_empty() {
            visit(self);
        }
        for (step, child) in self.schema.children() {
            let (path, schema) = (&self.path.with(step.clone()), &*child.effective());
            let property = match &step {
                Step::Property(name) if self.path.is_root() && is_standard(name) => continue,
                Step::Property(name) => Some((name, schema)),
                _ => self.property,
            };
            Node { path, schema, property, ..*self }.descend(visit);
        }
    }

    /// The node's name, if it is a property.
    pub fn name(&self) -> Option<&str> {
        if let Some(Step::Property(name)) = self.path.0.last() { Some(name) } else { None }
    }

    /// A property that recurs with one description came from one Go field, and gives one finding.
    pub fn finding(&self, rule: &'static Rule, predicate: impl fmt::Display) -> Finding {
        let mut path = self.path.to_string();
        let subject =
            if self.path.is_root() { self.crd.names.kind.clone() } else { format!("`{path}`") };
        if let Some((name, Schema { description: Some(description), .. })) = self.property {
            let key = (name.clone(), Arc::clone(description));
            path = self.first_paths.borrow_mut().entry(key).or_insert(path).clone();
        }
        Finding::new(rule, format!("{subject} {predicate}"))
            .at(self.schema.origin.span.or(&self.version.places.span), "")
            .site(Site::field(self.crd, &self.version.name, self.path))
            .cause(format!("{} {path}", self.crd.name))
    }
}

fn is_standard(name: &str) -> bool {
    HEADER_FIELDS.contains(&name)
}
