//! The generated files of native and aggregated APIs: OpenAPI documents and `generated.proto`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::Project;
use crate::base::source::{EntryKind, FileTree, SourceFile};
use crate::schema::openapi::{self, Names};
use crate::schema::proto;

impl Project {
    /// Repositories also keep documents of HTTP services that have nothing to do with their API
    /// types. A search passes over those, and only naming one makes its faults a problem.
    pub(super) fn read_openapi(&mut self, files: &[Arc<SourceFile>], named: &[PathBuf]) {
        let keeps_all = !self.searched || self.input_packages() == 0;
        let documents: Vec<_> = files.par_iter().map(openapi::Document::read).collect();
        for (file, document) in files.iter().zip(documents) {
            match document {
                Ok(Some(document)) if keeps_all || self.is_described_by(&document) => {
                    self.ledger.checked(&file.path, "OpenAPI document");
                    self.openapi.push(document);
                }
                Err(problem)
                    if named.contains(&file.path) || file.text.contains("x-kubernetes-") =>
                {
                    self.ledger.unreadable(problem)
                }
                Err(problem) if !self.searched => {
                    self.ledger.unchecked(&file.path, problem.cause.to_string());
                }
                _ => {
                    let reason = "not made by openapi-gen from a Go package here";
                    self.ledger.pass_over(&file.path, reason);
                }
            }
        }
    }

    fn is_described_by(&self, document: &openapi::Document) -> bool {
        Names::of(document, &self.graph).packages().any(|id| self.graph[id].is_input)
    }

    /// The file beside each input package, even if only one of the package's Go files was named.
    pub(super) fn read_protos(&mut self, tree: &dyn FileTree) {
        let inputs = self.graph.input_packages();
        let paths: BTreeSet<PathBuf> =
            inputs.map(|(_, package)| package.directory.join(proto::FILE_NAME)).collect();
        let present = paths.par_iter().filter(|path| tree.kind(path) == Some(EntryKind::File));
        for file in present.map(|path| proto::File::read(&tree.read(path)?)).collect::<Vec<_>>() {
            match file {
                Ok(file) => {
                    self.ledger.checked(&file.source.path, "protobuf messages");
                    self.protos.push(file);
                }
                Err(problem) => self.ledger.unreadable(problem),
            }
        }
    }
}
