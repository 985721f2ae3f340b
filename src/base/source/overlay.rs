//! Files in memory, laid over another tree.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::memory::MemoryFiles;
use super::{Entry, EntryKind, FileTree, absolute};

/// Holds standard input, and fixed files that are not saved yet.
pub struct Overlay {
    below: Arc<dyn FileTree>,
    files: MemoryFiles,
}

impl Overlay {
    pub fn new(below: Arc<dyn FileTree>) -> Self {
        Self { below, files: MemoryFiles::default() }
    }

    /// A relative `path` starts at the tree's base.
    pub fn insert(&mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) {
        self.files.0.insert(absolute(self.base(), path.as_ref()), bytes.into());
    }
}

impl FileTree for Overlay {
    fn base(&self) -> &Path {
        self.below.base()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.files.kind(path).or_else(|| self.below.kind(path))
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = self.files.list(directory);
        match self.below.list(directory) {
            Ok(below) => entries.extend(below),
            Err(error) if entries.is_empty() => return Err(error),
            Err(_) => {}
        }
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        entries.dedup_by(|a, b| a.path == b.path);
        Ok(entries)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.files.0.get(path) {
            Some(bytes) => Ok(bytes.clone()),
            None => self.below.bytes(path),
        }
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.below.real_path(path)
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        self.below.revision(path)
    }

    fn is_tracked(&self, path: &Path) -> bool {
        self.below.is_tracked(path)
    }
}
