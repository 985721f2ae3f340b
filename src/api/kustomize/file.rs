//! One `kustomization.yaml`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Patch;
use crate::base::document::{self, Document, Node};
use crate::base::source::{FileTree, InputError, SourceFile, Span, absolute};

#[derive(Debug)]
pub struct Kustomization {
    pub file: Arc<SourceFile>,
    pub folder: PathBuf,
    /// Files, and the folders of other kustomizations. Remote ones are left out.
    pub resources: Vec<Reference>,
    pub components: Vec<Reference>,
    /// In the order in which kustomize applies them.
    pub patches: Vec<Patch>,
    /// The kinds that `replacements` write to.
    pub(super) replaced_kinds: Vec<String>,
    /// It runs transformers, or replacements whose targets are not stated here.
    pub(super) may_change_anything: bool,
}

/// A path that a kustomization lists.
#[derive(Debug)]
pub struct Reference {
    /// Absolute.
    pub path: PathBuf,
    pub span: Span,
}

impl Kustomization {
    pub(super) fn read(tree: &dyn FileTree, file: &Arc<SourceFile>) -> Result<Self, InputError> {
        let folder = file.path.parent().unwrap_or(&file.path);
        let document = document::read(file)?.into_iter().next();
        let document = document.unwrap_or_else(|| Document::from_json(&serde_json::Value::Null));
        let references = |key: &str| -> Vec<Reference> {
            let entries = entries(&document.root, key).iter();
            entries.filter_map(|entry| Reference::read(&document, entry, folder)).collect()
        };
        let mut kustomization = Self {
            file: Arc::clone(file),
            folder: folder.to_owned(),
            resources: ["resources", "bases"].into_iter().flat_map(references).collect(),
            components: references("components"),
            patches: Vec::new(),
            replaced_kinds: Vec::new(),
            may_change_anything: !entries(&document.root, "transformers").is_empty(),
        };
        for key in ["patchesStrategicMerge", "patches", "patchesJson6902"] {
            for entry in entries(&document.root, key) {
                kustomization.patches.push(Patch::read(tree, &document, entry, folder));
            }
        }
        for replacement in entries(&document.root, "replacements") {
            kustomization.note_replacement(replacement);
        }
        Ok(kustomization)
    }

    fn note_replacement(&mut self, replacement: &Node) {
        self.may_change_anything |= replacement.get("path").is_some();
        for target in entries(replacement, "targets") {
            match target.get("select").and_then(|select| select.text("kind")) {
                Some(kind) => self.replaced_kinds.push(kind.to_owned()),
                None => self.may_change_anything = true,
            }
        }
    }

    pub(super) fn component_folders(&self) -> impl Iterator<Item = PathBuf> {
        self.components.iter().map(|component| component.path.clone())
    }
}

impl Reference {
    fn read(document: &Document, entry: &Node, folder: &Path) -> Option<Self> {
        let name = entry.as_str()?;
        if name.contains("://") || name.starts_with("git@") || name.starts_with("github.com/") {
            return None;
        }
        Some(Self { path: absolute(folder, Path::new(name)), span: document.span(&entry.range) })
    }
}

fn entries<'n>(node: &'n Node, key: &str) -> &'n [Node] {
    node.get(key).map(Node::items).unwrap_or_default()
}
