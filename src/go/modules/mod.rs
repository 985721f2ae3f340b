//! Finds the directory of an import path, as the go command would.

mod build;
mod download;
mod environment;
mod manifest;
mod version;

use std::path::PathBuf;
use std::sync::Arc;

pub use build::Build;
pub use download::download;
pub use environment::Environment;
pub use manifest::Ignored;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Module {
    pub path: Arc<str>,
    /// `None` for a module in the working tree.
    pub version: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Found {
        directory: PathBuf,
        module: Option<Module>,
        is_dependency: bool,
    },
    /// Its module is not on disk. `source` is the module to download, after any replacement.
    Missing {
        module: Module,
        source: Module,
    },
    Standard,
    Unknown,
}
