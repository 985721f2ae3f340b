//! Reads what discovery found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::discover::{Reach, Walk};
use super::documents::{Contents, Reader};
use super::packages::Packages;
use super::{GeneratorSettings, Project};
use crate::api::code;
use crate::api::kustomize::Kustomizations;
use crate::api::ledger::{FileType, Ledger};
use crate::api::wiring::{self, Wiring};
use crate::base::progress::Task;
use crate::base::source::{Archives, EntryKind, FileTree, InputError, SourceFile, archive_of};
use crate::base::{Globs, document};
use crate::go::graph::{self, LoadOptions};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Absolute. With none, the tree's base is searched.
    pub paths: &'a [PathBuf],
    pub settings: Settings<'a>,
    pub needs: Needs,
    /// What the `code` rules ask of the Go files, if any of them runs.
    pub code: Option<code::Request<'a>>,
    pub download: bool,
    /// A path that is not there is no problem, as on one side of a diff.
    pub allow_missing: bool,
}

/// The part of the settings that loading may read.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The folder that globs start at.
    pub root: &'a Path,
    pub exclude: &'a Globs,
    pub build_tags: &'a [String],
    pub generator: &'a GeneratorSettings,
    /// Load Go packages that declare no API too.
    pub every_package: bool,
}

/// What to read. Speed comes from what is left out.
#[derive(Clone, Copy)]
pub struct Needs {
    pub crds: bool,
    pub openapi: bool,
    pub protos: bool,
    /// Custom resources in the groups of the API.
    pub resources: bool,
    /// With `resources`: every object that is no CRD, whatever its group.
    pub every_resource: bool,
    pub wiring: bool,
}

impl Needs {
    pub const EVERYTHING: Self = Self {
        crds: true,
        openapi: true,
        protos: true,
        resources: true,
        every_resource: false,
        wiring: true,
    };
    /// What defines an API.
    pub const API: Self =
        Self { protos: false, resources: false, wiring: false, ..Self::EVERYTHING };
    /// What is to be applied to a cluster.
    pub const AUDIT: Self = Self { resources: true, every_resource: true, ..Self::API };
    pub const GO: Self = Self { crds: false, openapi: false, ..Self::API };

    /// What is piped to an audit may come from `helm show crds`, which joins files without `---`.
    pub(super) fn document_options(self) -> document::Options<'static> {
        document::Options { split_joined: self.every_resource, ..document::Options::default() }
    }
}

impl Project {
    pub fn load(tree: &dyn FileTree, request: &Request<'_>) -> Self {
        let _progress = Task::start("Reading files");
        let Request { settings, needs, .. } = *request;
        let tree = &Archives::over(tree);
        if let Some(wanted) = request.code.filter(|wanted| wanted.is_alone) {
            return Self::of_code(tree, request, wanted);
        }
        let ledger = Ledger::new(tree);
        let searched = request.paths.is_empty();
        let reach = if searched { Reach::Search } else { Reach::Named };
        let found = Walk { tree, ledger: &ledger, settings, reach }
            .run(&request.roots(tree), request.allow_missing);

        let load_go = || {
            let packages = Packages { tree, ledger: &ledger, settings };
            let directories = packages.choose(&found);
            let (graph, problems) = graph::load(tree, &directories, &request.go_options());
            packages.record(&found, &directories, &graph);
            for problem in problems {
                ledger.unreadable(problem);
            }
            (graph, directories)
        };
        let read_documents = || Reader { tree, ledger: &ledger, needs }.read_all(&found.documents);
        let ((graph, directories), mut contents) = rayon::join(load_go, read_documents);
        let mut project = Self {
            graph: Arc::new(graph),
            crds: std::mem::take(&mut contents.crds),
            generator: settings.generator.clone(),
            searched,
            named_go_files: found.named_go_files,
            ledger,
            ..Self::default()
        };
        project.read_openapi(&std::mem::take(&mut contents.openapi), request.paths);
        if needs.protos {
            project.read_protos(tree);
        }
        project.adopt_groups();
        if searched && needs.crds {
            project.look_elsewhere(tree, settings, &found.manuals);
            let further = project.sister_packages(tree);
            if !further.is_empty() {
                // Few projects get here, so the inputs are loaded again and not kept open for it.
                let options = LoadOptions { further, ..request.go_options() };
                project.graph = Arc::new(graph::load(tree, &directories, &options).0);
            }
            project.drop_foreign_crds();
        }
        project.record_crds(tree);
        project.read_kustomizations(tree, &contents.kustomizations);
        project.settle_suspects(std::mem::take(&mut contents.suspects));
        project.read_build_files(tree);
        project.note_unread_siblings(tree);
        if needs.resources {
            project.read_resources(&contents, needs);
        }
        if needs.wiring {
            project.read_wiring(tree, contents);
        }
        if let Some(wanted) = request.code {
            project.read_code(tree, request, wanted);
        }
        project.problems = project.ledger.problems();
        project.gaps.extend(project.ledger.gaps());
        project.gaps.extend(project.graph.syntax_gaps());
        project
    }

