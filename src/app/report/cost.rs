//! The table of `check --cost`: what the server estimates for each CEL rule, and the room left.

use std::cmp::Reverse;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;

use super::plain;
use crate::base::KubernetesVersion;
use crate::base::wording::{clip, count, thousands};
use crate::rules::Context;
use crate::rules::install::cel::{EXPRESSION_LIMIT, Expression, SCHEMA_LIMIT, holders};
use crate::rules::install::{Tree, targets};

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

#[derive(Debug, Serialize, JsonSchema)]
struct SchemaCost {
    crd: String,
    version: String,
    /// The sum over the rules that have a cost.
    #[serde(flatten)]
    total: Spending,
    /// The dearest first.
    rules: Vec<RuleCost>,
}

#[derive(Debug, Serialize, JsonSchema)]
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
}

#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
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
    fn cells(self, limit: u64) -> [String; 3] {
        let share = 100.0 * self.cost as f64 / limit as f64;
        // A value of unknown size counts as 2^64, of which a cost is then some fraction.
        let cost = if self.cost > 1 << 56 { "unbounded".to_owned() } else { thousands(self.cost) };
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
        schemas.sort_by(|a, b| a.crd.cmp(&b.crd));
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
        rules.sort_by_key(|rule| Reverse(rule.total.map(|total| total.cost)));
        let cost = rules
            .iter()
            .filter_map(|rule| rule.total)
            .map(|total| total.cost)
            .fold(0, u64::saturating_add);
        let (crd, version) = (tree.target.crd.name.clone(), tree.version.name.clone());
        (!rules.is_empty()).then(|| Self {
            crd,
            version,
            total: Spending::of(cost, SCHEMA_LIMIT),
            rules,
        })
    }

    fn table(&self) -> String {
        let [cost, used, headroom] = self.total.cells(SCHEMA_LIMIT);
        let title =
            format!("{} {}: {}", self.crd, self.version, count(self.rules.len(), "expression"));
        let mut lines = vec![format!(
            "{}, cost {cost} ({used} of the limit), headroom {headroom}",
            plain(&title)
        )];
        let head = ["cost", "used", "headroom", "times", "path and expression"].map(str::to_owned);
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
        }
    }

    fn cells(&self) -> [String; 5] {
        let [cost, used, headroom] =
            self.total.map_or(["-"; 3].map(str::to_owned), |total| total.cells(EXPRESSION_LIMIT));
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

pub fn render(costs: &Costs) -> String {
    if costs.schemas.is_empty() {
        return "There are no CEL rules to cost.\n\n".to_owned();
    }
    let limits = format!(
        "{} an expression, {} a version",
        thousands(costs.rule_limit),
        thousands(costs.schema_limit)
    );
    let tables: String = costs.schemas.iter().map(SchemaCost::table).collect();
    format!(
        "Estimated cost of CEL on Kubernetes {} (limits: {limits})\n\n{tables}",
        costs.kubernetes_version
    )
}
