//! Opens the input packages, and those that they import.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use compact_str::CompactString;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Loader, Scope, Unit, comments, lower};
use crate::go::graph::{Opaque, Package, PackageId, TypeId};
use crate::go::modules::{self, Build, Location, Module};
use crate::go::syntax::{Declaration, Import, Source};

impl Loader<'_> {
    pub(super) fn open_inputs(&mut self, directories: &[PathBuf]) {
        let read: Vec<_> = directories
            .par_iter()
            .with_max_len(1)
            .map(|directory| self.read(directory, true))
            .collect();
        let mut builds: FxHashMap<&Path, usize> = FxHashMap::default();
        for (directory, (mut package, mut source)) in directories.iter().zip(read) {
            let real = self.tree.real_path(directory);
            self.problems.append(&mut source.problems);
            self.graph
                .unparsed
                .extend(source.files.iter().flat_map(|outline| outline.unparsed.iter().cloned()));
            if source.name.is_empty() || self.by_directory.contains_key(&real) {
                continue;
            }
            let root = Build::root_of(self.tree, directory);
            let build = *builds.entry(root).or_insert_with(|| {
                self.builds.push(Build::new(self.tree, self.environment, root));
                self.builds.len() - 1
            });
            package.path = self.builds[build].import_path(directory).into();
            package.module = self.builds[build].main_module();
            package.is_dependency = self.builds[build].is_dependency(directory);
            let id = self.add_package(package, source, build, Opaque::Unresolved);
            self.by_directory.insert(real, id);
            for name in self.source(id).type_names() {
                self.type_in(id, name);
            }
        }
    }

    fn read(&self, directory: &Path, is_input: bool) -> (Package, Source) {
        let source = Source::read(self.tree, directory, &self.options.build_tags);
        let mut package = Package {
            name: source.name.clone(),
            directory: directory.to_owned(),
            is_input,
            ..Package::default()
        };
        source.files.iter().for_each(|outline| comments::add_file_comments(outline, &mut package));
        (package, source)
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
    pub(super) fn open_likely_imports(&mut self, parsed: &[(TypeId, Scope, Declaration)]) {
        let mut wanted = Vec::new();
        for (_, scope, declaration) in parsed {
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
        let read = |location: &Location| {
            let Location::Found { directory, .. } = location else { return None };
            let real = self.tree.real_path(directory);
            Some((
                (!self.by_directory.contains_key(&real)).then(|| self.read(directory, false)),
                real,
            ))
        };
        let read: Vec<_> = locations.par_iter().with_max_len(1).map(read).collect();
        for (((build, path), location), read) in wanted.iter().zip(locations).zip(read) {
            let id = match (location, read) {
                (_, Some((_, real))) if self.by_directory.contains_key(&real) => {
                    self.by_directory[&real]
                }
                (
                    Location::Found { module, is_dependency, .. },
                    Some((Some((package, source)), real)),
                ) => {
                    let package =
                        Package { path: path.as_str().into(), module, is_dependency, ..package };
                    let id = self.add_package(package, source, *build, Opaque::Unresolved);
                    self.by_directory.insert(real, id);
                    id
                }
                (location, _) => self.absent_package(*build, path, location),
            };
            self.by_import.insert((*build, path.clone()), id);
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
        let mut unseen = Vec::new();
        for import in candidates(imports, qualifier) {
            let id = self.open(build, &import.path);
            let unit = self.unit(id);
            let is_unseen = unit.source.name.is_empty();
            if import.alias.is_some()
                || unit.source.name == qualifier
                || (is_unseen && import.suggests(qualifier))
            {
                return Some(id);
            }
            unseen.extend((is_unseen && unit.absence != Opaque::Standard).then_some(id));
        }
        if let [only] = unseen[..] { Some(only) } else { None }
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
