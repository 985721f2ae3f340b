//! Tells the documents that hold only part of an object: patches, what they are applied to, and excerpts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::kustomize::is_named_as_patch;
use crate::api::project::Project;
use crate::base::document::{self, Document, Node};
use crate::base::source::{SourceFile, absolute};

/// What the kustomizations of a project say of its files.
#[derive(Default)]
pub struct Fragments<'a> {
    patches: FxHashSet<PathBuf>,
    /// The kinds that some overlay may change in each file.
    patched: FxHashMap<PathBuf, FxHashSet<&'a str>>,
}

struct Kustomization<'a> {
    text: &'a str,
    patches: Vec<PathBuf>,
    /// Files, and the folders of other kustomizations.
    resources: Vec<PathBuf>,
    /// A component may change anything.
    has_components: bool,
}

type ByFolder<'a> = FxHashMap<&'a Path, Kustomization<'a>>;

impl<'a> Fragments<'a> {
    pub fn of(project: &'a Project) -> Self {
        let read = |file: &'a Arc<SourceFile>| file.path.parent().zip(Kustomization::read(file));
        let all: ByFolder<'a> = project.kustomizations.iter().filter_map(read).collect();
        let mut files_of_kind: FxHashMap<&str, FxHashSet<&Path>> = FxHashMap::default();
        for document in &project.resources {
            let path = document.file.as_ref().map(|file| file.path.as_path());
            files_of_kind.entry(document.type_meta().0).or_default().extend(path);
        }
        let mut found = Self::default();
        for overlay in all.values() {
            found.patches.extend(overlay.patches.iter().cloned());
            let changed =
                files_of_kind.iter().filter(|(kind, files)| overlay.may_change(kind, files));
            let kinds: Vec<&'a str> = changed.map(|(kind, _)| *kind).collect();
            if !kinds.is_empty() {
                for path in overlay.all_resources(&all) {
                    found.patched.entry(path.to_owned()).or_default().extend(kinds.iter().copied());
                }
            }
        }
        found
    }

    pub fn holds(&self, document: &Document) -> bool {
        let (kind, _) = document.type_meta();
        let is_patch_or_base = document.file.as_ref().is_some_and(|file| {
            let is_base = self.patched.get(&file.path).is_some_and(|kinds| kinds.contains(kind));
            is_base || self.patches.contains(&file.path) || is_named_as_patch(&file.name)
        });
        // Guides quote objects without their metadata, and so do a tool's own files.
        let is_excerpt = document.root.get("metadata").is_none();
        is_patch_or_base || is_excerpt || document.templated || has_directive(&document.root)
    }
}

impl<'a> Kustomization<'a> {
    fn read(file: &'a Arc<SourceFile>) -> Option<Self> {
        let (folder, documents) = (file.path.parent()?, document::read(file).ok()?);
        let root = &documents.first()?.root;
        let entries = |key: &str| root.get(key).map(Node::items).unwrap_or_default();
        let paths = |keys: [&str; 2]| -> Vec<PathBuf> {
            let listed = keys.into_iter().flat_map(entries);
            let names = listed.filter_map(|entry| entry.as_str().or_else(|| entry.text("path")));
            names.map(|name| absolute(folder, name.as_ref())).collect()
        };
        Some(Self {
            text: &file.text,
            patches: paths(["patches", "patchesStrategicMerge"]),
            resources: paths(["resources", "bases"]),
            has_components: !entries("components").is_empty(),
        })
    }

    /// Inline patches, targets and replacements all name the kind. `files` are those that hold one.
    fn may_change(&self, kind: &str, files: &FxHashSet<&Path>) -> bool {
        self.has_components
            || self.text.split(|each: char| !each.is_alphanumeric()).any(|word| word == kind)
            || self.patches.iter().any(|patch| files.contains(patch.as_path()))
    }

    /// Its own resources, and those of the kustomizations that it builds on.
    fn all_resources<'s>(&'s self, all: &'s ByFolder<'_>) -> FxHashSet<&'s Path> {
        let mut found = FxHashSet::default();
        let mut pending: Vec<&Path> = self.resources.iter().map(PathBuf::as_path).collect();
        while let Some(path) = pending.pop() {
            if found.insert(path)
                && let Some(base) = all.get(path)
            {
                pending.extend(base.resources.iter().map(PathBuf::as_path));
            }
        }
        found
    }
}

fn has_directive(node: &Node) -> bool {
    node.items().iter().any(has_directive)
        || node
            .members()
            .iter()
            .any(|member| member.key == "$patch" || has_directive(&member.value))
}
