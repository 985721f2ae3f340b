//! The table of `check --cost`: what the server estimates for each CEL rule, and the room left.

use std::cmp::Reverse;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use super::plain;
use crate::base::KubernetesVersion;
use crate::base::wording::{clip, count, thousands};
use crate::rules::Context;
use crate::rules::install::cel::{
    EXPRESSION_LIMIT, Expression, SCHEMA_LIMIT, holders, is_unbounded,
};
use crate::rules::install::{Tree, targets};

/// Estimates stop growing at 2^64, so the digits of a larger one than this say nothing.
const LARGEST_SHOWN: u64 = 1_000_000_000_000_000;

const COLUMNS: [&str; 5] = ["cost", "used", "headroom", "times", "path and expression"];

#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Costs {
    kubernetes_version: KubernetesVersion,
    /// The most that one rule or messageExpression may cost.
    rule_limit: u64,
    /// The most that those of one version of a CRD may cost together.
    schema_limit: u64,
    /// Each version of a CRD that has rules.
    schemas: Vec<SchemaCost>,
}

#[derive(Debug, PartialEq, Serialize, JsonSchema)]
struct SchemaCost {
    crd: String,
    version: String,
    /// The sum over the rules that have a cost.
    #[serde(flatten)]
    total: Spending,
    /// The costliest first.
    rules: Vec<RuleCost>,
}

#[derive(Debug, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct RuleCost {
    path: String,
    expression: String,
    /// It is a rule's messageExpression.
    is_message: bool,
    /// How many values the server counts it for.
    occurrences: u64,
    /// Left out for an expression that does not compile.
    #[serde(flatten)]
    total: Option<Spending>,
    /// It is over the limit whatever bounds the schema has.
    #[serde(skip)]
    is_unbounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, JsonSchema)]
struct Spending {
    cost: u64,
    /// The limit less the cost: negative when it is over.
    headroom: i64,
}

impl Spending {
    fn of(cost: u64, limit: u64) -> Self {
        Self {
            cost,
            headroom: (i128::from(limit) - i128::from(cost)).try_into().unwrap_or(i64::MIN),
        }
    }

    /// The cost, the share of `limit` used, and the headroom.
    fn cells(self, limit: u64, is_unbounded: bool) -> [String; 3] {
        let share = 100.0 * self.cost as f64 / limit as f64;
        let cost = if is_unbounded {
            "unbounded".to_owned()
        } else if self.cost > LARGEST_SHOWN {
            format!(">{}", thousands(LARGEST_SHOWN))
        } else {
            thousands(self.cost)
        };
        let used = if share < 1000.0 { format!("{share:.1}%") } else { ">999%".to_owned() };
        [cost, used, u64::try_from(self.headroom).map_or("none".to_owned(), thousands)]
    }
}

impl Costs {
    pub fn of(cx: &Context<'_>) -> Self {
        let kubernetes_version = cx.settings.kubernetes_version;
        let trees: Vec<_> =
            targets(cx.project).into_iter().flat_map(|target| target.schemas()).collect();
        let mut schemas: Vec<_> = trees
            .into_par_iter()
            .filter_map(|tree| SchemaCost::of(tree, kubernetes_version))
            .collect();
        // Copies of a CRD with the same rules would each give the same table.
        schemas.sort_by(|a, b| {
            (&a.crd, &a.version, a.total.cost).cmp(&(&b.crd, &b.version, b.total.cost))
        });
        schemas.dedup();
        Self {
            kubernetes_version,
            rule_limit: EXPRESSION_LIMIT,
            schema_limit: SCHEMA_LIMIT,
            schemas,
        }
    }
}

impl SchemaCost {
    fn of(tree: Tree<'_>, version: KubernetesVersion) -> Option<Self> {
        let holders = holders(tree);
        let mut rules: Vec<_> = holders
            .iter()
            .flat_map(|holder| holder.expressions(version))
            .map(|each| RuleCost::of(&each))
            .collect();
        if rules.is_empty() {
            return None;
        }
        rules.sort_by_key(|rule| Reverse(rule.total.map(|total| total.cost)));
        let costs = rules.iter().filter_map(|rule| Some(rule.total?.cost));
        Some(Self {
            crd: tree.target.crd.name.clone(),
            version: tree.version.name.clone(),
            total: Spending::of(costs.fold(0, u64::saturating_add), SCHEMA_LIMIT),
            rules,
        })
    }

    fn title(&self) -> String {
        let is_unbounded = self.rules.iter().any(|rule| rule.is_unbounded);
        let [cost, used, headroom] = self.total.cells(SCHEMA_LIMIT, is_unbounded);
        format!(
            "{} {}: {}, cost {cost} ({used} of the limit), headroom {headroom}",
            self.crd,
            self.version,
            count(self.rules.len(), "expression")
        )
    }

    fn table(&self) -> String {
        let mut lines = vec![plain(&self.title()).into_owned()];
        let head = COLUMNS.map(str::to_owned);
        let rows: Vec<_> =
            [head].into_iter().chain(self.rules.iter().map(RuleCost::cells)).collect();
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
        lines.extend(rows.iter().map(|[cost, used, headroom, times, what]| {
            format!("  {cost:>a$}  {used:>b$}  {headroom:>c$}  {times:>d$}  {}", plain(what))
        }));
        lines.join("\n") + "\n\n"
    }
}

impl RuleCost {
    fn of(expression: &Expression<'_>) -> Self {
        let occurrences = expression.occurrences();
        let cost = expression
            .program
            .as_ref()
            .ok()
            .map(|program| program.cost().saturating_mul(occurrences));
        Self {
            path: expression.holder.path.to_string(),
            expression: expression.text.to_owned(),
            is_message: expression.is_message,
            occurrences,
            total: cost.map(|cost| Spending::of(cost, EXPRESSION_LIMIT)),
            is_unbounded: is_unbounded(expression),
        }
    }

    fn cells(&self) -> [String; 5] {
        let [cost, used, headroom] = self.total.map_or(["-"; 3].map(str::to_owned), |total| {
            total.cells(EXPRESSION_LIMIT, self.is_unbounded)
        });
        let text = self.expression.split_whitespace().collect::<Vec<_>>().join(" ");
        let what = format!(
            "{}  {}{}",
            self.path,
            if self.is_message { "message: " } else { "" },
            clip(&text, 60)
        );
        [cost, used, headroom, thousands(self.occurrences), what]
    }
}

impl Costs {
    fn heading(&self) -> String {
        if self.schemas.is_empty() {
            return "There are no CEL rules to cost.".to_owned();
        }
        format!(
            "Estimated cost of CEL on Kubernetes {} (limits: {} an expression, {} a version)",
            self.kubernetes_version,
            thousands(self.rule_limit),
            thousands(self.schema_limit)
        )
    }
}

pub fn render(costs: &Costs) -> String {
    let tables: String = costs.schemas.iter().map(SchemaCost::table).collect();
    format!("{}\n\n{tables}", costs.heading())
}

/// `escape` makes users' text safe for a paragraph or a table cell.
pub fn markdown(costs: &Costs, escape: impl Fn(&str) -> String) -> String {
    let mut text = format!("{}\n\n", costs.heading());
    for schema in &costs.schemas {
        text += &format!("{}\n\n", escape(&schema.title()));
        text += &format!("| {} |\n| ---: | ---: | ---: | ---: | --- |\n", COLUMNS.join(" | "));
        for rule in &schema.rules {
            text += &format!("| {} |\n", rule.cells().map(|cell| escape(&cell)).join(" | "));
        }
        text.push('\n');
    }
    text
}
