//! The CRDs and objects in a cluster, alone and against the files that are to be applied.

pub mod changes;
pub mod conversion;
pub mod helm;
pub mod names;
pub mod objects;
pub mod refusal;
pub mod standing;
mod state;
mod status;
mod versions;
pub mod webhook;

use jiff::Timestamp;

use crate::rules::finding::{Findings, Rule};
use crate::schema::Crd;

/// Field paths that a note lists before it says "and so many more".
const SHOWN_FIELDS: usize = 12;

pub fn rules() -> Vec<&'static Rule> {
    [
        state::RULES,
        names::RULES,
        versions::RULES,
        webhook::RULES,
        standing::RULES,
        refusal::RULES,
        conversion::RULES,
        helm::RULES,
        objects::RULES,
    ]
    .concat()
}

/// All that can be said of an installed CRD without asking the cluster for more.
pub fn check_installed(crd: &Crd, proposed: Option<&Crd>, now: Timestamp, out: &mut Findings) {
    if !status::is_known(crd) {
        out.unchecked(
            format!("the conditions and stored versions of {}", crd.name),
            "the dump has no status",
        );
    }
    state::check(crd, out);
    names::check(crd, out);
    versions::check(crd, out);
    versions::check_stored(crd, proposed, out);
    webhook::check_bundle(crd, now, out);
}

/// Whether the server answers requests for the objects of `crd`.
pub fn is_served(crd: &Crd) -> bool {
    status::is_established(crd) || !status::is_known(crd)
}
