//! Generated files that disagree with the Go types they were generated from.

mod difference;
mod fields;
mod handwritten;
mod keywords;
mod kinds;
mod openapi;
mod patches;
mod settings;
mod spread;
mod target;
#[cfg(test)]
mod tests;
mod versions;

use rayon::prelude::*;

use self::difference::Differences;
pub use self::keywords::rule_for;
use self::target::{Published, Target};
use super::Context;
use crate::api::project::PublishedCopy;
use crate::rules::finding::{Finding, Findings, Rule, Site};
use crate::schema::Crd;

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
    for pairing in cx.project.pairings() {
        if let Some(gap) = &pairing.unchecked {
            out.gap(gap);
        }
    }
    kinds::check(cx, out);
    let copies = cx.project.copies();
    let patcher = patches::Patcher::new(*cx);
    let compared: Vec<_> =
        copies.par_iter().map(|each| spread::compare(cx, &patcher, each)).collect();
    spread::report(compared, out);
}

/// All that differs between one copy and its Go types, with a finding for each site. Nothing is
/// waived or put down to a patch yet.
pub fn differences(cx: &Context<'_>, copy: PublishedCopy<'_>) -> Vec<Finding> {
    let Some(derived) = &copy.pairing.derived else { return Vec::new() };
    compare(cx, copy.crd, derived).list.into_iter().map(|each| each.finding).collect()
}

fn compare(cx: &Context<'_>, published: &Crd, derived: &Crd) -> Differences {
    let mut out = Differences::default();
    settings::check(cx, published, derived, &mut out);
    versions::check(cx, published, derived, &mut out);
    for (version, from_go) in derived.schemas() {
        let Some(counterpart) = published.version(&version.name) else { continue };
        let Some(in_crd) = &counterpart.schema else {
            let what = format!("{} {}", published.name, version.name);
            out.unchecked(what, "the CRD has no schema for this version");
            continue;
        };
        let target = Target {
            graph: &cx.project.graph,
            site: Site::version(published, &version.name),
            file: Published::Crd,
            published: in_crd,
            derived: from_go,
        };
        target.compare(&mut out);
    }
    out
}
