//! A revision as a tree of files. Only the directories that are asked for are read.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::Absence;
use super::command::Git;
use super::objects::{Object, Objects};
use crate::base::source::{Cause, Entry, EntryKind, FileTree, InputError, absolute};

/// Links followed for one path, as on Linux.
const MOST_LINKS: usize = 40;

pub struct Revision {
    name: Arc<str>,
    disk: Arc<dyn FileTree>,
    root: PathBuf,
    /// `root` with its links resolved.
    real_root: PathBuf,
    root_node: Node,
    git: Git,
    /// By the ID of the tree, or of a submodule's commit.
    directories: RwLock<FxHashMap<Arc<str>, Arc<Directory>>>,
}

type Directory = BTreeMap<OsString, Node>;

/// The objects of one repository.
type Store = Arc<Mutex<Objects>>;

#[derive(Clone)]
struct Node {
    id: Arc<str>,
    mode: Mode,
    /// That of the tree which lists the node.
    store: Store,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    File,
    Directory,
    Link,
    Submodule,
}

/// Where a path leads, with its links followed.
enum Target {
    Tracked(PathBuf, Node),
    Disk(PathBuf),
}

impl Revision {
    pub(super) fn new(
        name: &str,
        disk: Arc<dyn FileTree>,
        root: PathBuf,
        git: Git,
        objects: Objects,
        root_id: String,
    ) -> Self {
        let store = Arc::new(Mutex::new(objects));
        Self {
            name: name.into(),
            real_root: disk.real_path(&root),
            disk,
            root,
            root_node: Node { id: root_id.into(), mode: Mode::Directory, store },
            git,
            directories: RwLock::default(),
        }
    }

    /// Fails if the revision cannot say what was at one of `paths`. It would otherwise seem to
    /// be missing there, or be compared with itself.
    pub fn require(&self, paths: &[PathBuf]) -> Result<(), InputError> {
        for path in paths {
            let cause = match self.find(path) {
                Ok(Target::Disk(_)) if self.disk.kind(path).is_some() => Cause::Malformed {
                    problem: format!("it is outside this repository, and so not in {}", self.name),
                    remedy: "run crdcheck in the repository that holds it",
                },
                Err(error) if error.kind() != io::ErrorKind::NotFound => {
                    InputError::io("", &error).cause
                }
                _ => continue,
            };
            return Err(InputError::new(&self.disk.name(path), cause));
        }
        Ok(())
    }

    /// The entries of `node`, which is at `path`.
    fn directory(&self, node: &Node, path: &Path) -> io::Result<Arc<Directory>> {
        let cached = self.directories.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cached.get(&node.id) {
            return Ok(Arc::clone(known));
        }
        drop(cached);
        let directory = match node.mode {
            Mode::Directory => parse_tree(&node.bytes()?, node.id.len() / 2, &node.store),
            Mode::Submodule => self.submodule(node, path)?,
            Mode::File | Mode::Link => return Err(io::ErrorKind::NotFound.into()),
        };
        let directory = Arc::new(directory.ok_or(io::ErrorKind::InvalidData)?);
        let mut directories = self.directories.write().unwrap_or_else(PoisonError::into_inner);
        directories.insert(Arc::clone(&node.id), Arc::clone(&directory));
        Ok(directory)
    }

    /// The top folder of a submodule's commit, from the clone that is checked out at `path`.
    fn submodule(&self, node: &Node, path: &Path) -> io::Result<Option<Directory>> {
        if self.disk.kind(&path.join(".git")).is_none() {
            return Err(Absence::Submodule.into());
        }
        let store = Arc::new(Mutex::new(Objects::new(self.git.command_for(path))));
        let tree = read(&store, &format!("{}^{{tree}}", node.id))?;
        let tree = tree.ok_or(Absence::SubmoduleCommit)?;
        Ok(parse_tree(&tree.bytes, tree.id.len() / 2, &store))
    }

