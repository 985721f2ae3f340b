//! Swagger 2.0 and OpenAPI 3 documents, and the definitions that openapi-gen makes of Go types.

mod align;
mod derive;
mod document;
mod names;
mod revision;
mod spelling;
#[cfg(test)]
mod tests;

pub use align::Aligner;
pub use derive::is_opted_in;
pub use document::{Document, references};
pub use names::{Names, split};
pub use revision::{Definition, Outcome, Revision};
