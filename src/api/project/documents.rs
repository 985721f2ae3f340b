//! Sorts YAML and JSON files by what is in them.

use std::collections::BTreeSet;
use std::sync::Arc;

use memchr::memmem;

use super::Needs;
use super::discover::Candidate;
use crate::base::Gap;
use crate::base::document::{self, Document};
use crate::base::source::{Cause, FileTree, InputError, SourceFile};
use crate::schema::{self, Crd};

#[derive(Default)]
pub struct Contents {
    pub crds: Vec<Arc<Crd>>,
    pub openapi: Option<Arc<SourceFile>>,
    /// Kept until the groups are known whose custom resources it may hold.
    pub manifest: Option<Arc<SourceFile>>,
    pub problems: Vec<InputError>,
    pub gaps: Vec<Gap>,
}

pub fn read(tree: &dyn FileTree, candidate: &Candidate, needs: Needs) -> Contents {
    let mut contents = Contents::default();
    let file = match open(tree, candidate) {
        Ok(Some(file)) => file,
        Ok(None) => return contents,
        Err(problem) => return Contents { problems: vec![problem], ..contents },
    };
    // What a failed export, or a failed command ahead of a pipe, leaves.
    if candidate.is_named && file.text.trim().is_empty() {
        contents.gaps.push(Gap { what: file.name.clone(), reason: "it is empty".into() });
    }
    if is_openapi(&file.text) {
        return Contents { openapi: needs.openapi.then_some(file), ..contents };
    }
    if needs.crds {
        for document in document::read_matching(&file, mentions_crd) {
            match document.and_then(|document| {
                schema::is_crd(&document).then(|| schema::read_crd(&document)).transpose()
            }) {
                Ok(crd) => contents.crds.extend(crd.map(Arc::new)),
                Err(problem) => contents.refuse(&file, problem),
            }
        }
    }
    // A named file that gave nothing may be a CRD cut off or mangled before its kind.
    if needs.crds && candidate.is_named && contents.crds.is_empty() && contents.problems.is_empty()
    {
        match document::read(&file) {
            Err(problem) => contents.refuse(&file, problem),
            Ok(documents)
                if documents
                    .iter()
                    .any(|each| each.type_meta().1.starts_with("apiextensions.k8s.io/")) =>
            {
                let reason = "it is no whole CRD: its kind, group or names are missing".into();
                contents.gaps.push(Gap { what: file.name.clone(), reason });
            }
            Ok(_) => {}
        }
    }
    contents.manifest = needs.resources.then_some(file);
    contents
}

/// A file that was only found is no problem for not being text, unless it looks like a CRD.
fn open(tree: &dyn FileTree, candidate: &Candidate) -> Result<Option<Arc<SourceFile>>, InputError> {
    match tree.read(&candidate.path) {
        Err(InputError { cause: Cause::NotText, .. })
            if !candidate.is_named
                && tree
                    .bytes(&candidate.path)
                    .is_ok_and(|bytes| !mentions_crd(&String::from_utf8_lossy(&bytes))) =>
        {
            Ok(None)
        }
        other => other.map(Some),
    }
}

impl Contents {
    /// A template may be sound and still not parse once it is masked.
    fn refuse(&mut self, file: &SourceFile, problem: InputError) {
        let is_template = file.text.lines().any(|line| line.trim_start().starts_with("{{"));
        if is_template && matches!(problem.cause, Cause::Malformed { .. }) {
            let reason = "this template cannot be read unrendered; pipe `helm template` to `crdcheck check -`";
            self.gaps.push(Gap { what: file.name.clone(), reason: reason.into() });
        } else {
            self.problems.push(problem);
        }
    }
}

/// Whether some key `kind` has the value `CustomResourceDefinition`, or that of a list of them.
fn mentions_crd(text: &str) -> bool {
    memmem::find_iter(text.as_bytes(), "CustomResourceDefinition").any(|at| {
        let before = text[..at].trim_end_matches([' ', '\t', '"', '\'']);
        before
            .strip_suffix(':')
            .is_some_and(|key| key.trim_end_matches([' ', '"', '\'']).ends_with("kind"))
    })
}

/// By the key that states the format's version, which is in no Kubernetes manifest.
fn is_openapi(text: &str) -> bool {
    let is_json = text.trim_start().starts_with('{');
    [("swagger", "2."), ("openapi", "3.")].into_iter().any(|(key, major)| {
        memmem::find_iter(text.as_bytes(), key).any(|at| {
            let opens_line = at == 0 || text[..at].ends_with('\n');
            let value =
                text[at + key.len()..].trim_start_matches('"').trim_start().strip_prefix(':');
            (opens_line || (is_json && text[..at].ends_with('"')))
                && value.is_some_and(|value| {
                    value.trim_start().trim_start_matches(['"', '\'']).starts_with(major)
                })
        })
    })
}

/// The objects in `file` whose API group is one of `groups`, or why one cannot be read.
pub fn resources(
    file: &Arc<SourceFile>,
    groups: &BTreeSet<&str>,
) -> Vec<Result<Document, InputError>> {
    let is_ours = |api_version: &str| {
        api_version.split_once('/').is_some_and(|(group, _)| groups.contains(group))
    };
    let mentions_group = |text: &str| {
        !mentions_crd(text)
            && memmem::find_iter(text.as_bytes(), "apiVersion").any(|at| {
                is_ours(text[at + "apiVersion".len()..].trim_start_matches(['"', '\'', ':', ' ']))
            })
    };
    let mut documents = document::read_matching(file, mentions_group);
    documents.retain(|each| match each {
        Ok(document) => is_ours(document.type_meta().1),
        // A template may be sound and still not parse once it is masked.
        Err(_) => !file.text.contains("{{"),
    });
    documents
}
