//! What one run of `kustomize build` does to a file that it takes in.

use std::path::Path;

use serde_json::{Value, json};

use super::{Kustomization, Kustomizations, Patch};
use crate::base::document::Document;
use crate::base::source::InputError;
use crate::schema::{self, Crd};

#[derive(Clone, Debug, Default)]
pub struct Build<'k> {
    /// Those that take part, components included. The last is the one that is built.
    kustomizations: Vec<&'k Kustomization>,
    /// In the order in which they are applied.
    pub patches: Vec<&'k Patch>,
    /// A component is remote or could not be read.
    has_unread_component: bool,
}

impl<'k> Build<'k> {
    /// The build of `outer`, which takes in this one's result.
    pub(super) fn within(&self, outer: &'k Kustomization, all: &'k Kustomizations) -> Self {
        let mut build = self.clone();
        build.add(outer, all, &mut Vec::new());
        build
    }

    /// A kustomization's components come before its own patches.
    fn add(&mut self, each: &'k Kustomization, all: &'k Kustomizations, met: &mut Vec<&'k Path>) {
        met.push(&each.folder);
        for component in &each.components {
            match all.get(&component.path) {
                Some(inner) if met.contains(&inner.folder.as_path()) => {}
                Some(inner) => self.add(inner, all, met),
                None => self.has_unread_component = true,
            }
        }
        self.patches.extend(&each.patches);
        self.kustomizations.push(each);
    }

    /// The folder that is built.
    pub fn folder(&self) -> &'k Path {
        self.kustomizations.last().map_or(Path::new(""), |outermost| &outermost.folder)
    }

    pub(super) fn has_same_patches(&self, other: &Self) -> bool {
        let spans = self.patches.iter().map(|patch| &patch.span);
        spans.eq(other.patches.iter().map(|patch| &patch.span))
    }

    pub(super) fn may_change(&self, kind: &str) -> bool {
        let replaces = |each: &&Kustomization| {
            each.may_change_anything || each.replaced_kinds.iter().any(|replaced| replaced == kind)
        };
        self.has_unread_component
            || self.kustomizations.iter().any(replaces)
            || self.patches.iter().any(|patch| patch.may_change(kind))
    }

    /// What the patches make of `crd`, which may be any copy of it or one derived from Go. The
    /// result has no positions. It is `None` if a patch deletes the CRD.
    pub fn apply(&self, crd: &Crd) -> Result<Option<Crd>, InputError> {
        let mut object = crd.to_json();
        for patch in &self.patches {
            patch.apply(crd, &mut object, |_| true)?;
            if object.is_null() {
                return Ok(None);
            }
        }
        schema::read_crd(&Document::from_json(&object)).map(Some).map_err(|problem| {
            let span = self.patches.last().map(|patch| patch.span.clone()).unwrap_or_default();
            let problem = format!("the patched {} is not a valid CRD: {}", crd.name, problem.cause);
            InputError::malformed(&span, problem, "correct the patch")
        })
    }

    /// `spec.conversion` after the patches, or null. This is cheap, as it leaves the schemas out.
    pub fn conversion(&self, crd: &Crd) -> Value {
        let mut object = json!({"spec": {"conversion": crd.conversion}});
        for patch in &self.patches {
            // A patch that does not apply sets nothing, and `apply` tells of it.
            patch.apply(crd, &mut object, |path| path.starts_with("/spec/conversion")).ok();
        }
        object.pointer_mut("/spec/conversion").map(Value::take).unwrap_or_default()
    }
}
