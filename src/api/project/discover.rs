//! Walks the given paths for files that may be inputs.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Request;
use crate::base::source::{Cause, Entry, EntryKind, FileTree, InputError};

/// Folders that hold other projects' code, or inputs that are wrong on purpose.
const NEVER_ENTERED: &[&str] = &[
    "vendor",
    "node_modules",
    "third_party",
    "third-party",
    "thirdparty",
    "testdata",
    "test-data",
    "test_data",
];

/// Folders that a search of a whole repository passes over too.
const NOT_SEARCHED: &[(&str, &[&str])] = &[
    (
        "tests",
        &["test", "tests", "testing", "e2e", "fixtures", "testfixtures", "fake", "mock", "mocks"],
    ),
    (
        "documents",
        &[
            "doc",
            "docs",
            "design",
            "designs",
            "keps",
            "geps",
            "proposals",
            "enhancements",
            "site",
            "website",
        ],
    ),
    ("past releases", &["archive", "archived", "releases", "old"]),
];

#[derive(Default)]
pub struct Found {
    pub packages: Vec<GoFolder>,
    pub named_go_files: Vec<PathBuf>,
    pub documents: Vec<Candidate>,
    pub problems: Vec<InputError>,
    pub trail: Vec<String>,
}

pub struct GoFolder {
    pub directory: PathBuf,
    pub files: Vec<PathBuf>,
    pub is_named: bool,
}

pub struct Candidate {
    pub path: PathBuf,
    pub is_named: bool,
}

pub fn discover(tree: &dyn FileTree, request: &Request<'_>) -> Found {
    let walk = Walk { tree, request };
    let base = [tree.base().to_owned()];
    let roots = if request.paths.is_empty() { &base } else { request.paths };
    let mut found = Found::default();
    let mut links = Vec::new();
    for root in roots {
        match tree.kind(root) {
            Some(EntryKind::Directory) => found.join(walk.folder(root, &[], true), &mut links),
            Some(EntryKind::File) => found.named_file(root),
            None if request.allow_missing => {}
            None => found.problems.push(InputError::new(&tree.name(root), Cause::Missing)),
        }
    }
    // A link is followed only to a place that is not walked anyway, which also ends loops.
    let mut walked: Vec<PathBuf> = roots.iter().map(|root| tree.real_path(root)).collect();
    while let Some(link) = links.pop() {
        let target = tree.real_path(&link.path);
        if walked.iter().any(|root| target.starts_with(root) || root.starts_with(&target)) {
            continue;
        }
        walked.push(target);
        match link.kind {
            EntryKind::Directory => found.join(walk.folder(&link.path, &[], false), &mut links),
            EntryKind::File => found.documents.push(Candidate { path: link.path, is_named: false }),
        }
    }
    found.drop_repeats();
    found
}

struct Walk<'a> {
    tree: &'a dyn FileTree,
    request: &'a Request<'a>,
}

