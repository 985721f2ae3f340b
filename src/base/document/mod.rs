//! YAML and JSON as Kubernetes reads them, with the position of every node.

mod fault;
mod helm;
mod json;
mod keys;
mod node;
pub mod placeholder;
mod scalar;
mod split;
mod stream;
mod yaml;

pub use helm::actions as template_actions;
pub use node::{Content, Document, Member, Node};
pub use scalar::resolve as resolve_scalar;
pub use stream::{Options, read, read_matching, read_with};
#[cfg(any(fuzzing, test))]
pub use yaml::compare_parsers;
