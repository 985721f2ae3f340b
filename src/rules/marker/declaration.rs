//! A package, type or field, as the rules of this group see it.

use std::fmt::Display;
use std::sync::Arc;

use crate::base::source::Span;
use crate::base::wording::clip;
use crate::go::graph::{Comments, Package};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::Target;
use crate::rules::finding::{Finding, Rule};
use crate::rules::usage::{Owner, Usage};
use crate::schema::Schema;

pub struct Declaration<'a> {
    pub usage: &'a Usage<'a>,
    pub owner: Owner,
    pub markers: &'a [Marker],
    /// A package has none of its own.
    pub comments: Option<&'a Comments>,
}

impl<'a> Declaration<'a> {
    pub fn new(usage: &'a Usage<'a>, owner: Owner) -> Self {
        let (markers, comments) = match owner {
            Owner::Package(id) => (&usage.graph[id].markers, None),
            Owner::Type(id) => (&usage.graph[id].comments.markers, Some(&usage.graph[id].comments)),
            Owner::Field(id) => {
                (&usage.graph[id].comments.markers, Some(&usage.graph[id].comments))
            }
        };
        Self { usage, owner, markers, comments }
    }

    pub fn target(&self) -> Target {
        match self.owner {
            Owner::Package(_) => Target::Package,
            Owner::Type(_) => Target::Type,
            Owner::Field(_) => Target::Field,
        }
    }

    pub fn is_in_crd(&self) -> bool {
        self.usage.is_in_crd(self.owner)
    }

    /// Whether the marker is addressed to controller-gen. Other generators read `+optional`,
    /// `+default` and the like by rules of their own.
    pub fn is_for_controller_gen(&self, marker: &Marker) -> bool {
        marker.text.starts_with("kubebuilder:") || self.is_in_crd()
    }

    pub fn package(&self) -> &'a Package {
        let graph = self.usage.graph;
        match self.owner {
            Owner::Package(id) => &graph[id],
            Owner::Type(id) => graph.package_of(id),
            Owner::Field(id) => graph.package_of(graph[id].owner),
        }
    }

    /// The name in the declaration of a type or field.
    pub fn span(&self) -> Option<&'a Span> {
        match self.owner {
            Owner::Package(_) => None,
            Owner::Type(id) => Some(&self.usage.graph[id].span),
            Owner::Field(id) => Some(&self.usage.graph[id].span),
        }
    }

    pub fn schema(&self) -> Option<Arc<Schema>> {
        match self.owner {
            Owner::Package(_) => None,
            Owner::Type(id) => Some(self.usage.deriver.of_type(id)),
            Owner::Field(id) => Some(self.usage.property(id).0),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        match self.owner {
            Owner::Package(id) => format!("package {}", self.usage.graph[id].name),
            other => self.usage.subject(other).to_string(),
        }
    }

    /// A finding that reads "Type.Field has `+marker`, which `predicate`".
    pub fn finding(&self, rule: &'static Rule, marker: &Span, predicate: impl Display) -> Finding {
        let message = format!("{} has {}, which {predicate}", self.name(), quoted(marker.text()));
        self.usage
            .about(self.owner, Finding::new(rule, message).at(marker, "").detail(marker.text()))
    }
}

/// A marker as messages show it.
pub fn quoted(text: &str) -> String {
    let text = clip(text, 70);
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}
