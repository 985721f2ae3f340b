//! The files of one package, outlined and indexed by name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use compact_str::CompactString;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::constraint::Tags;
use super::method::alias_target;
use super::{Constant, Declaration, Lexer, Method, Outline};
use crate::base::source::{Cause, Entry, EntryKind, FileTree, InputError};

/// Where a type or a group of constants is in its package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub file: usize,
    index: usize,
}

#[derive(Debug, Default)]
pub struct Source {
    pub name: CompactString,
    /// In order of name.
    pub files: Vec<Outline>,
    /// The files that cannot be read, or that are of another package.
    pub problems: Vec<InputError>,
    /// The Go files, other than tests, that were passed over, each with the reason.
    pub left_out: Vec<(PathBuf, &'static str)>,
    types: FxHashMap<CompactString, Place>,
    methods: FxHashMap<CompactString, Vec<Method>>,
    /// The groups of constants that each identifier appears in.
    mentions: FxHashMap<CompactString, Vec<Place>>,
}

const NOT_BUILT: &str = "excluded by build constraints";

impl Source {
    pub fn read(tree: &dyn FileTree, directory: &Path, build_tags: &[String]) -> Self {
        let mut source = Self::default();
        let entries = tree.list(directory).unwrap_or_else(|error| {
            source.problems.push(InputError::io(&tree.name(directory), &error));
            Vec::new()
        });
        let tags = Tags(build_tags);
        let has_proto = entries.iter().any(|entry| entry.path.ends_with("generated.proto"));
        let mut paths = Vec::new();
        let mut wire_code = None;
        for Entry { path, kind, .. } in entries {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if kind != EntryKind::File || !name.ends_with(".go") || name.ends_with("_test.go") {
                continue;
            }
            if !tags.allow_name(&name) {
                source.left_out.push((path, NOT_BUILT));
            } else if has_proto && name == "generated.pb.go" {
                wire_code = Some(path);
            } else {
                paths.push(path);
            }
        }
        source.add_files(tree, paths, tags);
        // Where the messages are made from tagged Go types, go-to-protobuf leaves only wire code in
        // this file, and megabytes of it. Where protoc alone wrote it, it holds the types.
        let has_tagged_types = |outline: &Outline| {
            !outline.types.is_empty()
                && memmem::find(outline.file.text.as_bytes(), b"protobuf:\"").is_some()
        };
        match wire_code {
            Some(path) if source.files.iter().any(has_tagged_types) => {
                source.left_out.push((path, "protobuf wire code"));
            }
            Some(path) => source.add_files(tree, vec![path], tags),
            None => {}
        }
        source.choose_package();
        source.index();
        source
    }

    fn add_files(&mut self, tree: &dyn FileTree, paths: Vec<PathBuf>, tags: Tags<'_>) {
        let outline = |path: &PathBuf| {
            tree.read(path).map(|file| tags.allow_text(&file.text).then(|| Outline::scan(&file)))
        };
        let outlines: Vec<_> = paths.par_iter().with_max_len(1).map(outline).collect();
        for (path, outline) in paths.into_iter().zip(outlines) {
            match outline {
                // go/build passes over a package of this name.
                Ok(Some(outline)) if outline.package != "documentation" => self.files.push(outline),
                Ok(_) => self.left_out.push((path, NOT_BUILT)),
                Err(problem) => self.problems.push(problem),
            }
        }
    }

    /// Go refuses a folder with two packages. The one with the most types in a file is still read.
    fn choose_package(&mut self) {
        let named = self.files.iter().rev().filter(|outline| !outline.package.is_empty());
        let weight = |outline: &&Outline| (outline.package != "main", outline.types.len());
        let Some(chosen) = named.max_by_key(weight) else { return };
        self.name = chosen.package.clone();
        let chosen = Arc::clone(&chosen.file);
        let is_stray =
            |outline: &mut Outline| outline.package != self.name && !outline.package.is_empty();
        for stray in self.files.extract_if(.., is_stray) {
            let problem = format!(
                "is in package `{}`, but {} is in package `{}`",
                stray.package, chosen.name, self.name
            );
            let remedy = "correct the package clause, or add `//go:build ignore`";
            self.problems
                .push(InputError::new(&stray.file.name, Cause::Malformed { problem, remedy }));
        }
    }

    fn aliases(&self) -> FxHashMap<CompactString, String> {
        let mut aliases = FxHashMap::default();
        for outline in &self.files {
            for spec in &outline.types {
                let target = alias_target(Lexer::new(&outline.file.text, spec.range.clone()));
                aliases.extend(target.map(|target| (spec.name.clone(), target)));
            }
        }
        aliases
    }

    fn index(&mut self) {
        let aliases = self.aliases();
        for (file, outline) in self.files.iter_mut().enumerate() {
            for (index, spec) in outline.types.iter().enumerate() {
                self.types.entry(spec.name.clone()).or_insert(Place { file, index });
            }
            for mut method in outline.methods.drain(..) {
                if !aliases.is_empty() {
                    method.resolve(&aliases);
                }
                self.methods.entry(method.receiver.clone()).or_default().push(method);
            }
            for (index, group) in outline.constants.iter().enumerate() {
                for word in group.words(&outline.file) {
                    let places = self.mentions.entry(word.into()).or_default();
                    if places.last() != Some(&Place { file, index }) {
                        places.push(Place { file, index });
                    }
                }
            }
        }
    }

    /// In order of declaration.
    pub fn type_names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().flat_map(|outline| &outline.types).map(|spec| spec.name.as_str())
    }

    pub fn find_type(&self, name: &str) -> Option<Place> {
        self.types.get(name).copied()
    }

    pub fn parse_type(&self, place: Place) -> Declaration {
        let outline = &self.files[place.file];
        outline.types[place.index].parse(&outline.file)
    }

    pub fn methods_of(&self, name: &str) -> &[Method] {
        self.methods.get(name).map_or(&[], Vec::as_slice)
    }

    /// The groups of constants in which `word` appears.
    pub fn groups_with(&self, word: &str) -> &[Place] {
        self.mentions.get(word).map_or(&[], Vec::as_slice)
    }

    /// Parses the group on first use.
    pub fn constants(&self, group: Place) -> &[Constant] {
        let outline = &self.files[group.file];
        outline.constants[group.index].constants(&outline.file)
    }

    pub fn find_constant(&self, name: &str) -> Option<(Place, &Constant)> {
        let named = |&group: &Place| {
            Some((group, self.constants(group).iter().find(|constant| constant.name == name)?))
        };
        self.groups_with(name).iter().find_map(named)
    }
}
