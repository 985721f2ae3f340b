//! The type graph: Go types as nodes; fields, embeds, elements and aliases as edges.

mod load;
mod model;
mod query;

pub use load::{LoadOptions, load};
pub use model::*;
pub use query::{Edge, JsonTag, TypeGraph};
