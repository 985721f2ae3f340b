//! Works out the edits that bring a copy of a CRD in line with the generator's output.
//!
//! [`wanted`] decides what the copy's `spec` should be, [`editor`] finds the least edits of the
//! text that give it, and [`verify`] reads the result back.

mod editor;
mod layout;
mod missing;
#[cfg(test)]
mod tests;
mod verify;
mod wanted;
mod writer;

use std::sync::Arc;

pub use missing::missing_copies;
use serde_json::Value;
pub use wanted::{Kept, KeptPart};

use self::editor::Editor;
use self::wanted::Merge;
use self::writer::Writer;
use super::project::{Project, PublishedCopy};
use crate::base::document::{self, Document};
use crate::base::source::{Edit, FileTree, SourceFile, Span};
use crate::schema::{Crd, GENERATOR_ANNOTATION};

/// A place that differs, and that cannot be edited safely.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub span: Span,
    pub reason: &'static str,
}

/// What is to be done to one copy.
pub struct Plan {
    pub edits: Vec<Edit>,
    pub obstacles: Vec<Obstacle>,
}

/// The edits have been read back, and give what is wanted wherever no obstacle is named.
pub fn plan(
    tree: &dyn FileTree,
    project: &Project,
    generated: PublishedCopy<'_>,
    copy: PublishedCopy<'_>,
    kept: &[Kept],
) -> Plan {
    let refuse = |reason| {
        let obstacle = Obstacle { span: copy.crd.places.span.clone(), reason };
        Plan { edits: Vec::new(), obstacles: vec![obstacle] }
    };
    let (Some(source), Some(target)) = (document_of(generated.crd), document_of(copy.crd)) else {
        return refuse("a template puts this CRD together from several files");
    };
    let (Some(file), Some(own_spec)) = (&target.file, target.root.get("spec")) else {
        return refuse("it has no `spec`");
    };
    let merge = Merge {
        generated: generated.pairing.derived.as_deref(),
        copy: copy.pairing.derived.as_deref(),
        kept,
    };
    let mut wanted = target.root.to_json();
    let model = model_spec(project, generated.crd, &source, copy.crd);
    wanted["spec"] = merge.spec(model, &own_spec.to_json());
    if verify::agrees(own_spec, &wanted["spec"]) {
        return Plan { edits: Vec::new(), obstacles: Vec::new() };
    }
    if copy.crd.legacy {
        return refuse("it is written for `apiextensions.k8s.io/v1beta1`");
    }
    name_generator(&mut wanted, generated.crd);
    let is_template = target.templated || is_helm_template(tree, file);
    let writer = Writer::new(&target, &source, is_template);
    let plan = Editor::new(file, &writer).document(&target.root, &wanted);
    if !verify::reads_back(tree, &target, &plan, &wanted) {
        return refuse("the edited text would not read back as intended");
    }
    plan
}

/// The generator's `spec`. A copy that `kustomize build` wrote gets the patches of that build too.
fn model_spec(project: &Project, generated: &Crd, source: &Document, copy: &Crd) -> Value {
    let mut nearest = generated.distance_to(copy).substance;
    let mut model = source.root.to_json();
    for build in project.kustomizations.patches_of(generated) {
        let Ok(Some(patched)) = build.apply(generated) else { continue };
        let distance = patched.distance_to(copy).substance;
        if distance < nearest {
            nearest = distance;
            model = patched.to_json();
        }
    }
    model["spec"].take()
}

/// This annotation says which release's rules the schema follows, so it moves with the schema.
fn name_generator(wanted: &mut Value, generated: &Crd) {
    let annotations = wanted.pointer_mut("/metadata/annotations");
    if let Some(own) = annotations.and_then(|all| all.get_mut(GENERATOR_ANNOTATION))
        && let Some(version) = generated.annotations.get(GENERATOR_ANNOTATION)
    {
        *own = version.as_str().into();
    }
}

/// The document that `crd` was read from, as it stands in its own file.
fn document_of(crd: &Crd) -> Option<Document> {
    let span = &crd.places.span;
    let file = span.file()?;
    let at = span.range().start;
    let documents = document::read_matching(file, |part| part.contains(&crd.names.kind));
    documents.into_iter().flatten().filter(|each| each.root.range.start as usize <= at).last()
}

fn is_helm_template(tree: &dyn FileTree, file: &Arc<SourceFile>) -> bool {
    file.path.ancestors().any(|folder| {
        folder.ends_with("templates") && tree.kind(&folder.with_file_name("Chart.yaml")).is_some()
    })
}
