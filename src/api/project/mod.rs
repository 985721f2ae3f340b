//! Finds what is at some paths, and reads it into the models.

mod crd_files;
mod discover;
mod documents;
mod elsewhere;
mod folders;
mod foreign;
mod go_files;
mod load;
mod native;
mod packages;
mod pairing;
mod resources;
mod unpaired;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use foreign::is_in_shared_domain;
pub use load::{Needs, Request, Settings, find_manifests};
pub use pairing::*;

use crate::api::code::Code;
use crate::api::kustomize::Kustomizations;
use crate::api::ledger::Ledger;
use crate::api::wiring::Wiring;
use crate::base::document::Document;
use crate::base::source::InputError;
use crate::base::{Gap, is_version_name};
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
    /// Filled whenever CRDs are read.
    pub kustomizations: Kustomizations,
    /// Filled only if [`Needs::wiring`] asks for it.
    pub wiring: Wiring,
    /// Filled only if [`Request::code`] asks for it.
    pub code: Code,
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
    /// The folders of the Helm charts that CRDs are in.
    charts: Vec<PathBuf>,
    /// What became of each file.
    pub ledger: Ledger,
    /// Inputs that could not be read, as the ledger had them when loading ended.
    pub problems: Vec<InputError>,
    /// Inputs that could be read only in part, which may be no fault of theirs; from the ledger too.
    pub gaps: Vec<Gap>,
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
        let mut siblings = self
            .unread_siblings
            .iter()
            .filter(|folder| folder.parent() == package.directory.parent());
        siblings.any(|folder| {
            folder.file_name().is_some_and(|name| is_version_name(&name.to_string_lossy()))
        })
    }

    /// The folder of the innermost Helm chart that holds the file of a CRD.
    pub fn chart_of<'p>(&self, crd_file: &'p Path) -> Option<&'p Path> {
        crd_file.ancestors().find(|folder| self.charts.iter().any(|chart| chart == folder))
    }

    pub fn is_empty(&self) -> bool {
        self.input_packages() == 0
            && self.crds.is_empty()
            && self.openapi.is_empty()
            && self.code.files.is_empty()
    }
}
