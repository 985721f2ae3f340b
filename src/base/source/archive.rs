//! Chart archives, unpacked in memory and shown as folders.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use flate2::read::MultiGzDecoder;

use super::memory::MemoryFiles;
use super::{Cause, Entry, EntryKind, FileTree, InputError};
use crate::base::limits;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// A tree in which each opened archive is a folder: `app-1.0.0.tgz/app/crds/widgets.yaml`.
pub struct Archives<'a> {
    below: &'a dyn FileTree,
    opened: RwLock<MemoryFiles>,
}

pub fn is_archive_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.ends_with(b".tgz") || name.ends_with(b".tar.gz")
}

/// The outermost archive that `path` is in. Such a file is on no disk, and cannot be edited.
pub fn archive_of(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).filter(|folder| is_archive_name(folder)).last()
}

impl<'a> Archives<'a> {
    pub fn over(below: &'a dyn FileTree) -> Self {
        Self { below, opened: RwLock::default() }
    }

    /// Makes the file at `path` a folder if it is an archive, by its name or its content. Any
    /// other file is kept as it is, since a pipe can be read only once.
    pub fn open(&self, path: &Path) -> Result<EntryKind, InputError> {
        let name = self.name(path);
        let bytes = self.below.bytes(path).map_err(|error| InputError::io(&name, &error))?;
        let mut unpacker = Unpacker::default();
        let kind = if is_archive_name(path) || bytes.starts_with(GZIP_MAGIC) {
            unpacker.unpack(path, &bytes, 1).map_err(|cause| InputError::new(&name, cause))?;
            EntryKind::Directory
        } else {
            unpacker.files.0.insert(path.to_owned(), bytes);
            EntryKind::File
        };
        self.opened.write().unwrap_or_else(PoisonError::into_inner).0.extend(unpacker.files.0);
        Ok(kind)
    }

    fn opened(&self) -> RwLockReadGuard<'_, MemoryFiles> {
        self.opened.read().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Unpacks one archive and those in it, under one set of limits.
#[derive(Default)]
struct Unpacker {
    files: MemoryFiles,
    bytes: usize,
    entries: usize,
}

impl Unpacker {
    fn unpack(&mut self, folder: &Path, packed: &[u8], level: usize) -> Result<(), Cause> {
        if level > limits::ARCHIVE_LEVELS {
            return Err(Cause::OverLimit {
                limit: limits::ARCHIVE_LEVELS,
                unit: "levels of nested archives",
            });
        }
        let tar = self.decompress(packed)?;
        let files_before = self.files.0.len();
        for entry in tar::Archive::new(&tar[..]).entries().map_err(damaged)? {
            let mut entry = entry.map_err(damaged)?;
            self.entries += 1;
            if self.entries > limits::ARCHIVE_ENTRIES {
                return Err(Cause::OverLimit {
                    limit: limits::ARCHIVE_ENTRIES,
                    unit: "entries in an archive",
                });
            }
            // Like Helm's loader, this takes nothing from links and devices.
            if !entry.header().entry_type().is_file() {
                continue;
            }
            let path = path_inside(folder, &entry.path().map_err(damaged)?)?;
            let mut bytes = Vec::new();
            entry.read_to_end(&mut bytes).map_err(damaged)?;
            if is_archive_name(&path) && path.parent().is_some_and(|each| each.ends_with("charts"))
            {
                self.unpack(&path, &bytes, level + 1)?;
            } else {
                self.files.0.insert(path, bytes);
            }
        }
        if self.files.0.len() == files_before {
            return Err(damaged("it holds no file"));
        }
        Ok(())
    }

    fn decompress(&mut self, packed: &[u8]) -> Result<Vec<u8>, Cause> {
        let allowed = limits::FILE_BYTES - self.bytes;
        let mut tar = Vec::new();
        let mut decoder = MultiGzDecoder::new(packed).take(allowed as u64 + 1);
        decoder.read_to_end(&mut tar).map_err(damaged)?;
        if tar.len() > allowed {
            let limit = limits::FILE_BYTES >> 20;
            return Err(Cause::OverLimit { limit, unit: "MiB in an unpacked archive" });
        }
        self.bytes += tar.len();
        Ok(tar)
    }
}

/// An entry must not stand in for a file outside its archive.
fn path_inside(folder: &Path, entry: &Path) -> Result<PathBuf, Cause> {
    if entry.components().count() > limits::NESTING {
        return Err(Cause::OverLimit { limit: limits::NESTING, unit: "levels of nesting" });
    }
    let mut path = folder.to_owned();
    for component in entry.components() {
        match component {
            Component::Normal(name) => path.push(name),
            Component::CurDir => {}
            _ => return Err(damaged(format!("the entry `{}` leads out of it", entry.display()))),
        }
    }
    if path == folder { Err(damaged("an entry has no name")) } else { Ok(path) }
}

fn damaged(why: impl std::fmt::Display) -> Cause {
    Cause::Malformed {
        problem: format!("not a readable chart archive ({why})"),
        remedy: "package or download it again",
    }
}

impl FileTree for Archives<'_> {
    fn base(&self) -> &Path {
        self.below.base()
    }

    fn origin(&self) -> &Path {
        self.below.origin()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        let opened = self.opened().kind(path);
        opened.or_else(|| self.below.kind(path))
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        // A folder on disk that holds an opened archive has more in it than that archive.
        let on_disk = self.below.list(directory);
        if on_disk.is_ok() || self.below.kind(directory) == Some(EntryKind::Directory) {
            return on_disk;
        }
        let entries = self.opened().list(directory);
        if entries.is_empty() { on_disk } else { Ok(entries) }
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        let opened = self.opened().0.get(path).cloned();
        opened.map_or_else(|| self.below.bytes(path), Ok)
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.below.real_path(path)
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        self.below.revision(path).or_else(|| self.below.revision(archive_of(path)?))
    }

    fn is_tracked(&self, path: &Path) -> bool {
        archive_of(path).is_some() || self.below.is_tracked(path)
    }
}
