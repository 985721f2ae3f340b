//! The modules that one main module builds with.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::manifest::{Manifest, Replace, Replacement, read_text};
use super::version::{is_import_path, precedence};
use super::{Environment, Location, Module};
use crate::base::source::{EntryKind, FileTree, InputError, relative};

type Versions = FxHashMap<Arc<str>, Arc<str>>;

/// Go's own tools lay out their fixtures as a GOPATH in this folder, which no outer `go.mod` governs.
const FIXTURE_SOURCES: &str = "testdata/src";

pub struct Build<'a> {
    tree: &'a dyn FileTree,
    environment: &'a Environment,
    /// The directory of `go.mod`; without one, of the package.
    root: PathBuf,
    module: Option<Arc<str>>,
    /// The main module and the rest of its workspace.
    members: FxHashMap<Arc<str>, PathBuf>,
    required: Versions,
    workspace_replaces: Vec<Replace>,
    replaces: Vec<Replace>,
    vendor: Option<PathBuf>,
    unlisted: OnceLock<Versions>,
    /// What is wrong with the `go.mod` files of its members, and with `go.work`.
    pub problems: Vec<InputError>,
}

impl<'a> Build<'a> {
    /// The directory of the `go.mod` that governs `directory`, or else `directory`.
    pub fn root_of<'d>(tree: &dyn FileTree, directory: &'d Path) -> &'d Path {
        let mut candidates =
            directory.ancestors().take_while(|each| !each.ends_with(FIXTURE_SOURCES));
        candidates
            .find(|each| tree.kind(&each.join("go.mod")) == Some(EntryKind::File))
            .unwrap_or(directory)
    }

    pub fn new(tree: &'a dyn FileTree, environment: &'a Environment, root: &Path) -> Self {
        let mut build = Self {
            tree,
            environment,
            root: root.to_owned(),
            module: None,
            members: FxHashMap::default(),
            required: Versions::default(),
            workspace_replaces: Vec::new(),
            replaces: Vec::new(),
            vendor: None,
            unlisted: OnceLock::new(),
            problems: Vec::new(),
        };
        build.module = build.add_member(root);
        let top = build.join_workspace().unwrap_or_else(|| root.to_owned());
        let vendor = top.join("vendor");
        if !environment.ignores_vendor && tree.kind(&vendor) == Some(EntryKind::Directory) {
            let listing = read_text(tree, &vendor.join("modules.txt")).unwrap_or_default();
            select_newest(
                &mut build.required,
                listing.lines().filter_map(|line| listed(line.strip_prefix("# ")?)),
            );
            build.vendor = Some(vendor);
        }
        build
    }

    /// Reads the `go.mod` in `directory`, if there is one, and gives the path of its module.
    fn add_member(&mut self, directory: &Path) -> Option<Arc<str>> {
        let file = directory.join("go.mod");
        self.tree.kind(&file)?;
        let manifest = Manifest::read(self.tree, &file);
        self.problems.extend(manifest.problem);
        self.replaces.extend(manifest.replaces);
        select_newest(&mut self.required, manifest.requires);
        self.members.insert(manifest.module.clone()?, directory.to_owned());
        manifest.module
    }

    /// Adds the rest of the `go.work` that uses this module, and gives its directory.
    fn join_workspace(&mut self) -> Option<PathBuf> {
        let exists = |file: &PathBuf| self.tree.kind(file).is_some();
        let file = match self.environment.workspace.as_deref() {
            Some("off") => return None,
            Some(file) => Some(PathBuf::from(file)).filter(exists)?,
            None => self.root.ancestors().map(|each| each.join("go.work")).find(exists)?,
        };
        let workspace = Manifest::read(self.tree, &file);
        self.problems.extend(workspace.problem);
        if !workspace.uses.contains(&self.root) {
            return None;
        }
        self.workspace_replaces = workspace.replaces;
        for directory in workspace.uses {
            if directory != self.root {
                self.add_member(&directory);
            }
        }
        file.parent().map(Path::to_owned)
    }

    pub fn main_module(&self) -> Option<Module> {
        self.module.clone().map(|path| Module { path, version: None })
    }

    /// Whether `directory` is in a vendor folder or the module cache, even though the user named it.
    pub fn is_dependency(&self, directory: &Path) -> bool {
        let is_vendored = match &self.module {
            Some(_) => self.vendor.as_ref().is_some_and(|vendor| directory.starts_with(vendor)),
            None => directory
                .strip_prefix(self.tree.base())
                .is_ok_and(|inside| inside.iter().any(|name| name == "vendor")),
        };
        is_vendored
            || self
                .environment
                .module_cache
                .as_ref()
                .is_some_and(|cache| directory.starts_with(cache))
    }

    /// The hashes that downloads must match.
    pub fn checksums(&self) -> String {
        read_text(self.tree, &self.root.join("go.sum")).unwrap_or_default()
    }

    /// Outside any module and GOPATH, the directory's name in reports stands in.
    pub fn import_path(&self, directory: &Path) -> String {
        let Some(module) = &self.module else {
            let source = self.sources().find(|source| directory.starts_with(source));
            return relative(source.as_deref().unwrap_or(self.tree.base()), directory);
        };
        match relative(&self.root, directory).as_str() {
            "." => module.to_string(),
            rest => rest
                .strip_prefix("vendor/")
                .map_or_else(|| format!("{module}/{rest}"), str::to_owned),
        }
    }

    pub fn locate(&self, path: &str) -> Location {
        if !is_import_path(path) {
            return Location::Unknown;
        }
        let is_standard = !path.split('/').next().unwrap_or_default().contains('.');
        match self.among(&self.required, path) {
            Location::Unknown if self.module.is_none() && !is_standard => self.without_module(path),
            Location::Unknown if self.module.is_none() => self
                .sources()
                .find_map(|source| self.found(source.join(path), None, false))
                .unwrap_or(Location::Standard),
            Location::Unknown if is_standard => Location::Standard,
            Location::Unknown => {
                self.among(self.unlisted.get_or_init(|| self.unlisted_versions()), path)
            }
            location => location,
        }
    }

    /// Tries each module whose path is a prefix of `path`, longest first.
    fn among(&self, versions: &Versions, path: &str) -> Location {
        let mut missing = Location::Unknown;
        for end in std::iter::once(path.len()).chain(path.rmatch_indices('/').map(|(at, _)| at)) {
            let (prefix, rest) = path.split_at(end);
            let within = |root: &Path| {
                root.components()
                    .chain(Path::new(rest.trim_start_matches('/')).components())
                    .collect()
            };
            let module = Module { path: prefix.into(), version: versions.get(prefix).cloned() };
            let vendored =
                || self.found(self.vendor.as_ref()?.join(path), Some(module.clone()), true);
            let found = match self.provider(&module) {
                Some(Replacement::Directory(root)) => self
                    .found(within(&root), Some(Module { version: None, ..module.clone() }), false)
                    .or_else(vendored),
                Some(Replacement::Module(source)) => vendored().or_else(|| {
                    let module = Module { version: source.version.clone(), ..module.clone() };
                    let Some(root) = self.cached(&source) else {
                        if missing == Location::Unknown {
                            missing = Location::Missing { module, source };
                        }
                        return None;
                    };
                    self.found(within(&root), Some(module), true)
                }),
                None => None,
            };
            if let Some(found) = found {
                return found;
            }
        }
        missing
    }

    /// Where the code of `module` comes from, if it is in the build.
    fn provider(&self, module: &Module) -> Option<Replacement> {
        if let Some(root) = self.members.get(&module.path) {
            return Some(Replacement::Directory(root.clone()));
        }
        // Any replacement in `go.work` beats those in `go.mod`, even one for the very version.
        for replaces in [&self.workspace_replaces, &self.replaces] {
            let mut for_path = replaces.iter().filter(|replace| replace.old.path == module.path);
            let exact = for_path.clone().find(|replace| replace.old.version == module.version);
            if let Some(replace) = exact.or(for_path.find(|each| each.old.version.is_none())) {
                return Some(replace.new.clone());
            }
        }
        module.version.is_some().then(|| Replacement::Module(module.clone()))
    }

    /// The module's directory in the cache, once go has finished unpacking it.
    fn cached(&self, module: &Module) -> Option<PathBuf> {
        let directory = self.environment.directory_of(module)?;
        let partial = self.environment.record_of(module, "partial")?;
        if self.tree.kind(&directory).is_none() || self.tree.kind(&partial).is_some() {
            return None;
        }
        Some(directory)
    }

    fn found(
        &self,
        directory: PathBuf,
        module: Option<Module>,
        is_dependency: bool,
    ) -> Option<Location> {
        let entries = self.tree.list(&directory).ok()?;
        let has_go = entries.iter().any(|entry| entry.path.extension() == Some("go".as_ref()));
        has_go.then_some(Location::Found { directory, module, is_dependency })
    }

    /// Before Go 1.17, `go.mod` left out indirect dependencies. `go.sum` and the direct
    /// dependencies' own `go.mod` name them.
    fn unlisted_versions(&self) -> Versions {
        let mut versions = Versions::default();
        select_newest(
            &mut versions,
            self.checksums().lines().filter(|line| !line.contains("/go.mod ")).filter_map(listed),
        );
        for (path, version) in &self.required {
            let file = match self
                .provider(&Module { path: Arc::clone(path), version: Some(Arc::clone(version)) })
            {
                Some(Replacement::Directory(root)) => Some(root.join("go.mod")),
                Some(Replacement::Module(source)) => {
                    self.environment.directory_of(&source).map(|root| root.join("go.mod"))
                }
                None => None,
            };
            if let Some(file) = file {
                select_newest(&mut versions, Manifest::read(self.tree, &file).requires);
            }
        }
        versions.retain(|path, _| !self.required.contains_key(path));
        versions
    }

    /// The folders in which, outside any module, an import path is a relative path.
    fn sources(&self) -> impl Iterator<Item = PathBuf> {
        let fixtures =
            self.root.ancestors().find(|each| each.ends_with(FIXTURE_SOURCES)).map(Path::to_owned);
        fixtures.into_iter().chain(self.environment.gopath.iter().map(|gopath| gopath.join("src")))
    }

    /// Tries vendor folders, GOPATH, and then a folder nearby that the path ends with.
    fn without_module(&self, path: &str) -> Location {
        let vendored = self.root.ancestors().map(|each| each.join("vendor").join(path));
        if let Some(found) = self.first_found(vendored, true) {
            return found;
        }
        let mut candidates: Vec<PathBuf> = self.sources().map(|source| source.join(path)).collect();
        // The project's own `core/v1` must not be taken for Kubernetes's.
        if !path.starts_with("k8s.io/") {
            let endings = path.match_indices('/').map(|(at, _)| &path[at + 1..]);
            for ending in endings.filter(|ending| ending.contains('/')) {
                candidates.extend(self.root.ancestors().map(|each| each.join(ending)));
            }
        }
        self.first_found(candidates.into_iter(), false).unwrap_or(Location::Unknown)
    }

    fn first_found(
        &self,
        directories: impl Iterator<Item = PathBuf>,
        is_dependency: bool,
    ) -> Option<Location> {
        let mut others = directories.filter(|directory| *directory != self.root);
        others.find_map(|directory| self.found(directory, None, is_dependency))
    }
}

/// The module on a line that starts with a path and a version.
fn listed(line: &str) -> Option<Module> {
    let mut words = line.split_whitespace();
    Some(Module {
        path: words.next()?.into(),
        version: Some(words.next().filter(|word| word.starts_with('v'))?.into()),
    })
}

fn select_newest(versions: &mut Versions, modules: impl IntoIterator<Item = Module>) {
    for Module { path, version } in modules {
        let Some(version) = version else { continue };
        if versions
            .get(&path)
            .is_none_or(|known| *known != version && precedence(known) < precedence(&version))
        {
            versions.insert(path, version);
        }
    }
}
