//! CRDs that the API server would refuse. It reveals their faults in stages; these come all at once.

pub mod cel;
mod schema;
mod settings;
mod size;
mod target;
#[cfg(test)]
mod tests;
mod weight;

use rayon::prelude::*;

use super::Context;
use crate::rules::finding::{Findings, Rule};
pub use target::{Target, Tree, targets};

pub fn rules() -> Vec<&'static Rule> {
    [settings::rules(), schema::rules(), size::RULES.to_vec(), cel::rules()].concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let targets = targets(cx.project);
    let wants_schemas = schema::rules().into_iter().any(|rule| cx.wants(rule));
    let judge = |target: &Target<'_>| {
        let mut out = Findings::default();
        settings::check(cx, *target, &mut out);
        size::check(cx, *target, &mut out);
        // What v1beta1 allowed in a schema is another matter, and no supported server takes it.
        if !target.crd.legacy {
            target
                .schemas()
                .filter(|_| wants_schemas)
                .for_each(|tree| schema::check(cx, tree, &mut out));
            cel::check(cx, target, &mut out);
        }
        out
    };
    out.append(targets.par_iter().map(judge).collect::<Vec<_>>().into_iter().collect());
    settings::check_clashes(&targets, out);
    for piece in cx.project.crds.iter().filter(|crd| target::is_piece(crd)) {
        if targets.iter().all(|whole| whole.crd.name != piece.name) {
            out.unchecked(
                piece.name.as_str(),
                "only pieces of it were found; check the CRD that they are merged into",
            );
        }
    }
}
