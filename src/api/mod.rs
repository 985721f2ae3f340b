//! An API as it stands in a project, a revision or a cluster. Knows nothing of rules.

pub mod cluster;
pub mod code;
pub mod kustomize;
pub mod ledger;
pub mod project;
pub mod revision;
pub mod suite;
pub mod sync;
pub mod view;
pub mod wiring;
