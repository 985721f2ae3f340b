//! Why an expression cannot be used.

use crate::base::wording::count;
use crate::base::{Gap, KubernetesVersion, limits};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    /// It is not CEL, or is longer or deeper than the server reads.
    #[error("{0}")]
    Syntax(String),
    /// It does not fit the schema or the libraries.
    #[error("{message}")]
    Invalid { message: String, remedy: Option<String> },
    /// It may be sound, but that cannot be told.
    #[error("{}", .0.reason)]
    Unchecked(Gap),
    /// It may be sound, but passes one of our limits.
    #[error("inferring its types takes more than {}", count(limits::CEL_TYPING_STEPS, "step"))]
    TooComplex,
}

impl Problem {
    pub(super) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid { message: message.into(), remedy: None }
    }

    pub(super) fn unchecked(what: &str, reason: &str) -> Self {
        Self::Unchecked(Gap { what: what.to_owned(), reason: reason.to_owned() })
    }
}

/// A feature that older servers refuse in a new rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Need {
    pub feature: String,
    pub version: KubernetesVersion,
}
