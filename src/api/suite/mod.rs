//! Validation tests of a CRD: suites in openshift/api's format, and folders of examples.

mod examples;
mod format;
mod read;
mod targets;

use std::path::PathBuf;
use std::sync::Arc;

pub use examples::{Examples, read_examples};
pub use format::suite_schema;
pub use read::read_suite;
use serde_json::Value;
pub use targets::{FeatureGates, Targets};

use crate::base::source::Span;
use crate::schema::Crd;

pub struct Suite {
    /// What reports call it: its file, or its folder of examples.
    pub name: String,
    pub path: PathBuf,
    pub crd_name: String,
    /// Where it names the CRD.
    pub span: Span,
    pub version: Option<String>,
    /// A gate that starts with `-` must be off.
    pub feature_gates: Vec<String>,
    pub cases: Vec<Case>,
}

#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub span: Span,
    pub initial: Value,
    /// For an update, what replaces `initial`.
    pub updated: Option<Value>,
    /// JSON 6902 operations on the CRD, which hold only while `initial` is stored.
    pub crd_patches: Vec<Value>,
    pub expectation: Expectation,
    /// An unknown field is refused, as by kubectl, and not pruned.
    pub is_strict: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expectation {
    /// Accepted, and stored as this if it is given.
    Accepted(Option<Value>),
    /// Refused, with this in the message.
    Refused(String),
    /// The update of the status is refused, with this in the message.
    StatusRefused(String),
}

/// A suite, and the forms of its CRD that each case must pass on.
pub struct Plan {
    pub suite: Suite,
    /// `Err` says why it cannot be run.
    pub crds: Result<Vec<Arc<Crd>>, String>,
}
