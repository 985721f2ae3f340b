//! Tells the documents that hold only part of an object.

use crate::api::kustomize::{Kustomizations, is_named_as_patch};
use crate::base::document::{Document, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Completeness {
    Whole,
    /// It is a patch, a base that is patched, or a template: a tool supplies the rest.
    CompletedLater,
    /// Guides quote objects without their metadata, and so do a tool's own files.
    Excerpt,
}

impl Completeness {
    pub fn of(document: &Document, kustomizations: &Kustomizations) -> Self {
        let (kind, _) = document.type_meta();
        let is_patch_or_base = document.file.as_ref().is_some_and(|file| {
            is_named_as_patch(&file.name)
                || kustomizations.is_patch(&file.path)
                || kustomizations.may_change(&file.path, kind)
        });
        if is_patch_or_base || document.templated || has_directive(&document.root) {
            Self::CompletedLater
        } else if document.root.get("metadata").is_none() {
            Self::Excerpt
        } else {
            Self::Whole
        }
    }
}

fn has_directive(node: &Node) -> bool {
    node.items().iter().any(has_directive)
        || node
            .members()
            .iter()
            .any(|member| member.key == "$patch" || has_directive(&member.value))
}
