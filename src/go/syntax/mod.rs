//! Go source as declarations with spans.
//!
//! A file is read in two steps. A lexical scan makes its [`Outline`]; tree-sitter then parses only
//! the declarations that are asked for.

mod comments;
mod constant;
mod constraint;
mod excerpt;
mod faults;
mod generated;
mod lexer;
mod literal;
mod method;
mod outline;
mod package;
mod types;

pub use comments::{Attached, Block};
pub use constant::{Constant, Expression, Value};
pub use constraint::Tags;
pub use generated::is_generated;
pub use lexer::{Lexer, Token};
pub use literal::{integer, unquote};
pub use method::Method;
pub use outline::{Import, Outline, Owner};
pub use package::{Place, Source};
pub use types::{Declaration, Field, Name, Type};
