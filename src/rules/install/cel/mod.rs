//! What the server refuses in `x-kubernetes-validations`, and rules that do not do what they seem to.

mod absent;
mod always_present;
mod bounds;
mod compile;
mod cost;
mod duration;
mod immutable;
mod options;
mod presence;
mod survey;
#[cfg(test)]
mod tests;

pub use cost::{EXPRESSION_LIMIT, SCHEMA_LIMIT, is_unbounded};
pub use survey::{Expression, holders};

use super::Target;
use crate::rules::Context;
use crate::rules::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    vec![
        &compile::INVALID,
        &compile::VERSION,
        &compile::OLD_SELF,
        &options::OPTION,
        &cost::COST,
        &cost::TOTAL_COST,
        &absent::ABSENT_FIELD,
        &always_present::ALWAYS_PRESENT,
        &immutable::IMMUTABLE_BYPASS,
        &duration::REWRITTEN_DURATION,
    ]
}

pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    if !rules().into_iter().any(|rule| cx.wants(rule)) {
        return;
    }
    let version = cx.settings.kubernetes_version;
    for tree in target.schemas() {
        let holders = holders(tree);
        for holder in &holders {
            options::check(holder, version, out);
        }
        let expressions: Vec<_> =
            holders.iter().flat_map(|holder| holder.expressions(version)).collect();
        for expression in &expressions {
            compile::check(expression, out);
            if cx.wants(&absent::ABSENT_FIELD) {
                absent::check(expression, out);
            }
            if cx.wants(&always_present::ALWAYS_PRESENT) {
                always_present::check(cx.view, expression, out);
            }
            if cx.wants(&immutable::IMMUTABLE_BYPASS) {
                immutable::check(expression, out);
            }
            if cx.wants(&duration::REWRITTEN_DURATION) {
                duration::check(expression, out);
            }
        }
        cost::check(tree, &expressions, out);
    }
}
