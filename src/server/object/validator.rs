//! The pipeline for a value under any part of a schema.

use std::sync::Arc;

use serde_json::Value;

use super::metadata::{self, Naming};
use super::node::{Dialect, Node};
use super::normalize::{Normalizer, Unknown};
use super::path::Trail;
use super::{Outcome, constraints, lists, rules};
use crate::base::KubernetesVersion;
use crate::schema::{Schema, Step};

/// Ratcheting is on by default from this minor release.
const RATCHETING: u16 = 30;

/// Paths in its outcomes start at the schema that it was made for.
pub struct Validator {
    pub(super) node: Node,
    pub(super) unknown: Unknown,
}

impl Validator {
    pub fn new(schema: &Arc<Schema>, release: KubernetesVersion) -> Self {
        Self {
            node: Node::new(schema, Dialect { release, for_defaults: false }, false),
            unknown: Unknown::Pruned,
        }
    }

    /// Prunes, defaults and validates `value`. With `old`, as an update of that value.
    pub fn admit(&self, value: Value, old: Option<&Value>) -> Outcome {
        let old = old.map(|old| self.normalize(old.clone()).stored);
        let mut out = self.normalize(value);
        let value = out.stored.take();
        self.validate(&value, old.as_ref(), &mut out);
        Outcome { stored: value, ..out }
    }

    /// Judges the default of `schema`, as the server does when a CRD is installed: as it is written,
    /// with no other default filled in. `in_metadata` is for a node in an embedded resource's header.
    pub fn check_default(
        schema: &Arc<Schema>,
        in_metadata: bool,
        release: KubernetesVersion,
    ) -> Outcome {
        let mut out = Outcome::default();
        let Some(mut value) = schema.default.clone() else { return out };
        let node = Node::new(schema, Dialect { release, for_defaults: true }, false);
        let unknown = if in_metadata { Unknown::KeptThroughout } else { Unknown::Pruned };
        Normalizer { out: &mut out, fills_in: false }.value(
            &mut value,
            &node,
            unknown,
            &Trail::Root,
        );
        // Unknown fields of an embedded resource's metadata are dropped without complaint.
        out.pruned.retain(|path| !is_in_metadata(schema, &path.field().0));
        check_embedded(&value, &node, &Trail::Root, &mut out);
        constraints::check(&value, None, &node, &Trail::Root, &mut out);
        // An update may leave the default as it is, and a create has nothing before it.
        for old in [Some(&value), None] {
            if out.is_accepted() {
                rules::check(&value, old, false, &node, &mut out);
            }
        }
        Outcome { stored: value, ..out }
    }

    /// Judges `resource` as the header of an embedded resource, and nothing else of it.
    pub fn check_header(mut resource: Value) -> Outcome {
        let (mut out, schema) = (Outcome::default(), Arc::default());
        if let Some(members) = resource.as_object_mut() {
            metadata::coerce(members, &schema, &Trail::Root, &mut out);
        }
        metadata::validate(&resource, Naming::Embedded, &schema, &Trail::Root, &mut out);
        Outcome { stored: resource, ..out }
    }

    pub(super) fn normalize(&self, mut value: Value) -> Outcome {
        let mut out = Outcome::default();
        Normalizer { out: &mut out, fills_in: true }.value(
            &mut value,
            &self.node,
            self.unknown,
            &Trail::Root,
        );
        Outcome { stored: value, ..out }
    }

    pub(super) fn validate(&self, value: &Value, old: Option<&Value>, out: &mut Outcome) {
        let ratchets = self.node.dialect.is_at_least(RATCHETING);
        constraints::check(value, old.filter(|_| ratchets), &self.node, &Trail::Root, out);
        check_embedded(value, &self.node, &Trail::Root, out);
        self.check_lists(value, old, out);
        rules::check(value, old, ratchets, &self.node, out);
    }

    /// One repeated item anywhere in the old value excuses all of them in the new.
    pub(super) fn check_lists(&self, value: &Value, old: Option<&Value>, out: &mut Outcome) {
        let repeats = |value| {
            let mut found = Outcome::default();
            lists::check_unique(value, &self.node, &Trail::Root, &mut found);
            found.violations
        };
        let found = repeats(value);
        let is_excused = !found.is_empty() && old.is_some_and(|old| !repeats(old).is_empty());
        if is_excused { out.forgiven.extend(found) } else { out.violations.extend(found) }
    }
}

fn is_in_metadata(schema: &Schema, steps: &[Step]) -> bool {
    let Some((step, rest)) = steps.split_first() else { return false };
    (schema.embedded_resource && matches!(step, Step::Property(name) if name == "metadata"))
        || schema.child(step).is_some_and(|child| is_in_metadata(child, rest))
}

/// Validates the header of each embedded resource.
fn check_embedded(value: &Value, node: &Node, at: &Trail<'_>, out: &mut Outcome) {
    match value {
        Value::Object(members) => {
            if node.schema.embedded_resource {
                metadata::validate(value, Naming::Embedded, &node.schema, at, out);
            }
            for (key, member) in
                members.iter().filter(|(_, member)| member.is_object() || member.is_array())
            {
                if let Some((child, at)) = node.member(key, at) {
                    check_embedded(member, child, &at, out);
                }
            }
        }
        Value::Array(items) => {
            let Some(each) = node.items() else { return };
            items.iter().enumerate().for_each(|(index, item)| {
                check_embedded(item, each, &Trail::Index(at, index), out)
            });
        }
        _ => {}
    }
}
