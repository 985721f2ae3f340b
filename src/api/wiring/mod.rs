//! The roles, webhooks, charts and bundles around an API.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::document::Document;
use crate::base::source::{FileTree, SourceFile};
use crate::go::graph::TypeGraph;

/// What discovery met.
pub struct Inputs<'a> {
    pub graph: &'a TypeGraph,
    /// Every Go file, in an API package or not.
    pub go_files: &'a [PathBuf],
    /// Every YAML and JSON file.
    pub manifests: &'a [Arc<SourceFile>],
}

#[derive(Default)]
pub struct Wiring {
    files_read: Vec<PathBuf>,
}

impl Wiring {
    pub fn read(_: &dyn FileTree, _: &Inputs<'_>) -> Self {
        Self::default()
    }

    /// The files that something was taken from.
    pub fn files_read(&self) -> impl Iterator<Item = &Path> {
        self.files_read.iter().map(PathBuf::as_path)
    }
}

/// The objects in the `alm-examples` of the ClusterServiceVersions in `file`.
pub fn bundle_examples(_: &Arc<SourceFile>) -> Vec<Document> {
    Vec::new()
}
