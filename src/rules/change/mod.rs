//! What differs between two revisions of an API, and whom it breaks.
//!
//! [`between`] compares two CRDs. [`verdict`] decides each change to a schema, and [`unite`] makes
//! the sites of one cause one finding.

pub mod catalog;
mod crd;
mod found;
mod go_range;
pub mod round_trip;
mod schemas;
pub mod verdict;
mod versions;
mod witnesses;

pub use crd::{added, between, removed};
pub use found::{Found, unite};
pub use go_range::within_go_type;
pub use schemas::{Case, Roots};
pub use witnesses::{WantsWitness, attach_witnesses};

use crate::finding::Rule;

pub fn rules() -> Vec<&'static Rule> {
    [catalog::kinds::RULES, catalog::fields::RULES, catalog::values::RULES, catalog::go::RULES].concat()
}
