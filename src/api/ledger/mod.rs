//! What became of every file that discovery met.
//!
//! Discovery enters each file, and the readers say what they did with it. A file that no reader
//! speaks for is reported as unchecked, so none can be dropped in silence.

mod entry;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use self::entry::Entry;
pub use self::entry::{FileType, State};
use crate::base::Gap;
use crate::base::source::{FileTree, InputError, relative};
use crate::base::wording::count;

/// Every method takes `&self`, so parallel readers and rules can record too.
#[derive(Default)]
pub struct Ledger {
    /// The folder that names start at.
    origin: PathBuf,
    /// By the file's name in reports.
    entries: Mutex<BTreeMap<String, Entry>>,
}

/// How many entries are in each state. A folder that was not entered counts once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub checked: usize,
    pub unreadable: usize,
    /// By reason.
    pub passed_over: BTreeMap<String, usize>,
}

impl Ledger {
    pub fn new(tree: &dyn FileTree) -> Self {
        Self { origin: tree.origin().to_owned(), entries: Mutex::default() }
    }

    /// Enters a file that readers may take.
    pub fn admit(&self, path: &Path, file_type: FileType) {
        self.update(path, |entry| entry.admitted = Some((path.to_owned(), file_type)));
    }

    /// Records that the file was checked as `what`, such as "CRD widgets.example.com".
    pub fn checked(&self, path: &Path, what: impl Into<String>) {
        self.update(path, |entry| push_new(&mut entry.checked_as, what.into()));
    }

    /// Records why a file or folder was not checked. The last reason given holds, and none does
    /// once any reader has checked the file.
    pub fn pass_over(&self, path: &Path, reason: impl Into<Cow<'static, str>>) {
        self.update(path, |entry| entry.passed_over = Some(reason.into()));
    }

    /// Records why one thing in a file was not checked, whatever becomes of the rest.
    pub fn pass_over_part(&self, path: &Path, part_and_reason: impl Into<String>) {
        self.update(path, |entry| push_new(&mut entry.parts_passed_over, part_and_reason.into()));
    }

    /// Records a fault in a file that keeps it from being read. The run ends with status 2.
    pub fn unreadable(&self, problem: InputError) {
        let mut entries = self.lock();
        let problems = &mut entries.entry(problem.file.clone()).or_default().problems;
        // A second reader of the file starts with the same problem as the first.
        if problems.first() != Some(&problem) {
            push_new(problems, problem);
        }
    }

    /// Records that a file could not be read, though it may be sound. This fails only `--strict`.
    pub fn unchecked(&self, path: &Path, reason: impl Into<String>) {
        let gap = Gap { what: self.name(path), reason: reason.into() };
        self.update(path, |entry| push_new(&mut entry.gaps, gap));
    }

    /// Records `problem` as [`Self::unchecked`] does, at its line.
    pub fn unchecked_for(&self, problem: &InputError) {
        let what = match problem.line {
            Some(line) => format!("{}:{line}", problem.file),
            None => problem.file.clone(),
        };
        let gap = Gap { what, reason: problem.cause.to_string() };
        let mut entries = self.lock();
        let entry = entries.entry(problem.file.clone()).or_default();
        if entry.problems.is_empty() {
            push_new(&mut entry.gaps, gap);
        }
    }

    /// The files of one type that discovery admitted, in order of name. Excluded and ignored
    /// files, and those in folders that were not entered, are not among them.
    pub fn files(&self, wanted: FileType) -> Vec<PathBuf> {
        let entries = self.lock();
        let admitted = entries.values().filter_map(|entry| entry.admitted.as_ref());
        admitted.filter(|(_, each)| *each == wanted).map(|(path, _)| path.clone()).collect()
    }

    /// `None` for a path that was never met.
    pub fn state(&self, path: &Path) -> Option<State> {
        self.lock().get(&self.name(path)).map(Entry::state)
    }

    pub fn problems(&self) -> Vec<InputError> {
        self.lock().values().flat_map(|entry| entry.problems.iter().cloned()).collect()
    }

    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for (name, entry) in self.lock().iter() {
            gaps.extend(entry.gaps.iter().cloned());
            if entry.is_forgotten() {
                gaps.push(Gap { what: name.clone(), reason: entry::FORGOTTEN.into() });
            }
        }
        gaps
    }

    pub fn totals(&self) -> Totals {
        let mut totals = Totals::default();
        for entry in self.lock().values() {
            match entry.state() {
                State::Checked(_) => totals.checked += 1,
                State::Unreadable(_) => totals.unreadable += 1,
                State::PassedOver(reason) => *totals.passed_over.entry(reason).or_default() += 1,
            }
        }
        totals
    }

    /// The whole ledger, for `--verbose`. Go files of one folder that share a state share a line.
    pub fn lines(&self) -> Vec<String> {
        let entries = self.lock();
        let mut lines: BTreeMap<(&str, State), Vec<&str>> = BTreeMap::new();
        for (name, entry) in entries.iter() {
            let state = entry.state();
            let is_grouped = name.ends_with(".go") && !matches!(state, State::Unreadable(_));
            let folder = name.rsplit_once('/').map_or(".", |(folder, _)| folder);
            let subject = if is_grouped { folder } else { name };
            let is_said_by_parts =
                matches!(state, State::PassedOver(_)) && !entry.parts_passed_over.is_empty();
            if !is_said_by_parts {
                lines.entry((subject, state)).or_default().push(name);
            }
            for part in &entry.parts_passed_over {
                lines.insert((name, State::PassedOver(part.clone())), vec![name]);
            }
        }
        let line = |((folder, state), names): ((&str, State), Vec<&str>)| {
            let subject = match names[..] {
                [only] => only.to_owned(),
                _ => format!("{folder} ({})", count(names.len(), "file")),
            };
            match state {
                State::Checked(what) => format!("read {subject}: {what}"),
                State::PassedOver(reason) => format!("passed over {subject}: {reason}"),
                State::Unreadable(why) => format!("could not read {subject}: {why}"),
            }
        };
        lines.into_iter().map(line).collect()
    }

    /// What reports call `path`.
    pub fn name(&self, path: &Path) -> String {
        relative(&self.origin, path)
    }

    fn update(&self, path: &Path, change: impl FnOnce(&mut Entry)) {
        let name = self.name(path);
        change(self.lock().entry(name).or_default());
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Drops an item that repeats the one before it. Looking further back would be quadratic in a
/// file of many documents.
fn push_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.last() != Some(&item) {
        items.push(item);
    }
}
