//! The two grammars of `// +marker` comments, and the markers that each knows.

pub mod kubebuilder;
pub mod tags;
