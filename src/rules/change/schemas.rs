//! Reads the comparison of two schemas as the changes of a release.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Found, keeping, verdict};
use crate::rules::finding::{Findings, Site};
use crate::schema::{self, Change, ChangeKind, Crd, FieldPath, Keyword, Schema, Type};
use crate::server::witness::Finder;

/// The schema of one version of one kind, on both sides.
#[derive(Clone, Debug)]
pub struct Roots<'a> {
    /// The old and the new CRD; `None` for an OpenAPI document, or the tags of a native type.
    pub crds: Option<(&'a Crd, &'a Crd)>,
    pub version: &'a str,
    pub old: Arc<Schema>,
    pub new: Arc<Schema>,
}

/// One change to a schema, with all that deciding it may need.
#[derive(Clone, Debug)]
pub struct Case<'a> {
    pub roots: Roots<'a>,
    pub change: Change,
    /// `None` where no request could show the change, as for a version that is not served.
    pub finder: Option<Arc<Finder<'a>>>,
}

impl<'a> Roots<'a> {
    /// Every change, decided. `site` is where the roots are; what cannot be compared goes to `gaps`.
    pub fn changes(&self, site: &Site, gaps: &mut Findings) -> Vec<Found<'a>> {
        let mut changes = Vec::new();
        collect(&FieldPath::default(), &self.old, &self.new, &mut changes);
        let finder =
            self.crds.and_then(|(old, new)| Finder::new(old, new, self.version)).map(Arc::new);
        changes.retain(|change| {
            let ChangeKind::Unchecked(gap) = &change.kind else { return true };
            gaps.gap(gap);
            false
        });
        let decide = |change: Change| {
            let site = Site { path: Some(change.path.to_string()), ..site.clone() };
            let case = Case { roots: self.clone(), change, finder: finder.clone() };
            let findings = verdict::judge(&case).into_iter();
            findings.map(move |finding| Found::in_schema(finding.site(site.clone()), case.clone()))
        };
        changes.into_par_iter().flat_map_iter(decide).collect()
    }
}

/// The changes at and below `path`, also where the comparison stops but the values carry over.
fn collect(path: &FieldPath, old: &Arc<Schema>, new: &Arc<Schema>, changes: &mut Vec<Change>) {
    for mut change in schema::compare(old, new) {
        change.path.0.splice(0..0, path.0.iter().cloned());
        match (&change.kind, change.property()) {
            (ChangeKind::PropertyAdded, (_, Some(node))) if keeping::is_object_meta(&change) => {
                collect(&change.path, &bare(node), node, changes);
            }
            (ChangeKind::PropertyRemoved, (Some(node), _)) if keeping::is_object_meta(&change) => {
                collect(&change.path, node, &bare(node), changes);
            }
            (ChangeKind::Keyword(Keyword::Type), _) if types_overlap(&change.old, &change.new) => {
                let (path, new) = (change.path.clone(), Arc::clone(&change.new));
                let retyped = Schema {
                    ty: new.ty.clone(),
                    int_or_string: new.int_or_string,
                    ..Schema::clone(&change.old)
                };
                changes.push(change);
                collect(&path, &Arc::new(retyped), &new, changes);
            }
            _ => changes.push(change),
        }
    }
}

/// What the server knows of an object's metadata without being told.
fn bare(node: &Schema) -> Arc<Schema> {
    Arc::new(Schema {
        ty: node.ty.clone(),
        description: node.description.clone(),
        ..Schema::default()
    })
}

/// Whether the new type holds what the old one was meant to, so that its constraints still matter.
fn types_overlap(old: &Schema, new: &Schema) -> bool {
    let is_untyped_struct = |node: &Schema| node.ty.is_none() && !node.properties.is_empty();
    (old.is(&Type::Integer) && new.is(&Type::Number))
        || (new.int_or_string
            && (old.is(&Type::Integer) || old.is(&Type::String) || old.int_or_string))
        || (is_untyped_struct(old) && new.is(&Type::Object))
        || (is_untyped_struct(new) && old.is(&Type::Object))
}
