//! Walks the given paths, and enters in the ledger each file that may be an input.

use std::io;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Settings;
use super::folders::{self, Aside, file_name};
use crate::api::kustomize::is_kustomization;
use crate::api::ledger::{FileType, Ledger};
use crate::base::is_version_name;
use crate::base::source::{
    Archives, Cause, Entry, EntryKind, FileTree, InputError, git, is_archive_name,
};
use crate::go::modules::Ignored;
use crate::schema::proto;

#[derive(Default)]
pub struct Found {
    pub packages: Vec<GoFolder>,
    pub named_go_files: Vec<PathBuf>,
    pub documents: Vec<Candidate>,
    /// The folders of documentation that a search passed over.
    pub manuals: Vec<PathBuf>,
    /// Links that are still to be followed.
    links: Vec<Entry>,
    /// The files and folders that the walk did not take.
    passed_over: Vec<PathBuf>,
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

/// How much of what is below the roots a walk takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The user named the roots.
    Named,
    /// Tests, documents and past releases are passed over.
    Search,
    /// As `Search`, but manuals are entered.
    SearchWithManuals,
}

pub struct Walk<'a> {
    pub tree: &'a Archives<'a>,
    pub ledger: &'a Ledger,
    pub settings: Settings<'a>,
    pub reach: Reach,
}

/// What git and Go ignore in a folder.
#[derive(Clone, Copy, Default)]
struct Ignores<'a> {
    /// The innermost first.
    files: &'a [&'a Gitignore],
    /// From the `ignore` directives of the nearest `go.mod`.
    module: Option<&'a Ignored>,
    /// Git ignores the folder itself, which was entered for the tracked files in it.
    is_all: bool,
}

/// What an entry of a folder is to the walk.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Folder,
    Archive,
    File(FileType),
}

