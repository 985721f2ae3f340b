//! Tells a file that was meant as a CRD and is damaged from one that is something else.

use std::path::{Path, PathBuf};

use memchr::memmem;

use super::Project;
use super::folders::{file_name, has_word};
use crate::api::kustomize::{is_kustomization, is_named_as_patch};
use crate::base::document::Document;
use crate::base::source::{InputError, Span};
use crate::schema::GENERATOR_ANNOTATION;

const KIND: &str = "CustomResourceDefinition";
const GROUP: &str = "apiextensions.k8s.io";

/// A file whose meaning depends on the rest of the project.
pub enum Suspect {
    /// It holds nothing, in the way that `reason` says.
    Blank { path: PathBuf, reason: &'static str },
    /// It has the header of a CRD and no group, as both a patch and a CRD that was cut off do.
    Incomplete { path: PathBuf, problem: InputError, is_generated: bool },
}

/// Whether parsing `text` could show a CRD, or one with a slip in its `kind` or `apiVersion`.
pub fn may_hold_crd(text: &str) -> bool {
    let has = |word: &str| memmem::find(text.as_bytes(), word.as_bytes()).is_some();
    has(KIND) || has("apiextensions.k8s.io/")
}

/// Whether `text`, which cannot be parsed, has a line of a CRD's header.
pub fn has_crd_header(text: &str) -> bool {
    let has = |key: &str, value: &str| {
        memmem::find_iter(text.as_bytes(), value).any(|at| key_before(text, at) == Some(key))
    };
    has("kind", KIND) || has("apiVersion", "apiextensions.k8s.io/")
}

/// The key whose value starts at offset `at`, on the same line or the next.
pub fn key_before(text: &str, at: usize) -> Option<&str> {
    let is_padding = |character: char| character.is_whitespace() || matches!(character, '"' | '\'');
    let key =
        text[..at].trim_end_matches(is_padding).strip_suffix(':')?.trim_end_matches(is_padding);
    key.rsplit(|character: char| !character.is_ascii_alphanumeric()).next()
}

/// Whether `written` is `meant` with one or two letters wrong.
pub fn is_slip_for(written: &str, meant: &str) -> bool {
    let allowed = if meant.len() > 6 { 2 } else { 1 };
    written != meant
        && written.len().abs_diff(meant.len()) <= allowed
        && strsim::osa_distance(written, meant) <= allowed
}

/// The slip in the header of a document that was meant as a CRD, if it has one.
pub fn header_slip(document: &Document) -> Option<InputError> {
    let (kind, api_version) = document.type_meta();
    let group = api_version.split('/').next().unwrap_or_default();
    if kind != KIND && group != GROUP {
        return None;
    }
    let root = &document.root;
    for key in ["apiVersion", "kind"] {
        let misspelt = root.members().iter().find(|member| is_slip_for(&member.key, key));
        if let (None, Some(member)) = (root.member(key), misspelt) {
            let problem = format!("a CRD has no key `{}`: did you mean `{key}`?", member.key);
            return Some(InputError::malformed(&document.span_of(member), problem, "Correct it"));
        }
    }
    let has_names = root.get("spec").is_some_and(|spec| spec.get("names").is_some());
    let is_wrong_kind = kind != KIND && !kind.is_empty() && (has_names || is_slip_for(kind, KIND));
    if is_wrong_kind {
        let span = document.span_of(root.member("kind")?);
        let problem = format!("{GROUP} has no kind `{kind}`");
        return Some(InputError::malformed(&span, problem, "write `CustomResourceDefinition`"));
    }
    let is_wrong_group = !api_version.is_empty()
        && !api_version.starts_with("apiextensions.k8s.io/")
        && (has_names || is_slip_for(group, GROUP));
    if is_wrong_group {
        let span = document.span_of(root.member("apiVersion")?);
        let problem = "no API server has this `apiVersion` of CRDs";
        return Some(InputError::malformed(&span, problem, "write `apiextensions.k8s.io/v1`"));
    }
    None
}

impl Suspect {
    /// For a document that is no complete CRD. `None` if it plainly is something else, such as a
    /// patch of the `spec`, or what a test expects of the `status`.
    pub fn incomplete(document: &Document, is_named: bool) -> Option<Self> {
        let (kind, api_version) = document.type_meta();
        let root = &document.root;
        if kind != KIND && !(kind.is_empty() && api_version.starts_with("apiextensions.k8s.io/")) {
            return None;
        }
        let annotations = root.get("metadata").and_then(|metadata| metadata.get("annotations"));
        let is_generated = annotations.is_some_and(|all| all.get(GENERATOR_ANNOTATION).is_some());
        let has_body = ["spec", "status", "$patch"].iter().any(|key| root.get(key).is_some());
        if has_body && !is_generated && !is_named {
            return None;
        }
        let file = document.file.as_ref()?;
        let start = root.range.start as usize;
        let problem = InputError::malformed(
            &Span::new(file, start..start),
            "this is not a complete CRD: it has no `spec.group`",
            "restore or regenerate the file",
        );
        let is_generated = is_generated && !document.templated;
        Some(Self::Incomplete { path: file.path.clone(), problem, is_generated })
    }
}

/// Whether `text` has only comments, separators and the opening of a template's condition.
pub fn is_blank(text: &str) -> bool {
    text.lines().map(str::trim).all(|line| {
        let is_condition = ["{{- if ", "{{ if "].iter().any(|start| line.starts_with(start))
            && line.matches("{{").count() == 1;
        line.is_empty() || line.starts_with('#') || line == "---" || is_condition
    })
}

impl Project {
    /// Needs the Go kinds, the CRDs and the kustomizations.
    pub(super) fn settle_suspects(&self, suspects: Vec<Suspect>) {
        if suspects.is_empty() {
            return;
        }
        let plurals = self.likely_plurals();
        for suspect in suspects {
            match suspect {
                Suspect::Blank { path, reason } if self.is_named_as_crd(&path, &plurals) => {
                    self.ledger.unchecked(&path, format!("it is named like a CRD, but {reason}"));
                }
                Suspect::Blank { path, reason } => self.ledger.pass_over(&path, reason),
                Suspect::Incomplete { path, .. } if self.is_patch(&path) => {
                    self.ledger.pass_over(&path, "a patch");
                }
                Suspect::Incomplete { problem, is_generated: true, .. } => {
                    self.ledger.unreadable(problem);
                }
                Suspect::Incomplete { problem, .. } => self.ledger.unchecked_for(&problem),
            }
        }
    }

