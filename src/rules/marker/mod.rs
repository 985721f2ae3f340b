//! Markers that are mistaken, or that do nothing.

mod bounds;
mod correction;
mod declaration;
mod names;
mod paths;
mod placement;
mod refused;
mod releases;
mod spelling;
mod tags;
#[cfg(test)]
mod tests;
mod twins;
mod values;

use rayon::prelude::*;

pub use bounds::UNSATISFIABLE;
pub use placement::{MISPLACED, UNATTACHED};
pub use refused::{MALFORMED, MISFIT};
pub use values::{QUOTES, UNKNOWN_FORMAT, explains};

use self::declaration::Declaration;
use super::Context;
use super::usage::{Owner, Usage};
use crate::go::graph::PackageId;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, Kind, Outcome, Parsed, Target};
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
    ]
    .concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let usage = Usage::new(*cx);
    let inputs = usage.graph.input_packages();
    let packages: Vec<PackageId> = inputs.map(|(id, _)| id).collect();
    let parts: Vec<Findings> =
        packages.into_par_iter().map(|id| check_package(&usage, id)).collect();
    out.append(parts.into_iter().collect());
    refused::check_crds(&usage, out);
    paths::check(&usage, out);
}

fn check_package(usage: &Usage<'_>, id: PackageId) -> Findings {
    let (graph, mut out) = (usage.graph, Findings::default());
    let mut visit = |owner| check_declaration(&Declaration::new(usage, owner), &mut out);
    visit(Owner::Package(id));
    for &ty in &graph[id].types {
        visit(Owner::Type(ty));
        graph.declared_fields(ty).into_iter().for_each(|field| visit(Owner::Field(field)));
    }
    for &ty in &graph[id].types {
        tags::check_constants(&Declaration::new(usage, Owner::Type(ty)), &mut out);
    }
    placement::check_loose_comments(usage, id, &mut out);
    out
}

fn check_declaration(declaration: &Declaration<'_>, out: &mut Findings) {
    let (mut effective, mut tags) = (Vec::new(), Vec::new());
    for marker in declaration.markers {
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
    bounds::check(declaration, &effective, &tags, out);
}

/// Returns the marker if controller-gen reads it.
fn check_marker(
    declaration: &Declaration<'_>,
    marker: &Marker,
    out: &mut Findings,
) -> Option<Parsed> {
    let target = declaration.target();
    match kubebuilder::parse(marker, target, declaration.usage.generator) {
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
