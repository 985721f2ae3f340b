//! Runs the rules of one schema node on values.

use std::sync::Arc;

use serde_json::Value;

use super::check::{Resolved, Scope};
use super::eval::{Fault, Globals, Meter, Val, evaluate};
use super::syntax::Syntax;
use super::{Node, Problem, Program, resolve_field_path};
use crate::base::KubernetesVersion;
use crate::schema::{CelRule, Schema};

/// What the server lets all the rules on one object cost.
const OBJECT_BUDGET: u64 = 10_000_000;

const LONGEST_MESSAGE: usize = 5 << 10;

/// A server runs the rules it has stored with every library it has.
const ANY_VERSION: KubernetesVersion = KubernetesVersion::v1(u16::MAX);

/// The compiled `x-kubernetes-validations` of one node, not those of its children.
#[derive(Debug)]
pub struct Validator {
    schema: Arc<Schema>,
    is_root: bool,
    rules: Vec<Result<Compiled, Problem>>,
}

#[derive(Debug)]
struct Compiled {
    rule: Runnable,
    message: Option<Runnable>,
    is_transition: bool,
}

#[derive(Debug)]
struct Runnable {
    syntax: Arc<Syntax>,
    overloads: Resolved,
}

/// What the rules may still spend on one object.
#[derive(Debug)]
pub struct Budget(Option<u64>);

/// A rule that did not pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    /// Its index in the node's `rules`.
    pub rule: usize,
    pub kind: FailureKind,
    /// It reads `oldSelf`.
    pub transition: bool,
    /// What the server would say, or why the rule could not be judged.
    pub message: String,
    /// The properties and map keys that `fieldPath` leads through, from the node.
    pub field_path: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    /// The rule gave `false`. Ratcheting may forgive this, unless it is a transition rule.
    False,
    /// Evaluation failed, as on reading an absent field. Never forgiven.
    Error,
    /// The rule or the object cost too much, and no further rule runs. Never forgiven.
    OverBudget,
    /// The rule does not compile, or reads a part of the schema that is not known.
    Unchecked,
}

impl Default for Budget {
    fn default() -> Self {
        Self(Some(OBJECT_BUDGET))
    }
}

impl Budget {
    pub fn is_spent(&self) -> bool {
        self.0.is_none()
    }

    #[cfg(all(test, feature = "conformance"))]
    pub fn used(&self) -> u64 {
        OBJECT_BUDGET - self.0.unwrap_or(0)
    }
}

impl From<Program<'_>> for Runnable {
    fn from(program: Program<'_>) -> Self {
        Self { syntax: program.syntax, overloads: program.typing.overloads }
    }
}

impl Runnable {
    fn run<'a>(&'a self, globals: &Globals<'a>, budget: &mut Budget) -> Result<Val<'a>, Fault> {
        let meter = Meter::default();
        let outcome = evaluate(&self.syntax.root, &self.overloads, globals, &meter);
        budget.0 = match outcome {
            Err(Fault::TooCostly) => None,
            _ => budget.0.and_then(|left| left.checked_sub(meter.cost())),
        };
        if budget.is_spent() { Err(Fault::TooCostly) } else { outcome }
    }
}

impl Validator {
    /// `is_root` is for the root of a CRD's schema, whose rules also see `kind` and `metadata.name`.
    pub fn new(schema: &Arc<Schema>, is_root: bool) -> Self {
        let compile = |rule: &CelRule| {
            let optional_old_self = rule.optional_old_self == Some(true);
            let scope =
                Scope { node: Node::new(schema, is_root), optional_old_self, version: ANY_VERSION };
            let program = Program::rule(&rule.rule, scope)?;
            let message = rule
                .message_expression
                .as_ref()
                .and_then(|text| Program::message(text, scope).ok());
            let is_transition = program.syntax.reads_old_self();
            Ok(Compiled {
                rule: program.into(),
                message: message.map(Runnable::from),
                is_transition,
            })
        };
        Self {
            schema: Arc::clone(schema),
            is_root,
            rules: schema.rules.iter().map(compile).collect(),
        }
    }

