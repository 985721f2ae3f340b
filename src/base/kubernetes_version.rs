//! The release of Kubernetes that files are judged against.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A minor release of Kubernetes 1. Patch releases do not differ in what they accept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KubernetesVersion(u16);

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a Kubernetes version; write one such as \"1.33\" or \"v1.33.2\"")]
pub struct InvalidVersion(String);

impl KubernetesVersion {
    /// The newest release whose behaviour is modelled. Later ones are judged as this one is.
    pub const NEWEST: Self = Self(37);

    /// Release 1.`minor`.
    pub const fn v1(minor: u16) -> Self {
        Self(minor)
    }
}

impl Default for KubernetesVersion {
    fn default() -> Self {
        Self::NEWEST
    }
}

impl FromStr for KubernetesVersion {
    type Err = InvalidVersion;

    /// Also takes what servers report, such as `v1.33.2-eks-4096722` and `1.33+`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let rest = text.strip_prefix('v').unwrap_or(text).strip_prefix("1.");
        let minor = rest.and_then(|rest| rest.split(['.', '-', '+']).next()?.parse().ok());
        minor.map(Self).ok_or_else(|| InvalidVersion(text.to_owned()))
    }
}

impl fmt::Display for KubernetesVersion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "1.{}", self.0)
    }
}

impl Serialize for KubernetesVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for KubernetesVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

impl JsonSchema for KubernetesVersion {
    fn schema_name() -> Cow<'static, str> {
        "KubernetesVersion".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> schemars::Schema {
        json_schema!({ "type": "string", "pattern": r"^v?1\.[0-9]+([.+-].*)?$", "examples": ["1.33"] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_are_read_as_people_and_servers_write_them() {
        for text in ["1.30", "v1.30.2", "v1.30.2-eks-4096722", "1.30+"] {
            assert_eq!(text.parse::<KubernetesVersion>().unwrap().to_string(), "1.30");
        }
        for text in ["", "30", "2.1", "1.x", "1.", "latest"] {
            assert!(text.parse::<KubernetesVersion>().is_err(), "{text}");
        }
    }
}
