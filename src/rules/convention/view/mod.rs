//! Go declarations and schema nodes, as the conventions look at them.

mod declaration;
mod marks;
mod node;
mod scope;

pub use declaration::{Declaration, Member, Resolved};
pub use marks::{DEFAULT, Mark, Marks, OPTIONAL, REQUIRED, list_markers};
pub use node::{Node, for_each_node};
pub use scope::{Flavour, Scope, scopes};