    /// Nothing runs on `null` or once the budget is spent. Without `old`, transition rules run only
    /// if they set `optionalOldSelf`.
    pub fn validate(
        &self,
        value: &Value,
        old: Option<&Value>,
        budget: &mut Budget,
    ) -> Vec<Failure> {
        if value.is_null() {
            return Vec::new();
        }
        let node = Node::new(&self.schema, self.is_root);
        let old = old.filter(|old| !old.is_null()).map(|old| Val::read(old, node));
        let globals = |old| Globals { new: Val::read(value, node), old };
        let plain = globals(
            old.clone().unwrap_or_else(|| Err(Fault::error("no such attribute(s): oldSelf"))),
        );
        let mut failures = Vec::new();
        for (index, (rule, compiled)) in self.schema.rules.iter().zip(&self.rules).enumerate() {
            let is_optional = rule.optional_old_self == Some(true);
            let transition = compiled.as_ref().is_ok_and(|compiled| compiled.is_transition);
            if budget.is_spent() || transition && old.is_none() && !is_optional {
                continue;
            }
            let verdict = match compiled {
                Ok(compiled) if is_optional => compiled.judge(
                    rule,
                    &globals(old.clone().transpose().map(Val::optional)),
                    &plain,
                    budget,
                ),
                Ok(compiled) => compiled.judge(rule, &plain, &plain, budget),
                Err(Problem::Unchecked(gap)) => Some((FailureKind::Unchecked, gap.reason.clone())),
                Err(problem @ Problem::TooComplex) => {
                    Some((FailureKind::Unchecked, problem.to_string()))
                }
                Err(problem) => {
                    Some((FailureKind::Unchecked, format!("the rule does not compile: {problem}")))
                }
            };
            failures.extend(verdict.map(|(kind, message)| {
                let field_path = match &rule.field_path {
                    Some(path) if kind == FailureKind::False => {
                        resolve_field_path(path, &self.schema).unwrap_or_default()
                    }
                    _ => Default::default(),
                };
                Failure { rule: index, kind, transition, message, field_path }
            }));
        }
        failures
    }
}

impl Compiled {
    /// `None` if the rule passes. A message never sees `oldSelf` as an optional, so it gets `plain`.
    fn judge<'a>(
        &'a self,
        rule: &CelRule,
        globals: &Globals<'a>,
        plain: &Globals<'a>,
        budget: &mut Budget,
    ) -> Option<(FailureKind, String)> {
        let stated = rule.message.as_deref().map(str::trim).filter(|message| !message.is_empty());
        let named = stated.unwrap_or(rule.rule.trim());
        let over_budget = || {
            (FailureKind::OverBudget, format!("validation ran out of cost budget in rule: {named}"))
        };
        Some(match self.rule.run(globals, budget) {
            Ok(Val::Bool(true)) => return None,
            Ok(_) => match self.message.as_ref().map(|message| message.run(plain, budget)) {
                Some(Err(Fault::TooCostly)) => over_budget(),
                Some(Ok(Val::String(text))) if is_usable(text.trim()) => {
                    (FailureKind::False, text.trim().to_owned())
                }
                _ => (
                    FailureKind::False,
                    stated.map_or_else(|| format!("failed rule: {named}"), str::to_owned),
                ),
            },
            Err(Fault::Error(error)) => {
                (FailureKind::Error, format!("{error} evaluating rule: {named}"))
            }
            Err(Fault::TooCostly) => over_budget(),
            Err(Fault::Unchecked(reason)) => (FailureKind::Unchecked, reason),
        })
    }
}

fn is_usable(message: &str) -> bool {
    (1..=LONGEST_MESSAGE).contains(&message.len()) && !message.contains('\n')
}
