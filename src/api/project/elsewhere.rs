//! Looks for the project's CRDs where a search does not go: in the rest of the module if the search
//! began in one of its folders, in the manuals, and in the copies that the build makes for tests.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::discover::{Candidate, Reach, Walk};
use super::documents::Reader;
use super::folders::Aside;
use super::{Needs, Project, Settings};
use crate::api::ledger::{Ledger, State};
use crate::base::source::{Archives, EntryKind, FileTree, absolute};
use crate::go::graph::TypeId;

/// Pairs of a group and a kind.
type Kinds = BTreeSet<(String, String)>;

const ONLY_CRDS: Needs = Needs { openapi: false, ..Needs::API };

impl Project {
    pub(super) fn look_elsewhere(
        &mut self,
        tree: &Archives<'_>,
        settings: Settings<'_>,
        manuals: &[PathBuf],
    ) {
        let mut manuals = manuals.to_vec();
        for module in self.enclosing_modules(tree) {
            manuals.append(&mut self.take_crds_from(tree, settings, &[module], Reach::Search));
        }
        self.take_crds_from(tree, settings, &manuals, Reach::SearchWithManuals);
        self.take_copies_for_tests(tree, settings);
        self.crds.sort_by(|a, b| {
            let [a, b] = [a, b].map(|crd| crd.places.span.file().map(|file| &file.path));
            a.cmp(&b)
        });
    }

    /// A CRD among the tests may be old on purpose, but not if the Makefile copies it there.
    fn take_copies_for_tests(&mut self, tree: &Archives<'_>, settings: Settings<'_>) {
        let Ok(makefile) = tree.read(&tree.base().join("Makefile")) else { return };
        let among_tests = Some(State::PassedOver(Aside::Tests.reason().into()));
        let mut paths: Vec<PathBuf> =
            copied_files(&makefile.text).map(|name| absolute(tree.base(), name.as_ref())).collect();
        paths.retain(|path| {
            path.ancestors().any(|folder| self.ledger.state(folder) == among_tests)
                && tree.kind(path) == Some(EntryKind::File)
                && !settings.exclude.matches(settings.root, path)
        });
        paths.sort();
        paths.dedup();
        let candidates: Vec<Candidate> =
            paths.into_iter().map(|path| Candidate { path, is_named: false }).collect();
        let reader = Reader { tree, ledger: &self.ledger, needs: ONLY_CRDS };
        self.crds.append(&mut reader.read_all(&candidates).crds);
    }

    /// Takes the CRDs of the kinds whose group has none yet. Returns the manuals that it passed over.
    fn take_crds_from(
        &mut self,
        tree: &Archives<'_>,
        settings: Settings<'_>,
        roots: &[PathBuf],
        reach: Reach,
    ) -> Vec<PathBuf> {
        let wanted = self.kinds_in_groups_without_crds();
        let takes_any = self.is_empty();
        if roots.is_empty() || (wanted.is_empty() && !takes_any) {
            return Vec::new();
        }
        // The other files there were not asked for, so they stay out of the project's ledger.
        let ledger = Ledger::new(tree);
        let found = Walk { tree, ledger: &ledger, settings, reach }.run(roots, true);
        let contents =
            Reader { tree, ledger: &ledger, needs: ONLY_CRDS }.read_all(&found.documents);
        let groups: BTreeSet<&str> = wanted.iter().map(|(group, _)| group.as_str()).collect();
        for crd in contents.crds {
            if takes_any || wanted.contains(&(crd.group.clone(), crd.names.kind.clone())) {
                self.crds.push(crd);
            }
        }
        // A file that could not be read may be a copy of a CRD that is wanted.
        for problem in ledger.problems() {
            let bytes = tree.bytes(&tree.origin().join(&problem.file));
            let text = bytes.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            if text.is_err() || text.is_ok_and(|text| groups.iter().any(|each| text.contains(each)))
            {
                self.ledger.unchecked_for(&problem);
            }
        }
        found.manuals
    }

    fn kinds_in_groups_without_crds(&self) -> Kinds {
        let published: BTreeSet<&str> = self.crds.iter().map(|crd| crd.group.as_str()).collect();
        let mut kinds = Kinds::new();
        for id in self.graph.kinds() {
            if let Some(group) = self.graph.package_of(id).group()
                && !published.contains(group)
                && self.may_have_crd(id)
            {
                kinds.insert((group.to_owned(), self.graph[id].name.to_string()));
            }
        }
        kinds
    }

    /// This is asked before any CRD is paired, so it goes by the Go source alone.
    fn may_have_crd(&self, kind: TypeId) -> bool {
        let graph = &self.graph;
        let mut markers = graph[kind].comments.markers.iter();
        markers.any(|marker| marker.text.starts_with("kubebuilder:"))
            || graph.fields_of(kind).iter().all(|&field| graph[field].protobuf().is_none())
    }

    /// The root of the module that the search began below, and that of the project whose `api`
    /// folder is a module of its own.
    fn enclosing_modules(&self, tree: &dyn FileTree) -> Vec<PathBuf> {
        let Some((_, package)) = self.graph.input_packages().next() else { return Vec::new() };
        let is_module = |folder: &&Path| tree.kind(&folder.join("go.mod")).is_some();
        let mut modules = tree.base().ancestors().filter(is_module);
        let Some(own) = modules.next() else { return Vec::new() };
        let mut roots = Vec::new();
        if own != tree.base() {
            roots.push(own.to_owned());
        }
        if let Some(outer) = modules.next()
            && let Ok(folder) = own.strip_prefix(outer)
            && package.module.as_ref().is_some_and(|each| Path::new(&*each.path).ends_with(folder))
        {
            roots.push(outer.to_owned());
        }
        roots
    }
}

/// The YAML files that the `cp` commands in a Makefile write.
fn copied_files(makefile: &str) -> impl Iterator<Item = &str> {
    let commands = makefile.lines().map(|line| line.trim_start_matches(['\t', ' ', '@']));
    let targets = commands.filter_map(|line| line.strip_prefix("cp ")?.split_whitespace().last());
    targets.filter(|name| name.ends_with(".yaml") || name.ends_with(".yml"))
}
