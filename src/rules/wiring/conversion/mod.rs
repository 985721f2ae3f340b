//! How objects get from one version of a CRD to another.

pub mod fields;
pub mod patches;
mod reads;
pub mod versions;
mod walk;
