//! The two grammars of `// +marker` comments, and the markers that each knows.

pub mod kubebuilder;
mod marker;
mod named;
pub mod tags;

pub use marker::Marker;
pub use named::{DEFAULT, Mark, Marks, OPTIONAL, REQUIRED};
