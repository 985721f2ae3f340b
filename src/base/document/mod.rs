//! YAML and JSON as Kubernetes reads them, with the position of every node.

mod helm;
mod node;
mod parse;
pub mod placeholder;
mod scalar;
mod stream;

pub use node::{Content, Document, Member, Node};
pub use scalar::resolve as resolve_scalar;
pub use stream::{read, read_matching};
