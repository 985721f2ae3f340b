//! Faults in what is made from the API types, and in how it is put together.

use super::Context;
use super::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    Vec::new()
}

pub fn check(_: &Context<'_>, _: &mut Findings) {}
