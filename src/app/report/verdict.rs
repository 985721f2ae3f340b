//! The last line of an audit against files: go or no-go.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

/// Whether the files can be applied to the cluster.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Verdict {
    /// True exactly when the exit status is 0.
    pub safe: bool,
    /// Why it is not safe, or what was not checked if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The shell command to run next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.safe, &self.reason) {
            (true, None) => write!(formatter, "Safe to apply.")?,
            (true, Some(reason)) => write!(formatter, "Safe to apply, but {reason}.")?,
            (false, None) => write!(formatter, "Not safe to apply.")?,
            (false, Some(reason)) => write!(formatter, "Not safe to apply: {reason}.")?,
        }
        match &self.command {
            Some(command) => write!(formatter, " Run: {command}"),
            None => Ok(()),
        }
    }
}
