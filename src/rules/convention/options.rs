//! Options that several rules share. Their values are spelt as kube-api-linter spells them.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::pattern::{self, Pattern};
use crate::go::markers::{OPTIONAL, REQUIRED};

/// What to do about something that is missing or wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum Policy {
    /// Report it, with a fix.
    #[default]
    SuggestFix,
    /// Report it, without a fix.
    Warn,
    /// Do not report it.
    Ignore,
}

/// Whether to report something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum Switch {
    /// Report it.
    Warn,
    /// Do not report it.
    Ignore,
}

/// How to treat `omitempty`.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OmitEmpty {
    /// What to do where it is missing. The default is `SuggestFix`.
    pub policy: Policy,
}

/// How to treat `omitzero`, which needs Go 1.24.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OmitZero {
    /// What to do where a struct needs it. The default is `SuggestFix`.
    pub policy: OmitZeroPolicy,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub enum OmitZeroPolicy {
    /// Report it, with a fix.
    #[default]
    SuggestFix,
    /// Report it, without a fix.
    Warn,
    /// Do without `omitzero`.
    Forbid,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
pub enum OptionalMarker {
    #[default]
    #[serde(rename = "optional")]
    Plain,
    #[serde(rename = "kubebuilder:validation:Optional")]
    Kubebuilder,
    #[serde(rename = "k8s:optional")]
    Declarative,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
pub enum RequiredMarker {
    #[default]
    #[serde(rename = "required")]
    Plain,
    #[serde(rename = "kubebuilder:validation:Required")]
    Kubebuilder,
    #[serde(rename = "k8s:required")]
    Declarative,
}

impl OptionalMarker {
    pub fn name(self) -> &'static str {
        OPTIONAL[self as usize]
    }
}

impl RequiredMarker {
    pub fn name(self) -> &'static str {
        REQUIRED[self as usize]
    }
}

/// The name of a marker, such as `kubebuilder:validation:Enum`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct MarkerName(String);

impl TryFrom<String> for MarkerName {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.trim().trim_start_matches('+') {
            "" => Err("the name of a marker cannot be empty"),
            name => Ok(Self(name.to_owned())),
        }
    }
}

impl std::ops::Deref for MarkerName {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// A regular expression, in Go's syntax.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Regexp {
    pub source: String,
    pattern: Pattern,
}

#[derive(Debug, thiserror::Error)]
#[error("`{source_text}` is not a regular expression: {cause}")]
pub struct BadRegexp {
    source_text: String,
    #[source]
    cause: pattern::Error,
}

impl TryFrom<String> for Regexp {
    type Error = BadRegexp;

    fn try_from(source: String) -> Result<Self, BadRegexp> {
        match pattern::compile(&source) {
            Ok(pattern) => Ok(Self { source, pattern }),
            Err(cause) => Err(BadRegexp { source_text: source, cause }),
        }
    }
}

impl Regexp {
    pub fn is_match(&self, text: &str) -> bool {
        self.pattern.is_match(text)
    }

    /// `$1` in `template` stands for the first group.
    pub fn replace_all(&self, text: &str, template: &str) -> String {
        pattern::replace_all(&self.source, text, template).unwrap_or_else(|_| text.to_owned())
    }
}
