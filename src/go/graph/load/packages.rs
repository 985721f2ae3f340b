//! Opens the input packages, and those that they import.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use compact_str::CompactString;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Loader, Parsed, Scope, Unit, comments, lower};
use crate::go::graph::{Opaque, Package, PackageId};
use crate::go::modules::{self, Build, Location, Module};
use crate::go::syntax::{Import, Source};

/// A folder that is not in the graph yet.
struct Read {
    package: Package,
    source: Source,
}

impl Loader<'_> {
    pub(super) fn open_inputs(&mut self, directories: &[PathBuf]) {
        let read: Vec<_> = directories
            .par_iter()
            .with_max_len(1)
            .map(|directory| self.read(directory, true))
            .collect();
        let mut builds: FxHashMap<&Path, usize> = FxHashMap::default();
        for (directory, Read { mut package, mut source }) in directories.iter().zip(read) {
            let real = self.tree.real_path(directory);
            if self.by_directory.contains_key(&real) {
                continue;
            }
            self.problems.append(&mut source.problems);
            if source.name.is_empty() {
                self.problems.extend(source.files.iter().filter_map(|outline| outline.fault(None)));
                continue;
            }
            for outline in &source.files {
                self.graph.unparsed.extend_from_slice(&outline.unparsed);
            }
            let root = Build::root_of(self.tree, directory);
            let build = *builds.entry(root).or_insert_with(|| self.add_build(root));
            package.left_out = std::mem::take(&mut source.left_out);
            package.path = self.builds[build].import_path(directory).into();
            package.module = self.builds[build].main_module();
            package.is_dependency = self.builds[build].is_dependency(directory);
            let id = self.add_package(package, source, build, Opaque::Unresolved);
            self.by_directory.insert(real, id);
            self.name_all_types(id);
        }
    }

    fn add_build(&mut self, root: &Path) -> usize {
        let mut build = Build::new(self.tree, self.environment, root);
        for problem in std::mem::take(&mut build.problems) {
            // The modules of a workspace all read the same files.
            if !self.problems.contains(&problem) {
                self.problems.push(problem);
            }
        }
        self.builds.push(build);
        self.builds.len() - 1
    }

    fn name_all_types(&mut self, package: PackageId) {
        for name in self.source(package).type_names() {
            self.type_in(package, name);
        }
    }

    /// Opens each of [`super::LoadOptions::further`] through the first build that knows of it.
    pub(super) fn open_further(&mut self) {
        for path in &self.options.further {
            let knows = |build: &Build<'_>| {
                matches!(build.locate(path), Location::Found { .. } | Location::Missing { .. })
            };
            let Some(build) = self.builds.iter().position(knows) else { continue };
            let id = self.open(build, path);
            let package = &mut self.graph.packages[id.0 as usize];
            package.is_further = !package.is_input;
            self.name_all_types(id);
        }
    }

    fn read(&self, directory: &Path, is_input: bool) -> Read {
        let source = Source::read(self.tree, directory, &self.options.build_tags);
        let mut package = Package {
            name: source.name.clone(),
            directory: directory.to_owned(),
            is_input,
            ..Package::default()
        };
        source.files.iter().for_each(|outline| comments::add_file_comments(outline, &mut package));
        Read { package, source }
    }

    fn add_package(
        &mut self,
        package: Package,
        source: Source,
        build: usize,
        absence: Opaque,
    ) -> PackageId {
        let id = PackageId(u32::try_from(self.units.len()).unwrap_or(u32::MAX));
        self.graph.packages.push(package);
        self.units.push(Unit {
            source: Arc::new(source),
            build,
            absence,
            ids: FxHashMap::default(),
            qualifiers: FxHashMap::default(),
            values: FxHashMap::default(),
        });
        id
    }

    /// Opens together the packages that a round is about to ask for one by one.
    pub(super) fn open_likely_imports(&mut self, parsed: &[Parsed]) {
        let mut wanted = Vec::new();
        for Parsed { scope, declaration, .. } in parsed {
            let (unit, is_input) = (self.unit(scope.package), self.graph[scope.package].is_input);
            let mut qualifiers = Vec::new();
            if let Some(ty) = &declaration.ty {
                ty.qualifiers(&|field| lower::is_followed(field, is_input), &mut qualifiers);
            }
            let imports = &unit.source.files[scope.file].imports;
            let likely = qualifiers
                .into_iter()
                .filter_map(|qualifier| candidates(imports, qualifier).next());
            wanted.extend(likely.map(|import| (unit.build, import.path.clone())));
        }
        self.open_all(wanted);
    }

    fn open_all(&mut self, mut wanted: Vec<(usize, CompactString)>) {
        wanted.retain(|key| !self.by_import.contains_key(key));
        wanted.sort_unstable();
        wanted.dedup();
        let locate = |loader: &Self| -> Vec<Location> {
            wanted.iter().map(|(build, path)| loader.builds[*build].locate(path)).collect()
        };
        let mut locations = locate(self);
        if self.options.download && self.download(&locations) {
            locations = locate(self);
        }
        let read = |location: &Location| match location {
            Location::Found { directory, .. } if self.opened(directory).is_none() => {
                Some(self.read(directory, false))
            }
            _ => None,
        };
        let read: Vec<_> = locations.par_iter().with_max_len(1).map(read).collect();
        for (((build, path), location), read) in wanted.into_iter().zip(locations).zip(read) {
            let id = self.add_import(build, &path, location, read);
            self.by_import.insert((build, path), id);
        }
    }

    fn opened(&self, directory: &Path) -> Option<PackageId> {
        self.by_directory.get(&self.tree.real_path(directory)).copied()
    }

    fn add_import(
        &mut self,
        build: usize,
        path: &str,
        location: Location,
        read: Option<Read>,
    ) -> PackageId {
        if let Location::Found { directory, .. } = &location
            && let Some(id) = self.opened(directory)
        {
            return id;
        }
        match (location, read) {
            (Location::Found { directory, module, is_dependency }, Some(read)) => {
                let package = Package { path: path.into(), module, is_dependency, ..read.package };
                let id = self.add_package(package, read.source, build, Opaque::Unresolved);
                self.by_directory.insert(self.tree.real_path(&directory), id);
                id
            }
            (location, _) => self.absent_package(build, path, location),
        }
    }

    /// Returns whether there was anything to ask `go` for.
    fn download(&mut self, locations: &[Location]) -> bool {
        let missing = locations.iter().filter_map(|location| match location {
            Location::Missing { source, .. } if !self.downloads.contains_key(source) => {
                Some(source.clone())
            }
            _ => None,
        });
        let mut modules: Vec<Module> = missing.collect();
        modules.sort_unstable();
        modules.dedup();
        if !modules.is_empty() {
            let checksums: Vec<String> = self.builds.iter().map(Build::checksums).collect();
            self.downloads.extend(modules::download(
                self.environment,
                &modules,
                &checksums.join("\n"),
            ));
        }
        !modules.is_empty()
    }

    fn absent_package(&mut self, build: usize, path: &str, location: Location) -> PackageId {
        let (absence, module, download_failure) = match location {
            Location::Missing { module, source } => {
                (Opaque::NotDownloaded, Some(module), self.downloads.get(&source).cloned())
            }
            Location::Standard => (Opaque::Standard, None, None),
            Location::Found { .. } | Location::Unknown => (Opaque::Unresolved, None, None),
        };
        // An input is better than nothing, even if go.mod asks for a published version of it.
        let stands_in = |package: &Package| {
            package.is_input
                || (package.directory.as_os_str().is_empty() && package.module == module)
        };
        if let Some((id, _)) =
            self.graph.packages().find(|(_, package)| *package.path == *path && stands_in(package))
        {
            return id;
        }
        let name = path.rsplit('/').next().unwrap_or(path).into();
        let package = Package {
            path: path.into(),
            name,
            module,
            download_failure,
            is_dependency: true,
            ..Package::default()
        };
        self.add_package(package, Source::default(), build, absence)
    }

    fn open(&mut self, build: usize, path: &str) -> PackageId {
        let key = (build, CompactString::from(path));
        if !self.by_import.contains_key(&key) {
            self.open_all(vec![key.clone()]);
        }
        self.by_import[&key]
    }

    /// The package that `qualifier` names.
    pub(super) fn imported(&mut self, scope: Scope, qualifier: &str) -> PackageId {
        let key = (scope.file, CompactString::from(qualifier));
        if let Some(&known) = self.unit(scope.package).qualifiers.get(&key) {
            return known;
        }
        let (source, build) = (self.source(scope.package), self.unit(scope.package).build);
        let imports = &source.files[scope.file].imports;
        let found = self.find_import(build, imports, qualifier);
        let id = found.unwrap_or_else(|| self.absent_package(build, qualifier, Location::Unknown));
        self.unit_mut(scope.package).qualifiers.insert(key, id);
        id
    }

    /// A package's name need not be the last element of its path, and only its files can tell.
    fn find_import(
        &mut self,
        build: usize,
        imports: &[Import],
        qualifier: &str,
    ) -> Option<PackageId> {
        let mut absent = Vec::new();
        for import in candidates(imports, qualifier) {
            let id = self.open(build, &import.path);
            let unit = self.unit(id);
            let is_absent = unit.source.name.is_empty();
            if import.alias.is_some()
                || unit.source.name == qualifier
                || (is_absent && import.suggests(qualifier))
            {
                return Some(id);
            }
            if is_absent && unit.absence != Opaque::Standard {
                absent.push(id);
            }
        }
        if let [only] = absent[..] { Some(only) } else { None }
    }

    /// The packages that a file imports with a dot.
    pub(super) fn dot_imports(&mut self, scope: Scope) -> Vec<PackageId> {
        let (source, build) = (self.source(scope.package), self.unit(scope.package).build);
        let dotted = source.files[scope.file]
            .imports
            .iter()
            .filter(|import| import.alias.as_deref() == Some("."));
        dotted.map(|import| self.open(build, &import.path)).collect()
    }
}

/// The imports that `qualifier` may mean, likeliest first.
fn candidates<'a>(imports: &'a [Import], qualifier: &'a str) -> impl Iterator<Item = &'a Import> {
    let renamed = imports.iter().filter(move |import| import.alias.as_deref() == Some(qualifier));
    let plain = imports.iter().filter(|import| import.alias.is_none());
    let exact =
        plain.clone().filter(move |import| import.path.rsplit('/').next() == Some(qualifier));
    renamed
        .chain(exact)
        .chain(plain.clone().filter(move |import| import.suggests(qualifier)))
        .chain(plain)
}
