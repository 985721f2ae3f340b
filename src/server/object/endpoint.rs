//! The pipeline for the whole objects of one version of a CRD.

use std::sync::Arc;

use serde_json::Value;

use super::metadata::{self, Naming};
use super::node::{Dialect, Node};
use super::normalize::Unknown;
use super::path::Trail;
use super::{Outcome, Problem, Segment, Validator, ValuePath, Violation, constraints, rules};
use crate::base::KubernetesVersion;
use crate::schema::{Crd, Scale, Version};

/// The status subresource ratchets from this minor release.
const STATUS_RATCHETING: u16 = 33;

/// Takes `apiVersion` and `kind` on trust: choosing the endpoint is the caller's part.
pub struct Endpoint {
    validator: Validator,
    is_namespaced: bool,
    has_status: bool,
    scale: Option<Scale>,
}

impl Endpoint {
    /// `None` for a version with no schema.
    pub fn new(crd: &Crd, version: &Version, release: KubernetesVersion) -> Option<Self> {
        let node =
            Node::new(version.schema.as_ref()?, Dialect { release, for_defaults: false }, true);
        let unknown =
            if crd.preserve_unknown_fields { Unknown::KeptThroughout } else { Unknown::Pruned };
        Some(Self {
            validator: Validator { node, unknown },
            is_namespaced: crd.scope != "Cluster",
            has_status: version.status_subresource,
            scale: version.scale.clone(),
        })
    }

    /// A stored object as it is read back: pruned and defaulted, and not validated.
    pub fn read(&self, object: Value) -> Outcome {
        Outcome { violations: Vec::new(), ..self.validator.normalize(object) }
    }

    /// With a status subresource, the status that is sent is discarded. A `generateName` is
    /// completed with a fixed suffix.
    pub fn create(&self, object: Value) -> Outcome {
        let mut out = self.validator.normalize(object);
        let mut object = out.stored.take();
        if let Some(metadata) = object.get_mut("metadata").and_then(Value::as_object_mut) {
            if let Some(prefix) = metadata.get("generateName").and_then(Value::as_str) {
                let name = format!("{prefix:.58}xxxxx");
                metadata.entry("name").or_insert(name.into());
            }
            if !self.is_namespaced {
                metadata.remove("namespace");
            }
        }
        metadata::drop_repeated_owners(&mut object);
        let had_status = self.has_status && set_status(&mut object, None).is_some();
        self.validate(&object, None, &mut out);
        // A default for the status comes back when the object is read.
        Outcome { stored: if had_status { self.read(object).stored } else { object }, ..out }
    }

    /// Replaces the stored `old`. With a status subresource, the old status stays.
    pub fn update(&self, object: Value, old: &Value) -> Outcome {
        let old = self.read(old.clone()).stored;
        let mut out = self.validator.normalize(object);
        let mut object = out.stored.take();
        metadata::drop_repeated_owners(&mut object);
        if self.has_status {
            set_status(&mut object, old.get("status").cloned());
        }
        self.validate(&object, Some(&old), &mut out);
        Outcome { stored: object, ..out }
    }

    /// Replaces a stored object with itself, as [`Self::update`] would, without a copy of it.
    pub fn rewrite(&self, object: Value) -> Outcome {
        let mut out = self.validator.normalize(object);
        let object = out.stored.take();
        self.validate(&object, Some(&object), &mut out);
        Outcome { stored: object, ..out }
    }

    /// Replaces the status of the stored `old` through the status subresource, and nothing else.
    pub fn update_status(&self, object: Value, old: &Value) -> Outcome {
        let old = self.read(old.clone()).stored;
        let mut out = self.validator.normalize(object);
        let mut object = old.clone();
        set_status(&mut object, set_status(&mut out.stored, None));

        let root = &self.validator.node;
        let ratchets = root.dialect.is_at_least(STATUS_RATCHETING);
        if let (Some(status), Some(node)) =
            (object.get("status"), root.children().properties.get("status"))
        {
            let at = &Trail::Property(&Trail::Root, "status");
            constraints::check(status, old.get("status").filter(|_| ratchets), node, at, &mut out);
        }
        self.check_scale(&object, true, &mut out);
        self.validator.check_lists(&object, Some(&old), &mut out);
        rules::check(&object, Some(&old), ratchets, root, &mut out);
        Outcome { stored: object, ..out }
    }

    fn validate(&self, object: &Value, old: Option<&Value>, out: &mut Outcome) {
        let naming = if old.is_some() { Naming::Update } else { Naming::Create };
        metadata::validate(object, naming, &self.validator.node.schema, &Trail::Root, out);
        self.check_scale(object, false, out);
        self.validator.validate(object, old, out);
    }

    fn check_scale(&self, object: &Value, only_status: bool, out: &mut Outcome) {
        const NOT_A_COUNT: &str =
            "must be an integer from 0 to 2147483647, since the scale subresource reads it";
        const NOT_A_SELECTOR: &str = "must be a string, since the scale subresource reads it";

        let Some(scale) = &self.scale else { return };
        let mut check = |path: &str, is_valid: fn(&Value) -> bool, reason| {
            let names = || path.strip_prefix('.').unwrap_or(path).split('.');
            // Whatever stands in the way of the path is as wrong as a wrong value at its end.
            let found = names().try_fold(object, |value, name| match value {
                Value::Object(members) => members.get(name).ok_or(true),
                other => Err(other.is_null()),
            });
            if !found.map_or_else(|is_absent| is_absent, is_valid) {
                let path = ValuePath(names().map(|name| Segment::Property(name.into())).collect());
                let schema = Arc::clone(&self.validator.node.schema);
                out.violations.push(Violation { path, schema, problem: Problem::Scale(reason) });
            }
        };
        let is_count =
            |value: &Value| value.as_u64().is_some_and(|count| i32::try_from(count).is_ok());
        if !only_status {
            check(&scale.spec_replicas_path, is_count, NOT_A_COUNT);
        }
        check(&scale.status_replicas_path, is_count, NOT_A_COUNT);
        if let Some(path) = &scale.label_selector_path {
            check(path, Value::is_string, NOT_A_SELECTOR);
        }
    }
}

/// Gives the status that was there.
fn set_status(object: &mut Value, status: Option<Value>) -> Option<Value> {
    let members = object.as_object_mut()?;
    match status {
        Some(status) => members.insert("status".into(), status),
        None => members.remove("status"),
    }
}
