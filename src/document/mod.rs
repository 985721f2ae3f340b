//! YAML and JSON as Kubernetes reads them, with the position of every node.

mod helm;
mod node;
mod parse;
mod scalar;
mod stream;

pub use node::{Content, Document, Member, Node};
pub use stream::{read, read_matching};
