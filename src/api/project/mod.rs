//! Finds what is at some paths, and reads it into the models.

mod discover;
mod documents;
mod load;
mod native;
mod packages;
mod pairing;

use std::path::PathBuf;
use std::sync::Arc;

pub use load::{Needs, Request, Settings};
pub use pairing::*;

use crate::base::Gap;
use crate::base::document::Document;
use crate::base::source::{InputError, SourceFile};
use crate::go::graph::{Package, TypeGraph};
use crate::schema::{Crd, openapi, proto};

/// One API as it stands in a directory or a revision.
#[derive(Default)]
pub struct Project {
    pub graph: Arc<TypeGraph>,
    /// Every published copy, in order of file.
    pub crds: Vec<Arc<Crd>>,
    /// Custom resources in the groups of those CRDs and Go packages.
    pub resources: Vec<Document>,
    /// Kustomization files, which tell patches from whole objects; not parsed yet.
    pub kustomizations: Vec<Arc<SourceFile>>,
    pub openapi: Vec<openapi::Document>,
    /// The `generated.proto` of each input package that has one.
    pub protos: Vec<proto::File>,
    pub generator: GeneratorSettings,
    /// No path was named: the current directory was searched.
    pub searched: bool,
    /// The Go files to report on, in packages that were loaded only because one was named.
    pub named_go_files: Vec<PathBuf>,
    /// Folders beside the input packages that were not read, such as other versions of the API.
    unread_siblings: Vec<PathBuf>,
    /// Inputs that could not be read.
    pub problems: Vec<InputError>,
    /// Inputs that could be read only in part, which is no fault of theirs.
    pub gaps: Vec<Gap>,
    /// What was taken and passed over, for `--verbose`.
    pub trail: Vec<String>,
    derived: pairing::Cache,
}

impl Project {
    pub fn input_packages(&self) -> usize {
        self.graph.input_packages().count()
    }

    /// Whether a folder `name` lies beside `package` and was not read.
    pub fn has_unread_sibling(&self, package: &Package, name: &str) -> bool {
        self.unread_siblings.contains(&package.directory.with_file_name(name))
    }

    /// Whether a folder that is named like an API version lies beside `package` and was not read.
    pub fn has_unread_version(&self, package: &Package) -> bool {
        let is_version = |name: &str| {
            name.strip_prefix('v').is_some_and(|rest| rest.starts_with(char::is_numeric))
        };
        let mut siblings = self
            .unread_siblings
            .iter()
            .filter(|folder| folder.parent() == package.directory.parent());
        siblings.any(|folder| {
            folder.file_name().is_some_and(|name| is_version(&name.to_string_lossy()))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.input_packages() == 0 && self.crds.is_empty() && self.openapi.is_empty()
    }
}
