//! One schema model, derived from Go or read from a document, and one comparison of it.

mod compare;
mod crd;
pub mod derive;
mod distance;
mod effective;
mod keyword;
mod loss;
mod model;
pub mod openapi;
mod path;
mod properties;
pub mod proto;
mod read;
mod subject;
mod write;

pub use compare::{Change, ChangeKind, compare, same_rule, same_set, same_value, values_only_in};
pub use crd::*;
pub use distance::Distance;
pub use keyword::{Keyword, KeywordSet};
pub use loss::Loss;
pub use model::*;
pub use path::{FieldPath, Step};
pub use properties::Properties;
pub use read::{is_crd, read_crd, read_schema};
pub use write::number;
