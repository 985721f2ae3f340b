//! Files in memory, laid over another tree.

use std::collections::BTreeMap;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Entry, EntryKind, FileTree, absolute};

/// Holds standard input, and fixed files that are not saved yet.
pub struct Overlay {
    below: Arc<dyn FileTree>,
    files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Overlay {
    pub fn new(below: Arc<dyn FileTree>) -> Self {
        Self { below, files: BTreeMap::new() }
    }

    /// A relative `path` starts at the tree's base.
    pub fn insert(&mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) {
        self.files.insert(absolute(self.base(), path.as_ref()), bytes.into());
    }

    fn files_under<'a>(&'a self, directory: &'a Path) -> impl Iterator<Item = &'a Path> {
        let after = self.files.range::<Path, _>((Bound::Excluded(directory), Bound::Unbounded));
        after.map_while(move |(path, _)| path.strip_prefix(directory).ok())
    }
}

impl FileTree for Overlay {
    fn base(&self) -> &Path {
        self.below.base()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        if self.files.contains_key(path) {
            Some(EntryKind::File)
        } else if self.files_under(path).next().is_some() {
            Some(EntryKind::Directory)
        } else {
            self.below.kind(path)
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let mut entries: Vec<Entry> = self
            .files_under(directory)
            .filter_map(|rest| {
                let path = directory.join(rest.iter().next()?);
                Some(Entry { kind: self.kind(&path)?, path, is_link: false })
            })
            .collect();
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
        self.files.get(path).map_or_else(|| self.below.bytes(path), |bytes| Ok(bytes.clone()))
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.below.real_path(path)
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        self.below.revision(path)
    }
}
