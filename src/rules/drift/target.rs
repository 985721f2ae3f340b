//! Reads the comparison of a published schema with its derived one as drift.

use std::sync::Arc;

use super::{fields, keywords};
use crate::base::source::Span;
use crate::go::graph::{GoSubject, TypeGraph};
use crate::rules::finding::{Finding, Findings, Site};
use crate::schema::derive::is_object_meta;
use crate::schema::{self, Change, ChangeKind, FieldPath, Keyword, Schema, Step};

/// In each change, `old` is the published node and `new` the one from Go.
pub struct Target<'a> {
    pub graph: &'a TypeGraph,
    /// Where the root is; each finding adds its path.
    pub site: Site,
    /// What to call the published side, such as "CRD".
    pub noun: &'static str,
    pub remedy: &'static str,
    pub published: &'a Arc<Schema>,
    pub derived: &'a Arc<Schema>,
}

impl Target<'_> {
    pub fn report(&self, out: &mut Findings) {
        let mut undescribed: Option<FieldPath> = None;
        let mut open: Option<FieldPath> = None;
        for mut change in schema::compare(self.published, self.derived) {
            let is_below = |root: &Option<FieldPath>| {
                root.as_ref().is_some_and(|root| change.path.0.starts_with(&root.0))
            };
            let is_description = change.kind == ChangeKind::Keyword(Keyword::Description);
            if is_below(&open)
                || (is_description && is_below(&undescribed))
                || self.is_root_metadata(&change)
            {
                continue;
            }
            let finding = match &change.kind {
                ChangeKind::Keyword(_) if keywords::is_left_open(&change) => {
                    open = Some(change.path.clone());
                    keywords::differs(self, &change, Keyword::PreserveUnknownFields)
                }
                ChangeKind::PropertyAdded if keywords::is_left_open(&change) => {
                    change.path.0.pop();
                    open = Some(change.path.clone());
                    keywords::differs(self, &change, Keyword::PreserveUnknownFields)
                }
                ChangeKind::Keyword(_)
                    if is_description && keywords::differs_in_blank_lines(&change) =>
                {
                    None
                }
                ChangeKind::Keyword(_) if self.is_in_nested_metadata(&change) => None,
                ChangeKind::Keyword(_) if is_description && keywords::is_stripped(&change) => {
                    undescribed = Some(change.path.clone());
                    keywords::differs(self, &change, Keyword::Description)
                }
                ChangeKind::PropertyAdded if self.is_trimmed_metadata(&change) => None,
                ChangeKind::PropertyAdded => fields::missing(self, &change),
                ChangeKind::PropertyRemoved => Some(fields::stale(self, &change)),
                ChangeKind::NowRequired | ChangeKind::NowOptional => {
                    Some(fields::requiredness(self, &change))
                }
                ChangeKind::Keyword(keyword) => keywords::differs(self, &change, *keyword),
                ChangeKind::Unseen(gap) => {
                    out.gap(gap);
                    None
                }
            };
            if let Some(finding) = finding {
                out.add(
                    finding.site(Site { path: Some(change.path.to_string()), ..self.site.clone() }),
                );
            }
        }
    }

    pub fn subject(&self, change: &Change) -> Option<GoSubject> {
        self.derived.go_subject_at(self.graph, &change.path)
    }

    /// No marker constrains a root's metadata, so what a CRD says there was added on purpose.
    fn is_root_metadata(&self, change: &Change) -> bool {
        self.site.crd.is_some()
            && matches!(change.path.0.first(), Some(Step::Property(name)) if name == "metadata")
    }

    /// controller-gen writes all of a nested `ObjectMeta`'s fields or none, so a part of them was chosen on purpose.
    fn is_trimmed_metadata(&self, change: &Change) -> bool {
        self.is_metadata(&change.new) && !change.old.properties.is_empty()
    }

    /// No marker reaches the fields of a nested `ObjectMeta` either.
    fn is_in_nested_metadata(&self, change: &Change) -> bool {
        let steps = &change.path.0;
        (0..steps.len()).any(|length| {
            self.derived.at(&steps[..length]).is_some_and(|node| self.is_metadata(node))
        })
    }

    fn is_metadata(&self, derived: &Schema) -> bool {
        self.site.crd.is_some()
            && derived.origin.named.is_some_and(|id| is_object_meta(self.graph, id))
    }

    /// What a message calls the changed node: its Go field, then the steps into that field's value.
    pub fn name(&self, change: &Change) -> String {
        match self.subject(change) {
            Some(subject) => format!("{subject}{}", self.inner_steps(change)),
            None => change.path.to_string(),
        }
    }

    /// The path from the nearest Go field to the changed node, such as `[]`; empty for the field itself.
    pub fn inner_steps(&self, change: &Change) -> String {
        let steps = &change.path.0;
        let is_field = |length: &usize| {
            self.derived.at(&steps[..*length]).is_some_and(|node| node.origin.field.is_some())
        };
        let inner =
            FieldPath(steps[(0..=steps.len()).rev().find(is_field).unwrap_or(0)..].to_vec());
        if inner.is_root() { String::new() } else { inner.to_string() }
    }

    /// Gives `finding` its two places. The Go line comes first, unless it is not the user's to edit.
    pub fn locate(&self, finding: Finding, go: (&Span, &str), published: (&Span, &str)) -> Finding {
        let package = finding.go.as_ref().map(|subject| subject.package.as_str());
        let mut packages = self.graph.packages().map(|(_, package)| package);
        let dependency = packages.find(|each| each.is_dependency && Some(&*each.path) == package);
        let Some(dependency) = dependency else {
            return finding.at(go.0, go.1).at(published.0, published.1).remedy(self.remedy);
        };
        let version = dependency.module.as_ref().and_then(|module| module.version.as_deref());
        let note =
            format!("the type comes from {} {}", dependency.path, version.unwrap_or("(vendored)"));
        // No marker can constrain an imported type, so this is what projects patch in.
        let waive =
            "; or, if you patch them on purpose, accept that with `crdcheck init --waive-drift`";
        let remedy = format!("{}{}", self.remedy, if self.site.crd.is_some() { waive } else { "" });
        finding.at(published.0, published.1).at(go.0, go.1).note(note).remedy(remedy)
    }
}
