//! Compares the Go types of two sides.
//!
//! Each pair of types is compared once. [`consequence`] completes each of its findings, by what the
//! types are used for. The sites of those findings are the paths that lead to the pair from a kind.

mod consequence;
mod constants;
mod decoding;
mod fields;
mod kinds;
mod markers;
mod omission;
mod pair;
mod protobuf;
mod side;
mod tags;
mod types;
mod walk;

use self::consequence::{Effect, Purpose, Usage, is_internal};
use self::kinds::Kinds;
use self::side::Sides;
use self::walk::Walk;
use crate::api::revision::Api;
use crate::rules::change::catalog::go::SOURCE_CHANGED;
use crate::rules::finding::{Finding, Findings, Impact};

pub fn compare(old: &Api, new: &Api) -> Findings {
    let mut out = Findings::default();
    let sides = Sides::new(old, new);
    let kinds = Kinds::pair(&sides);
    kinds.report(&mut out);

    // A type is judged as part of the first kind that reaches it, so the strictest use comes first.
    let mut roots: Vec<_> = kinds.kept.iter().collect();
    roots.sort_by_key(|kind| {
        (kind.usage.purpose, !kind.usage.has_go_clients, kinds::item_of(kind.old).is_some())
    });
    let mut walk = Walk::new(&sides, kinds.moves());
    for kind in roots {
        walk.explore_kind(kind);
    }
    let purpose = if kinds.kept.is_empty() { Purpose::Library } else { Purpose::Unused };
    compare_other_structs(&mut walk, purpose, &mut out);
    walk.report(&mut out);
    out
}

/// The structs that no kind reaches, such as those of a library that other APIs embed.
fn compare_other_structs(walk: &mut Walk<'_>, purpose: Purpose, out: &mut Findings) {
    let (old, new) = (walk.sides.old.types, walk.sides.new.types);
    let usage = Usage { purpose, has_go_clients: true };
    let is_library = !old.inputs().any(|ty| ty.is_kind());
    for before in old.inputs() {
        if before.is_kind() || before.fields().next().is_none() || is_internal(before.path()) {
            continue;
        }
        match new.find(walk.new_path(before.path()), before.name()) {
            Some(after) if !walk.has_met(before) => {
                walk.explore(before, after, usage);
            }
            None if is_library => {
                let message = format!("the Go type {} was removed", before.name());
                let finding = Finding::new(&SOURCE_CHANGED, message)
                    .impact(Impact::Risky)
                    .go(before.subject())
                    .at(before.span(), "before")
                    .remedy("keep the name as an alias");
                usage.report(Effect::GoSource, finding, out);
            }
            _ => {}
        }
    }
}
