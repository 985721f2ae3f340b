//! What a finding is about, in Go's terms and in the API's.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use crate::graph::{FieldId, TypeGraph, TypeId};
use crate::schema::{Crd, FieldPath, Schema};

/// A Go type, or a field and the struct that declares it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct GoSubject {
    /// The import path.
    pub package: String,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub ty: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub json_name: Option<String>,
}

/// A place in an API where a finding shows.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
pub struct Site {
    /// The kubeconfig context, in an audit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crd: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// Such as `.spec.items[].name`; a map's value is `.spec.weights{}`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
}

impl GoSubject {
    pub fn of_type(graph: &TypeGraph, id: TypeId) -> Self {
        let package = graph.package_of(id).path.to_string();
        Self { package, ty: Some(graph[id].name.to_string()), ..Self::default() }
    }

    pub fn of_field(graph: &TypeGraph, id: FieldId) -> Self {
        let field = &graph[id];
        let json = field.json().filter(|tag| !tag.name.is_empty() && !tag.is_skipped);
        Self {
            field: Some(field.name.to_string()),
            json_name: json.map(|tag| tag.name.to_owned()),
            ..Self::of_type(graph, field.owner)
        }
    }

    /// The nearest Go field at or above `path` in a derived schema, or else the root's type.
    pub fn at(graph: &TypeGraph, root: &Schema, path: &FieldPath) -> Option<Self> {
        let nodes = (0..=path.0.len()).rev().filter_map(|length| root.at(&path.0[..length]));
        let field = nodes.filter_map(|node| node.origin.field).next();
        field.map(|id| Self::of_field(graph, id)).or_else(|| Some(Self::of_type(graph, root.origin.named?)))
    }
}

impl fmt::Display for GoSubject {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.ty, &self.field) {
            (Some(ty), Some(field)) => write!(formatter, "{ty}.{field}"),
            (Some(ty), None) => formatter.write_str(ty),
            (None, _) => formatter.write_str(&self.package),
        }
    }
}

impl Site {
    pub fn crd(crd: &Crd) -> Self {
        Self { crd: Some(crd.name.clone()), kind: Some(crd.names.kind.clone()), ..Self::default() }
    }

    pub fn version(crd: &Crd, version: &str) -> Self {
        Self { version: Some(version.to_owned()), ..Self::crd(crd) }
    }

    pub fn field(crd: &Crd, version: &str, path: &FieldPath) -> Self {
        Self { path: Some(path.to_string()), ..Self::version(crd, version) }
    }
}

impl fmt::Display for Site {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(context) = &self.context {
            write!(formatter, "[{context}] ")?;
        }
        let parts = [self.crd.as_ref().or(self.kind.as_ref()), self.version.as_ref(), self.path.as_ref()];
        formatter.write_str(&parts.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(" "))
    }
}

impl super::Finding {
    /// The API version at one of its sites. A finding with none has that of its Go package.
    pub fn version_at<'a>(&'a self, site: &'a Site) -> Option<&'a str> {
        site.version.as_deref().or_else(|| self.go.as_ref()?.package.rsplit('/').next())
    }
}
