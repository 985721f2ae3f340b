//! The server's limits on what rules may cost.

use std::cmp::Reverse;

use super::bounds::{Bound, Pricing, Repair};
use super::survey::Expression;
use crate::base::wording::{list, thousands};
use crate::rules::finding::Snippet::{Fields, Spec};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::install::Tree;

pub const EXPRESSION_LIMIT: u64 = 10_000_000;
pub const SCHEMA_LIMIT: u64 = 100_000_000;

pub static COST: Rule = Rule {
    id: "install/cel-cost",
    severity: Severity::Error,
    by_default: true,
    summary: "The estimated cost of a CEL rule or `messageExpression` is over the server's limit.",
    rationale: "The server works out the worst case of each expression, and refuses one above 10,000,000. A string, \
        list or map with no bound is taken to fill a whole request of 3 MiB, and a rule inside a list counts once for \
        each item. The finding names the bound to add or lower, and the largest value that fits. \
        `crdcheck check --cost` lists the cost of every rule.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +kubebuilder:validation:XValidation:rule=\"self.all(h, h.matches('^[a-z.]+$'))\"\nHosts []string `json:\"hosts\"`",
        )],
        good: &[Fields(
            "// +kubebuilder:validation:MaxItems=100\n// +kubebuilder:validation:items:MaxLength=253\n\
             // +kubebuilder:validation:XValidation:rule=\"self.all(h, h.matches('^[a-z.]+$'))\"\nHosts []string `json:\"hosts\"`",
        )],
    },
};

macro_rules! eleven_lists {
    ($max_items:literal) => {
        &[Spec(concat!(
            "properties:\n  a: &list\n    type: array\n    maxItems: ",
            $max_items,
            "\n    items: {type: integer}\n    x-kubernetes-validations:\n    - rule: self.all(x, self.exists_one(y, x == y))\n",
            "  b: *list\n  c: *list\n  d: *list\n  e: *list\n  f: *list\n  g: *list\n  h: *list\n  i: *list\n  j: *list\n  k: *list"
        ))]
    };
}

pub static TOTAL_COST: Rule = Rule {
    id: "install/cel-total-cost",
    severity: Severity::Error,
    by_default: true,
    summary: "The CEL rules of one version together cost more than the server allows.",
    rationale: "The estimates of all the rules and `messageExpression`s in one schema may add up to 100,000,000. A \
        type counts again at each place where it is used, so a new field can push a CRD over without a new rule. \
        Lower the bounds of the costliest rules, which `crdcheck check --cost` lists first.",
    authority: authority::CEL,
    yields_to: &[],
    example: Example { given: &[], bad: eleven_lists!(1550), good: eleven_lists!(1000) },
};

pub fn check(tree: Tree<'_>, expressions: &[Expression<'_>], out: &mut Findings) {
    let mut within_limit = Vec::new();
    for (expression, pricing) in
        expressions.iter().filter_map(|each| Some((each, Pricing::of(each)?)))
    {
        let (cost, mut gap) = pricing.total();
        let is_over = cost > EXPRESSION_LIMIT;
        if is_over && gap.is_none() {
            gap = expression.holder.node.gap();
        }
        match gap {
            Some(gap) => out.gap(&gap),
            None if is_over => out.add(over_limit(expression, &pricing, cost)),
            None => within_limit.push((cost, expression)),
        }
    }
    // Those over their own limit are reported already, and would be most of any sum.
    let total: u64 = within_limit.iter().map(|(cost, _)| cost).sum();
    if total > SCHEMA_LIMIT {
        within_limit.sort_by_key(|(cost, _)| Reverse(*cost));
        out.add(over_total(tree, total, &within_limit));
    }
}

/// Whether the expression is over its limit whatever bounds the schema has.
pub fn is_unbounded(expression: &Expression<'_>) -> bool {
    let Some(pricing) = Pricing::of(expression) else { return false };
    pricing.total().0 > EXPRESSION_LIMIT
        && pricing.repairs(&pricing.bounds(), EXPRESSION_LIMIT).is_empty()
}

