//! Compares two revisions of an API: as schemas, and on the type graph.

use super::{WantsWitness, attribute, definitions, go, merge, openapi};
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
    let mut findings =
        merge::levels(in_schemas, in_go, |finding| attribute::to_dependency(finding, old, new));
    findings.append(openapi::compare(old, new));
    old.gaps.iter().chain(&new.gaps).for_each(|gap| findings.gap(gap));
    findings
}
