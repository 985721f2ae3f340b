//! Applies fixes to files in memory.

use std::collections::BTreeMap;
use std::path::Path;

use super::layout;
use crate::app::commands::changes::Changes;
use crate::base::source::{Edit, FileTree};
use crate::rules::finding::Fix;

/// `draft` with `fixes` made, which are for its files and do not overlap.
pub(super) fn with_fixes<'a>(
    tree: &dyn FileTree,
    draft: &Changes,
    fixes: impl Iterator<Item = &'a Fix>,
) -> Changes {
    let mut by_file = BTreeMap::<&Path, Vec<&Fix>>::new();
    for fix in fixes {
        by_file.entry(&fix.file.path).or_default().push(fix);
    }
    let mut draft = draft.clone();
    for (path, fixes) in by_file {
        let file = &fixes[0].file;
        let mut edits: Vec<Edit> = fixes.iter().flat_map(|fix| fix.edits.iter().cloned()).collect();
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let edited = file.edited(&edits);
        let tidied = match tree.decode(path, edited.clone()) {
            Ok(edited) => edited.edited(&layout::tidy(&edited, &edits)),
            Err(_) => edited,
        };
        draft.replace(file, tidied);
    }
    draft
}