    fn is_patch(&self, path: &Path) -> bool {
        self.kustomizations.is_patch(path) || is_named_as_patch(&self.ledger.name(path))
    }

    fn is_named_as_crd(&self, path: &Path, plurals: &[String]) -> bool {
        let name = self.ledger.name(path);
        let is_other = is_kustomization(path)
            || self.is_patch(path)
            || has_word(file_name(path), &["values", "kustomizeconfig"]);
        if is_other {
            return false;
        }
        let folder = path.parent().map_or("", file_name);
        // Such as `widgets.yaml`, `widgets.example.com.yaml` and `example.com_widgets.yaml`.
        let stem = file_name(path).rsplit('_').next().and_then(|rest| rest.split('.').next());
        let is_plural = |stem: &str| plurals.iter().any(|each| each.eq_ignore_ascii_case(stem));
        has_word(file_name(path), &["crd", "crds"])
            || has_word(folder, &["crd", "crds"])
            || name.contains("crd/bases/")
            || (stem.is_some_and(is_plural)
                && !has_word(&name, &["sample", "samples", "example", "examples"]))
    }

    /// The plurals of the CRDs, and what those of the Go kinds may be.
    fn likely_plurals(&self) -> Vec<String> {
        let mut plurals: Vec<String> =
            self.crds.iter().map(|crd| crd.names.plural.clone()).collect();
        for id in self.graph.kinds() {
            let kind = &self.graph[id].name;
            plurals.extend([format!("{kind}s"), format!("{kind}es")]);
            plurals.extend(kind.strip_suffix('y').map(|stem| format!("{stem}ies")));
        }
        plurals.retain(|plural| !plural.is_empty());
        plurals
    }
}
