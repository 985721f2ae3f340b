//! What a directory on disk and a git revision have in common.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{InputError, SourceFile, relative};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Directory,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub path: PathBuf,
    /// For a symbolic link, the kind of its target. One that leads nowhere is listed as a file.
    pub kind: EntryKind,
    pub is_link: bool,
}

/// Files by absolute path. A git revision answers for the paths inside its repository and leaves
/// the rest, such as the module cache, to the disk.
pub trait FileTree: Send + Sync {
    /// The folder that is searched when no path is named.
    fn base(&self) -> &Path;

    /// The folder that the names in reports start at.
    fn origin(&self) -> &Path {
        self.base()
    }

    /// `None` where there is nothing to read.
    fn kind(&self, path: &Path) -> Option<EntryKind>;

    /// The files and directories in a directory, sorted by name.
    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>>;

    /// Fails with `FileTooLarge` past [`crate::base::limits::FILE_BYTES`].
    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The one path that all links to a file or directory lead to.
    fn real_path(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    /// The git revision that `path` is read from, if any.
    fn revision(&self, _path: &Path) -> Option<Arc<str>> {
        None
    }

    /// Whether git tracks the file at `path`, or any file below it.
    fn is_tracked(&self, path: &Path) -> bool;

    fn name(&self, path: &Path) -> String {
        relative(self.origin(), path)
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, InputError> {
        let bytes = self.bytes(path).map_err(|error| InputError::io(&self.name(path), &error))?;
        self.decode(path, bytes)
    }

    /// For callers that look at the bytes before deciding that the file matters.
    fn decode(&self, path: &Path, bytes: Vec<u8>) -> Result<Arc<SourceFile>, InputError> {
        SourceFile::decode(path.to_owned(), self.name(path), self.revision(path), bytes)
    }
}
