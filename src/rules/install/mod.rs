//! CRDs that the API server would refuse. It reveals their faults in stages; these come all at once.

pub mod cel;
mod patched;
mod pending;
mod schema;
mod settings;
mod size;
mod target;
#[cfg(test)]
mod tests;
mod weight;

use rayon::prelude::*;

pub use self::schema::{LIST_MAP_KEY, LIST_TYPE};
pub use self::settings::{STORAGE_VERSION, conversion_faults};
pub use self::target::{Target, Tree, targets};
use super::Context;
use crate::api::view::is_piece;
use crate::rules::finding::{Finding, Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    [settings::rules(), schema::rules(), size::RULES.to_vec(), cel::rules()].concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let targets = targets(cx.project);
    let check_target = |target: &Target<'_>| {
        let mut out = Findings::default();
        settings::check(cx, *target, &mut out);
        size::check(cx, *target, &mut out);
        // What v1beta1 allowed in a schema is another matter, and no supported server takes it.
        if !target.crd.legacy {
            check_schemas(cx, *target, &mut out);
            patched::check(cx, *target, &mut out);
        }
        out
    };
    let parts: Vec<Findings> = targets.par_iter().map(check_target).collect();
    let (findings, gaps) = parts.into_iter().collect::<Findings>().into_parts();
    let pending = pending::check(cx, &findings.iter().map(Finding::identity).collect());
    for finding in findings.into_iter().chain(pending) {
        out.add(finding);
    }
    for gap in &gaps {
        out.gap(gap);
    }
    settings::check_clashes(&targets, out);
    for piece in cx.project.crds.iter().filter(|crd| is_piece(crd)) {
        if targets.iter().all(|whole| whole.crd.name != piece.name) {
            out.unchecked(
                piece.name.as_str(),
                "only pieces of it were found; check the CRD that they are merged into",
            );
        }
    }
}

fn check_schemas(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    if schema::rules().into_iter().any(|rule| cx.wants(rule)) {
        for tree in target.schemas() {
            schema::check(cx, tree, out);
        }
    }
    cel::check(cx, target, out);
}
