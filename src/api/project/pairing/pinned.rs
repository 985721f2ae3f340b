//! The release of controller-gen that a project's build files name.

use std::collections::BTreeSet;
use std::path::Path;

use super::infer::stated_version;
use crate::api::project::Project;
use crate::base::source::FileTree;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::derive::module_root;

/// The likelier to be in use first.
const BUILD_FILES: &[&str] = &["Makefile", "hack/tools/go.mod", "tools/go.mod", "go.mod"];

impl Project {
    /// Looks in the build files, unless every CRD says what generated it.
    pub(in crate::api::project) fn note_pinned_generator(&mut self, tree: &dyn FileTree) {
        if self.own_crds().next().is_some()
            && self.own_crds().all(|crd| stated_version(crd).is_some())
        {
            return;
        }
        let inputs = self.graph.input_packages();
        let roots: BTreeSet<&Path> = inputs.map(|(_, package)| module_root(package)).collect();
        // An API is often a module of its own, inside the one that generates it.
        let outer = |root| {
            Path::ancestors(root).skip(1).take_while(|folder| folder.starts_with(tree.base()))
        };
        let folders =
            roots.first().into_iter().flat_map(|root| std::iter::once(*root).chain(outer(root)));
        let files = folders.flat_map(|folder| BUILD_FILES.iter().map(|name| folder.join(name)));
        let pinned = files
            .filter_map(|path| tree.read(&path).ok())
            .find_map(|file| file.text.lines().find_map(pin));
        self.derived.pinned = pinned;
    }
}

/// The release in a `require` line, a `go install` command or a Make variable.
fn pin(line: &str) -> Option<GeneratorVersion> {
    let line = line.trim_start();
    if line.starts_with(['#', '/']) {
        return None;
    }
    let is_variable =
        ["CONTROLLER_TOOLS_VER", "CONTROLLER_GEN_VER"].iter().any(|name| line.starts_with(name));
    let rest = if is_variable { line } else { line.split_once("sigs.k8s.io/controller-tools")?.1 };
    let mut words = rest.split([' ', '\t', '=', '@', ')', '"', ',', ';']);
    words.find_map(GeneratorVersion::parse)
}
