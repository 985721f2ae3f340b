//! Fixed files that are not saved yet.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::layout;
use crate::Error;
use crate::base::source::{Edit, FileTree, InputError, Overlay, SourceFile, write_atomically};
use crate::rules::finding::Fix;

#[derive(Clone)]
pub struct Draft {
    below: Arc<dyn FileTree>,
    files: BTreeMap<PathBuf, Change>,
}

#[derive(Clone)]
pub struct Change {
    /// As reports show it.
    name: String,
    old: Vec<u8>,
    new: Vec<u8>,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "{0}: was changed by something else while it was being fixed, so nothing was written; try again"
)]
struct ChangedMeanwhile(String);

impl Draft {
    pub(super) fn new(below: &Arc<dyn FileTree>) -> Self {
        Self { below: Arc::clone(below), files: BTreeMap::new() }
    }

    /// `fixes` were made for this draft's files, and do not overlap.
    pub(super) fn with<'a>(&self, fixes: impl Iterator<Item = &'a Fix>) -> Self {
        let mut by_file: BTreeMap<&Path, (&SourceFile, Vec<Edit>)> = BTreeMap::new();
        for fix in fixes {
            by_file
                .entry(&fix.file.path)
                .or_insert_with(|| (&fix.file, Vec::new()))
                .1
                .extend(fix.edits.iter().cloned());
        }
        let mut draft = self.clone();
        for (path, (file, mut edits)) in by_file {
            edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
            let edited = file.edited(&edits);
            let new = self
                .below
                .decode(path, edited.clone())
                .map_or(edited, |file| file.edited(&layout::tidy(&file, &edits)));
            let unchanged =
                || Change { name: file.name.clone(), old: file.edited(&[]), new: Vec::new() };
            draft.files.entry(path.to_owned()).or_insert_with(unchanged).new = new;
        }
        draft
    }

    /// The files as they would be.
    pub fn tree(&self) -> Overlay {
        let mut tree = Overlay::new(Arc::clone(&self.below));
        self.files.iter().for_each(|(path, change)| tree.insert(path, change.new.clone()));
        tree
    }

    pub fn changes(&self) -> impl Iterator<Item = (&PathBuf, &Change)> {
        self.files.iter().filter(|(_, change)| change.old != change.new)
    }

    /// A patch that `git apply` takes.
    pub fn diff(&self) -> String {
        let patch = |(_, change): (_, &Change)| {
            let (old, new) =
                (String::from_utf8_lossy(&change.old), String::from_utf8_lossy(&change.new));
            let name = crate::app::report::plain(&change.name);
            let diff = similar::TextDiff::from_lines(&*old, &*new);
            diff.unified_diff().header(&format!("a/{name}"), &format!("b/{name}")).to_string()
        };
        self.changes().map(patch).collect()
    }

    pub fn save(&self) -> Result<(), Error> {
        for (path, change) in self.changes() {
            if self.below.bytes(path).map_err(|error| InputError::io(&change.name, &error))?
                != change.old
            {
                return Err(Error::new(ChangedMeanwhile(change.name.clone())));
            }
        }
        self.changes().try_for_each(|(path, change)| {
            write_atomically(path, &change.new).map_err(|error| Error::writing(&change.name, error))
        })
    }
}