    pub(super) fn go_groups(&self) -> BTreeSet<&str> {
        self.graph.input_packages().filter_map(|(_, package)| package.group()).collect()
    }

    /// Where a template writes a CRD's group, it is taken to be that of the one Go kind of that name.
    fn adopt_groups(&mut self) {
        let graph = &self.graph;
        for crd in self.crds.iter_mut().filter(|crd| crd.places.is_unknown("group")) {
            let kinds = graph.kinds().filter(|&id| graph[id].name == crd.names.kind);
            let groups: BTreeSet<&str> =
                kinds.filter_map(|id| graph.package_of(id).group()).collect();
            if let (Some(group), 1) = (groups.first(), groups.len()) {
                Arc::make_mut(crd).group = (*group).to_owned();
            }
        }
    }

    /// Enters the CRDs in the ledger, and notes the charts that they are in.
    fn record_crds(&mut self, tree: &dyn FileTree) {
        let mut folders = BTreeSet::new();
        for crd in &self.crds {
            let Some(file) = crd.places.span.file() else { continue };
            self.ledger.checked(&file.path, format!("CRD {}", crd.name));
            folders.extend(file.path.ancestors().skip(1));
        }
        folders.retain(|folder| tree.kind(&folder.join("Chart.yaml")).is_some());
        self.charts = folders.into_iter().map(PathBuf::from).collect();
    }

    fn read_kustomizations(&mut self, tree: &dyn FileTree, files: &[Arc<SourceFile>]) {
        self.kustomizations = Kustomizations::read(tree, files, &self.crds);
        for kustomization in self.kustomizations.iter() {
            self.ledger.checked(&kustomization.file.path, "kustomization");
            for path in kustomization.patches.iter().filter_map(|patch| patch.path.as_ref()) {
                if self.ledger.state(path).is_some() {
                    self.ledger.pass_over(path, "a patch");
                }
            }
        }
        for problem in &self.kustomizations.problems {
            self.ledger.unchecked_for(problem);
        }
    }

    fn read_wiring(&mut self, tree: &dyn FileTree, contents: Contents) {
        let manifests: Vec<_> = contents.manifests.into_iter().map(|each| each.file).collect();
        let go_files = self.ledger.files(FileType::Go);
        let inputs =
            wiring::Inputs { graph: &self.graph, go_files: &go_files, manifests: &manifests };
        self.wiring = Wiring::read(tree, &inputs);
        for path in self.wiring.files_read() {
            self.ledger.checked(path, "wiring");
        }
    }

    fn note_unread_siblings(&mut self, tree: &dyn FileTree) {
        let inputs = self.graph.input_packages();
        let read: BTreeSet<&Path> =
            inputs.map(|(_, package)| package.directory.as_path()).collect();
        let parents: BTreeSet<&Path> =
            read.iter().filter_map(|directory| directory.parent()).collect();
        let siblings = parents.into_iter().filter_map(|parent| tree.list(parent).ok()).flatten();
        let unread = siblings.filter(|entry| {
            entry.kind == EntryKind::Directory && !read.contains(entry.path.as_path())
        });
        self.unread_siblings = unread.map(|entry| entry.path).collect();
    }
}

/// The YAML and JSON files at the request's paths, folders of tests included, and what kept any
/// from being listed. None of them is read.
pub fn find_manifests(
    tree: &dyn FileTree,
    request: &Request<'_>,
) -> (Vec<PathBuf>, Vec<InputError>) {
    let tree = &Archives::over(tree);
    let ledger = Ledger::new(tree);
    let walk = Walk { tree, ledger: &ledger, settings: request.settings, reach: Reach::Named };
    walk.run(&request.roots(tree), request.allow_missing);
    let mut paths = ledger.files(FileType::Manifest);
    paths.retain(|path| archive_of(path).is_none());
    (paths, ledger.problems())
}

impl Request<'_> {
    pub(super) fn roots(&self, tree: &dyn FileTree) -> Vec<PathBuf> {
        if self.paths.is_empty() { vec![tree.base().to_owned()] } else { self.paths.to_vec() }
    }

    fn go_options(&self) -> LoadOptions {
        LoadOptions {
            download: self.download,
            build_tags: self.settings.build_tags.to_vec(),
            ..LoadOptions::default()
        }
    }
}
