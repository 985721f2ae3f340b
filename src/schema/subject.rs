//! Finds the Go declaration behind a place in a derived schema.

use super::{FieldPath, Schema};
use crate::go::graph::{GoSubject, TypeGraph};

impl Schema {
    /// The nearest Go field at or above `path`, or else the type of this root.
    pub fn go_subject_at(&self, graph: &TypeGraph, path: &FieldPath) -> Option<GoSubject> {
        for length in (0..=path.0.len()).rev() {
            if let Some(field) = self.at(&path.0[..length]).and_then(|node| node.origin.field) {
                return Some(GoSubject::of_field(graph, field));
            }
        }
        Some(GoSubject::of_type(graph, self.origin.named?))
    }
}
