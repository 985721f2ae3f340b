//! Another copy of a project, in a folder of its own.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Entry, EntryKind, FileTree};

/// A directory that is searched as the current one would be. Its files keep their names.
pub struct Checkout {
    pub files: Arc<dyn FileTree>,
    pub root: PathBuf,
}

impl FileTree for Checkout {
    fn base(&self) -> &Path {
        &self.root
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.files.kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.files.list(directory)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.bytes(path)
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.files.real_path(path)
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        self.files.revision(path)
    }

    fn is_tracked(&self, path: &Path) -> bool {
        self.files.is_tracked(path)
    }

    fn origin(&self) -> &Path {
        self.files.origin()
    }
}