impl Walk<'_> {
    /// A root that is not there is a problem unless `allow_missing` is set.
    pub fn run(&self, roots: &[PathBuf], allow_missing: bool) -> Found {
        let mut found = Found::default();
        for root in roots {
            match self.tree.kind(root) {
                Some(EntryKind::Directory) => found.join(self.root_folder(root)),
                Some(EntryKind::File) => self.named_file(root, &mut found),
                None if allow_missing => {}
                None => {
                    self.ledger.unreadable(InputError::new(&self.tree.name(root), Cause::Missing));
                }
            }
        }
        self.follow_links(roots, &mut found);
        found.drop_repeats();
        found
    }

    fn root_folder(&self, root: &Path) -> Found {
        self.folder(root, Ignores::default(), self.reach == Reach::Named)
    }

    fn named_file(&self, path: &Path, found: &mut Found) {
        if path.ends_with(proto::FILE_NAME) {
            // It is read with the Go package beside it.
            self.ledger.pass_over(path, "the `proto` rules are off, or no Go package is beside it");
            let directory = path.parent().unwrap_or(path).to_owned();
            found.packages.push(GoFolder { directory, files: Vec::new(), is_named: true });
            return;
        }
        let kind = match extension(path).as_str() {
            "go" => {
                self.admit_go(path);
                return found.named_go_files.push(path.to_owned());
            }
            "proto" => return self.ledger.pass_over(path, "only `generated.proto` is read"),
            "yaml" | "yml" | "json" => Ok(EntryKind::File),
            _ => self.tree.open(path),
        };
        match kind {
            Ok(EntryKind::File) => {
                self.ledger.admit(path, FileType::Manifest);
                found.documents.push(Candidate { path: path.to_owned(), is_named: true });
            }
            Ok(EntryKind::Directory) => found.join(self.root_folder(path)),
            Err(problem) => self.ledger.unreadable(problem),
        }
    }

    /// A link is followed only to a place that is not walked anyway, which also ends loops.
    fn follow_links(&self, roots: &[PathBuf], found: &mut Found) {
        if found.links.is_empty() {
            return;
        }
        let real = |path: &PathBuf| self.tree.real_path(path);
        let mut walked: Vec<PathBuf> = roots.iter().map(real).collect();
        // A link that was passed over says nothing about its target.
        let place =
            |path: &PathBuf| Some(self.tree.real_path(path.parent()?).join(path.file_name()?));
        let passed_over: FxHashSet<PathBuf> = found.passed_over.iter().filter_map(place).collect();
        while let Some(link) = found.links.pop() {
            let target = real(&link.path);
            let is_walked_from = |root: &PathBuf| {
                let mut between = target.ancestors().take_while(|each| each != root);
                root.starts_with(&target)
                    || (target.starts_with(root) && !between.any(|each| passed_over.contains(each)))
            };
            let leads_nowhere = self.tree.kind(&link.path).is_none();
            if !leads_nowhere && walked.iter().any(is_walked_from) {
                self.ledger.pass_over(&link.path, "a link to what is read anyway");
            } else if self.settings.exclude.matches(self.settings.root, &target) {
                self.ledger.pass_over(&link.path, "a link to what the settings exclude");
            } else {
                walked.push(target);
                let Some(role) = Role::of(&link) else { continue };
                found.join(self.take(&link.path, role, Ignores::default()));
            }
        }
    }

    /// What is in and below `directory`.
    fn folder(&self, directory: &Path, outer: Ignores<'_>, is_named: bool) -> Found {
        let mut found = Found::default();
        let entries = match self.tree.list(directory) {
            Ok(entries) => entries,
            Err(error) => {
                self.cannot_list(directory, &error, is_named);
                return found;
            }
        };
        let own = self.gitignore(directory, &entries);
        let files: Vec<&Gitignore> = own.iter().chain(outer.files.iter().copied()).collect();
        let mut module = None;
        if entries.iter().any(|entry| file_name(&entry.path) == "go.mod") {
            module = Some(Ignored::read(self.tree, directory));
        }
        let ignores = Ignores { files: &files, module: module.as_ref().or(outer.module), ..outer };

        let mut go_files = Vec::new();
        let mut below = Vec::new();
        for entry in entries {
            let Some(role) = Role::of(&entry) else { continue };
            // The files in a folder that is named are read even if git ignores them.
            let is_exempt = is_named && role != Role::Folder;
            let is_ignored = !is_exempt && ignores.matches(&entry);
            if let Some(reason) = self.reason_to_pass(&entry.path, role, is_ignored, &mut found) {
                self.ledger.pass_over(&entry.path, reason);
                found.passed_over.push(entry.path);
                continue;
            }
            match role {
                Role::File(FileType::GoTest) => self.admit_go(&entry.path),
                Role::File(FileType::Go) => {
                    self.admit_go(&entry.path);
                    go_files.push(entry.path);
                }
                _ if entry.is_link => found.links.push(entry),
                _ => below.push((entry.path, role, Ignores { is_all: is_ignored, ..ignores })),
            }
        }
        if !is_named && ignores.module.is_some_and(|module| module.contains(directory)) {
            for path in go_files.drain(..) {
                self.ledger.pass_over(&path, "ignored in go.mod");
            }
        }
        if !go_files.is_empty() {
            let directory = directory.to_owned();
            found.packages.push(GoFolder { directory, files: go_files, is_named });
        }
        let parts = below.par_iter().map(|(path, role, ignores)| self.take(path, *role, *ignores));
        for part in parts.collect::<Vec<_>>() {
            found.join(part);
        }
        found
    }

    /// Projects leave submodules of themes and build scripts empty, and those hold no API.
    fn cannot_list(&self, directory: &Path, error: &io::Error, is_named: bool) {
        let name = self.tree.name(directory);
        let may_hold_api = is_named || folders::has_word(&name, &["api", "apis", "crd", "crds"]);
        if git::is_absent_submodule(error) && !may_hold_api {
            self.ledger.pass_over(directory, "a submodule that is not checked out");
        } else {
            self.ledger.unreadable(InputError::io(&name, error));
        }
    }

    /// Takes a folder, an archive or a manifest that nothing speaks against.
    fn take(&self, path: &Path, role: Role, ignores: Ignores<'_>) -> Found {
        let mut found = Found::default();
        match role {
            Role::Folder => return self.folder(path, ignores, false),
            Role::Archive => match self.tree.open(path) {
                Ok(_) => return self.folder(path, Ignores::default(), false),
                Err(problem) => self.ledger.unreadable(problem),
            },
            Role::File(file_type) => {
                self.ledger.admit(path, file_type);
                found.documents.push(Candidate { path: path.to_owned(), is_named: false });
            }
        }
        found
    }

    fn admit_go(&self, path: &Path) {
        if file_name(path).ends_with("_test.go") {
            self.ledger.admit(path, FileType::GoTest);
            self.ledger.pass_over(path, "Go tests");
        } else {
            self.ledger.admit(path, FileType::Go);
        }
    }

    /// Also notes in `found` a manual that is passed over.
    fn reason_to_pass(
        &self,
        path: &Path,
        role: Role,
        is_ignored: bool,
        found: &mut Found,
    ) -> Option<&'static str> {
        let name = file_name(path).to_ascii_lowercase();
        if name.starts_with('.') {
            return Some("hidden");
        }
        if self.settings.exclude.matches(self.settings.root, path) {
            return Some("excluded in the settings");
        }
        if role == Role::Folder && folders::is_never_entered(&name) {
            return Some("vendored code or test data");
        }
        if is_ignored && !self.tree.is_tracked(path) {
            return Some("ignored by git");
        }
        if role == Role::Archive && !self.is_subchart(path) {
            return Some("an archive that is not a subchart; name it to have it read");
        }
        let aside = self.aside(path, &name, role)?;
        if aside == Aside::Manual {
            found.manuals.push(path.to_owned());
        }
        Some(aside.reason())
    }

    fn aside(&self, path: &Path, name: &str, role: Role) -> Option<Aside> {
        if self.reach == Reach::Named {
            return None;
        }
        match role {
            // A subchart's name holds the release that is in use.
            Role::Folder if is_archive_name(path) => None,
            Role::Folder => match Aside::of_folder(name)? {
                Aside::Manual if self.reach == Reach::SearchWithManuals => None,
                _ if self.is_api_group(path) => None,
                aside => Some(aside),
            },
            Role::File(FileType::Manifest) if folders::names_a_release(name) => {
                Some(Aside::PastReleases)
            }
            Role::File(_) | Role::Archive => None,
        }
    }

    /// Whether `folder` is like `api/testing`, with `v1` in it.
    fn is_api_group(&self, folder: &Path) -> bool {
        let is_version = |entry: &Entry| is_version_name(file_name(&entry.path));
        folder.parent().is_some_and(folders::holds_apis)
            && self.tree.list(folder).is_ok_and(|entries| entries.iter().any(is_version))
    }

    fn is_subchart(&self, archive: &Path) -> bool {
        archive.parent().is_some_and(|folder| {
            folder.ends_with("charts")
                && self.tree.kind(&folder.with_file_name("Chart.yaml")).is_some()
        })
    }

    fn gitignore(&self, directory: &Path, entries: &[Entry]) -> Option<Gitignore> {
        let entry = entries.iter().find(|entry| file_name(&entry.path) == ".gitignore")?;
        let mut builder = GitignoreBuilder::new(directory);
        for line in self.tree.read(&entry.path).ok()?.text.lines() {
            // Git passes over a line that is no valid glob, too.
            builder.add_line(None, line).ok();
        }
        builder.build().ok()
    }
}

