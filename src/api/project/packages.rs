//! Tells API packages from the rest of a repository's Go code, without parsing it.

use std::path::{Path, PathBuf};

use memchr::memmem;
use rayon::prelude::*;

use super::Settings;
use super::discover::{Found, GoFolder};
use super::folders::{self, file_name};
use crate::api::ledger::Ledger;
use crate::base::is_version_name;
use crate::base::source::{Cause, FileTree, InputError, legible_part};
use crate::go::graph::{self, LoadOptions, TypeGraph};

const API_MARKERS: &[&str] = &[
    "groupName",
    "kubebuilder:object:",
    "kubebuilder:validation:",
    "k8s:deepcopy-gen=package",
    "k8s:openapi-gen",
    "k8s:validation-gen",
    "genclient",
];

pub struct Packages<'a> {
    pub tree: &'a dyn FileTree,
    pub ledger: &'a Ledger,
    pub settings: Settings<'a>,
}

impl Packages<'_> {
    /// The folders to load, in order. The files of all others are settled in the ledger.
    pub fn choose(&self, found: &Found) -> Vec<PathBuf> {
        let (chosen, others): (Vec<&GoFolder>, Vec<&GoFolder>) =
            found.packages.par_iter().partition(|folder| {
                folder.is_named || self.settings.every_package || self.is_api_package(folder)
            });
        self.report_damage(&others);
        let mut directories: Vec<PathBuf> =
            chosen.iter().map(|folder| folder.directory.clone()).collect();
        let parents = found.named_go_files.iter().filter_map(|file| file.parent());
        directories.extend(parents.map(PathBuf::from));
        directories.sort();
        directories.dedup();
        directories
    }

    /// Records the files of the `chosen` folders, now that `graph` is loaded from them.
    pub fn record(&self, found: &Found, chosen: &[PathBuf], graph: &TypeGraph) {
        let mut inputs: Vec<_> = graph.input_packages().map(|(_, package)| package).collect();
        inputs.sort_by_key(|package| &package.directory);
        let files = found.packages.iter().flat_map(|folder| &folder.files);
        for file in files.chain(&found.named_go_files) {
            let Some(folder) = file.parent() else { continue };
            if let Ok(at) = inputs.binary_search_by_key(&folder, |package| &package.directory) {
                let package = inputs[at];
                match package.left_out.iter().find(|(path, _)| path == file) {
                    Some((_, reason)) => self.ledger.pass_over(file, *reason),
                    None => self.ledger.checked(file, format!("Go package {}", package.path)),
                }
            } else if chosen.binary_search_by_key(&folder, PathBuf::as_path).is_ok() {
                let reason = "excluded by build constraints, or read under another name";
                self.ledger.pass_over(file, reason);
            }
        }
    }

    fn is_api_package(&self, folder: &GoFolder) -> bool {
        // One file is enough, so the likeliest come first.
        let is_likely = |path: &&PathBuf| {
            let hints = ["doc.go", "types", "groupversion", "register"];
            hints.iter().any(|hint| file_name(path).contains(hint))
        };
        let (likely, rest): (Vec<_>, Vec<_>) = folder.files.iter().partition(is_likely);
        let mut problems = Vec::new();
        for path in likely.into_iter().chain(rest) {
            match self.declares_api(path) {
                Ok(true) => return true,
                Ok(false) => {}
                Err(problem) => problems.push(problem),
            }
        }
        for path in &folder.files {
            self.ledger.pass_over(path, "Go that declares no API");
        }
        // A link that leads nowhere holds no API. Any other file that cannot be read might.
        for problem in problems.into_iter().filter(|problem| problem.cause != Cause::Missing) {
            self.ledger.unreadable(problem);
        }
        false
    }

    /// Damage to a file can take its markers with it. So where an API package would be, Go must
    /// parse even if it seems to declare no API.
    fn report_damage(&self, folders: &[&GoFolder]) {
        let likely = folders.iter().filter(|folder| is_placed_like_api(folder));
        let directories: Vec<PathBuf> = likely.map(|folder| folder.directory.clone()).collect();
        if directories.is_empty() {
            return;
        }
        let build_tags = self.settings.build_tags.to_vec();
        let options = LoadOptions { build_tags, ..LoadOptions::default() };
        for problem in graph::load(self.tree, &directories, &options).1 {
            self.ledger.unreadable(problem);
        }
    }

    /// A file in some legacy encoding still counts, so that loading it can say what is wrong.
    fn declares_api(&self, path: &Path) -> Result<bool, InputError> {
        match self.tree.read(path) {
            Ok(file) => Ok(has_api_marker(&file.text) || embeds_type_meta(&file.text)),
            Err(InputError { cause: Cause::NotText, .. }) => {
                let text = legible_part(&self.tree.bytes(path).unwrap_or_default());
                Ok(has_api_marker(&text) || embeds_type_meta(&text))
            }
            Err(problem) => Err(problem),
        }
    }
}

/// Whether the folder is named for a version, and is under `api` or has a file of types.
fn is_placed_like_api(folder: &GoFolder) -> bool {
    let is_under_apis = folder.directory.ancestors().skip(1).take(2).any(folders::holds_apis);
    let has_types = folder.files.iter().any(|path| file_name(path).ends_with("types.go"));
    is_version_name(file_name(&folder.directory)) && (is_under_apis || has_types)
}

fn has_api_marker(text: &str) -> bool {
    let line_before = |at: usize| text[..at].rsplit('\n').next().unwrap_or_default().trim();
    memchr::memchr_iter(b'+', text.as_bytes()).any(|at| {
        API_MARKERS.iter().any(|marker| text[at + 1..].starts_with(marker))
            && line_before(at) == "//"
    })
}

fn embeds_type_meta(text: &str) -> bool {
    memmem::find_iter(text.as_bytes(), "TypeMeta").any(|at| {
        text[at + "TypeMeta".len()..].trim_start_matches([' ', '\t']).starts_with("`json:")
    })
}
