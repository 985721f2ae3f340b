//! `apiVersion`, `kind` and `metadata`, which the server reads by Go's types and not by the schema.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::{Map, Value};

use super::path::Trail;
use super::{Outcome, Problem};
use crate::schema::Schema;
use crate::server::{format, names};

/// The most that the keys and values of an object's annotations may add up to.
pub const ANNOTATION_BYTES: usize = 256 << 10;

const NOT_QUALIFIED: &str =
    "must be a name of up to 63 letters, digits, `-`, `_` and `.`, after an optional `domain/`";

/// The Go type of a field of `ObjectMeta`.
#[derive(Clone, Copy)]
enum Shape {
    Text,
    /// A string that is written even when it is empty.
    KeptText,
    Integer,
    OptionalInteger,
    OptionalFlag,
    Time,
    TextMap,
    List(&'static Shape),
    Struct(&'static [(&'static str, Shape)]),
    Any,
}

const OBJECT_META: Shape = Shape::Struct(&[
    ("name", Shape::Text),
    ("generateName", Shape::Text),
    ("namespace", Shape::Text),
    ("selfLink", Shape::Text),
    ("uid", Shape::Text),
    ("resourceVersion", Shape::Text),
    ("generation", Shape::Integer),
    ("creationTimestamp", Shape::Time),
    ("deletionTimestamp", Shape::Time),
    ("deletionGracePeriodSeconds", Shape::OptionalInteger),
    ("labels", Shape::TextMap),
    ("annotations", Shape::TextMap),
    ("ownerReferences", Shape::List(&OWNER_REFERENCE)),
    ("finalizers", Shape::List(&Shape::KeptText)),
    ("managedFields", Shape::List(&Shape::Any)),
]);

const OWNER_REFERENCE: Shape = Shape::Struct(&[
    ("apiVersion", Shape::KeptText),
    ("kind", Shape::KeptText),
    ("name", Shape::KeptText),
    ("uid", Shape::KeptText),
    ("controller", Shape::OptionalFlag),
    ("blockOwnerDeletion", Shape::OptionalFlag),
]);

/// What a resource's own name must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// A DNS subdomain, and it must have one.
    Create,
    /// Whatever it is already.
    Update,
    /// Anything that fits in a URL path, or nothing.
    Embedded,
}

struct Reporter<'a> {
    schema: &'a Arc<Schema>,
    out: &'a mut Outcome,
}

/// Reads a resource's header by its Go types, and writes `metadata` back.
pub fn coerce(
    resource: &mut Map<String, Value>,
    schema: &Arc<Schema>,
    at: &Trail<'_>,
    out: &mut Outcome,
) {
    let mut reporter = Reporter { schema, out };
    for key in ["apiVersion", "kind"] {
        if resource.get(key).is_some_and(|value| !value.is_string()) {
            reporter.refuse(&Trail::Property(at, key), "must be a string");
        }
    }
    if let Some(metadata) = resource.get_mut("metadata") {
        reporter.coerce(metadata, OBJECT_META, &Trail::Property(at, "metadata"));
    }
}

/// The server keeps the first of several equal owner references.
pub fn drop_repeated_owners(resource: &mut Value) {
    if let Some(Value::Array(owners)) = resource.pointer_mut("/metadata/ownerReferences") {
        let mut seen = FxHashSet::default();
        owners.retain(|owner| seen.insert(owner.clone()));
    }
}

/// Validates the header of a resource that has been through [`coerce`].
pub fn validate(
    resource: &Value,
    naming: Naming,
    schema: &Arc<Schema>,
    at: &Trail<'_>,
    out: &mut Outcome,
) {
    let mut reporter = Reporter { schema, out };
    if naming == Naming::Embedded {
        reporter.type_meta(resource, at);
    }
    let (metadata, at) = (&resource["metadata"], &Trail::Property(at, "metadata"));
    if naming != Naming::Update {
        reporter.names(metadata, naming, at);
    }
    reporter.common(metadata, at);
}

