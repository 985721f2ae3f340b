//! The files of one package, outlined and indexed by name.

use std::path::Path;

use compact_str::CompactString;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::constraint::Tags;
use super::{Constant, Declaration, Method, Outline};
use crate::base::source::{EntryKind, FileTree, InputError};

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
    pub problems: Vec<InputError>,
    types: FxHashMap<CompactString, Place>,
    methods: FxHashMap<CompactString, Vec<Method>>,
    /// The groups of constants that each identifier appears in.
    mentions: FxHashMap<CompactString, Vec<Place>>,
}

impl Source {
    pub fn read(tree: &dyn FileTree, directory: &Path, build_tags: &[String]) -> Self {
        let mut source = Self::default();
        let entries = tree.list(directory).unwrap_or_else(|error| {
            source.problems.push(InputError::io(&tree.name(directory), &error));
            Vec::new()
        });
        let tags = Tags(build_tags);
        let paths = entries
            .iter()
            .filter(|entry| entry.kind == EntryKind::File)
            .map(|entry| entry.path.as_path());
        let has_proto = paths.clone().any(|path| path.ends_with("generated.proto"));
        let (marshallers, others): (Vec<&Path>, Vec<&Path>) = paths
            .filter(|path| {
                path.file_name().is_some_and(|name| tags.allow_name(&name.to_string_lossy()))
            })
            .partition(|path| has_proto && path.ends_with("generated.pb.go"));
        source.add_files(tree, &others, tags);
        // Where the messages are made from tagged Go types, go-to-protobuf leaves only wire code in
        // this file, and megabytes of it. Where protoc alone wrote it, it holds the types.
        let has_tagged_types = |outline: &Outline| {
            !outline.types.is_empty()
                && memmem::find(outline.file.text.as_bytes(), b"protobuf:\"").is_some()
        };
        if !marshallers.is_empty() && !source.files.iter().any(has_tagged_types) {
            source.add_files(tree, &marshallers, tags);
        }
        source.index();
        source
    }

    fn add_files(&mut self, tree: &dyn FileTree, paths: &[&Path], tags: Tags<'_>) {
        let outline = |path: &&Path| {
            tree.read(path).map(|file| tags.allow_text(&file.text).then(|| Outline::scan(&file)))
        };
        for result in paths.par_iter().with_max_len(1).map(outline).collect::<Vec<_>>() {
            match result {
                Ok(outline) => self.files.extend(outline),
                Err(problem) => self.problems.push(problem),
            }
        }
    }

    fn index(&mut self) {
        // A stray file of another package, such as a generator's `main`, is left out.
        let named = self.files.iter().rev().filter(|outline| !outline.package.is_empty());
        let weight = |outline: &&Outline| (outline.package != "main", outline.types.len());
        self.name =
            named.max_by_key(weight).map(|outline| outline.package.clone()).unwrap_or_default();
        self.files.retain(|outline| outline.package == self.name || outline.package.is_empty());
        for (file, outline) in self.files.iter_mut().enumerate() {
            for (index, spec) in outline.types.iter().enumerate() {
                self.types.entry(spec.name.clone()).or_insert(Place { file, index });
            }
            for method in outline.methods.drain(..) {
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
