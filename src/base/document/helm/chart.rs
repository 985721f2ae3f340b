//! The files and named templates that a template can reach, read when it first asks for them.
//!
//! Each file gets a range of addresses: the template itself from 0, and each later file from one
//! past the end of the last. [`crate::base::document::Document::span`] counts the same way.

use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::template::{Definition, Piece, Template};
use crate::base::source::{EntryKind, FileTree, SourceFile, Span};

pub const TEMPLATES: &str = "templates";

pub struct Chart<'a> {
    folder: Option<Folder<'a>>,
    /// In order of address.
    files: Vec<File>,
    /// The addresses of each file that was asked for, if it could be read.
    by_path: FxHashMap<PathBuf, Option<Range<usize>>>,
    /// The parsed files that `tpl` was called on, by address.
    parsed: FxHashMap<usize, Option<Rc<[Piece]>>>,
    /// `None` for a name with two definitions.
    definitions: FxHashMap<String, Option<Rc<[Piece]>>>,
    has_read_helpers: bool,
}

#[derive(Clone, Copy)]
struct Folder<'a> {
    tree: &'a dyn FileTree,
    root: &'a Path,
}

struct File {
    base: usize,
    source: Arc<SourceFile>,
}

impl<'a> Chart<'a> {
    /// Without `tree`, nothing is reached outside `template`.
    pub fn of(template: &'a Arc<SourceFile>, tree: Option<&'a dyn FileTree>) -> Self {
        Self {
            folder: tree.and_then(|tree| Some(Folder { tree, root: root(tree, &template.path)? })),
            files: vec![File { base: 0, source: Arc::clone(template) }],
            by_path: FxHashMap::default(),
            parsed: FxHashMap::default(),
            definitions: FxHashMap::default(),
            has_read_helpers: false,
        }
    }

    /// The files read so far, other than the template.
    pub fn included(&self) -> Vec<Arc<SourceFile>> {
        self.files[1..].iter().map(|file| Arc::clone(&file.source)).collect()
    }

    fn file_at(&self, address: usize) -> &File {
        &self.files[self.files.partition_point(|file| file.base <= address) - 1]
    }

    pub fn text(&self, range: &Range<usize>) -> &str {
        let File { base, source } = self.file_at(range.start);
        source.text.get(range.start - base..range.end - base).unwrap_or_default()
    }

    pub fn span(&self, address: usize) -> Span {
        let File { base, source } = self.file_at(address);
        Span::new(source, address - base..address - base)
    }

    /// Whether a range runs forwards within one file.
    pub fn holds(&self, range: &Range<usize>) -> bool {
        range.start <= range.end && self.file_at(range.start).base == self.file_at(range.end).base
    }

    /// Whether an address is in a YAML or JSON file that `.Files.Get` brought. A search finds that
    /// file too, and its documents must not count twice.
    pub fn is_manifest_of_its_own(&self, address: usize) -> bool {
        let File { base, source } = self.file_at(address);
        let extension = source.path.extension().and_then(|extension| extension.to_str());
        *base > 0 && !is_helper(&source.path) && matches!(extension, Some("yaml" | "yml" | "json"))
    }

    /// The addresses of what `.Files.Get` gives for `path`, if that is a file of the chart.
    pub fn file(&mut self, path: &str) -> Option<Range<usize>> {
        let path = Path::new(path);
        let is_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        if !is_inside || path.starts_with(TEMPLATES) {
            return None;
        }
        self.read(self.folder?.root.join(path))
    }

    /// The same file, as a template.
    pub fn template_file(&mut self, path: &str) -> Option<Rc<[Piece]>> {
        let range = self.file(path)?;
        if !self.parsed.contains_key(&range.start) {
            let template = Template::parse(self.text(&range), range.start).ok();
            self.parsed.insert(range.start, template.map(|template| template.pieces.into()));
        }
        self.parsed[&range.start].clone()
    }

    pub fn define(&mut self, definitions: Vec<Definition>) {
        for Definition { name, pieces } in definitions {
            self.definitions.entry(name).and_modify(|twice| *twice = None).or_insert(Some(pieces));
        }
    }

    pub fn named(&mut self, name: &str) -> Option<Rc<[Piece]>> {
        let Folder { tree, root } = self.folder?;
        if !std::mem::replace(&mut self.has_read_helpers, true) {
            self.read_helpers(tree, &root.join(TEMPLATES));
        }
        self.definitions.get(name)?.clone()
    }

    /// By Helm's convention, named templates are in the files whose names start with `_`.
    fn read_helpers(&mut self, tree: &dyn FileTree, folder: &Path) {
        for entry in tree.list(folder).unwrap_or_default() {
            if entry.kind == EntryKind::Directory {
                if !entry.is_link {
                    self.read_helpers(tree, &entry.path);
                }
            } else if is_helper(&entry.path)
                && entry.path != self.files[0].source.path
                && let Some(range) = self.read(entry.path)
                && let Ok(template) = Template::parse(self.text(&range), range.start)
            {
                self.define(template.definitions);
            }
        }
    }

    fn read(&mut self, path: PathBuf) -> Option<Range<usize>> {
        if let Some(known) = self.by_path.get(&path) {
            return known.clone();
        }
        let last = self.files.last()?;
        let base = last.base + last.source.text.len() + 1;
        let source = self.folder?.tree.read(&path).ok();
        let range = source.as_ref().map(|source| base..base + source.text.len());
        self.files.extend(source.map(|source| File { base, source }));
        self.by_path.insert(path, range.clone());
        range
    }
}

fn is_helper(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"_"))
}

/// The folder that holds the `templates` folder of `template`.
fn root<'p>(tree: &dyn FileTree, template: &'p Path) -> Option<&'p Path> {
    let mut candidates =
        template.ancestors().filter(|each| each.ends_with(TEMPLATES)).filter_map(Path::parent);
    let nearest = candidates.clone().next();
    candidates.find(|each| tree.kind(&each.join("Chart.yaml")).is_some()).or(nearest)
}
