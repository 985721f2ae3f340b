//! The severity of a breaking change, by its circumstances.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::rules::finding::{Circumstance, Severity};

/// Each is `error` unless set. Where several apply to a change, the mildest wins.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Breaks {
    /// It affects Go source, and nothing on the wire.
    pub go_only: Option<Severity>,
    /// A dependency's new version made it.
    pub from_dependency: Option<Severity>,
    /// In a project of CRDs, it is in a kind that no CRD serves.
    pub without_crd: Option<Severity>,
    /// It is only in an experimental channel, or behind a feature gate.
    pub experimental: Option<Severity>,
    /// It is only under `.status`.
    pub status: Option<Severity>,
}

impl Breaks {
    /// The mildest severity that is set for any of `circumstances`.
    pub fn severity(&self, circumstances: &[Circumstance]) -> Option<Severity> {
        let setting = |circumstance: &Circumstance| match circumstance {
            Circumstance::GoOnly => self.go_only,
            Circumstance::FromDependency => self.from_dependency,
            Circumstance::WithoutCrd => self.without_crd,
            Circumstance::Experimental => self.experimental,
            Circumstance::Status => self.status,
        };
        circumstances.iter().filter_map(setting).min()
    }
}

/// One key of the setting.
pub struct Key {
    pub circumstance: Circumstance,
    pub name: &'static str,
    /// Where such a break is. It follows "3 errors are".
    pub place: &'static str,
}

pub const KEYS: [Key; 5] = [
    Key { circumstance: Circumstance::GoOnly, name: "goOnly", place: "only in Go source" },
    Key {
        circumstance: Circumstance::FromDependency,
        name: "fromDependency",
        place: "from a dependency's new version",
    },
    Key {
        circumstance: Circumstance::WithoutCrd,
        name: "withoutCrd",
        place: "in kinds that no CRD serves",
    },
    Key {
        circumstance: Circumstance::Experimental,
        name: "experimental",
        place: "only in an experimental channel or behind a feature gate",
    },
    Key { circumstance: Circumstance::Status, name: "status", place: "only under .status" },
];

/// The setting as comment lines, for a new settings file.
pub fn as_comments() -> String {
    let mut text =
        "# Every breaking change fails `crdcheck diff`. To only warn of those that are:\n\
                    # breaks:\n"
            .to_owned();
    for key in &KEYS {
        let setting = format!("{}: warning", key.name);
        text.push_str(&format!("#   {setting:<24} # {}\n", key.place));
    }
    text
}
