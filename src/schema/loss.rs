//! Fields that pruning drops: between two schemas, and between the versions of one CRD.

use super::{
    Additional, Change, ChangeKind, Crd, FieldPath, HEADER_FIELDS, Schema, Step, Version, compare,
};

/// What is lost on the way between a served version and the storage version, when nothing converts.
pub struct Loss<'c> {
    pub served: &'c Version,
    pub storage: &'c Version,
    /// Only the served version has these, so they are never stored.
    pub unstored: Vec<FieldPath>,
    /// Only the storage version has these, so an update through the served one erases them.
    pub erased: Vec<FieldPath>,
}

impl Crd {
    /// One for each served version that loses a field.
    pub fn losses(&self) -> Vec<Loss<'_>> {
        if self.converts_by_webhook() || self.preserve_unknown_fields {
            return Vec::new();
        }
        let Some(storage) = self.storage_version() else { return Vec::new() };
        let others = self.versions.iter().filter(|version| version.served && !version.storage);
        others.filter_map(|served| Loss::between(served, storage)).collect()
    }
}

impl<'c> Loss<'c> {
    fn between(served: &'c Version, storage: &'c Version) -> Option<Self> {
        let changes = compare(served.schema.as_ref()?, storage.schema.as_ref()?);
        let paths = |is_lost: fn(&Change) -> bool| -> Vec<FieldPath> {
            changes
                .iter()
                .filter(|change| is_lost(change))
                .map(|change| change.path.clone())
                .collect()
        };
        let (unstored, erased) = (paths(Change::is_pruned_by_new), paths(Change::is_pruned_by_old));
        if unstored.is_empty() && erased.is_empty() {
            return None;
        }
        Some(Self { served, storage, unstored, erased })
    }
}

impl Change {
    /// Whether this is a field of the new side that the old side drops.
    pub fn is_pruned_by_old(&self) -> bool {
        self.kind == ChangeKind::PropertyAdded && prunes(&self.old, &self.path)
    }

    /// Whether this is a field of the old side that the new side drops.
    pub fn is_pruned_by_new(&self) -> bool {
        self.kind == ChangeKind::PropertyRemoved && prunes(&self.new, &self.path)
    }
}

/// Whether `parent` drops the undeclared field at `path`.
fn prunes(parent: &Schema, path: &FieldPath) -> bool {
    let is_always_kept = |step: &Step| matches!(step, Step::Property(name) if HEADER_FIELDS.contains(&name.as_str()));
    let is_of_root = path.0.first().is_some_and(is_always_kept);
    let is_of_embedded = parent.embedded_resource && path.0.last().is_some_and(is_always_kept);
    let is_map = matches!(
        parent.additional_properties,
        Some(Additional::Schema(_) | Additional::Allowed(true))
    );
    !is_of_root && !is_of_embedded && !is_map && !parent.preserves_unknown_fields()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::schema;

    #[test]
    fn an_undeclared_field_is_pruned_unless_something_keeps_it() {
        let whole =
            schema("{properties: {metadata: {}, spec: {properties: {kind: {}, size: {}}}}}");
        let pruned = |spec: &str| -> Vec<String> {
            let changes = compare(&whole, &schema(&format!("{{properties: {{spec: {spec}}}}}")));
            changes
                .iter()
                .filter(|change| change.is_pruned_by_new())
                .map(|change| change.path.to_string())
                .collect()
        };
        assert_eq!(pruned("{}"), [".spec.kind", ".spec.size"]);
        assert_eq!(pruned("{x-kubernetes-embedded-resource: true}"), [".spec.size"]);
        assert_eq!(pruned("{x-kubernetes-preserve-unknown-fields: true}"), [""; 0]);
        assert_eq!(pruned("{additionalProperties: {}}"), [""; 0]);
    }
}
