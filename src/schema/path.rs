//! The path from the root of a schema to one of its nodes.

use std::fmt;
use std::sync::Arc;

use super::{Name, Schema};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Property(Name),
    Items,
    Values,
}

/// Shown as `.spec.items[].weights{}`; the root is `.`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldPath(pub Vec<Step>);

impl FieldPath {
    pub fn with(&self, step: Step) -> Self {
        Self(self.0.iter().cloned().chain([step]).collect())
    }

    pub fn property(&self, name: &str) -> Self {
        self.with(Step::Property(name.into()))
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_root() {
            return formatter.write_str(".");
        }
        self.0.iter().try_for_each(|step| match step {
            Step::Property(name) => write!(formatter, ".{name}"),
            Step::Items => formatter.write_str("[]"),
            Step::Values => formatter.write_str("{}"),
        })
    }
}

impl Schema {
    pub fn child(&self, step: &Step) -> Option<&Arc<Schema>> {
        match step {
            Step::Property(name) => self.properties.get(name),
            Step::Items => self.items.as_ref(),
            Step::Values => self.values(),
        }
    }

    /// Properties, items and map values; not the branches of junctors.
    pub fn children(&self) -> impl Iterator<Item = (Step, &Arc<Schema>)> {
        let properties =
            self.properties.iter().map(|(name, child)| (Step::Property(name.clone()), child));
        properties
            .chain(self.items.iter().map(|items| (Step::Items, items)))
            .chain(self.values().map(|values| (Step::Values, values)))
    }

    pub fn at(&self, steps: &[Step]) -> Option<&Schema> {
        steps.iter().try_fold(self, |node, step| node.child(step).map(Arc::as_ref))
    }

    /// Visits this node and all below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&FieldPath, &'a Schema)) {
        self.walk_from(&mut FieldPath::default(), visit);
    }

    fn walk_from<'a>(
        &'a self,
        path: &mut FieldPath,
        visit: &mut impl FnMut(&FieldPath, &'a Schema),
    ) {
        visit(path, self);
        for (step, child) in self.children() {
            path.0.push(step);
            child.walk_from(path, visit);
            path.0.pop();
        }
    }
}
