//! CEL as the API server has it: parsed, type-checked, costed and evaluated against a schema.

mod check;
mod escape;
mod estimate;
mod eval;
mod field_path;
mod library;
mod node;
mod problem;
mod program;
pub mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod validator;

pub use check::Scope;
pub use escape::{escape, unescape};
pub use field_path::{FieldPathError, resolve_field_path};
pub use node::{Form, Node, gap_in, natural};
pub use problem::{Need, Problem};
pub use program::Program;
pub use validator::{Budget, Failure, FailureKind, Validator};
