//! A revision as a tree of files. Only the directories that are asked for are read.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::objects::Objects;
use crate::base::source::{Cause, Entry, EntryKind, FileTree, InputError, absolute};

/// Links followed for one path, as on Linux.
const MOST_LINKS: usize = 40;

const ABSENT: &str =
    "this clone lacks the object (in a partial clone, --download lets git fetch it)";

pub struct Revision {
    name: Arc<str>,
    disk: Arc<dyn FileTree>,
    root: PathBuf,
    root_id: Arc<str>,
    objects: Mutex<Objects>,
    directories: RwLock<FxHashMap<Arc<str>, Arc<Directory>>>,
}

type Directory = BTreeMap<OsString, Node>;

#[derive(Clone)]
struct Node {
    id: Arc<str>,
    /// `None` for a symbolic link.
    kind: Option<EntryKind>,
}

/// Where a path leads, with its links followed.
enum Place {
    Tracked(PathBuf, Node),
    Disk(PathBuf),
}

pub(super) fn absent() -> io::Error {
    io::Error::other(ABSENT)
}

/// Whether a file could not be read because the clone lacks its blob.
pub fn lacks_object(problem: &InputError) -> bool {
    matches!(&problem.cause, Cause::Unreadable(reason) if reason == ABSENT)
}

impl Revision {
    pub(super) fn new(
        name: &str,
        disk: Arc<dyn FileTree>,
        root: PathBuf,
        objects: Objects,
        root_id: String,
    ) -> Self {
        let (objects, directories) = (Mutex::new(objects), RwLock::default());
        Self { name: name.into(), disk, root, root_id: root_id.into(), objects, directories }
    }

    fn object(&self, id: &str) -> io::Result<Vec<u8>> {
        let object = self.objects.lock().unwrap_or_else(PoisonError::into_inner).read(id)?;
        object.map(|object| object.bytes).ok_or_else(absent)
    }

    fn directory(&self, node: &Node) -> io::Result<Arc<Directory>> {
        if node.kind != Some(EntryKind::Directory) {
            return Err(io::ErrorKind::NotFound.into());
        }
        if let Some(known) =
            self.directories.read().unwrap_or_else(PoisonError::into_inner).get(&node.id)
        {
            return Ok(Arc::clone(known));
        }
        let directory = parse_tree(&self.object(&node.id)?, node.id.len() / 2)
            .ok_or(io::ErrorKind::InvalidData)?;
        let directory = Arc::new(directory);
        let mut directories = self.directories.write().unwrap_or_else(PoisonError::into_inner);
        directories.insert(Arc::clone(&node.id), Arc::clone(&directory));
        Ok(directory)
    }

    fn find(&self, path: &Path) -> io::Result<Place> {
        let mut path = path.to_owned();
        'links: for _ in 0..MOST_LINKS {
            let Ok(inside) = path.strip_prefix(&self.root) else { return Ok(Place::Disk(path)) };
            let mut node = Node { id: Arc::clone(&self.root_id), kind: Some(EntryKind::Directory) };
            let mut parts = inside.iter();
            let mut parent = self.root.clone();
            while let Some(part) = parts.next() {
                node = match self.directory(&node)?.get(part) {
                    Some(child) => child.clone(),
                    None if is_in_module_cache(inside) => return Ok(Place::Disk(path)),
                    None => return Err(io::ErrorKind::NotFound.into()),
                };
                if node.kind.is_none() {
                    let target = String::from_utf8_lossy(&self.object(&node.id)?).into_owned();
                    path = absolute(&parent, &Path::new(&target).join(parts.as_path()));
                    continue 'links;
                }
                parent.push(part);
            }
            return Ok(Place::Tracked(path, node));
        }
        Err(io::ErrorKind::NotFound.into())
    }
}

impl FileTree for Revision {
    fn base(&self) -> &Path {
        self.disk.base()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        match self.find(path).ok()? {
            Place::Tracked(_, node) => node.kind,
            Place::Disk(path) => self.disk.kind(&path),
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        match self.find(directory)? {
            Place::Tracked(_, node) => {
                let entry = |(name, child): (&OsString, &Node)| {
                    let path = directory.join(name);
                    Some(Entry {
                        kind: child.kind.or_else(|| self.kind(&path))?,
                        is_link: child.kind.is_none(),
                        path,
                    })
                };
                Ok(self.directory(&node)?.iter().filter_map(entry).collect())
            }
            Place::Disk(real) => {
                let renamed = |entry: Entry| {
                    Some(Entry { path: directory.join(entry.path.file_name()?), ..entry })
                };
                Ok(self.disk.list(&real)?.into_iter().filter_map(renamed).collect())
            }
        }
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.find(path)? {
            Place::Tracked(_, Node { id, kind: Some(EntryKind::File) }) => self.object(&id),
            Place::Tracked(..) => Err(io::ErrorKind::IsADirectory.into()),
            Place::Disk(path) => self.disk.bytes(&path),
        }
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        match self.find(path) {
            Ok(Place::Tracked(real, _)) => real,
            Ok(Place::Disk(real)) => self.disk.real_path(&real),
            Err(_) => path.to_owned(),
        }
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        matches!(self.find(path), Ok(Place::Tracked(..))).then(|| Arc::clone(&self.name))
    }

    fn is_tracked(&self, path: &Path) -> bool {
        match self.find(path) {
            Ok(Place::Disk(real)) => self.disk.is_tracked(&real),
            _ => true,
        }
    }
}

/// CI jobs often keep Go's module cache inside the checkout, untracked.
fn is_in_module_cache(path: &Path) -> bool {
    path.ends_with("pkg/mod") || path.iter().any(|part| part.to_string_lossy().contains("@v"))
}

/// A tree object is a run of `MODE NAME\0ID`, with the ID in binary. Submodules are left out.
fn parse_tree(mut bytes: &[u8], id_length: usize) -> Option<Directory> {
    let mut directory = Directory::new();
    while !bytes.is_empty() {
        let (header, rest) = bytes.split_at_checked(memchr::memchr(0, bytes)?)?;
        let (id, rest) = rest.get(1..)?.split_at_checked(id_length)?;
        bytes = rest;
        let header = String::from_utf8_lossy(header);
        let (mode, name) = header.split_once(' ')?;
        let kind = match mode.trim_start_matches('0') {
            "40000" => Some(EntryKind::Directory),
            "120000" => None,
            "160000" => continue,
            _ => Some(EntryKind::File),
        };
        let digits = id.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let id: String = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
        directory.insert(name.into(), Node { id: id.into(), kind });
    }
    Some(directory)
}
