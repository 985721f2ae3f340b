//! Helm charts, and which files are theirs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::base::source::{FileTree, SourceFile};

const CHART_FILE: &str = "Chart.yaml";

#[derive(Debug)]
pub struct Chart {
    pub folder: PathBuf,
    /// What reports call the folder.
    pub name: String,
    /// `Chart.yaml`, if the whole chart was among the paths.
    pub definition: Option<Arc<SourceFile>>,
    /// Its YAML and JSON files, without those of its subcharts or those that `.helmignore` lists.
    pub files: Vec<Arc<SourceFile>>,
}

/// In order of folder, so that a chart comes before its subcharts.
pub(super) fn find(tree: &dyn FileTree, manifests: &[Arc<SourceFile>]) -> Vec<Chart> {
    let mut is_chart: BTreeMap<&Path, bool> = BTreeMap::new();
    for path in manifests.iter().flat_map(|file| file.path.ancestors()) {
        let is_part = [CHART_FILE, "crds", "templates"].iter().any(|name| path.ends_with(name));
        if is_part && let Some(folder) = path.parent() {
            is_chart.entry(folder).or_insert_with(|| tree.kind(&folder.join(CHART_FILE)).is_some());
        }
    }
    is_chart.retain(|_, is_chart| *is_chart);
    let mut files_by_chart: BTreeMap<&Path, Vec<Arc<SourceFile>>> = BTreeMap::new();
    for file in manifests {
        if let Some(folder) = file.path.ancestors().find(|folder| is_chart.contains_key(folder)) {
            files_by_chart.entry(folder).or_default().push(Arc::clone(file));
        }
    }
    files_by_chart.into_iter().map(|(folder, files)| Chart::new(tree, folder, files)).collect()
}

impl Chart {
    fn new(tree: &dyn FileTree, folder: &Path, mut files: Vec<Arc<SourceFile>>) -> Self {
        let definition = files.iter().find(|file| file.path == folder.join(CHART_FILE)).cloned();
        if let Some(ignored) = helmignore(tree, folder) {
            files
                .retain(|file| !ignored.matched_path_or_any_parents(&file.path, false).is_ignore());
        }
        Self { folder: folder.to_owned(), name: tree.name(folder), definition, files }
    }

    /// The files below one of its folders, such as `crds`.
    pub fn files_in(&self, name: &str) -> impl Iterator<Item = &Arc<SourceFile>> {
        let folder = self.folder.join(name);
        self.files.iter().filter(move |file| file.path.starts_with(&folder))
    }
}

/// Helm's patterns are a subset of git's.
fn helmignore(tree: &dyn FileTree, folder: &Path) -> Option<Gitignore> {
    let mut builder = GitignoreBuilder::new(folder);
    for line in tree.read(&folder.join(".helmignore")).ok()?.text.lines() {
        builder.add_line(None, line).ok()?;
    }
    builder.build().ok()
}
