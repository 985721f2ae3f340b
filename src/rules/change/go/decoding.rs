//! Whether a field's new Go type reads the JSON that its old one wrote.

use std::sync::Arc;

use super::pair::Pair;
use crate::api::revision::types::{GoType, Shape, TypeUse};
use crate::base::limits;
use crate::go::graph::Basic;
use crate::schema::{Schema, Step};

/// The gravest is last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Decoding {
    /// The new type holds every value that the old one did.
    Lossless,
    /// The JSON has the same form, but the new type refuses or cuts some values.
    Stricter,
    OtherJson,
}

impl<'a> Pair<'a, '_> {
    /// `schemas` are those of the old and the new value.
    pub fn decoding(
        &self,
        mut old: TypeUse<'a>,
        mut new: TypeUse<'a>,
        schemas: &[Arc<Schema>; 2],
    ) -> Decoding {
        let mut of_containers = Decoding::Lossless;
        let mut steps = Vec::new();
        while steps.len() < limits::NESTING {
            (old, new) = (old.pointee().underlying(), new.pointee().underlying());
            match (old.shape(), new.shape()) {
                _ if old.is_bytes() != new.is_bytes() => break,
                (
                    Shape::Slice(old_item) | Shape::Array(old_item),
                    Shape::Slice(new_item) | Shape::Array(new_item),
                ) => {
                    if let (Shape::Slice(_), Shape::Array(_)) = (old.shape(), new.shape()) {
                        of_containers = Decoding::Stricter;
                    }
                    steps.push(Step::Items);
                    (old, new) = (old_item, new_item);
                }
                (Shape::Map(old_key, old_value), Shape::Map(new_key, new_value))
                    if old_key.basic() == new_key.basic() =>
                {
                    steps.push(Step::Values);
                    (old, new) = (old_value, new_value);
                }
                _ => break,
            }
        }
        let nothing = Schema::default();
        let [old_schema, new_schema] =
            schemas.each_ref().map(|root| root.at(&steps).unwrap_or(&nothing));
        of_containers.max(self.decoding_of_leaves(old, new, old_schema, new_schema))
    }

    fn decoding_of_leaves(
        &self,
        old: TypeUse<'a>,
        new: TypeUse<'a>,
        old_schema: &Schema,
        new_schema: &Schema,
    ) -> Decoding {
        let marshals = |ty: TypeUse<'a>| ty.named().is_some_and(GoType::marshals);
        match (old.shape(), new.shape()) {
            (Shape::Basic(old), Shape::Basic(new)) => {
                basics(old, new, self.usage.purpose.is_crd().then_some(new_schema))
            }
            (Shape::Named(before), Shape::Named(after)) if self.walk.is_same(before, after) => {
                let has_arguments = !old.arguments().is_empty();
                if has_arguments { Decoding::OtherJson } else { Decoding::Lossless }
            }
            _ if !marshals(old) && !marshals(new) => Decoding::OtherJson,
            _ if !have_one_form(old_schema, new_schema) => Decoding::OtherJson,
            // A type that keeps any JSON parses nothing.
            _ if marshals(new) && !new_schema.preserves_unknown_fields() => Decoding::Stricter,
            _ => Decoding::Lossless,
        }
    }
}

/// Whether two schemas are known to describe one kind of scalar, or both to keep any JSON.
fn have_one_form(old: &Schema, new: &Schema) -> bool {
    let form =
        |node: &Schema| (node.ty.clone(), node.int_or_string, node.preserves_unknown_fields());
    let is_known = |node: &Schema| {
        node.properties.is_empty() && node.items.is_none() && form(node) != (None, false, false)
    };
    is_known(old) && is_known(new) && form(old) == form(new)
}

/// `enforced` is the new schema, where a server keeps values within it.
fn basics(old: Basic, new: Basic, enforced: Option<&Schema>) -> Decoding {
    let (Some((mut least, mut most)), Some((new_least, new_most))) =
        (old.integer_range(), new.integer_range())
    else {
        return match (old, new) {
            _ if old == new => Decoding::Lossless,
            (Basic::Float32, Basic::Float64) => Decoding::Lossless,
            (Basic::Float64, Basic::Float32) => Decoding::Stricter,
            _ => Decoding::OtherJson,
        };
    };
    if let Some(schema) = enforced {
        // The server holds integers as `int64`.
        let (low, high): (i128, i128) = match schema.format.as_deref() {
            Some("int32") => (i32::MIN.into(), i32::MAX.into()),
            _ => (i64::MIN.into(), i64::MAX.into()),
        };
        least = least.max(low).max(schema.minimum.map_or(low, |bound| bound as i128));
        most = most.min(high).min(schema.maximum.map_or(high, |bound| bound as i128));
    }
    if new_least <= least && most <= new_most { Decoding::Lossless } else { Decoding::Stricter }
}
