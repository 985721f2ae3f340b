//! Files in a git revision, read from the object store. The work tree is never touched.

mod error;
mod index;
mod objects;
mod repository;
mod tree;

pub use error::GitError;
pub(super) use index::TrackedFiles;
pub use repository::Repository;
pub use tree::{Revision, lacks_object};
