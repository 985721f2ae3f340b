//! An API as it stands in a project, a revision or a cluster. Knows nothing of rules.

pub mod cluster;
pub mod kustomize;
pub mod project;
pub mod revision;
