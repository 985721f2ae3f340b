//! Tells the files that hold only part of an object: patches, and what they are applied to.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use crate::document::{self, Document, Node};
use crate::project::Project;
use crate::source::absolute;

/// The keys under which a kustomization changes its resources.
const EDITS: [&str; 5] = ["patches", "patchesStrategicMerge", "patchesJson6902", "replacements", "components"];

/// Files, and folders of them.
pub struct Fragments(FxHashSet<PathBuf>);

impl Fragments {
    pub fn of(project: &Project) -> Self {
        let mut found = FxHashSet::default();
        for file in &project.kustomizations {
            let (Some(folder), Ok(documents)) = (file.path.parent(), document::read(file)) else { continue };
            for root in documents.iter().map(|document| &document.root) {
                let entries = |key| root.get(key).map_or(&[][..], Node::items);
                if EDITS.iter().any(|key| !entries(key).is_empty()) {
                    let named =
                        ["patches", "patchesStrategicMerge", "resources", "bases"].iter().flat_map(|key| entries(key));
                    let names = named.filter_map(|entry| entry.as_str().or_else(|| entry.text("path")));
                    found.extend(names.map(|name| absolute(folder, name.as_ref())));
                }
            }
        }
        Self(found)
    }

    /// A patch that no kustomization in sight names still tends to say what it is.
    pub fn holds(&self, document: &Document) -> bool {
        let is_listed = document.file.as_ref().is_some_and(|file| {
            file.path.ancestors().take(2).any(|path| self.0.contains(path))
                || file
                    .name
                    .to_lowercase()
                    .split(|each: char| !each.is_alphabetic())
                    .any(|word| matches!(word, "patch" | "patches"))
        });
        is_listed || document.templated || has_directive(&document.root)
    }
}

fn has_directive(node: &Node) -> bool {
    node.items().iter().any(has_directive)
        || node.members().iter().any(|member| member.key == "$patch" || has_directive(&member.value))
}
