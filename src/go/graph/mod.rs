//! The type graph: Go types as nodes; fields, embeds, elements and aliases as edges.

mod api;
mod encoding;
mod excerpt;
mod gaps;
mod json;
mod load;
mod model;
mod protobuf;
mod query;
mod reach;
mod recorded;
mod show;
mod subject;

pub use api::META_V1;
pub use excerpt::Excerpt;
pub use json::JsonField;
pub use load::{LoadOptions, load};
pub use model::*;
pub use protobuf::Tombstone;
pub use query::{Edge, JsonTag, TypeGraph};
pub use subject::GoSubject;
