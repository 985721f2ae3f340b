//! The record of something that could not be checked.

/// Something that could not be judged, and why.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, schemars::JsonSchema,
)]
pub struct Gap {
    pub what: String,
    pub reason: String,
}
