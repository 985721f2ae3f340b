//! Names a Go declaration in a way that outlives its graph.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use super::{FieldId, TypeGraph, TypeId};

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
