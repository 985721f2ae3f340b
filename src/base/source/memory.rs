//! Files in memory, and the folders that their paths imply.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::{Entry, EntryKind};

#[derive(Default)]
pub struct MemoryFiles(pub BTreeMap<PathBuf, Vec<u8>>);

impl MemoryFiles {
    pub fn kind(&self, path: &Path) -> Option<EntryKind> {
        if self.0.contains_key(path) {
            return Some(EntryKind::File);
        }
        self.below(path).next().map(|_| EntryKind::Directory)
    }

    /// Sorted by name.
    pub fn list(&self, directory: &Path) -> Vec<Entry> {
        let mut entries: Vec<Entry> = Vec::new();
        for rest in self.below(directory) {
            let mut parts = rest.iter();
            let Some(name) = parts.next() else { continue };
            if entries.last().is_some_and(|last| last.path.file_name() == Some(name)) {
                continue;
            }
            let kind = if parts.next().is_some() { EntryKind::Directory } else { EntryKind::File };
            entries.push(Entry { path: directory.join(name), kind, is_link: false });
        }
        entries
    }

    /// The paths of the files below `directory`, relative to it.
    fn below<'a>(&'a self, directory: &'a Path) -> impl Iterator<Item = &'a Path> {
        let after = self.0.range::<Path, _>((Bound::Excluded(directory), Bound::Unbounded));
        after.map_while(move |(path, _)| path.strip_prefix(directory).ok())
    }
}
