//! Shows that fixes left an API as it was: its Go declarations, its encodings and its schemas.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::project::Project;
use crate::app::commands::Session;
use crate::go::graph::{Comments, Field, FieldId, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::{Marker, tags};
use crate::rules::finding::Severity;
use crate::rules::{self, Context, Selection, install, marker};
use crate::schema::{ChangeKind, Crd, Keyword, Schema, compare};

/// An import path and a name.
pub type TypeName = (String, String);

pub fn still_parses(before: &Project, after: &Project) -> bool {
    let faults = |project: &Project| project.problems.len() + project.graph.syntax_gaps().count();
    faults(after) <= faults(before)
}

/// How many errors would stop controller-gen, or keep what it writes from being installed.
pub fn install_errors(session: &Session, project: &Project) -> usize {
    let mut wanted = install::rules();
    wanted.extend([&marker::MALFORMED, &marker::MISFIT, &marker::UNSUPPORTED_FIELD]);
    let selection = Selection::defaults_of(wanted);
    let found = Context::with(project, session.config.for_rules(), &selection, rules::check);
    let (findings, _) = found.into_parts();
    findings
        .iter()
        .filter(|each| each.severity == Severity::Error && selection.wants(each.rule))
        .count()
}

/// The types that differ in more than their descriptions.
pub fn changed_types(before: &Project, after: &Project) -> FxHashSet<TypeName> {
    let by_name = |graph: &TypeGraph| -> FxHashMap<TypeName, TypeId> {
        graph.input_types().map(|id| (name_of(graph, id), id)).collect()
    };
    let (old, new) = (by_name(&before.graph), by_name(&after.graph));
    let is_same = |name: &TypeName| {
        old.get(name).zip(new.get(name)).is_some_and(|(&old, &new)| {
            declared_facts(before, old) == declared_facts(after, new)
                && same_constraints(&before.deriver().of_type(old), &after.deriver().of_type(new))
        })
    };
    let names: FxHashSet<&TypeName> = old.keys().chain(new.keys()).collect();
    let mut changed: FxHashSet<TypeName> =
        names.into_par_iter().filter(|name| !is_same(name)).cloned().collect();
    let (old, new) = (beyond_schemas(before), beyond_schemas(after));
    changed.extend(old.symmetric_difference(&new).map(|(name, _)| name.clone()));
    changed
}

fn name_of(graph: &TypeGraph, id: TypeId) -> TypeName {
    (graph.package_of(id).path.to_string(), graph[id].name.to_string())
}

/// What Go callers, the encoders and the generators of native APIs see of a type.
fn declared_facts(project: &Project, id: TypeId) -> Vec<String> {
    let (graph, ty) = (&*project.graph, &project.graph[id]);
    let uses = |generator: &str| {
        graph.package_of(id).markers.iter().any(|marker| marker.text.starts_with(generator))
    };
    let (is_validated, is_described) =
        (uses("k8s:validation-gen"), uses("k8s:openapi-gen") || uses("k8s:defaulter-gen"));
    let constants: Vec<_> =
        ty.constants.iter().map(|constant| (&constant.name, &constant.value)).collect();
    let mut facts =
        vec![format!("{} {} {constants:?}", graph.show(&ty.definition, ty.package), ty.is_alias)];
    facts.extend(is_validated.then(|| validations(&ty.comments)));
    let mut pending: Vec<FieldId> = fields_in(&ty.definition).to_vec();
    while let Some(id) = pending.pop() {
        let field = &graph[id];
        let is_required = project.deriver().presence(id).is_required;
        let parts = (&field.name, field.is_embedded, &field.tags, is_required);
        facts.push(format!("{} {parts:?}", graph.show(&field.ty, ty.package)));
        facts.extend(is_validated.then(|| validations(&field.comments)));
        facts.extend(is_described.then(|| presence_and_default(field)));
        pending.extend(fields_in(&field.ty));
    }
    facts
}

/// What validation-gen reads, in any order.
fn validations(comments: &Comments) -> String {
    let tags: BTreeSet<_> =
        tags::effective(&comments.markers).map(|tag| format!("{:?} {tag}", tag.stage())).collect();
    format!("{tags:?}")
}

/// As openapi-gen and defaulter-gen see them: in the plain spellings, and in the doc comment only.
fn presence_and_default(field: &Field) -> String {
    let markers: Vec<Marker> = field.comments.doc.iter().filter_map(Marker::in_comment).collect();
    let has = |name: &str| markers.iter().any(|marker| &*marker.text == name);
    let is_optional =
        !has("required") && (has("optional") || field.json().is_some_and(|json| json.omit_empty));
    format!("{is_optional} {:?}", markers.iter().find_map(|marker| marker.value_of("default")))
}

fn fields_in(ty: &TypeExpr) -> &[FieldId] {
    match ty {
        TypeExpr::Struct(fields) => fields,
        TypeExpr::Pointer(inner)
        | TypeExpr::Slice(inner)
        | TypeExpr::Array(inner)
        | TypeExpr::Map(_, inner) => fields_in(inner),
        _ => &[],
    }
}

fn same_constraints(old: &Arc<Schema>, new: &Arc<Schema>) -> bool {
    // The nodes below these are compared in their own right.
    let is_nested = |keyword| {
        matches!(keyword, Keyword::Properties | Keyword::Items | Keyword::AdditionalProperties)
    };
    compare(old, new).iter().all(|change| match change.kind {
        ChangeKind::Keyword(Keyword::Description) => true,
        // What is hidden was not edited, so the part that shows decides.
        ChangeKind::Unchecked(_) => Keyword::ALL.iter().all(|&keyword| {
            keyword == Keyword::Description
                || is_nested(keyword)
                || change.old.value_of(keyword) == change.new.value_of(keyword)
        }),
        _ => false,
    })
}

/// The names, versions, columns and subresources of each derived CRD, and what would stop
/// controller-gen, each with the type of its kind.
fn beyond_schemas(project: &Project) -> FxHashSet<(TypeName, String)> {
    let mut facts = FxHashSet::default();
    for pairing in project.pairings() {
        let Some(derived) = &pairing.derived else { continue };
        let mut bare = Crd::clone(derived);
        bare.versions.iter_mut().for_each(|version| version.schema = None);
        let fact = format!("{} {}", bare.to_json(), pairing.problems().len());
        facts.extend(derived.roots().map(|root| (name_of(&project.graph, root), fact.clone())));
    }
    facts
}
