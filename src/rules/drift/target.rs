//! Reads the comparison of a published schema with its derived one as drift.

use std::sync::Arc;

use super::difference::{Difference, Differences};
use super::{fields, keywords};
use crate::base::source::Span;
use crate::go::graph::{GoSubject, Package, TypeGraph};
use crate::rules::finding::{Finding, Harm, Location, Site};
use crate::schema::derive::is_object_meta;
use crate::schema::{self, Change, ChangeKind, FieldPath, HEADER_FIELDS, Keyword, Schema, Step};

/// In each change, `old` is the published node and `new` the one from Go.
pub struct Target<'a> {
    pub graph: &'a TypeGraph,
    /// Where the root is; each finding adds its path.
    pub site: Site,
    pub file: Published,
    pub published: &'a Arc<Schema>,
    pub derived: &'a Arc<Schema>,
}

/// What holds the published schema.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Published {
    Crd,
    OpenApi,
}

impl Published {
    pub const fn noun(self) -> &'static str {
        match self {
            Self::Crd => "CRD",
            Self::OpenApi => "OpenAPI document",
        }
    }
}

/// The subtrees that one finding already speaks for. Changes come parents first, so the latest
/// of each is enough.
#[derive(Default)]
struct Covered {
    whole: Option<FieldPath>,
    descriptions: Option<FieldPath>,
}

impl Covered {
    fn includes(&self, change: &Change) -> bool {
        let is_below = |root: &Option<FieldPath>| {
            root.as_ref().is_some_and(|root| change.path.0.starts_with(&root.0))
        };
        is_below(&self.whole) || (is_description(change) && is_below(&self.descriptions))
    }
}

fn is_description(change: &Change) -> bool {
    change.kind == ChangeKind::Keyword(Keyword::Description)
}

impl Target<'_> {
    pub fn compare(&self, out: &mut Differences) {
        let mut covered = Covered::default();
        for mut change in schema::compare(self.published, self.derived) {
            if covered.includes(&change) || self.is_no_drift(&change) {
                continue;
            }
            if let ChangeKind::Unchecked(gap) = &change.kind {
                out.gap(gap);
                continue;
            }
            let empties_object = self.is_crd() && fields::is_emptied(&change);
            let Some(mut finding) = self.finding(&mut change, &mut covered) else { continue };
            // The server does not read an OpenAPI document; it only publishes one.
            if !self.is_crd() {
                finding = finding.harm(Harm::Text);
            }
            let is_addition = finding.values.as_ref().is_some_and(|values| values.1.is_null());
            let site = Site { path: Some(change.path.to_string()), ..self.site.clone() };
            out.add(Difference {
                is_in_dependency: self.dependency_of(&finding).is_some(),
                // A field that Go lacks may just have been removed from the dependency.
                is_addition: is_addition && change.kind != ChangeKind::PropertyRemoved,
                empties_object,
                finding: finding.site(site),
            });
        }
    }

    /// Moves `change` up to the object, where the finding is about all of that.
    fn finding(&self, change: &mut Change, covered: &mut Covered) -> Option<Finding> {
        match change.kind {
            ChangeKind::Keyword(_) | ChangeKind::PropertyAdded
                if keywords::is_left_open(change) =>
            {
                if change.kind == ChangeKind::PropertyAdded {
                    change.path.0.pop();
                }
                covered.whole = Some(change.path.clone());
                keywords::differs(self, change, Keyword::PreserveUnknownFields)
            }
            ChangeKind::Keyword(Keyword::Description) if keywords::is_stripped(change) => {
                covered.descriptions = Some(change.path.clone());
                keywords::differs(self, change, Keyword::Description)
            }
            ChangeKind::Keyword(keyword) => keywords::differs(self, change, keyword),
            ChangeKind::PropertyAdded if self.is_crd() && fields::is_emptied(change) => {
                change.path.0.pop();
                covered.whole = Some(change.path.clone());
                Some(fields::emptied(self, change))
            }
            ChangeKind::PropertyAdded => fields::missing(self, change),
            ChangeKind::PropertyRemoved => Some(fields::stale(self, change)),
            ChangeKind::NowRequired | ChangeKind::NowOptional => {
                Some(fields::requiredness(self, change))
            }
            ChangeKind::Unchecked(_) => None,
        }
    }

    /// Differences that change nothing, or that no marker could have made.
    fn is_no_drift(&self, change: &Change) -> bool {
        if self.is_root_metadata(change) || self.is_undeclared_header(change) {
            return true;
        }
        match change.kind {
            _ if keywords::is_left_open(change) => false,
            ChangeKind::Keyword(_) => {
                (is_description(change) && keywords::differs_in_blank_lines(change))
                    || self.is_in_nested_metadata(change)
            }
            ChangeKind::PropertyAdded => self.is_trimmed_metadata(change),
            _ => false,
        }
    }

    /// The server keeps `apiVersion`, `kind` and `metadata` of a resource, declared or not.
    fn is_undeclared_header(&self, change: &Change) -> bool {
        let Some((Step::Property(name), parent)) = change.path.0.split_last() else { return false };
        self.is_crd()
            && change.kind == ChangeKind::PropertyAdded
            && (parent.is_empty() || change.old.embedded_resource)
            && HEADER_FIELDS.contains(&name.as_str())
    }

    pub fn is_crd(&self) -> bool {
        self.file == Published::Crd
    }

    pub fn noun(&self) -> &'static str {
        self.file.noun()
    }

    pub fn subject(&self, change: &Change) -> Option<GoSubject> {
        self.derived.go_subject_at(self.graph, &change.path)
    }

    /// No marker constrains a root's metadata, so what a CRD says there was added on purpose.
    fn is_root_metadata(&self, change: &Change) -> bool {
        self.is_crd()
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
        self.is_crd() && derived.origin.named.is_some_and(|id| is_object_meta(self.graph, id))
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
        let field_depth = (0..=steps.len()).rev().find(is_field).unwrap_or(0);
        let inner = FieldPath(steps[field_depth..].to_vec());
        if inner.is_root() { String::new() } else { inner.to_string() }
    }

    /// Gives `finding` its two places. The Go line comes first, unless it is not the user's to edit.
    pub fn locate(&self, finding: Finding, go: Location, published: Location) -> Finding {
        let Some(dependency) = self.dependency_of(&finding) else {
            return finding.at(&go.span, go.label).at(&published.span, published.label);
        };
        let version = dependency.module.as_ref().and_then(|module| module.version.as_deref());
        let note =
            format!("the type comes from {} {}", dependency.path, version.unwrap_or("(vendored)"));
        finding.at(&published.span, published.label).at(&go.span, go.label).note(note)
    }

    fn dependency_of(&self, finding: &Finding) -> Option<&Package> {
        let path = &finding.go.as_ref()?.package;
        let mut packages = self.graph.packages().map(|(_, package)| package);
        packages.find(|package| package.is_dependency && *package.path == **path)
    }
}

pub fn location(span: &Span, label: impl Into<String>) -> Location {
    Location { span: span.clone(), label: label.into() }
}
