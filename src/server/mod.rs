//! What the API server does with a schema and an object. Knows nothing of files or findings.

pub mod apply;
pub mod cel;
pub mod format;
pub mod names;
pub mod object;
pub mod url;
pub mod witness;
pub mod zero;
