//! The two grammars of `// +marker` comments, and the markers that each knows.

pub mod kubebuilder;
mod marker;
pub mod tags;

pub use marker::Marker;
