//! The keys of a snapshot's `packages`. A key that is false or empty is left out.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::schema::Name;

/// By import path.
pub type Packages = BTreeMap<Arc<str>, PackageRecord>;

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PackageRecord {
    /// Among the paths being compared, and not only imported by them.
    #[serde(skip_serializing_if = "is_default")]
    pub input: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub dependency: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub module: Option<Arc<str>>,
    #[serde(skip_serializing_if = "is_default")]
    pub module_version: Option<Arc<str>>,
    #[serde(skip_serializing_if = "is_default")]
    pub group: Option<String>,
    pub version: String,
    #[serde(skip_serializing_if = "is_default")]
    pub markers: Vec<Arc<str>>,
    /// An anonymous struct is among them as `Owner:Field`.
    pub types: BTreeMap<Name, TypeRecord>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TypeRecord {
    /// `None` for a struct, and for a type that could not be read.
    #[serde(rename = "type", skip_serializing_if = "is_default")]
    pub definition: Option<String>,
    /// The same with arrays and generics, where it has any.
    #[serde(skip_serializing_if = "is_default")]
    pub exact_type: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub alias: bool,
    /// It embeds `TypeMeta`.
    #[serde(skip_serializing_if = "is_default")]
    pub kind: bool,
    /// It writes its own JSON.
    #[serde(skip_serializing_if = "is_default")]
    pub marshals: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub deprecated: bool,
    /// Why all or part of it could not be read.
    #[serde(rename = "unseen", skip_serializing_if = "is_default")]
    pub gap: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub markers: Vec<Arc<str>>,
    /// A value that could not be evaluated is null.
    #[serde(skip_serializing_if = "is_default")]
    pub constants: BTreeMap<Name, Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<FieldRecord>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tombstones: Vec<TombstoneRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct FieldRecord {
    pub name: Name,
    #[serde(rename = "type")]
    pub ty: String,
    /// The same with arrays and generics, where it has any.
    #[serde(default, skip_serializing_if = "is_default")]
    pub exact_type: Option<String>,
    /// `None` for a field that is inlined.
    #[serde(default, skip_serializing_if = "is_default")]
    pub json: Option<Name>,
    /// No tag gives the JSON name, which is therefore the Go name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub untagged: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub omit_empty: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub omit_zero: bool,
    /// The `string` option, which puts a number or a boolean in quotes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub quoted: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub protobuf: Option<i64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub deprecated: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub markers: Vec<Arc<str>>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct TombstoneRecord {
    #[serde(skip_serializing_if = "is_default")]
    pub protobuf: Option<i64>,
    #[serde(skip_serializing_if = "is_default")]
    pub json: Option<Name>,
}

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