    fn find(&self, path: &Path) -> io::Result<Target> {
        let mut path = path.to_owned();
        'links: for _ in 0..MOST_LINKS {
            let Ok(inside) = path.strip_prefix(&self.root) else {
                match self.through_link_on_disk(&path) {
                    Some(inside) => path = inside,
                    None => return Ok(Target::Disk(path)),
                }
                continue;
            };
            let mut node = self.root_node.clone();
            let mut parts = inside.iter();
            let mut parent = self.root.clone();
            while let Some(part) = parts.next() {
                let Some(child) = self.directory(&node, &parent)?.get(part).cloned() else {
                    if is_in_module_cache(inside) {
                        return Ok(Target::Disk(path));
                    }
                    // The user may have named the path through a link that git does not track.
                    let missing = parent.join(part);
                    let Some(target) = self.link_target(&missing) else {
                        return Err(io::ErrorKind::NotFound.into());
                    };
                    path = absolute(&target, parts.as_path());
                    continue 'links;
                };
                if child.mode == Mode::Link {
                    let target = String::from_utf8_lossy(&child.bytes()?).into_owned();
                    path = absolute(&parent, &Path::new(&target).join(parts.as_path()));
                    continue 'links;
                }
                node = child;
                parent.push(part);
            }
            return Ok(Target::Tracked(path, node));
        }
        Err(io::ErrorKind::NotFound.into())
    }

    /// For a path outside the repository that a link leads into it, the same path inside.
    fn through_link_on_disk(&self, path: &Path) -> Option<PathBuf> {
        // Most such paths are in the module cache, and one look settles those.
        let existing = path.ancestors().find(|each| self.disk.kind(each).is_some())?;
        self.link_target(existing)?;
        // The first link is the way in. Any after it are the revision's to resolve.
        let ancestors: Vec<&Path> = existing.ancestors().collect();
        ancestors.into_iter().rev().find_map(|entrance| {
            Some(absolute(&self.link_target(entrance)?, path.strip_prefix(entrance).ok()?))
        })
    }

    /// Where `path` leads on disk, if that is some other path in the repository.
    fn link_target(&self, path: &Path) -> Option<PathBuf> {
        let real = self.disk.real_path(path);
        let target = absolute(&self.root, real.strip_prefix(&self.real_root).ok()?);
        if target == path { None } else { Some(target) }
    }
}

impl Node {
    fn bytes(&self) -> io::Result<Vec<u8>> {
        Ok(read(&self.store, &self.id)?.ok_or(Absence::Object)?.bytes)
    }

    fn kind(&self) -> EntryKind {
        match self.mode {
            Mode::Directory | Mode::Submodule => EntryKind::Directory,
            Mode::File | Mode::Link => EntryKind::File,
        }
    }
}

impl FileTree for Revision {
    fn base(&self) -> &Path {
        self.disk.base()
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        match self.find(path).ok()? {
            Target::Tracked(_, node) => Some(node.kind()),
            Target::Disk(path) => self.disk.kind(&path),
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        match self.find(directory)? {
            Target::Tracked(real, node) => {
                for (name, child) in self.directory(&node, &real)?.iter() {
                    let path = directory.join(name);
                    let is_link = child.mode == Mode::Link;
                    let target = if is_link { self.kind(&path) } else { None };
                    entries.push(Entry { kind: target.unwrap_or(child.kind()), is_link, path });
                }
            }
            Target::Disk(real) => {
                for entry in self.disk.list(&real)? {
                    let path = directory.join(entry.path.file_name().unwrap_or_default());
                    entries.push(Entry { path, ..entry });
                }
            }
        }
        Ok(entries)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.find(path)? {
            Target::Tracked(_, node) if node.mode == Mode::File => node.bytes(),
            Target::Tracked(..) => Err(io::ErrorKind::IsADirectory.into()),
            Target::Disk(path) => self.disk.bytes(&path),
        }
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        match self.find(path) {
            Ok(Target::Tracked(real, _)) => real,
            Ok(Target::Disk(real)) => self.disk.real_path(&real),
            Err(_) => path.to_owned(),
        }
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        matches!(self.find(path), Ok(Target::Tracked(..))).then(|| Arc::clone(&self.name))
    }

    fn is_tracked(&self, path: &Path) -> bool {
        match self.find(path) {
            Ok(Target::Disk(real)) => self.disk.is_tracked(&real),
            _ => true,
        }
    }
}

fn read(store: &Store, name: &str) -> io::Result<Option<Object>> {
    store.lock().unwrap_or_else(PoisonError::into_inner).read(name)
}

/// CI jobs often keep Go's module cache inside the checkout, untracked.
fn is_in_module_cache(path: &Path) -> bool {
    path.ends_with("pkg/mod") || path.iter().any(|part| part.to_string_lossy().contains("@v"))
}

/// A tree object is a run of `MODE NAME\0ID`, with the ID in binary.
fn parse_tree(mut bytes: &[u8], id_length: usize, store: &Store) -> Option<Directory> {
    let mut directory = Directory::new();
    while !bytes.is_empty() {
        let (header, rest) = bytes.split_at_checked(memchr::memchr(0, bytes)?)?;
        let (id, rest) = rest.get(1..)?.split_at_checked(id_length)?;
        bytes = rest;
        let header = String::from_utf8_lossy(header);
        let (mode, name) = header.split_once(' ')?;
        let mode = match mode.trim_start_matches('0') {
            "40000" => Mode::Directory,
            "120000" => Mode::Link,
            "160000" => Mode::Submodule,
            _ => Mode::File,
        };
        let digits = id.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let id: String = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
        directory.insert(name.into(), Node { id: id.into(), mode, store: Arc::clone(store) });
    }
    Some(directory)
}
