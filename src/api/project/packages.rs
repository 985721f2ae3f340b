//! Tells API packages from the rest of a repository's Go code, without parsing it.

use std::path::Path;

use memchr::memmem;

use super::discover::GoFolder;
use crate::base::source::FileTree;

const API_MARKERS: &[&str] = &[
    "groupName",
    "kubebuilder:object:",
    "kubebuilder:validation:",
    "k8s:deepcopy-gen=package",
    "k8s:openapi-gen",
    "k8s:validation-gen",
    "genclient",
];

pub fn is_api_package(tree: &dyn FileTree, folder: &GoFolder) -> bool {
    // The likeliest files first, since one is enough.
    let is_likely = |path: &&Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        ["doc.go", "types", "groupversion", "register"].iter().any(|hint| name.contains(hint))
    };
    let (likely, rest): (Vec<&Path>, Vec<&Path>) =
        folder.files.iter().map(AsRef::as_ref).partition(is_likely);
    likely.into_iter().chain(rest).any(|path| file_declares_api(tree, path))
}

/// A file in some legacy encoding still counts, so that loading it can say what is wrong.
fn file_declares_api(tree: &dyn FileTree, path: &Path) -> bool {
    match tree.read(path) {
        Ok(file) => declares_api(&file.text),
        Err(_) => {
            tree.bytes(path).is_ok_and(|bytes| declares_api(&String::from_utf8_lossy(&bytes)))
        }
    }
}

fn declares_api(text: &str) -> bool {
    let line_before = |at: usize| text[..at].rsplit('\n').next().unwrap_or_default().trim();
    let has_marker = memchr::memchr_iter(b'+', text.as_bytes()).any(|at| {
        API_MARKERS.iter().any(|marker| text[at + 1..].starts_with(marker))
            && line_before(at) == "//"
    });
    has_marker
        || memmem::find_iter(text.as_bytes(), "TypeMeta").any(|at| {
            text[at + "TypeMeta".len()..].trim_start_matches([' ', '\t']).starts_with("`json:")
        })
}
