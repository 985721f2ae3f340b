//! Sorts YAML and JSON files by what is in them.

use std::cell::LazyCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use memchr::memmem;
use rayon::prelude::*;

use super::Needs;
use super::crd_files::{self, Suspect};
use super::discover::Candidate;
use crate::api::kustomize::is_kustomization;
use crate::api::ledger::Ledger;
use crate::base::document::{self, Document, Options};
use crate::base::source::{Cause, FileTree, InputError, SourceFile, legible_part};
use crate::schema::{self, Crd};

/// What some files hold. Only the files that a later step may need are kept.
#[derive(Default)]
pub struct Contents {
    pub crds: Vec<Arc<Crd>>,
    pub openapi: Vec<Arc<SourceFile>>,
    pub kustomizations: Vec<Arc<SourceFile>>,
    /// Kept until the groups are known whose custom resources they may hold.
    pub manifests: Vec<Manifest>,
    pub undecodable: Vec<Undecodable>,
    pub suspects: Vec<Suspect>,
}

pub struct Manifest {
    pub file: Arc<SourceFile>,
    pub has_only_crds: bool,
}

/// A file that is not text, which matters only if it was meant as a sample.
pub struct Undecodable {
    pub problem: InputError,
    pub legible_part: String,
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub tree: &'a dyn FileTree,
    pub ledger: &'a Ledger,
    pub needs: Needs,
}

impl Reader<'_> {
    pub fn read_all(self, candidates: &[Candidate]) -> Contents {
        let mut all = Contents::default();
        for mut one in candidates.par_iter().map(|each| self.read(each)).collect::<Vec<_>>() {
            all.crds.append(&mut one.crds);
            all.openapi.append(&mut one.openapi);
            all.kustomizations.append(&mut one.kustomizations);
            all.manifests.append(&mut one.manifests);
            all.undecodable.append(&mut one.undecodable);
            all.suspects.append(&mut one.suspects);
        }
        all
    }

    fn read(self, candidate: &Candidate) -> Contents {
        let Self { ledger, needs, .. } = self;
        let path = &candidate.path;
        let mut contents = Contents::default();
        if !needs.crds && !needs.openapi {
            ledger.pass_over(path, "only Go is read");
            return contents;
        }
        let Some(file) = self.open(candidate, &mut contents) else { return contents };
        if is_openapi(&file.text) {
            if needs.openapi {
                contents.openapi.push(file);
            } else {
                ledger.pass_over(path, "an OpenAPI document, which no selected rule reads");
            }
            return contents;
        }
        ledger.pass_over(path, if needs.resources { "no CRD or sample" } else { "no CRD" });
        if candidate.is_named && file.text.trim().is_empty() {
            // This is what a failed export, or a failed command ahead of a pipe, leaves.
            ledger.unchecked(path, "it is empty");
        } else if crd_files::is_blank(&file.text) {
            contents.suspects.push(Suspect::Blank { path: path.clone(), reason: "it is empty" });
        }
        if is_kustomization(path) {
            contents.kustomizations.push(Arc::clone(&file));
        }
        let has_only_crds = needs.crds && self.read_crds(&file, candidate.is_named, &mut contents);
        if (needs.resources || needs.wiring) && may_hold_objects(&file) {
            contents.manifests.push(Manifest { file, has_only_crds });
        }
        contents
    }

    fn open(self, candidate: &Candidate, contents: &mut Contents) -> Option<Arc<SourceFile>> {
        let path = &candidate.path;
        let problem = match self.tree.read(path) {
            Ok(file) => return Some(file),
            Err(problem) => problem,
        };
        match problem.cause {
            Cause::Missing if !candidate.is_named => {
                let reason = "it is a link that leads nowhere";
                contents.suspects.push(Suspect::Blank { path: path.clone(), reason });
            }
            // A file that was only found is no problem for not being text, unless it is a CRD.
            Cause::NotText if !candidate.is_named => {
                let legible_part = legible_part(&self.tree.bytes(path).unwrap_or_default());
                if crd_files::has_crd_header(&legible_part) {
                    self.ledger.unreadable(problem);
                } else {
                    self.ledger.pass_over(path, "not text, and no CRD");
                    contents.undecodable.push(Undecodable { problem, legible_part });
                }
            }
            _ => self.ledger.unreadable(problem),
        }
        None
    }

    /// Returns whether the file holds no object besides CRDs.
    fn read_crds(self, file: &Arc<SourceFile>, is_named: bool, contents: &mut Contents) -> bool {
        let has_other_objects = AtomicBool::new(false);
        let matters = |text: &str| {
            let matters = crd_files::may_hold_crd(text);
            if !matters && (text.contains("apiVersion") || text.contains("kind")) {
                has_other_objects.store(true, Ordering::Relaxed);
            }
            matters
        };
        let has_crd_header = LazyCell::new(|| crd_files::has_crd_header(&file.text));
        let options = Options { tree: Some(self.tree), ..self.needs.document_options() };
        let mut has_failed = false;
        for document in document::read_with(file, options, matters) {
            let crd = match document {
                Ok(document) => read_crd(&document, is_named, contents),
                Err(problem) if *has_crd_header => Err(problem),
                Err(_) => Ok(None),
            };
            match crd {
                Ok(Some(crd)) => contents.crds.push(Arc::new(crd)),
                Ok(None) => has_other_objects.store(true, Ordering::Relaxed),
                Err(problem) => {
                    has_failed = true;
                    self.refuse(file, problem);
                }
            }
        }
        // A named file that gave nothing may be a CRD that is mangled beyond recognition.
        if is_named
            && contents.crds.is_empty()
            && !has_failed
            && let Some(Err(problem)) =
                document::read_with(file, options, |_| true).into_iter().find(Result::is_err)
        {
            self.refuse(file, problem);
        }
        !has_other_objects.into_inner()
    }

    /// A template may be sound and still not parse once it is masked.
    fn refuse(self, file: &SourceFile, problem: InputError) {
        let is_template = file.text.lines().any(|line| line.trim_start().starts_with("{{"));
        if is_template && matches!(problem.cause, Cause::Malformed { .. }) {
            let reason = "this template cannot be read unrendered; pipe `helm template` to `crdcheck check -`";
            self.ledger.unchecked(&file.path, reason);
        } else {
            self.ledger.unreadable(problem);
        }
    }
}