/// Such as "10,070,000 (1.007 times the limit of 10,000,000)".
fn excess(cost: u64, limit: u64) -> String {
    let times = match cost as f64 / limit as f64 {
        ..1.001 => format!("{} over", thousands(cost - limit)),
        factor @ ..2.0 => format!("{factor:.3} times"),
        factor @ ..100.0 => format!("{factor:.1} times"),
        _ => format!("{} times", thousands(cost / limit)),
    };
    format!("{} ({times} the limit of {})", thousands(cost), thousands(limit))
}

fn over_limit(expression: &Expression<'_>, pricing: &Pricing<'_, '_>, cost: u64) -> Finding {
    let bounds = pricing.bounds();
    let repairs = pricing.repairs(&bounds, EXPRESSION_LIMIT);
    let Some((best, others)) = repairs.split_first() else {
        let message = format!(
            "{} is over the cost limit whatever the schema's bounds are",
            expression.title()
        );
        let remedy = "the server knows no size for some of its values, such as the result of `string()`, `split()` items, \
            `orValue()` or `map.key`, and assumes the worst; compare them with constants only, build text with \
            `'...'.format([...])`, or use `has()` and `map['key']`";
        return expression.place(Finding::new(&COST, message).remedy(remedy));
    };
    let fault = |bound: &&Bound<'_>| match bound.value {
        None => format!("`{}` has no {}", bound.path, bound.keyword.name()),
        Some(value) => format!("`{}` has {} {value}", bound.path, bound.keyword.name()),
    };
    let faults = list(best.bounds.iter().map(fault), 3);
    let message =
        format!("{} may cost {}: {faults}", expression.title(), excess(cost, EXPRESSION_LIMIT));
    let mut finding = expression.place(Finding::new(&COST, message).remedy(advise(best)));
    finding.notes.extend(others.iter().take(3).map(|other| format!("or {}", advise(other))));
    if expression.occurrences() > 1 {
        finding.notes.push(format!(
            "it counts once for each of {} possible values",
            thousands(expression.occurrences())
        ));
    }
    for bound in &best.bounds {
        let at_bound =
            expression.holder.tree.at_keyword(Finding::new(&COST, ""), &bound.path, bound.keyword);
        if let Some(location) = at_bound.locations.first() {
            finding = finding.at(
                &location.span,
                format!("needs {} of at most {}", bound.keyword.name(), best.value),
            );
        }
    }
    finding
}

fn advise(repair: &Repair<'_, '_>) -> String {
    let bounds =
        repair.bounds.iter().map(|bound| format!("{} of `{}`", bound.keyword.name(), bound.path));
    let each = if repair.bounds.len() > 1 { " each" } else { "" };
    format!("set {} to at most {}{each}", list(bounds, usize::MAX), repair.value)
}

fn over_total(tree: Tree<'_>, total: u64, costliest: &[(u64, &Expression<'_>)]) -> Finding {
    let message = format!(
        "the rules of version {} together may cost {}",
        tree.version.name,
        excess(total, SCHEMA_LIMIT)
    );
    let remedy = format!(
        "save {} by lowering the bounds that the costliest rules depend on",
        thousands(total - SCHEMA_LIMIT)
    );
    let mut finding = tree.target.at_version(
        Finding::new(&TOTAL_COST, message).remedy(remedy),
        tree.version,
        "schema",
    );
    for (cost, expression) in costliest.iter().take(4) {
        finding.notes.push(format!(
            "{} at `{}` may cost {}",
            expression.title(),
            expression.holder.path,
            thousands(*cost)
        ));
        if let Some(location) = expression.place(Finding::new(&TOTAL_COST, "")).locations.first() {
            finding = finding.at(&location.span, "among the costliest");
        }
    }
    finding
}
