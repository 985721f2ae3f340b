//! Changes to users' files that are not saved yet.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::app::report::plain;
use crate::base::source::{FileTree, InputError, Overlay, SourceFile, write_atomically};

#[derive(Clone)]
pub struct Changes {
    below: Arc<dyn FileTree>,
    files: BTreeMap<PathBuf, Change>,
}

#[derive(Clone)]
pub struct Change {
    /// As reports show it.
    pub name: String,
    /// `None` for a new file.
    pub old: Option<Vec<u8>>,
    new: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}: something else changed it meanwhile, so nothing was written; try again")]
struct ChangedMeanwhile(String);

impl Changes {
    pub fn new(below: &Arc<dyn FileTree>) -> Self {
        Self { below: Arc::clone(below), files: BTreeMap::new() }
    }

    /// `file` is as it was read, or as an earlier change left it.
    pub fn replace(&mut self, file: &SourceFile, new: Vec<u8>) {
        let unchanged =
            || Change { name: file.name.clone(), old: Some(file.edited(&[])), new: Vec::new() };
        self.files.entry(file.path.clone()).or_insert_with(unchanged).new = new;
    }

    pub fn create(&mut self, path: &Path, new: Vec<u8>) {
        self.files.insert(path.to_owned(), Change { name: self.below.name(path), old: None, new });
    }

    /// The files as they would be.
    pub fn tree(&self) -> Overlay {
        let mut tree = Overlay::new(Arc::clone(&self.below));
        for (path, change) in &self.files {
            tree.insert(path, change.new.clone());
        }
        tree
    }

    pub fn iter(&self) -> impl Iterator<Item = (&PathBuf, &Change)> {
        self.files.iter().filter(|(_, change)| change.old.as_ref() != Some(&change.new))
    }

    /// A patch that `git apply` takes.
    pub fn diff(&self) -> String {
        let mut patch = String::new();
        for (_, change) in self.iter() {
            let old = String::from_utf8_lossy(change.old.as_deref().unwrap_or_default());
            let new = String::from_utf8_lossy(&change.new);
            let name = plain(&change.name);
            let old_name =
                if change.old.is_some() { format!("a/{name}") } else { "/dev/null".into() };
            let diff = similar::TextDiff::from_lines(&*old, &*new);
            patch += &diff.unified_diff().header(&old_name, &format!("b/{name}")).to_string();
        }
        patch
    }

    pub fn save(&self) -> Result<(), Error> {
        for (path, change) in self.iter() {
            let present = match self.below.bytes(path) {
                Ok(bytes) => Some(bytes),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
                Err(error) => return Err(InputError::io(&change.name, &error).into()),
            };
            if present != change.old {
                return Err(Error::new(ChangedMeanwhile(change.name.clone())));
            }
        }
        for (path, change) in self.iter() {
            write_atomically(path, &change.new)
                .map_err(|error| Error::writing(&change.name, error))?;
        }
        Ok(())
    }
}
