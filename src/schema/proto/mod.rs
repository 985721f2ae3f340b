//! The `generated.proto` files of go-to-protobuf, and what it makes of Go types.

mod derive;
mod parse;

use std::sync::Arc;

use compact_str::CompactString;

pub use derive::{Shape, Unknown, fields_of, has_message, is_wire_type, name_of, shape_of};

use crate::base::source::{SourceFile, Span};

/// What go-to-protobuf calls the file that it writes beside each package.
pub const FILE_NAME: &str = "generated.proto";

#[derive(Debug)]
pub struct File {
    pub source: Arc<SourceFile>,
    /// Those at the top level, in order.
    pub messages: Vec<Message>,
}

#[derive(Debug)]
pub struct Message {
    /// The name.
    pub span: Span,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    pub name: CompactString,
    pub number: i64,
    pub shape: Shape,
    /// From the label to the number.
    pub span: Span,
}

impl Message {
    pub fn name(&self) -> &str {
        self.span.text()
    }
}
