//! CRDs that the API server would refuse. It reveals their faults in stages; these come all at once.

pub mod cel;
mod target;

use rayon::prelude::*;

use super::Context;
use crate::finding::{Findings, Rule};
use crate::project::Project;
pub use target::{Target, Tree};

pub fn rules() -> Vec<&'static Rule> {
    cel::rules()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let judge = |target: Target<'_>| {
        let mut out = Findings::default();
        cel::check(cx, &target, &mut out);
        out
    };
    out.append(targets(cx.project).into_par_iter().map(judge).collect::<Vec<_>>().into_iter().collect());
}

/// Every published CRD, and each derived one that has no published copy.
pub fn targets(project: &Project) -> Vec<Target<'_>> {
    let graph = &*project.graph;
    if project.input_packages() == 0 {
        return project.crds.iter().map(|crd| Target { crd, derived: None, graph }).collect();
    }
    let pairs = project.pairings().iter().map(|pairing| (pairing.published.as_deref(), pairing.derived.as_deref()));
    pairs.filter_map(|(published, derived)| Some(Target { crd: published.or(derived)?, derived, graph })).collect()
}