impl Role {
    /// `None` for a file that is in no format that crdcheck reads.
    fn of(entry: &Entry) -> Option<Self> {
        let path = &entry.path;
        if entry.kind == EntryKind::Directory {
            return Some(Self::Folder);
        }
        match extension(path).as_str() {
            "go" if file_name(path).ends_with("_test.go") => Some(Self::File(FileType::GoTest)),
            "go" => Some(Self::File(FileType::Go)),
            "yaml" | "yml" | "json" => Some(Self::File(FileType::Manifest)),
            _ if is_kustomization(path) => Some(Self::File(FileType::Manifest)),
            _ if is_archive_name(path) => Some(Self::Archive),
            _ => None,
        }
    }
}

impl Ignores<'_> {
    fn matches(&self, entry: &Entry) -> bool {
        if self.is_all {
            return true;
        }
        let is_folder = entry.kind == EntryKind::Directory;
        let mut verdicts = self.files.iter().map(|file| file.matched(&entry.path, is_folder));
        verdicts.find(|verdict| !verdict.is_none()).is_some_and(|verdict| verdict.is_ignore())
    }
}

impl Found {
    fn join(&mut self, mut other: Self) {
        self.packages.append(&mut other.packages);
        self.documents.append(&mut other.documents);
        self.manuals.append(&mut other.manuals);
        self.links.append(&mut other.links);
        self.passed_over.append(&mut other.passed_over);
    }

    /// Paths may overlap. A Go file's package is loaded whole, but reported on only if it was
    /// found for some other reason too.
    fn drop_repeats(&mut self) {
        self.packages
            .sort_by(|a, b| a.directory.cmp(&b.directory).then(b.is_named.cmp(&a.is_named)));
        self.packages.dedup_by(|repeat, kept| {
            let is_repeat = repeat.directory == kept.directory;
            if is_repeat && kept.files.is_empty() {
                kept.files.append(&mut repeat.files);
            }
            is_repeat
        });
        let whole: FxHashSet<&Path> =
            self.packages.iter().map(|package| package.directory.as_path()).collect();
        self.named_go_files
            .retain(|file| file.parent().is_none_or(|folder| !whole.contains(folder)));
        self.documents.sort_by(|a, b| a.path.cmp(&b.path).then(b.is_named.cmp(&a.is_named)));
        self.documents.dedup_by(|a, b| a.path == b.path);
    }
}

/// In lower case.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}
