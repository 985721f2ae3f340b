//! Compares the Go types of two sides.
//!
//! Each pair of types is compared once. The sites of its findings are the paths that lead to the
//! pair from a kind.

mod constants;
mod fields;
pub mod kinds;
mod markers;
mod omission;
mod pair;
mod protobuf;
mod tags;
mod types;
mod walk;

use kinds::Kinds;
use walk::{Coverage, Walk};

use crate::api::revision::Api;
use crate::api::revision::outline::Decl;
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::{Finding, Findings, Impact, Site};

pub fn compare(old: &Api, new: &Api) -> Findings {
    let mut out = Findings::default();
    let kinds = Kinds::pair(old, new);
    kinds.report(&mut out);

    let mut walk = Walk::new(&old.go, &new.go, kinds.moves());
    // A type that a CRD reaches is judged as part of it, whatever else reaches it.
    let mut roots: Vec<_> = kinds
        .kept
        .iter()
        .map(|(before, after)| (coverage(old, new, *before), before, after))
        .collect();
    roots.sort_by_key(|(coverage, before, _)| (*coverage, kinds::is_list(**before)));
    let mut sites: Vec<(usize, Site)> = Vec::new();
    for (coverage, before, after) in roots {
        sites.push((walk.explore(*before, *after, coverage), kinds::site(old, *before)));
    }
    let has_kinds = !sites.is_empty();
    unreached(old, new, &mut walk, &mut out);
    walk.report(&sites, if has_kinds { Impact::Risky } else { Impact::Breaking }, &mut out);
    out
}

fn coverage(old: &Api, new: &Api, kind: Decl<'_>) -> Coverage {
    let kind = kinds::item_of(kind).unwrap_or(kind);
    match (old.crd_of(kind), new.crd_of(kind)) {
        (Some(before), Some(after)) if before.is_published && after.is_published => {
            Coverage::Published
        }
        (Some(_), Some(_)) => Coverage::Derived,
        _ => Coverage::None,
    }
}

/// The structs that no kind reaches, such as those of a library that other APIs embed.
fn unreached<'a>(old: &'a Api, new: &'a Api, walk: &mut Walk<'a>, out: &mut Findings) {
    let is_library = !old.go.inputs().any(|decl| decl.ty.kind);
    let structs = old
        .go
        .inputs()
        .filter(|decl| !decl.ty.kind && !decl.ty.fields.is_empty() && !decl.name.contains(':'));
    for before in structs {
        match new.go.find(walk.moved(before.path), before.name) {
            Some(after) if !walk.has_met(before) => {
                walk.explore(before, after, Coverage::None);
            }
            None if is_library => {
                let finding = Finding::new(
                    &SOURCE_CHANGED,
                    format!("the Go type {} was removed", before.name),
                );
                let finding =
                    finding.impact(Impact::Risky).affects(GO_CLIENTS).go(before.subject());
                out.add(finding.at(&before.ty.span, "before").remedy("keep the name as an alias"));
            }
            _ => {}
        }
    }
}
