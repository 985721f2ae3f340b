//! Compares two revisions of an API: as schemas, and on the type graph.

use super::{WantsWitness, definitions, go, merge, openapi};
use crate::api::revision::Api;
use crate::rules::finding::Findings;

/// Every change from `old` to `new`. One that shows at both levels is one finding.
pub fn compare(old: &Api, new: &Api, wants_witness: WantsWitness<'_>) -> Findings {
    // A side that is CRDs alone says nothing of Go.
    let is_go_known = |side: &Api| side.packages() > 0 || side.is_empty();
    let (in_schemas, in_go) = rayon::join(
        || definitions::compare(old, new, wants_witness),
        || {
            if is_go_known(old) && is_go_known(new) {
                go::compare(old, new)
            } else {
                Findings::default()
            }
        },
    );
    let mut findings = merge::merge(in_schemas, in_go, |subject| {
        let package = new.go.package(&subject.package).or(old.go.package(&subject.package));
        package.is_some_and(|package| package.is_dependency)
    });
    findings.append(openapi::compare(old, new));
    for gap in old.gaps.iter().chain(&new.gaps) {
        findings.gap(gap);
    }
    findings
}
