//! Holds the readers of YAML, Helm templates and Go to the real ones.

pub mod judges;
