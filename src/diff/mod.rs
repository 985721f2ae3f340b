//! The sides of a diff, and their comparison: as schemas, and on the type graph.

mod api;
mod attribute;
mod copies;
mod go;
mod merge;
mod openapi;
mod outline;
mod schemas;
mod side;
pub mod snapshot;
#[cfg(test)]
mod tests;

pub use api::Api;
pub use side::Sides;

use crate::finding::Findings;
use crate::rules::change::WantsWitness;

/// Every change from `old` to `new`. One that shows at both levels is one finding.
pub fn compare(old: &Api, new: &Api, wants_witness: WantsWitness<'_>) -> Findings {
    // A side that is CRDs alone says nothing of Go.
    let is_go_known = |side: &Api| side.packages() > 0 || side.is_empty();
    let (in_schemas, in_go) = rayon::join(
        || schemas::compare(old, new, wants_witness),
        || if is_go_known(old) && is_go_known(new) { go::compare(old, new) } else { Findings::default() },
    );
    let mut findings = merge::levels(in_schemas, in_go, |finding| attribute::to_dependency(finding, old, new));
    findings.append(openapi::compare(old, new));
    old.gaps.iter().chain(&new.gaps).for_each(|gap| findings.gap(gap));
    findings
}
