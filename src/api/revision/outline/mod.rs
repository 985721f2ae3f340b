//! The part of the type graph that is API, by name instead of by index.
//!
//! It refers to no dependency, so a snapshot can store it; its serde form is that format. Both
//! sides of a diff are compared in this form, wherever they came from.

mod build;
mod expr;
mod query;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use expr::{Expr, TypeName};
pub use query::{Decl, Member};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::base::source::Span;
use crate::go::markers::Marker;
use crate::schema::Name;

/// Packages by import path.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Outline(pub BTreeMap<Arc<str>, Package>);

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Package {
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
    pub types: BTreeMap<Name, Type>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Type {
    /// `None` for a struct, and for a type that could not be seen.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub definition: Option<Expr>,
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
    /// Why all or part of it could not be seen.
    #[serde(skip_serializing_if = "is_default")]
    pub unseen: Option<String>,
    #[serde(with = "marker_texts", skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<Marker>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<Name, Constant>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<Field>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tombstones: Vec<Tombstone>,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Constant {
    /// Null where it could not be evaluated.
    pub value: Value,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Field {
    pub name: Name,
    #[serde(rename = "type")]
    pub ty: Expr,
    /// `None` for a field that is inlined.
    #[serde(default, skip_serializing_if = "is_default")]
    pub json: Option<Name>,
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
    #[serde(default, with = "marker_texts", skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<Marker>,
    #[serde(skip)]
    pub span: Span,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tombstone {
    #[serde(skip_serializing_if = "is_default")]
    pub protobuf: Option<i64>,
    #[serde(skip_serializing_if = "is_default")]
    pub json: Option<Name>,
    #[serde(skip)]
    pub span: Span,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub fn same_markers(a: &[Marker], b: &[Marker]) -> bool {
    a.iter().map(|marker| &marker.text).eq(b.iter().map(|marker| &marker.text))
}

/// A marker is stored as its text.
mod marker_texts {
    use super::*;

    pub fn serialize<S: serde::Serializer>(
        markers: &[Marker],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(markers.iter().map(|marker| &marker.text))
    }

    pub fn deserialize<'de, D: serde::Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<Marker>, D::Error> {
        let texts = Vec::<Arc<str>>::deserialize(deserializer)?;
        Ok(texts.into_iter().map(|text| Marker { text, span: Span::default() }).collect())
    }
}
