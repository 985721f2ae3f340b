//! What the server keeps of an object without a schema naming it.

use crate::schema::{Additional, Change, HEADER_FIELDS, Schema, Step};

/// Whether the property is one that the server keeps of a resource, whatever the schema says.
pub fn is_object_meta(change: &Change) -> bool {
    let is_meta = |step: &Step| matches!(step, Step::Property(name) if HEADER_FIELDS.contains(&name.as_str()));
    let is_embedded = change.old.embedded_resource && change.new.embedded_resource;
    change.path.0.first().is_some_and(is_meta)
        || (is_embedded && change.path.0.last().is_some_and(is_meta))
}

/// Whether the node keeps properties that it does not name.
pub fn keeps_unknown(node: &Schema) -> bool {
    node.preserves_unknown_fields()
        || matches!(
            node.additional_properties,
            Some(Additional::Schema(_) | Additional::Allowed(true))
        )
}
