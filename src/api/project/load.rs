//! Reads what discovery found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::discover::{Found, discover};
use super::{GeneratorSettings, Project, documents, packages};
use crate::base::source::{EntryKind, FileTree, InputError, SourceFile};
use crate::base::{Gap, Globs};
use crate::go::graph::{self, LoadOptions, TypeGraph};

#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// Absolute. With none, the tree's base is searched.
    pub paths: &'a [PathBuf],
    pub settings: Settings<'a>,
    pub needs: Needs,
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
    pub go: bool,
    pub crds: bool,
    pub openapi: bool,
    pub protos: bool,
    pub resources: bool,
}

impl Needs {
    pub const EVERYTHING: Self =
        Self { go: true, crds: true, openapi: true, protos: true, resources: true };
    /// What defines an API.
    pub const API: Self = Self { protos: false, resources: false, ..Self::EVERYTHING };
    pub const GO: Self = Self { crds: false, openapi: false, ..Self::API };
}

impl Project {
    pub fn load(tree: &dyn FileTree, request: &Request<'_>) -> Self {
        let (found, needs) = (discover(tree, request), request.needs);
        let candidates = if needs.crds || needs.openapi { &found.documents[..] } else { &[] };
        let ((graph, go_problems), contents) = rayon::join(
            || if needs.go { load_go(tree, &found, request) } else { Default::default() },
            || {
                candidates
                    .par_iter()
                    .map(|candidate| documents::read(tree, candidate, needs))
                    .collect::<Vec<_>>()
            },
        );
        let mut project = Self {
            graph: Arc::new(graph),
            generator: request.settings.generator.clone(),
            searched: request.paths.is_empty(),
            named_go_files: found.named_go_files,
            problems: [found.problems, go_problems].concat(),
            trail: found.trail,
            ..Self::default()
        };
        let (mut manifests, mut openapi) = (Vec::new(), Vec::new());
        for mut file in contents {
            project.crds.append(&mut file.crds);
            openapi.extend(file.openapi);
            project.problems.append(&mut file.problems);
            project.gaps.append(&mut file.gaps);
            manifests.extend(file.manifest);
        }
        project.read_openapi(&openapi, request.paths);
        if needs.protos {
            project.read_protos(tree);
        }
        project.gaps.extend(project.graph.syntax_gaps());
        project.adopt_groups();
        if project.searched {
            project.drop_foreign_crds();
        }
        project.note_pinned_generator(tree);
        project.read_resources(&manifests);
        project.note_unread_siblings(tree);
        project.record_taken(tree);
        project
    }

    fn go_groups(&self) -> BTreeSet<&str> {
        self.graph.input_packages().filter_map(|(_, package)| package.group()).collect()
    }

    /// Where a template writes a CRD's group, it is taken to be that of the one Go kind of that name.
    fn adopt_groups(&mut self) {
        for crd in self.crds.iter_mut().filter(|crd| crd.places.is_unknown("group")) {
            let kinds = self
                .graph
                .input_types()
                .filter(|&id| self.graph[id].name == crd.names.kind && self.graph.is_kind(id));
            let groups: BTreeSet<&str> =
                kinds.filter_map(|id| self.graph.package_of(id).group()).collect();
            if let Some(group) = groups.first().filter(|_| groups.len() == 1) {
                (*group).clone_into(&mut Arc::make_mut(crd).group);
            }
        }
    }

    /// Repositories keep other projects' CRDs for their tests and charts.
    fn drop_foreign_crds(&mut self) {
        let groups = self.go_groups();
        if groups.is_empty() {
            return;
        }
        let (own, foreign): (Vec<_>, Vec<_>) =
            self.crds.iter().cloned().partition(|crd| groups.contains(crd.group.as_str()));
        // With no CRD left, the groups were more likely misread than the CRDs all foreign.
        if own.is_empty() {
            return;
        }
        self.crds = own;
        self.trail.extend(foreign.iter().map(|crd| {
            format!(
                "passed over {}: CRD {}, whose group no Go package here declares",
                crd.places.span.file_name(),
                crd.name
            )
        }));
    }

    fn read_resources(&mut self, manifests: &[Arc<SourceFile>]) {
        let mut groups = self.go_groups();
        groups.extend(self.crds.iter().map(|crd| crd.group.as_str()));
        let read: Vec<_> = manifests
            .par_iter()
            .flat_map_iter(|file| documents::resources(file, &groups))
            .collect();
        for each in read {
            match each {
                Ok(document) => self.resources.push(document),
                Err(problem) if self.problems.contains(&problem) => {}
                Err(InputError { file, line, cause }) => {
                    self.gaps.push(Gap {
                        what: format!("{file}:{}", line.unwrap_or(1)),
                        reason: cause.to_string(),
                    });
                }
            }
        }
        let is_kustomization = |file: &&Arc<SourceFile>| {
            file.path.file_stem().is_some_and(|stem| stem == "kustomization")
        };
        self.kustomizations = manifests.iter().filter(is_kustomization).cloned().collect();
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

    fn record_taken(&mut self, tree: &dyn FileTree) {
        let packages = self.graph.input_packages();
        self.trail.extend(packages.map(|(_, package)| {
            format!("read {}: Go package {}", tree.name(&package.directory), package.path)
        }));
        self.trail.extend(
            self.crds
                .iter()
                .map(|crd| format!("read {}: CRD {}", crd.places.span.file_name(), crd.name)),
        );
        self.trail.extend(
            self.openapi.iter().map(|each| format!("read {}: OpenAPI document", each.file.name)),
        );
        self.trail.extend(
            self.protos.iter().map(|file| format!("read {}: protobuf messages", file.source.name)),
        );
    }
}

fn load_go(
    tree: &dyn FileTree,
    found: &Found,
    request: &Request<'_>,
) -> (TypeGraph, Vec<InputError>) {
    let settings = request.settings;
    let folders = found.packages.par_iter().filter(|folder| {
        folder.is_named || settings.every_package || packages::is_api_package(tree, folder)
    });
    let mut directories: Vec<PathBuf> = folders.map(|folder| folder.directory.clone()).collect();
    directories
        .extend(found.named_go_files.iter().filter_map(|file| file.parent().map(PathBuf::from)));
    directories.sort();
    directories.dedup();
    graph::load(
        tree,
        &directories,
        &LoadOptions { download: request.download, build_tags: settings.build_tags.to_vec() },
    )
}
