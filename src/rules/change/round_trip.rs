//! Fields that are lost between two versions of a CRD that has no conversion webhook.

use super::catalog::kinds::VERSIONS_DIVERGE;
use crate::finding::wording::{count, list};
use crate::finding::{Audience, Finding, Impact, Site};
use crate::schema::{Additional, Change, ChangeKind, Crd, FieldPath, Keyword, Schema, Step, Version, compare};

const SHOWN_FIELDS: usize = 5;

/// What does not survive the trip from a served version to the storage version and back.
#[derive(Debug, Default)]
pub struct Losses {
    /// Fields that only the served version has.
    pub unstored: Vec<FieldPath>,
    /// Fields that only the storage version has, which an update through the other erases.
    pub erased: Vec<FieldPath>,
    /// Fields that have another type in each.
    pub retyped: Vec<FieldPath>,
}

impl Losses {
    /// None where a webhook converts, nothing is pruned, or a version has no schema.
    pub fn between(crd: &Crd, served: &Version, storage: &Version) -> Self {
        let mut losses = Self::default();
        let (Some(served), Some(storage)) = (&served.schema, &storage.schema) else { return losses };
        if crd.converts_by_webhook() || crd.preserve_unknown_fields {
            return losses;
        }
        for change in compare(served, storage) {
            if is_pruned_by_new(&change) {
                losses.unstored.push(change.path);
            } else if is_pruned_by_old(&change) {
                losses.erased.push(change.path);
            } else if change.kind == ChangeKind::Keyword(Keyword::Type) {
                losses.retyped.push(change.path);
            }
        }
        losses
    }

    pub fn paths(&self) -> impl Iterator<Item = &FieldPath> {
        self.unstored.iter().chain(&self.erased).chain(&self.retyped)
    }

    /// One line for each way in which fields are lost.
    pub fn notes(&self) -> Vec<String> {
        let fates = [
            (&self.unstored, "never stored"),
            (&self.erased, "erased by an update through it"),
            (&self.retyped, "stored with another type"),
        ];
        let met = fates.into_iter().filter(|(paths, _)| !paths.is_empty());
        met.map(|(paths, fate)| format!("{fate}: {}", list(paths, SHOWN_FIELDS))).collect()
    }
}

/// The losses that `new` has and `old` did not.
pub(super) fn introduced(old: &Crd, new: &Crd) -> Vec<Finding> {
    let Some(storage) = new.storage_version() else { return Vec::new() };
    let others = new.versions.iter().filter(|version| version.served && !version.storage);
    others.filter_map(|served| diverged(old, new, served, storage)).collect()
}

fn diverged(old: &Crd, new: &Crd, served: &Version, storage: &Version) -> Option<Finding> {
    let mut losses = Losses::between(new, served, storage);
    losses.paths().next()?;
    let (old_served, old_storage) = (old.version(&served.name), old.version(&storage.name));
    let known = match (old_served.filter(|version| version.served || version.storage), old_storage) {
        (Some(served), Some(storage)) => Losses::between(old, served, storage),
        _ => Losses::default(),
    };
    // A field that a version had and lost is already reported as removed.
    let had = |version: Option<&Version>, path: &FieldPath| {
        version.and_then(|version| version.schema.as_ref()?.at(&path.0)).is_some()
    };
    losses.unstored.retain(|path| !known.unstored.contains(path) && !had(old_storage, path));
    losses.erased.retain(|path| !known.erased.contains(path) && !had(old_served, path));
    losses.retyped.retain(|path| !known.retyped.contains(path));

    let first = losses.paths().next()?;
    let place = [served, storage].into_iter().find_map(|version| version.schema.as_ref()?.at(&first.0));
    let (kind, lost) = (&new.names.kind, count(losses.paths().count(), "field"));
    let message = format!("{kind} {} now loses {lost}, as nothing converts it to {}", served.name, storage.name);
    let mut finding = Finding::new(&VERSIONS_DIVERGE, message)
        .impact(Impact::Risky)
        .affects(&[Audience::StoredObjects, Audience::Requests])
        .cause(Site::version(new, &served.name).to_string())
        .at(place.map_or(&served.places.span, |node| &node.origin.span), "")
        .remedy("give both versions the same fields, or add a conversion webhook");
    finding.sites = losses.paths().map(|path| Site::field(new, &served.name, path)).collect();
    finding.notes = losses.notes();
    Some(finding)
}

/// Whether the change is a field of the new side that the old side drops.
pub fn is_pruned_by_old(change: &Change) -> bool {
    change.kind == ChangeKind::PropertyAdded && !is_object_meta(change) && !keeps_unknown(&change.old)
}

/// Whether the change is a field of the old side that the new side drops.
pub fn is_pruned_by_new(change: &Change) -> bool {
    change.kind == ChangeKind::PropertyRemoved && !is_object_meta(change) && !keeps_unknown(&change.new)
}

/// Whether the property is one that the server keeps of a resource, whatever the schema says.
pub(super) fn is_object_meta(change: &Change) -> bool {
    let is_meta = |step: &Step| matches!(step, Step::Property(name) if matches!(name.as_str(), "apiVersion" | "kind" | "metadata"));
    let is_embedded = change.old.embedded_resource && change.new.embedded_resource;
    change.path.0.first().is_some_and(is_meta) || (is_embedded && change.path.0.last().is_some_and(is_meta))
}

/// Whether the node keeps properties that it does not name.
pub(super) fn keeps_unknown(node: &Schema) -> bool {
    node.preserves_unknown_fields()
        || matches!(node.additional_properties, Some(Additional::Schema(_) | Additional::Allowed(true)))
}
