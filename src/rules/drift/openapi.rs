//! OpenAPI definitions that disagree with their Go types.

use crate::finding::{Findings, Rule};
use crate::rules::Context;

pub static RULES: &[&Rule] = &[];

pub fn check(_cx: &Context<'_>, _out: &mut Findings) {}

/// The rule for a keyword that only OpenAPI documents have.
pub fn rule_for(_keyword: crate::schema::Keyword) -> Option<&'static Rule> {
    None
}