/// Each key whose label is refused, and why.
pub fn label_faults<'a>(
    labels: impl Iterator<Item = (&'a str, &'a str)>,
) -> impl Iterator<Item = (&'a str, &'static str)> {
    labels.filter_map(|(key, value)| {
        match (names::is_qualified_name(key), names::is_label_value(value)) {
            (false, _) => {
                Some((key, "has a key that is not a qualified name, such as `example.com/app`"))
            }
            (_, false) => {
                Some((key, "must be up to 63 letters, digits and inner `-`, `_` and `.`"))
            }
            _ => None,
        }
    })
}

/// Each key that is refused for an annotation, and why.
pub fn annotation_faults<'a>(
    keys: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = (&'a str, &'static str)> {
    let refused = keys.filter(|key| !names::is_qualified_name(&key.to_lowercase()));
    refused.map(|key| (key, "has a key that is not a qualified name, such as `example.com/note`"))
}

impl Reporter<'_> {
    fn refuse(&mut self, at: &Trail<'_>, reason: &'static str) {
        self.out.refuse(at, self.schema, Problem::Metadata(reason));
    }

    /// Gives whether the value is written back, as `omitempty` decides.
    fn coerce(&mut self, value: &mut Value, shape: Shape, at: &Trail<'_>) -> bool {
        match (shape, &mut *value) {
            (Shape::KeptText, Value::Null) => *value = "".into(),
            (Shape::Struct(_), Value::Null) => *value = Map::new().into(),
            (_, Value::Null) => return false,
            (Shape::Text, Value::String(text)) => return !text.is_empty(),
            (Shape::Integer, Value::Number(number)) if number.is_i64() => {
                return number.as_i64() != Some(0);
            }
            (Shape::OptionalInteger, Value::Number(number)) if number.is_i64() => {}
            (Shape::KeptText, Value::String(_))
            | (Shape::OptionalFlag, Value::Bool(_))
            | (Shape::Any, _) => {}
            (Shape::Time, Value::String(text)) => match format::parse_date_time(text) {
                Some(time) if format::is_valid("date-time", text) => *text = format!("{time:.0}"),
                _ => self.refuse(at, "must be a time such as 2006-01-02T15:04:05Z"),
            },
            (Shape::TextMap, Value::Object(members)) => {
                for (key, member) in members.iter_mut() {
                    self.coerce(member, Shape::KeptText, &Trail::Key(at, key));
                }
                return !members.is_empty();
            }
            (Shape::List(each), Value::Array(items)) => {
                for (index, item) in items.iter_mut().enumerate() {
                    self.coerce(item, *each, &Trail::Index(at, index));
                }
                return !items.is_empty();
            }
            (Shape::Struct(fields), Value::Object(members)) => members.retain(|key, member| {
                let at = Trail::Property(at, key);
                let field = fields.iter().find(|(name, _)| name == key);
                if field.is_none() {
                    self.out.pruned.push(at.path());
                }
                field.is_some_and(|(_, shape)| self.coerce(member, *shape, &at))
            }),
            (Shape::Text | Shape::KeptText | Shape::Time, _) => self.refuse(at, "must be a string"),
            (Shape::Integer | Shape::OptionalInteger, _) => self.refuse(at, "must be an integer"),
            (Shape::OptionalFlag, _) => self.refuse(at, "must be a boolean"),
            (Shape::TextMap | Shape::Struct(_), _) => self.refuse(at, "must be an object"),
            (Shape::List(_), _) => self.refuse(at, "must be a list"),
        }
        true
    }

    fn type_meta(&mut self, resource: &Value, at: &Trail<'_>) {
        // What is not a string was refused when it was read.
        let text = |key: &str| resource.get(key).map_or(Some(""), Value::as_str);
        if text("apiVersion").is_some_and(|text| text.is_empty() || text.matches('/').count() > 1) {
            self.refuse(
                &Trail::Property(at, "apiVersion"),
                "must be set, as `version` or `group/version`",
            );
        }
        if text("kind").is_some_and(|kind| !names::is_kind(kind)) {
            self.refuse(
                &Trail::Property(at, "kind"),
                "must be set to a kind of letters, digits and inner dashes",
            );
        }
    }

    fn names(&mut self, metadata: &Value, naming: Naming, at: &Trail<'_>) {
        for (key, is_prefix) in [("name", false), ("generateName", true)] {
            let Some(name) = metadata[key].as_str() else { continue };
            let at = &Trail::Property(at, key);
            if naming == Naming::Embedded {
                if name.contains(['/', '%']) || (!is_prefix && matches!(name, "." | "..")) {
                    self.refuse(at, "must not be `.` or `..`, or contain `/` or `%`");
                }
            } else if !names::is_dns_subdomain(&if is_prefix {
                names::as_prefix(name)
            } else {
                name.into()
            }) {
                self.refuse(
                    at,
                    "must be up to 253 lower-case letters, digits and inner `-` and `.`",
                );
            }
        }
        if naming == Naming::Create && metadata["name"].is_null() {
            self.refuse(&Trail::Property(at, "name"), "is required");
        }
        if metadata["namespace"].as_str().is_some_and(|namespace| !names::is_dns_label(namespace)) {
            self.refuse(
                &Trail::Property(at, "namespace"),
                "must be up to 63 lower-case letters, digits and inner dashes",
            );
        }
        if naming == Naming::Embedded
            && metadata["generation"].as_i64().is_some_and(i64::is_negative)
        {
            self.refuse(&Trail::Property(at, "generation"), "must not be negative");
        }
    }

    fn common(&mut self, metadata: &Value, at: &Trail<'_>) {
        let entries = |key| {
            let members = metadata.get(key).and_then(Value::as_object).into_iter().flatten();
            members.map(|(key, value)| (key.as_str(), value.as_str().unwrap_or_default()))
        };
        let (labels, annotations) =
            (&Trail::Property(at, "labels"), &Trail::Property(at, "annotations"));
        for (key, reason) in label_faults(entries("labels")) {
            self.refuse(&Trail::Key(labels, key), reason);
        }
        for (key, reason) in annotation_faults(entries("annotations").map(|(key, _)| key)) {
            self.refuse(&Trail::Key(annotations, key), reason);
        }
        if entries("annotations").map(|(key, value)| key.len() + value.len()).sum::<usize>()
            > ANNOTATION_BYTES
        {
            self.refuse(annotations, "must add up to at most 256 KiB");
        }
        if let Some(finalizers) = metadata["finalizers"].as_array() {
            self.finalizers(finalizers, &Trail::Property(at, "finalizers"));
        }
        if let Some(owners) = metadata["ownerReferences"].as_array() {
            self.owners(owners, &Trail::Property(at, "ownerReferences"));
        }
    }

    fn finalizers(&mut self, finalizers: &[Value], at: &Trail<'_>) {
        for (index, finalizer) in finalizers.iter().enumerate() {
            if finalizer.as_str().is_some_and(|name| !names::is_qualified_name(name)) {
                self.refuse(&Trail::Index(at, index), NOT_QUALIFIED);
            }
        }
        if ["orphan", "foregroundDeletion"]
            .iter()
            .all(|name| finalizers.iter().any(|each| each == name))
        {
            self.refuse(at, "must not hold both orphan and foregroundDeletion");
        }
    }

    fn owners(&mut self, owners: &[Value], at: &Trail<'_>) {
        for (index, owner) in owners.iter().enumerate() {
            let [api_version, kind, name, uid] = ["apiVersion", "kind", "name", "uid"]
                .map(|key| owner[key].as_str().unwrap_or_default());
            let version = api_version.split_once('/').map_or(api_version, |(_, version)| version);
            if [version, kind, name, uid].contains(&"") || version.contains('/') {
                self.refuse(
                    &Trail::Index(at, index),
                    "must have an apiVersion, a kind, a name and a uid",
                );
            } else if (api_version, kind) == ("v1", "Event") {
                self.refuse(&Trail::Index(at, index), "must not be an Event");
            }
        }
        if owners.iter().filter(|owner| owner["controller"] == true).count() > 1 {
            self.refuse(at, "must have at most one controller");
        }
    }
}
