//! Files on disk.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::git::TrackedFiles;
use super::{Entry, EntryKind, FileTree};
use crate::base::limits;

pub struct Disk {
    base: PathBuf,
    tracked: TrackedFiles,
}

impl Disk {
    /// `base` is the absolute current directory.
    pub fn new(base: impl Into<PathBuf>) -> Self {
        Self { base: base.into(), tracked: TrackedFiles::default() }
    }

    /// Reads a stream whose length is not known, within the limit on a file's size.
    pub fn read_all(stream: impl Read, expected: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if expected <= limits::FILE_BYTES {
            bytes.reserve_exact(expected + 1);
            stream.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        }
        if expected.max(bytes.len()) > limits::FILE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(bytes)
    }
}

impl FileTree for Disk {
    fn base(&self) -> &Path {
        &self.base
    }

    /// A named pipe counts as a file, so that `<(helm template)` can be given as a path.
    fn kind(&self, path: &Path) -> Option<EntryKind> {
        let is_directory = fs::metadata(path).ok()?.is_dir();
        Some(if is_directory { EntryKind::Directory } else { EntryKind::File })
    }

    /// Leaves out pipes and devices: reading those could block for ever.
    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let (path, own) = (entry.path(), entry.file_type()?);
            let is_link = own.is_symlink();
            let target = if is_link {
                fs::metadata(&path).ok().map(|meta| meta.file_type())
            } else {
                Some(own)
            };
            let kind = match target {
                Some(target) if target.is_dir() => EntryKind::Directory,
                Some(target) if target.is_file() => EntryKind::File,
                Some(_) => continue,
                None => EntryKind::File,
            };
            entries.push(Entry { path, kind, is_link });
        }
        entries.sort_unstable_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        Ok(entries)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = fs::File::open(path)?;
        let length = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
        Self::read_all(file, length)
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
    }

    fn is_tracked(&self, path: &Path) -> bool {
        self.tracked.contains(path)
    }
}
