//! Runs the rules of one schema node on values.

use std::sync::Arc;

use serde_json::Value;

use crate::schema::Schema;

/// The compiled `x-kubernetes-validations` of one node, not those of its children.
#[derive(Debug)]
pub struct Validator {
    schema: Arc<Schema>,
}

/// What the rules may still spend on one object.
#[derive(Debug)]
pub struct Budget(Option<u64>);

/// A rule that did not pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// Its index in the node's `rules`.
    pub rule: usize,
    pub kind: FailureKind,
    /// It reads `oldSelf`.
    pub transition: bool,
    /// What the server would say, or why the rule could not be judged.
    pub message: String,
    /// The properties and map keys that `fieldPath` leads through, from the node.
    pub field_path: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The rule gave `false`. Ratcheting may forgive this, unless it is a transition rule.
    False,
    /// Evaluation failed, as on reading an absent field. Never forgiven.
    Error,
    /// The rule or the object cost too much, and no further rule runs. Never forgiven.
    OverBudget,
    /// The rule does not compile, or reads a part of the schema that is not known.
    Unjudged,
}

impl Default for Budget {
    fn default() -> Self {
        Self(Some(10_000_000))
    }
}

impl Budget {
    pub fn is_spent(&self) -> bool {
        self.0.is_none()
    }
}

impl Validator {
    /// `is_root` is for the root of a CRD's schema, whose rules also see `kind` and `metadata.name`.
    pub fn new(schema: &Arc<Schema>, _is_root: bool) -> Self {
        Self { schema: Arc::clone(schema) }
    }

    /// Nothing runs on `null` or once the budget is spent. Without `old`, transition rules run only
    /// if they set `optionalOldSelf`.
    pub fn validate(&self, _value: &Value, _old: Option<&Value>, _budget: &mut Budget) -> Vec<Failure> {
        let unjudged = |rule| Failure {
            rule,
            kind: FailureKind::Unjudged,
            transition: false,
            message: "CEL is not evaluated yet".to_owned(),
            field_path: Vec::new(),
        };
        (0..self.schema.rules.len()).map(unjudged).collect()
    }
}
