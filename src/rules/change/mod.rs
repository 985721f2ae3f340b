//! What differs between two revisions of an API, and whom it breaks.
//!
//! [`between`] compares two CRDs. [`verdict`] decides each change to a schema, and [`unite`] makes
//! the sites of one cause one finding.

mod attribute;
pub mod catalog;
mod compare;
mod consequence;
mod copies;
mod crd;
mod definitions;
mod experimental;
mod found;
mod go;
mod go_range;
mod installable;
mod keeping;
mod merge;
mod openapi;
mod regeneration;
mod round_trip;
mod schemas;
#[cfg(test)]
mod tests;
pub mod verdict;
mod versions;
mod witnesses;

pub use compare::compare;
use crd::in_settings;
pub use crd::{added, between, removed};
pub use experimental::mark_experimental;
pub use found::{Found, unite};
pub use go_range::within_go_type;
pub use installable::newly_refused;
pub use round_trip::describe_loss;
pub use schemas::{Case, Roots};
pub use witnesses::{WantsWitness, attach_witnesses};

use crate::rules::finding::Rule;

pub fn rules() -> Vec<&'static Rule> {
    [catalog::kinds::RULES, catalog::fields::RULES, catalog::values::RULES, catalog::go::RULES]
        .concat()
}
