//! Whole Go files, tests included: their statements, lexical scopes and declared types.
//!
//! A lexical scan finds the top-level declarations, and tree-sitter parses one only when it may
//! hold something of interest. There is no type checker: [`types`] follows what is declared.

mod constructions;
mod file;
mod names;
mod parallel;
mod program;
mod references;
mod scopes;
mod tree;
mod types;

pub use constructions::{Construction, Form, constructions};
pub use parallel::{Flow, Subtest, Test, tests};
pub use program::{Program, standard_library};
pub use references::{Name, NameFilter, Reference, references};
