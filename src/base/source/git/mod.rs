//! Files in a git revision, read from the object store. The work tree is never touched.

mod command;
mod error;
mod index;
mod objects;
mod repository;
mod tree;

pub use error::{Absence, GitError, is_absent_submodule, lacks_object};
pub(super) use index::TrackedFiles;
pub use repository::Repository;
pub use tree::Revision;
