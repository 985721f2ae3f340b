//! A CustomResourceDefinition, whether derived from Go or read from a document.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Name, Schema};
use crate::base::source::Span;
use crate::go::graph::TypeId;

/// The fields that the server handles itself in every resource, whatever its schema says.
pub const HEADER_FIELDS: [&str; 3] = ["apiVersion", "kind", "metadata"];
pub const GENERATOR_ANNOTATION: &str = "controller-gen.kubebuilder.io/version";

/// In the shape of `apiextensions.k8s.io/v1`; a `v1beta1` document is converted when read.
/// Nothing is defaulted: an absent string is empty.
#[derive(Clone, Debug, Default)]
pub struct Crd {
    /// `metadata.name`.
    pub name: String,
    pub labels: BTreeMap<String, String>,
    pub annotations: BTreeMap<String, String>,
    pub group: String,
    pub names: Names,
    pub scope: String,
    pub versions: Vec<Version>,
    /// `spec.conversion`, as written.
    pub conversion: Option<Value>,
    pub preserve_unknown_fields: bool,
    /// `status`, as written: only a CRD from a cluster has a meaningful one.
    pub status: Option<Value>,
    /// `metadata.deletionTimestamp` is set.
    pub terminating: bool,
    /// Read from `apiextensions.k8s.io/v1beta1`.
    pub legacy: bool,
    /// Part of the document is filled in by Helm.
    pub templated: bool,
    pub places: Places,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Names {
    pub kind: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub list_kind: String,
    pub plural: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub singular: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub short_names: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub categories: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Version {
    pub name: String,
    pub served: bool,
    pub storage: bool,
    pub deprecated: bool,
    pub deprecation_warning: Option<String>,
    pub schema: Option<Arc<Schema>>,
    pub status_subresource: bool,
    pub scale: Option<Scale>,
    pub printer_columns: Vec<PrinterColumn>,
    pub selectable_fields: Vec<SelectableField>,
    /// The Go type that a derived version came from.
    pub root: Option<TypeId>,
    pub places: Places,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Scale {
    pub spec_replicas_path: String,
    pub status_replicas_path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label_selector_path: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PrinterColumn {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
    #[serde(alias = "JSONPath")]
    pub json_path: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub description: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub format: String,
    #[serde(skip_serializing_if = "is_zero")]
    pub priority: i32,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct SelectableField {
    pub json_path: String,
    #[serde(skip)]
    pub span: Span,
}

impl Names {
    /// With the server's default filled in.
    pub fn singular_or_default(&self) -> String {
        if self.singular.is_empty() { self.kind.to_lowercase() } else { self.singular.clone() }
    }

    /// With the server's default filled in.
    pub fn list_kind_or_default(&self) -> String {
        if self.list_kind.is_empty() {
            format!("{}List", self.kind)
        } else {
            self.list_kind.clone()
        }
    }
}

fn is_zero(number: &i32) -> bool {
    *number == 0
}

/// Where the settings of a CRD or a version were made, by their key in a document: `scope`,
/// `plural`, `shortNames`, `conversion`, `storage`, `status`, `scale` and so on. For a derived
/// CRD these are the markers responsible.
#[derive(Clone, Debug, Default)]
pub struct Places {
    /// The name of the CRD or version in a document; in Go, the name of the root type.
    pub span: Span,
    pub keys: Vec<(Name, Span)>,
    /// Keys whose value is not known, such as those that a Helm action fills in.
    pub unknown: Vec<Name>,
}

impl Places {
    /// Where `key` was set, or else the CRD or version itself.
    pub fn of(&self, key: &str) -> &Span {
        self.explicit(key).unwrap_or(&self.span)
    }

    pub fn explicit(&self, key: &str) -> Option<&Span> {
        self.keys.iter().rev().find(|(each, _)| each == key).map(|(_, span)| span)
    }

    pub fn is_unknown(&self, key: &str) -> bool {
        self.unknown.iter().any(|each| each == key)
    }
}

impl Crd {
    /// The file that it was read from.
    pub fn path(&self) -> Option<&Path> {
        Some(&self.places.span.file()?.path)
    }

    pub fn folder(&self) -> Option<&Path> {
        self.path()?.parent()
    }

    pub fn version(&self, name: &str) -> Option<&Version> {
        self.versions.iter().find(|version| version.name == name)
    }

    pub fn storage_version(&self) -> Option<&Version> {
        self.versions.iter().find(|version| version.storage)
    }

    /// Each version that has a schema, with it.
    pub fn schemas(&self) -> impl Iterator<Item = (&Version, &Arc<Schema>)> {
        self.versions.iter().filter_map(|version| Some((version, version.schema.as_ref()?)))
    }

    /// The Go type of each version, if it is derived.
    pub fn roots(&self) -> impl Iterator<Item = TypeId> {
        self.versions.iter().filter_map(|version| version.root)
    }

    /// Whether it comes from Go types, and not from a document.
    pub fn is_derived(&self) -> bool {
        self.roots().next().is_some()
    }

    /// The name of the file that controller-gen writes it to.
    pub fn generated_file_name(&self) -> String {
        format!("{}_{}.yaml", self.group, self.names.plural)
    }

    pub fn converts_by_webhook(&self) -> bool {
        self.conversion.as_ref().is_some_and(|conversion| conversion["strategy"] == "Webhook")
    }
}
