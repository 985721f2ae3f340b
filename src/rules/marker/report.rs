//! How the rules of this group word a finding about a declaration.

use std::fmt::Display;

use crate::api::view::{Declaration, Owner};
use crate::base::source::Span;
use crate::base::wording::clip;
use crate::go::markers::Marker;
use crate::rules::finding::{Finding, Rule};

impl Declaration<'_> {
    /// Whether the marker is addressed to controller-gen. Other generators read `+optional`,
    /// `+default` and the like by rules of their own.
    pub(super) fn is_for_controller_gen(self, marker: &Marker) -> bool {
        marker.text.starts_with("kubebuilder:") || self.is_in_crd()
    }

    /// What messages call it.
    pub(super) fn name(self) -> String {
        match self.owner {
            Owner::Package(_) => format!("package {}", self.package().name),
            Owner::Type(_) | Owner::Field(_) => self.subject().to_string(),
        }
    }

    /// A finding that reads "Type.Field has `+marker`, which `predicate`".
    pub(super) fn finding(
        self,
        rule: &'static Rule,
        marker: &Span,
        predicate: impl Display,
    ) -> Finding {
        let message = format!("{} has {}, which {predicate}", self.name(), quoted(marker.text()));
        Finding::new(rule, message).at(marker, "").detail(marker.text()).about(self)
    }
}

/// A marker as messages show it.
pub fn quoted(text: &str) -> String {
    let text = clip(text, 70);
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}
