//! Which files of a work tree git tracks.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::command::Git;
use crate::base::source::relative;

/// Asks git once for each work tree, and only when a path in it is first asked about.
#[derive(Default)]
pub struct TrackedFiles {
    by_work_tree: Mutex<FxHashMap<PathBuf, BTreeSet<String>>>,
}

impl TrackedFiles {
    /// Whether git tracks the file at `path`, or any file below it.
    pub fn contains(&self, path: &Path) -> bool {
        let mut folders = path.ancestors().skip(1);
        let Some(top) = folders.find(|folder| folder.join(".git").exists()) else { return false };
        let mut by_work_tree = self.by_work_tree.lock().unwrap_or_else(PoisonError::into_inner);
        let files = by_work_tree.entry(top.to_owned()).or_insert_with(|| list(top));
        let name = relative(top, path);
        let folder = format!("{name}/");
        let mut after = files.range::<str, _>((Bound::Included(&*folder), Bound::Unbounded));
        files.contains(&name) || after.next().is_some_and(|file| file.starts_with(&folder))
    }
}

/// Empty if git cannot say, which leaves `.gitignore` to decide alone.
fn list(work_tree: &Path) -> BTreeSet<String> {
    // A repository's own settings could name a program as its file monitor.
    let arguments = ["-c", "core.fsmonitor=false", "ls-files", "-z"];
    let mut git = Git { may_fetch: false }.command_for(work_tree);
    git.args(arguments).stdin(Stdio::null());
    let Ok(output) = git.output() else { return BTreeSet::new() };
    String::from_utf8_lossy(&output.stdout).split_terminator('\0').map(str::to_owned).collect()
}
