//! What the server refuses in `x-kubernetes-validations`, and rules that do not do what they seem to.

mod absent;
mod bounds;
mod compile;
mod cost;
mod immutable;
mod options;
mod presence;
mod survey;
#[cfg(test)]
mod tests;

pub use cost::{EXPRESSION_LIMIT, SCHEMA_LIMIT};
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
        &immutable::IMMUTABLE_BYPASS,
    ]
}

pub fn check(cx: &Context<'_>, target: &Target<'_>, out: &mut Findings) {
    if !rules().into_iter().any(|rule| cx.wants(rule)) {
        return;
    }
    let version = cx.settings.kubernetes_version;
    for tree in target.schemas() {
        let holders = holders(tree);
        holders.iter().for_each(|holder| options::check(holder, version, out));
        let expressions: Vec<_> =
            holders.iter().flat_map(|holder| holder.expressions(version)).collect();
        for expression in &expressions {
            compile::check(expression, out);
            if cx.wants(&absent::ABSENT_FIELD) {
                absent::check(expression, out);
            }
            immutable::check(expression, out);
        }
        cost::check(tree, &expressions, out);
    }
}
