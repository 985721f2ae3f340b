//! What becomes of an object.

use std::sync::Arc;

use serde_json::Value;

use super::path::Trail;
use super::{Problem, ValuePath, Violation};
use crate::schema::{FieldPath, Schema};

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// The object after pruning and defaulting, without the metadata that the server assigns.
    pub stored: Value,
    /// Undeclared fields that were dropped.
    pub pruned: Vec<ValuePath>,
    /// Why the request is refused.
    pub violations: Vec<Violation>,
    /// What ratcheting lets pass, since an update leaves it unchanged.
    pub forgiven: Vec<Violation>,
    /// Where the server may see more than this does. Empty for an exact verdict.
    pub unchecked: Vec<Unchecked>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchecked {
    pub field: FieldPath,
    pub reason: String,
}

impl Outcome {
    /// Nothing was found wrong; see `unchecked` for what was not looked at.
    pub fn is_accepted(&self) -> bool {
        self.violations.is_empty()
    }

    pub(super) fn refuse(&mut self, at: &Trail<'_>, schema: &Arc<Schema>, problem: Problem) {
        self.violations.push(Violation { path: at.path(), schema: Arc::clone(schema), problem });
    }

    pub(super) fn cannot_check(&mut self, at: &Trail<'_>, reason: &str) {
        let field = at.path().field();
        if !self.unchecked.iter().any(|known| known.field == field && known.reason == reason) {
            self.unchecked.push(Unchecked { field, reason: reason.to_owned() });
        }
    }
}
