//! Where in an API a finding shows.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use crate::schema::{Crd, FieldPath};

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
        let parts =
            [self.crd.as_ref().or(self.kind.as_ref()), self.version.as_ref(), self.path.as_ref()];
        formatter.write_str(
            &parts.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join(" "),
        )
    }
}

impl super::Finding {
    /// The API version at one of its sites. A finding with none has that of its Go package.
    pub fn version_at<'a>(&'a self, site: &'a Site) -> Option<&'a str> {
        site.version.as_deref().or_else(|| self.go.as_ref()?.package.rsplit('/').next())
    }
}
