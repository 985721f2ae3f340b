//! The condition of a custom rule: checked when the settings load, and run on each declaration.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::subject;
use crate::api::view::Declaration;
use crate::base::wording::thousands;
use crate::base::{Gap, KubernetesVersion};
use crate::schema::CelRule;
use crate::server::cel::syntax::Kind;
use crate::server::cel::{Budget, FailureKind, Node, Problem, Program, Scope, Validator};

/// The estimate that the API server allows all the rules of one CRD.
const MOST_COST: u64 = 100_000_000;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Condition {
    source: String,
    validator: Arc<Validator>,
    /// Deriving a schema is the costly part of the view, so it is done only for those who read it.
    reads_schema: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum BadCondition {
    #[error("the condition does not compile: {problem}{}", advice(.problem))]
    Invalid {
        #[source]
        problem: Problem,
    },
    #[error("the condition reads `oldSelf`, but a custom rule sees only `self`")]
    OldSelf,
    #[error(
        "the condition may cost {}, and the limit is {}: nest fewer loops",
        thousands(*.cost),
        thousands(MOST_COST)
    )]
    TooCostly { cost: u64 },
}

fn advice(problem: &Problem) -> String {
    match problem {
        Problem::Invalid { remedy: Some(remedy), .. } => format!("; {remedy}"),
        _ => String::new(),
    }
}

pub enum Verdict {
    Holds,
    Fails,
    /// The declaration's schema is known only in part.
    Unchecked(Gap),
    /// Evaluation failed, as on reading a key that is absent.
    Error(String),
    TooCostly,
}

impl TryFrom<String> for Condition {
    type Error = BadCondition;

    fn try_from(source: String) -> Result<Self, BadCondition> {
        let view = subject::schema();
        let scope = Scope {
            node: Node::new(&view, false),
            optional_old_self: false,
            version: KubernetesVersion::v1(u16::MAX),
        };
        let program =
            Program::rule(&source, scope).map_err(|problem| BadCondition::Invalid { problem })?;
        if program.syntax.reads_old_self() {
            return Err(BadCondition::OldSelf);
        }
        let cost = program.cost();
        if cost > MOST_COST {
            return Err(BadCondition::TooCostly { cost });
        }
        let reads_schema = program.syntax.root.any(
            &mut |each| matches!(&each.kind, Kind::Select { field, .. } if field.as_str() == "schema"),
        );
        let rule = CelRule { rule: source.as_str().into(), ..CelRule::default() };
        let ruled = Arc::new(view.clone().with(|node| node.rules = vec![rule]));
        Ok(Self { source, validator: Arc::new(Validator::new(&ruled, false)), reads_schema })
    }
}

impl Condition {
    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn evaluate(&self, declaration: Declaration<'_>) -> Verdict {
        let schema = if self.reads_schema { declaration.schema() } else { None };
        let schema = schema.map(|schema| schema.effective());
        let value = subject::value(declaration, schema.as_deref());
        let failures = self.validator.validate(&value, None, &mut Budget::default());
        let Some(failure) = failures.into_iter().next() else { return Verdict::Holds };
        // What a condition asks for may be in the part of the schema that could not be read.
        if let Some(gap) = schema.as_ref().and_then(|schema| schema.gap.as_deref()) {
            return Verdict::Unchecked(gap.clone());
        }
        match failure.kind {
            FailureKind::False => Verdict::Fails,
            FailureKind::OverBudget => Verdict::TooCostly,
            _ => {
                let error = failure.message.split(" evaluating rule").next().unwrap_or_default();
                Verdict::Error(format!("its condition fails with \"{error}\""))
            }
        }
    }
}
