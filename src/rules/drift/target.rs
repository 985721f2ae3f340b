//! Reads the comparison of a published schema with its derived one as drift.

use std::sync::Arc;

use super::{fields, keywords};
use crate::finding::{Finding, Findings, GoSubject, Site};
use crate::graph::TypeGraph;
use crate::schema::{self, Change, ChangeKind, Schema, Step};
use crate::source::Span;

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
        for change in schema::compare(self.published, self.derived) {
            // No marker constrains a root's metadata, so what a CRD says there was added on purpose.
            if self.site.crd.is_some()
                && matches!(change.path.0.first(), Some(Step::Property(name)) if name == "metadata")
            {
                continue;
            }
            let finding = match &change.kind {
                ChangeKind::PropertyAdded => fields::missing(self, &change),
                ChangeKind::PropertyRemoved => Some(fields::stale(self, &change)),
                ChangeKind::NowRequired | ChangeKind::NowOptional => Some(fields::requiredness(self, &change)),
                ChangeKind::Keyword(keyword) => keywords::differs(self, &change, *keyword),
                ChangeKind::Unseen(gap) => {
                    out.gap(gap);
                    None
                }
            };
            if let Some(finding) = finding {
                out.add(finding.site(Site { path: Some(change.path.to_string()), ..self.site.clone() }));
            }
        }
    }

    pub fn subject(&self, change: &Change) -> Option<GoSubject> {
        GoSubject::at(self.graph, self.derived, &change.path)
    }

    /// What a message calls the changed node: its Go field, then the steps into that field's value.
    pub fn name(&self, change: &Change) -> String {
        match self.subject(change) {
            Some(subject) => format!("{subject}{}", inner_steps(change)),
            None => change.path.to_string(),
        }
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
        let note = format!("the type comes from {} {}", dependency.path, version.unwrap_or("(vendored)"));
        finding.at(published.0, published.1).at(go.0, go.1).note(note).remedy(self.remedy)
    }
}

/// The `[]` and `{}` that end the path.
pub fn inner_steps(change: &Change) -> String {
    let inner = change.path.0.iter().rev().map_while(|step| match step {
        Step::Property(_) => None,
        Step::Items => Some("[]"),
        Step::Values => Some("{}"),
    });
    inner.collect::<Vec<_>>().into_iter().rev().collect()
}
