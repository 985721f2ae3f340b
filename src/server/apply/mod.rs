//! Server-side apply: who owns which fields, what it cannot read, and how it merges.
//!
//! This mirrors `sigs.k8s.io/structured-merge-diff`, as the API server uses it for custom resources.

mod fields;
mod manager;
mod merge;
#[cfg(test)]
mod tests;
mod typed;

pub use fields::{FieldSet, places};
pub use manager::{Manager, StoredObject};
pub use merge::{is_atomic, reapplied};
pub use typed::{Obstacle, ObstacleKind, has_set_of_containers, obstacles};
