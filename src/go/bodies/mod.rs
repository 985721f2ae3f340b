//! The functions and variables of a Go file, read only when a rule asks for them.
//!
//! [`Declarations::scan`] finds where each one is and passes over its body. [`Code`] then splits one
//! body into tokens. No syntax tree is built, since generated files are large and regular, and
//! tokens are enough to tell which fields a function touches and what it calls.

mod code;
mod declarations;
#[cfg(test)]
mod tests;
mod uses;

pub use code::{Call, Code};
pub use declarations::{Declarations, Function, TypeName};
pub use uses::{Purpose, Use};
