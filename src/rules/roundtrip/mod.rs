//! The `roundtrip` rules.

use super::Context;
use crate::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    Vec::new()
}

pub fn check(_cx: &Context<'_>, _out: &mut Findings) {}
