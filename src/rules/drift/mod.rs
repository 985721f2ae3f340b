//! Generated files that disagree with the Go types they were generated from.

mod fields;
mod keywords;
mod kinds;
mod openapi;
mod settings;
mod target;
#[cfg(test)]
mod tests;
mod versions;

use rayon::prelude::*;

use super::Context;
use crate::api::project::Pairing;
use crate::rules::finding::{Findings, Rule, Site};
use crate::schema::Crd;
use target::Target;

const REGENERATE: &str = "regenerate the CRDs, and update any copies of them";

pub fn rules() -> Vec<&'static Rule> {
    [fields::RULES, keywords::RULES, settings::RULES, versions::RULES, kinds::RULES, openapi::RULES]
        .concat()
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    openapi::check(cx, out);
    // Go with no CRDs, or CRDs with no Go, cannot drift.
    if cx.project.crds.is_empty() || cx.project.input_packages() == 0 {
        return;
    }
    let of_pairing = |pairing: &Pairing| {
        let mut out = Findings::default();
        pairing.unchecked.iter().for_each(|gap| out.gap(gap));
        match (&pairing.published, &pairing.derived) {
            (Some(published), Some(derived)) => compare(cx, published, derived, &mut out),
            (Some(published), None) => kinds::without_go_type(cx, published, &mut out),
            (None, Some(derived)) => kinds::without_crd(cx, derived, &mut out),
            (None, None) => {}
        }
        out
    };
    out.append(
        cx.project.pairings().par_iter().map(of_pairing).collect::<Vec<_>>().into_iter().collect(),
    );
}

fn compare(cx: &Context<'_>, published: &Crd, derived: &Crd, out: &mut Findings) {
    settings::check(cx, published, derived, out);
    versions::check(cx, published, derived, out);
    for (version, from_go) in derived.schemas() {
        let Some(counterpart) = published.version(&version.name) else { continue };
        let Some(in_crd) = &counterpart.schema else {
            out.unchecked(
                format!("{} {}", published.name, version.name),
                "the CRD has no schema for this version",
            );
            continue;
        };
        let site = Site::version(published, &version.name);
        Target {
            graph: &cx.project.graph,
            site,
            noun: "CRD",
            remedy: REGENERATE,
            published: in_crd,
            derived: from_go,
        }
        .report(out);
    }
}