fn read_crd(
    document: &Document,
    is_named: bool,
    contents: &mut Contents,
) -> Result<Option<Crd>, InputError> {
    if let Some(slip) = crd_files::header_slip(document) {
        return Err(slip);
    }
    if schema::is_crd(document) {
        return schema::read_crd(document).map(Some);
    }
    contents.suspects.extend(Suspect::incomplete(document, is_named));
    Ok(None)
}

/// Repositories keep megabytes of JSON that is no Kubernetes object, and it need not be held.
fn may_hold_objects(file: &SourceFile) -> bool {
    let has = |word: &str| memmem::find(file.text.as_bytes(), word.as_bytes()).is_some();
    !file.name.ends_with(".json") || has("\"apiVersion\"") || has("\"kind\"")
}

/// By the key that states the format's version, which is in no Kubernetes manifest.
fn is_openapi(text: &str) -> bool {
    let is_json = text.trim_start().starts_with('{');
    let states = |key: &str, major: &str| {
        memmem::find_iter(text.as_bytes(), key).any(|at| {
            let before = &text[..at];
            let is_key =
                before.is_empty() || before.ends_with('\n') || (is_json && before.ends_with('"'));
            let after = text[at + key.len()..].trim_start_matches('"').trim_start();
            let Some(value) = after.strip_prefix(':') else { return false };
            is_key && value.trim_start().trim_start_matches(['"', '\'']).starts_with(major)
        })
    };
    states("swagger", "2.") || states("openapi", "3.")
}
