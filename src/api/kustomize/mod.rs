//! The one reader of kustomizations: which files they take in, and what their patches make of a CRD.

mod build;
mod file;
mod patch;
mod target;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use build::Build;
pub use file::Kustomization;
pub use patch::{Patch, PatchBody, apply_operation};
use serde_json::Value;

use crate::base::source::{FileTree, InputError, SourceFile};
use crate::schema::Crd;

/// The names that kustomize looks for in a folder.
const FILE_NAMES: [&str; 3] = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

#[derive(Debug, Default)]
pub struct Kustomizations {
    by_folder: BTreeMap<PathBuf, Kustomization>,
    /// For a file or folder, the folders of the kustomizations that list it as a resource.
    listed_by: BTreeMap<PathBuf, Vec<PathBuf>>,
    patch_files: BTreeSet<PathBuf>,
    /// Kustomizations that do not parse.
    pub problems: Vec<InputError>,
}

pub fn is_kustomization(path: &Path) -> bool {
    FILE_NAMES.iter().any(|name| path.ends_with(name))
}

/// A patch that no kustomization in sight names still tends to say what it is.
pub fn is_named_as_patch(file_name: &str) -> bool {
    let mut words = file_name.split(|each: char| !each.is_alphabetic());
    words.any(|word| word.eq_ignore_ascii_case("patch") || word.eq_ignore_ascii_case("patches"))
}

impl Kustomizations {
    /// Reads `files`, and the kustomizations in the two folders above each of `crds`. That is
    /// where kubebuilder puts them, so naming only `config/crd/bases` does not hide its patches.
    pub fn read(tree: &dyn FileTree, files: &[Arc<SourceFile>], crds: &[Arc<Crd>]) -> Self {
        let mut all = Self::default();
        for file in files {
            all.add(tree, file);
        }
        let crd_files = crds.iter().filter_map(|crd| crd.places.span.file());
        let folders: BTreeSet<&Path> =
            crd_files.flat_map(|file| file.path.ancestors().skip(1).take(2)).collect();
        let mut pending: Vec<PathBuf> = folders.into_iter().map(PathBuf::from).collect();
        pending.extend(all.iter().flat_map(Kustomization::component_folders));
        let mut tried: BTreeSet<PathBuf> =
            files.iter().filter_map(|file| Some(file.path.parent()?.to_owned())).collect();
        while let Some(folder) = pending.pop() {
            if !tried.insert(folder.clone()) {
                continue;
            }
            let mut paths = FILE_NAMES.iter().map(|name| folder.join(name));
            let Some(path) = paths.find(|path| tree.kind(path).is_some()) else { continue };
            match tree.read(&path) {
                Ok(file) => all.add(tree, &file),
                Err(problem) => all.problems.push(problem),
            }
            pending.extend(all.get(&folder).into_iter().flat_map(Kustomization::component_folders));
        }
        all
    }

    fn add(&mut self, tree: &dyn FileTree, file: &Arc<SourceFile>) {
        let kustomization = match Kustomization::read(tree, file) {
            Ok(kustomization) => kustomization,
            Err(problem) => return self.problems.push(problem),
        };
        for resource in &kustomization.resources {
            let listers = self.listed_by.entry(resource.path.clone()).or_default();
            listers.push(kustomization.folder.clone());
        }
        self.patch_files
            .extend(kustomization.patches.iter().filter_map(|patch| patch.path.clone()));
        self.by_folder.insert(kustomization.folder.clone(), kustomization);
    }

    pub fn iter(&self) -> impl Iterator<Item = &Kustomization> {
        self.by_folder.values()
    }

    pub fn get(&self, folder: &Path) -> Option<&Kustomization> {
        self.by_folder.get(folder)
    }

    /// Whether some kustomization names the file as a patch.
    pub fn is_patch(&self, file: &Path) -> bool {
        self.patch_files.contains(file)
    }

    /// Each way in which `kustomize build` can reach `file`: one for every kustomization that takes
    /// it in, directly or through others. The nearest comes first.
    pub fn builds(&self, file: &Path) -> Vec<Build<'_>> {
        let mut builds: Vec<Build<'_>> = Vec::new();
        let mut reached = BTreeSet::new();
        let mut inner = Build::default();
        let mut path = file;
        for next in 0.. {
            for folder in self.listed_by.get(path).into_iter().flatten() {
                if let Some(outer) = self.get(folder)
                    && reached.insert(folder)
                {
                    builds.push(inner.within(outer, self));
                }
            }
            let Some(build) = builds.get(next) else { break };
            inner = build.clone();
            path = build.folder();
        }
        builds
    }

    /// The builds that patch `crd`, each with only the patches that are aimed at it. Builds with
    /// the same patches are given once.
    pub fn patches_of(&self, crd: &Crd) -> Vec<Build<'_>> {
        let Some(file) = crd.places.span.file() else { return Vec::new() };
        self.patches_at(&file.path, crd)
    }

    /// The same, had `crd` been read from `file`.
    pub fn patches_at(&self, file: &Path, crd: &Crd) -> Vec<Build<'_>> {
        let mut builds: Vec<Build<'_>> = Vec::new();
        for mut build in self.builds(file) {
            build.patches.retain(|patch| patch.is_aimed_at(crd));
            let is_repeat = builds.iter().any(|other| other.has_same_patches(&build));
            if !build.patches.is_empty() && !is_repeat {
                builds.push(build);
            }
        }
        builds
    }

    /// `spec.conversion` as the first build that gives `crd` a conversion webhook leaves it.
    pub fn conversion_webhook(&self, crd: &Crd) -> Option<Value> {
        let mut conversions = self.patches_of(crd).into_iter().map(|build| build.conversion(crd));
        conversions.find(|conversion| conversion["strategy"] == "Webhook")
    }

    /// Whether some overlay may change the objects of `kind` in `file`.
    pub fn may_change(&self, file: &Path, kind: &str) -> bool {
        self.builds(file).iter().any(|build| build.may_change(kind))
    }
}
