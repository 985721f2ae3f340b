//! One patch of a kustomization, and what it does to an object.

use std::path::{Path, PathBuf};

use json_patch::{AddOperation, PatchOperation};
use serde_json::{Map, Value};

use super::target::Target;
use crate::base::document::{self, Content, Document, Node};
use crate::base::source::{FileTree, InputError, SourceFile, Span, absolute};
use crate::schema::Crd;

const DIRECTIVE: &str = "$patch";

#[derive(Debug)]
pub struct Patch {
    /// Its entry in the kustomization.
    pub span: Span,
    /// Absolute; `None` for a patch that is written in the kustomization itself.
    pub path: Option<PathBuf>,
    pub body: PatchBody,
    target: Option<Target>,
}

#[derive(Debug)]
pub enum PatchBody {
    /// Strategic merge patches. Without a target, each names its own object.
    Merge(Vec<Document>),
    /// A list of JSON 6902 operations.
    Operations(Document),
    Unreadable(InputError),
}

impl Patch {
    pub(super) fn read(tree: &dyn FileTree, owner: &Document, entry: &Node, folder: &Path) -> Self {
        let span = owner.span(&entry.range);
        // An entry of `patchesStrategicMerge` is a path, or else the patch itself.
        let (name, inline) = match entry.as_str() {
            Some(text) if text.contains('\n') => (None, text),
            Some(name) => (Some(name), ""),
            None => (entry.text("path"), entry.text("patch").unwrap_or_default()),
        };
        let path = name.map(|name| absolute(folder, Path::new(name)));
        let documents = match &path {
            Some(path) => tree.read(path).and_then(|file| document::read(&file)),
            None => read_inline(inline, &span),
        };
        let body = match documents {
            Ok(mut documents) => match documents.first().map(|first| &first.root.content) {
                Some(Content::List(_)) => PatchBody::Operations(documents.swap_remove(0)),
                _ => PatchBody::Merge(documents),
            },
            Err(problem) => PatchBody::Unreadable(problem),
        };
        Self { span, path, body, target: entry.get("target").map(Target::read) }
    }

    pub fn is_aimed_at(&self, crd: &Crd) -> bool {
        match &self.target {
            Some(target) => target.selects(crd),
            None => self.merges_for(crd).next().is_some(),
        }
    }

    /// The strategic merge patches in it that apply to `crd`, given that it is aimed there.
    pub fn merges_for<'p>(&'p self, crd: &Crd) -> impl Iterator<Item = &'p Document> {
        let documents = match &self.body {
            PatchBody::Merge(documents) => documents.as_slice(),
            _ => &[],
        };
        documents.iter().filter(|document| {
            let name = document.root.get("metadata").and_then(|metadata| metadata.text("name"));
            self.target.is_some()
                || (document.type_meta().0 == "CustomResourceDefinition" && name == Some(&crd.name))
        })
    }

    /// Whether it may read or write the `spec.versions` of a CRD, where the schemas are.
    pub fn may_reach_versions(&self) -> bool {
        let is_beside_versions =
            |path: &str| path.starts_with("/metadata/") || path.starts_with("/spec/conversion");
        match &self.body {
            PatchBody::Merge(documents) => documents.iter().any(|document| {
                let spec = document.root.member("spec").map(|spec| &spec.value);
                let reaches = |spec: &Node| {
                    spec.members().is_empty()
                        || spec.members().iter().any(|member| member.key != "conversion")
                };
                document.root.member(DIRECTIVE).is_some() || spec.is_some_and(reaches)
            }),
            PatchBody::Operations(document) => document.root.items().iter().any(|operation| {
                operation.member("from").is_some()
                    || !operation.text("path").is_some_and(is_beside_versions)
            }),
            PatchBody::Unreadable(_) => true,
        }
    }

    pub(super) fn may_change(&self, kind: &str) -> bool {
        match (&self.target, &self.body) {
            (Some(target), _) => target.selects_kind(kind),
            (None, PatchBody::Merge(documents)) => {
                documents.iter().any(|document| document.type_meta().0 == kind)
            }
            (None, _) => true,
        }
    }

    /// Patches `object`, which is `crd` as JSON. Operations whose path `is_wanted` refuses are
    /// passed over. An object that the patch deletes becomes null.
    pub(super) fn apply(
        &self,
        crd: &Crd,
        object: &mut Value,
        is_wanted: fn(&str) -> bool,
    ) -> Result<(), InputError> {
        match &self.body {
            PatchBody::Unreadable(problem) => return Err(problem.clone()),
            PatchBody::Merge(_) => {
                for document in self.merges_for(crd) {
                    merge(object, without_identity(document.root.to_json()));
                }
            }
            PatchBody::Operations(document) => {
                for node in document.root.items() {
                    if !is_wanted(node.text("path").unwrap_or_default()) {
                        continue;
                    }
                    if let Err(problem) = apply_operation(object, node.to_json()) {
                        let span = document.span(&node.range);
                        let problem =
                            format!("this patch does not apply to {}: {problem}", crd.name);
                        let remedy = "correct its operation or its path";
                        return Err(InputError::malformed(span.or(&self.span), problem, remedy));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Its nodes have no place of their own, since the text is the value of a YAML string.
fn read_inline(text: &str, entry: &Span) -> Result<Vec<Document>, InputError> {
    match document::read(&SourceFile::from_text(entry.file_name(), text)) {
        Ok(documents) => {
            Ok(documents.iter().map(|each| Document::from_json(&each.root.to_json())).collect())
        }
        Err(problem) => Err(problem.on_line(entry.line())),
    }
}

/// A patch cannot rename its object, and one with a target may hold any name.
fn without_identity(mut patch: Value) -> Value {
    if let Some(members) = patch.as_object_mut() {
        members.remove("apiVersion");
        members.remove("kind");
    }
    if let Some(Value::Object(metadata)) = patch.get_mut("metadata") {
        metadata.remove("name");
    }
    patch
}

/// Mirrors kyaml's `merge2` on a CRD, none of whose lists has a merge key: a list is replaced whole.
fn merge(target: &mut Value, patch: Value) {
    let Value::Object(mut members) = patch else {
        *target = patch;
        return;
    };
    let directive = members.remove(DIRECTIVE).unwrap_or_default();
    if directive == "delete" {
        *target = Value::Null;
        return;
    }
    let mut merged = match target.take() {
        Value::Object(own) if directive != "replace" => own,
        _ => Map::new(),
    };
    for (key, value) in members {
        let mut member = merged.remove(&key).unwrap_or_default();
        merge(&mut member, value);
        if !member.is_null() {
            merged.insert(key, member);
        }
    }
    *target = Value::Object(merged);
}

/// Applies one JSON 6902 operation, or says why it does not apply.
pub fn apply_operation(object: &mut Value, operation: Value) -> Result<(), String> {
    let mut operation = serde_json::from_value(operation).map_err(|error| error.to_string())?;
    // Unlike the RFC, kustomize's library lets `replace` set a key that is not there.
    if let PatchOperation::Replace(replace) = &operation
        && let Some(parent) = replace.path.parent()
        && object.pointer(parent.as_str()).is_some_and(Value::is_object)
    {
        let (path, value) = (replace.path.clone(), replace.value.clone());
        operation = PatchOperation::Add(AddOperation { path, value });
    }
    json_patch::patch(object, &[operation])
        .map_err(|error| format!("{}: {}", error.path, error.kind))
}
