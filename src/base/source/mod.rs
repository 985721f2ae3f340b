//! Lists and reads files, wherever they are kept. Knows nothing of Go or schemas.

mod archive;
mod checkout;
mod disk;
mod encoding;
mod error;
mod file;
pub mod git;
mod memory;
mod overlay;
mod paths;
mod span;
mod tree;
mod write;

pub use archive::{Archives, archive_of, is_archive_name};
pub use checkout::Checkout;
pub use disk::Disk;
pub use encoding::legible_part;
pub use error::{Cause, InputError};
pub use file::{Edit, SourceFile};
pub use overlay::Overlay;
pub use paths::{absolute, relative};
pub use span::Span;
pub use tree::{Entry, EntryKind, FileTree};
pub use write::{write_atomically, write_atomically_with};
