//! The Go packages whose functions or markers the wiring rules look at.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use compact_str::CompactString;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::markers::{FileMarkers, mentions_markers};
use super::{Dropped, Grant, Inputs, Webhook, WiringMarker, module_root};
use crate::base::source::{FileTree, SourceFile};
use crate::go::bodies::{Code, Declarations, Function};
use crate::go::graph::{PackageId, TypeGraph};
use crate::go::syntax::{Import, Outline, Tags, Token, unquote};

/// A package that declares no API is kept if it has markers, or one of these.
const SIGNS_OF_WIRING: [&str; 7] = [
    "ebhook",
    "func autoConvert_",
    "func Convert",
    "AddKnownType",
    "SchemeBuilder",
    "\"/validate",
    "\"/mutate",
];

pub struct GoPackage {
    pub directory: PathBuf,
    /// The folder of its `go.mod`.
    pub module: Option<PathBuf>,
    /// Its place in the type graph, if it is one of the API packages being checked.
    pub api: Option<PackageId>,
    /// Generated ones too, which the type graph leaves out as controller-gen does.
    pub files: Vec<GoFile>,
}

pub struct GoFile {
    pub source: Arc<SourceFile>,
    markers: FileMarkers,
    declarations: OnceLock<Declarations>,
    imports: OnceLock<Vec<Import>>,
}

pub(super) fn read_all(tree: &dyn FileTree, inputs: &Inputs<'_>) -> Vec<GoPackage> {
    let mut paths_by_folder: BTreeMap<&Path, BTreeSet<PathBuf>> = BTreeMap::new();
    for path in inputs.go_files {
        paths_by_folder.entry(path.parent().unwrap_or(path)).or_default().insert(path.clone());
    }
    let mut api_packages = FxHashMap::default();
    for (id, package) in inputs.graph.input_packages() {
        api_packages.insert(package.directory.as_path(), id);
        // An API package is loaded whole, even if only one of its files was named or not excluded.
        let entries = tree.list(&package.directory).unwrap_or_default();
        let paths = entries.into_iter().map(|entry| entry.path);
        paths_by_folder.entry(&package.directory).or_default().extend(paths);
    }
    let packages = paths_by_folder.into_par_iter().filter_map(|(folder, paths)| {
        GoPackage::read(tree, inputs.graph, folder, api_packages.get(folder).copied(), &paths)
    });
    packages.collect()
}

impl GoPackage {
    fn read(
        tree: &dyn FileTree,
        graph: &TypeGraph,
        directory: &Path,
        api: Option<PackageId>,
        paths: &BTreeSet<PathBuf>,
    ) -> Option<Self> {
        let loaded = api.map(|id| graph[id].files.as_slice()).unwrap_or_default();
        let read = |path: &PathBuf| {
            if !Tags(&[]).allow_name(path.file_name()?.to_str()?) {
                return None;
            }
            // Loading has reported the files that cannot be read.
            let known = loaded.iter().find(|file| file.path == *path);
            known.cloned().or_else(|| tree.read(path).ok()).map(GoFile::new)
        };
        let files: Vec<GoFile> = paths.par_iter().filter_map(read).collect();
        let shows_wiring = |file: &GoFile| {
            !file.markers.is_empty() || SIGNS_OF_WIRING.iter().any(|sign| file.mentions(sign))
        };
        if api.is_none() && !files.iter().any(shows_wiring) {
            return None;
        }
        let module = module_root(tree, directory);
        Some(Self { directory: directory.to_owned(), module, api, files })
    }

    pub(super) fn marked_files(&self) -> impl Iterator<Item = &Arc<SourceFile>> {
        self.files.iter().filter(|file| !file.markers.is_empty()).map(|file| &file.source)
    }

    /// The markers that controller-gen reads.
    pub fn markers(&self) -> impl Iterator<Item = &WiringMarker> {
        self.files.iter().flat_map(|file| &file.markers.effective)
    }

    pub fn dropped_markers(&self) -> impl Iterator<Item = &(WiringMarker, Dropped)> {
        self.files.iter().flat_map(|file| &file.markers.dropped)
    }

    pub fn grants(&self) -> impl Iterator<Item = &Grant> {
        self.markers().filter_map(|marker| match marker {
            WiringMarker::Grant(grant) => Some(grant),
            _ => None,
        })
    }

    pub fn webhooks(&self) -> impl Iterator<Item = &Webhook> {
        self.markers().filter_map(|marker| match marker {
            WiringMarker::Webhook(webhook) => Some(webhook),
            _ => None,
        })
    }

    /// The functions of the files that hold `text`. No other file is scanned.
    pub fn functions_near(&self, text: &str) -> impl Iterator<Item = (&GoFile, &Function)> {
        let files = self.files.iter().filter(move |file| file.mentions(text));
        files.flat_map(|file| file.declarations().functions.iter().map(move |each| (file, each)))
    }

    /// The value of a string literal, or of a name that this package sets to one.
    pub fn string_value(&self, expression: &[Token<'_>]) -> Option<CompactString> {
        match *expression {
            [Token::Literal(text)] => unquote(text),
            [Token::Word(name)] => {
                let files = self.files.iter().filter(|file| file.mentions(name));
                let mut values = files.flat_map(|file| &file.declarations().values);
                Code::new(&values.find(|each| each.name.text() == name)?.value).as_string()
            }
            _ => None,
        }
    }
}

impl GoFile {
    fn new(source: Arc<SourceFile>) -> Self {
        let has_markers = mentions_markers(&source.text) && Tags(&[]).allow_text(&source.text);
        let markers = if has_markers { FileMarkers::read(&source) } else { FileMarkers::default() };
        Self { source, markers, declarations: OnceLock::new(), imports: OnceLock::new() }
    }

    pub fn mentions(&self, text: &str) -> bool {
        memmem::find(self.source.text.as_bytes(), text.as_bytes()).is_some()
    }

    pub fn declarations(&self) -> &Declarations {
        self.declarations.get_or_init(|| Declarations::scan(&self.source))
    }

    pub fn imports(&self) -> &[Import] {
        self.imports.get_or_init(|| Outline::scan(&self.source).imports)
    }
}
