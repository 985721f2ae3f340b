//! Markers that are mistaken, or that do nothing.

mod bounds;
mod correction;
mod json_tag;
mod names;
mod paths;
mod placement;
mod refused;
mod releases;
mod report;
mod spelling;
mod tags;
#[cfg(test)]
mod tests;
mod twins;
mod unsupported;
mod values;

use rayon::prelude::*;

pub use self::bounds::UNSATISFIABLE;
pub use self::json_tag::JSON_TAG;
pub use self::placement::{MISPLACED, UNATTACHED};
pub use self::refused::{MALFORMED, MISFIT};
pub use self::twins::CONTRADICTION;
pub use self::unsupported::UNSUPPORTED_FIELD;
pub use self::values::{QUOTES, UNKNOWN_FORMAT};
use super::Context;
use crate::api::view::{Declaration, Owner, View};
use crate::go::graph::{PackageId, TypeId};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, Kind, Outcome, Parsed, Target};
use crate::go::syntax::is_generated;
use crate::rules::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    [
        names::RULES,
        placement::RULES,
        releases::RULES,
        refused::RULES,
        values::RULES,
        bounds::RULES,
        paths::RULES,
        tags::RULES,
        twins::RULES,
        json_tag::RULES,
        unsupported::RULES,
    ]
    .concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let view = cx.view;
    let packages: Vec<PackageId> = view.graph.input_packages().map(|(id, _)| id).collect();
    let parts: Vec<Findings> =
        packages.into_par_iter().map(|id| check_package(cx, view, id)).collect();
    out.append(parts.into_iter().collect());
    if [&MISFIT, &MALFORMED, &UNSUPPORTED_FIELD].into_iter().any(|rule| cx.wants(rule)) {
        refused::check_crds(view, out);
    }
    paths::check(cx, view, out);
}

fn check_package(cx: &Context<'_>, view: &View<'_>, id: PackageId) -> Findings {
    let mut out = Findings::default();
    check_declaration(cx, view.declaration(Owner::Package(id)), &mut out);
    for &ty in view.graph[id].types.iter().filter(|&&ty| !is_for_another_tool(view, ty)) {
        let declaration = view.declaration(Owner::Type(ty));
        check_declaration(cx, declaration, &mut out);
        tags::check_constants(declaration, &mut out);
        for field in view.graph.declared_fields(ty) {
            check_declaration(cx, view.declaration(Owner::Field(field)), &mut out);
            json_tag::check(view.field(field), &mut out);
        }
        if cx.wants(&MISFIT) || cx.wants(&MALFORMED) {
            refused::check_outside_crds(view, ty, &mut out);
        }
    }
    placement::check_loose_comments(view, id, &mut out);
    out
}

/// A generated type that is in no CRD has the comments of its source, such as a `.proto` file.
/// The tool that reads that source has a grammar of its own for them.
fn is_for_another_tool(view: &View<'_>, id: TypeId) -> bool {
    !view.declaration(Owner::Type(id)).is_in_crd()
        && view.graph[id].span.file().is_some_and(|file| is_generated(file))
}

fn check_declaration(cx: &Context<'_>, declaration: Declaration<'_>, out: &mut Findings) {
    let (mut effective, mut tags) = (Vec::new(), Vec::new());
    for marker in declaration.markers() {
        if marker.text.starts_with("k8s:") {
            tags.extend(tags::check(declaration, marker, out));
        } else {
            effective.extend(check_marker(declaration, marker, out));
        }
    }
    names::check_missing_plus(declaration, out);
    placement::check_unread_comments(declaration, out);
    placement::check_resource_markers(declaration, &effective, out);
    twins::check(declaration, &effective, &tags, out);
    if cx.wants(&UNSATISFIABLE) {
        bounds::check(declaration, &effective, &tags, out);
    }
}

/// Returns the marker if controller-gen reads it.
fn check_marker(
    declaration: Declaration<'_>,
    marker: &Marker,
    out: &mut Findings,
) -> Option<Parsed> {
    let target = declaration.target();
    match kubebuilder::parse(marker, target, declaration.view.generator()) {
        Outcome::Unknown => names::unknown(declaration, marker, out),
        // It is in a loose comment, and is reported with those.
        Outcome::WrongTarget(_) if target == Target::Package => {}
        Outcome::WrongTarget(definition) => {
            placement::misplaced(declaration, marker, definition, out)
        }
        Outcome::TooNew(definition) => releases::too_new(declaration, marker, definition, out),
        Outcome::Malformed(definition, error) => {
            if !values::check_quotes(declaration, marker, definition, out) {
                refused::malformed(declaration, marker, definition, &error, out);
            }
        }
        Outcome::Parsed(parsed) => {
            values::check_quotes(declaration, marker, parsed.definition, out);
            placement::check_reach(declaration, marker, &parsed, out);
            refused::check_metadata(declaration, &parsed, out);
            releases::check_empty_default(declaration, &parsed, out);
            if !names::check_remark(declaration, marker, &parsed, out)
                && parsed.kind() == Kind::Format
            {
                values::check_format(declaration, marker, &parsed, out);
            }
            return Some(parsed);
        }
    }
    None
}
