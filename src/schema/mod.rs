//! One schema model, derived from Go or read from a document, and one comparison of it.

mod crd;
mod keyword;
mod model;
mod path;

pub use crd::*;
pub use keyword::{Keyword, KeywordSet};
pub use model::*;
pub use path::{FieldPath, Step};