impl Walk<'_> {
    /// What is in and below `directory`, and the links there.
    fn folder(
        &self,
        directory: &Path,
        ignores: &[&Gitignore],
        is_root: bool,
    ) -> (Found, Vec<Entry>) {
        let (mut found, mut links) = (Found::default(), Vec::new());
        let entries = self.tree.list(directory).unwrap_or_else(|error| {
            found.problems.push(InputError::io(&self.tree.name(directory), &error));
            Vec::new()
        });
        let own = entries.iter().find(|entry| name(&entry.path) == ".gitignore");
        let own = own.and_then(|entry| self.gitignore(directory, &entry.path));
        let ignores: Vec<&Gitignore> = own.iter().chain(ignores.iter().copied()).collect();
        let is_named = is_root && !self.request.paths.is_empty();
        let (mut go_files, mut folders) = (Vec::new(), Vec::new());
        for entry in entries {
            let (file_name, is_folder) = (name(&entry.path), entry.kind == EntryKind::Directory);
            let extension = file_name
                .rsplit_once('.')
                .map_or("", |(_, extension)| extension)
                .to_ascii_lowercase();
            let is_input =
                is_folder || matches!(extension.as_str(), "go" | "yaml" | "yml" | "json");
            if !is_input || file_name.starts_with('.') || file_name.ends_with("_test.go") {
                continue;
            }
            let ignores = if is_named && !is_folder { &[] } else { &ignores[..] };
            match (self.reason_to_pass(&entry, ignores), extension.as_str()) {
                (Some(reason), _) => found
                    .trail
                    .push(format!("passed over {}: {reason}", self.tree.name(&entry.path))),
                (_, "go") if !is_folder => go_files.push(entry.path),
                _ if entry.is_link => links.push(entry),
                _ if is_folder => folders.push(entry.path),
                _ => found.documents.push(Candidate { path: entry.path, is_named: false }),
            }
        }
        if !go_files.is_empty() {
            found.packages.push(GoFolder {
                directory: directory.to_owned(),
                files: go_files,
                is_named,
            });
        }
        let below: Vec<_> =
            folders.par_iter().map(|folder| self.folder(folder, &ignores, false)).collect();
        below.into_iter().for_each(|part| found.join(part, &mut links));
        (found, links)
    }

    fn reason_to_pass(&self, entry: &Entry, ignores: &[&Gitignore]) -> Option<&'static str> {
        let (settings, is_folder) = (self.request.settings, entry.kind == EntryKind::Directory);
        let mut verdicts = ignores.iter().map(|ignore| ignore.matched(&entry.path, is_folder));
        if settings.exclude.matches(settings.root, &entry.path) {
            return Some("excluded in the settings");
        }
        if verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore()) {
            return Some("ignored by git");
        }
        let name = name(&entry.path).to_ascii_lowercase();
        if is_folder && (NEVER_ENTERED.contains(&name.as_str()) || name.starts_with('_')) {
            return Some("vendored code or test data");
        }
        if !self.request.paths.is_empty() {
            return None;
        }
        let listed =
            NOT_SEARCHED.iter().find(|(_, names)| is_folder && names.contains(&name.as_str()));
        listed
            .map(|(reason, _)| *reason)
            .or((names_a_release(&name) && !name.ends_with(".go")).then_some("past releases"))
    }

    fn gitignore(&self, directory: &Path, file: &Path) -> Option<Gitignore> {
        let mut builder = GitignoreBuilder::new(directory);
        for line in self.tree.read(file).ok()?.text.lines() {
            // Git passes over a line that is no valid glob, too.
            builder.add_line(None, line).ok();
        }
        builder.build().ok()
    }
}

impl Found {
    fn join(&mut self, (mut other, mut more_links): (Self, Vec<Entry>), links: &mut Vec<Entry>) {
        self.packages.append(&mut other.packages);
        self.documents.append(&mut other.documents);
        self.problems.append(&mut other.problems);
        self.trail.append(&mut other.trail);
        links.append(&mut more_links);
    }

    fn named_file(&mut self, path: &Path) {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("go") => self.named_go_files.push(path.to_owned()),
            // It is read with the Go package beside it.
            Some("proto") if path.ends_with(crate::schema::proto::FILE_NAME) => {
                let directory = path.parent().unwrap_or(path).to_owned();
                self.packages.push(GoFolder { directory, files: Vec::new(), is_named: true });
            }
            Some("proto") => {}
            _ => self.documents.push(Candidate { path: path.to_owned(), is_named: true }),
        }
    }

    /// Paths may overlap. A Go file's package is loaded whole, but reported on only if it was
    /// found for some other reason too.
    fn drop_repeats(&mut self) {
        self.packages
            .sort_by(|a, b| a.directory.cmp(&b.directory).then(b.is_named.cmp(&a.is_named)));
        self.packages.dedup_by(|a, b| a.directory == b.directory);
        let whole: FxHashSet<&Path> =
            self.packages.iter().map(|package| package.directory.as_path()).collect();
        self.named_go_files
            .retain(|file| file.parent().is_none_or(|folder| !whole.contains(folder)));
        self.documents.sort_by(|a, b| a.path.cmp(&b.path).then(b.is_named.cmp(&a.is_named)));
        self.documents.dedup_by(|a, b| a.path == b.path);
    }
}

fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

/// `v1.4.0`, `0.9` or `release-1.2`; never an API version such as `v1beta1`.
fn names_a_release(name: &str) -> bool {
    let digit_at = |text: &str, at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    name.match_indices('.')
        .any(|(dot, _)| dot > 0 && digit_at(name, dot - 1) && digit_at(name, dot + 1))
}
