//! One reason for refusing an object.

use std::sync::Arc;

use serde_json::Value;

use super::ValuePath;
use crate::base::wording::{self, clip};
use crate::schema::{CelRule, FieldPath, Keyword, Schema};
use crate::server::cel::{Failure, FailureKind};

#[derive(Clone, Debug)]
pub struct Violation {
    /// For a required field, the field that is missing; for a CEL rule, the value that it is on.
    pub path: ValuePath,
    /// The node, or the branch of an `allOf`, whose keyword is violated.
    pub schema: Arc<Schema>,
    pub problem: Problem,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The value breaks this keyword. `ListType` is for an item that repeats an earlier one.
    Keyword(Keyword),
    /// This bound does not fit the node's type and format, so that every number is refused.
    UnusableBound(Keyword),
    /// Its message may quote the object.
    Rule(Failure),
    /// What is wrong with `apiVersion`, `kind` or part of `metadata`.
    Metadata(&'static str),
    /// What is wrong with a value that the scale subresource reads.
    Scale(&'static str),
}

impl Violation {
    pub fn field(&self) -> FieldPath {
        self.path.field()
    }

    pub fn keyword(&self) -> Option<Keyword> {
        match self.problem {
            Problem::Keyword(keyword) | Problem::UnusableBound(keyword) => Some(keyword),
            Problem::Rule(_) => Some(Keyword::Rules),
            Problem::Metadata(_) | Problem::Scale(_) => None,
        }
    }

    pub fn rule(&self) -> Option<&CelRule> {
        match &self.problem {
            Problem::Rule(failure) => self.schema.rules.get(failure.rule),
            _ => None,
        }
    }

    /// What follows the field's name in a sentence, such as "must be at most 10". It is made from
    /// the schema alone, so it discloses nothing of the object.
    pub fn reason(&self) -> String {
        match &self.problem {
            Problem::Keyword(keyword) => requirement(&self.schema, *keyword),
            Problem::UnusableBound(keyword) => {
                format!(
                    "is refused whatever it is, since its {} does not fit its type and format",
                    keyword.name()
                )
            }
            Problem::Rule(failure) => {
                let rule = self.rule().map_or_else(String::new, |rule| clip(rule.rule.trim(), 80));
                match (failure.kind, self.rule().and_then(|rule| rule.message.as_deref())) {
                    (FailureKind::False, Some(message)) => {
                        format!("fails a rule: {}", clip(message.trim(), 200))
                    }
                    (FailureKind::False, None) => format!("fails the rule `{rule}`"),
                    (FailureKind::OverBudget, _) => {
                        format!("makes the rule `{rule}` cost more than the server allows")
                    }
                    _ => format!("makes the rule `{rule}` end in an error"),
                }
            }
            Problem::Metadata(reason) | Problem::Scale(reason) => (*reason).to_owned(),
        }
    }

    /// The reason together with the offending value from `root`, for objects that hold no secrets.
    pub fn reason_with_value(&self, root: &Value) -> String {
        let reason = self.reason();
        match (&self.problem, self.path.find(root)) {
            (Problem::Rule(failure), _) => match (failure.kind, self.rule()) {
                (FailureKind::Error, _) => format!("{reason}: {}", clip(&failure.message, 200)),
                (FailureKind::False, Some(CelRule { message_expression: Some(_), .. })) => {
                    format!("fails a rule: {}", clip(&failure.message, 200))
                }
                _ => reason,
            },
            (
                Problem::Keyword(Keyword::MinItems | Keyword::MaxItems),
                Some(Value::Array(items)),
            ) => {
                format!("{reason}, but has {}", items.len())
            }
            (Problem::Keyword(Keyword::Type), Some(Value::Array(_))) => {
                format!("{reason}, but is a list")
            }
            (Problem::Keyword(Keyword::Type), Some(Value::Object(_))) => {
                format!("{reason}, but is an object")
            }
            (
                Problem::Keyword(Keyword::ListType | Keyword::AdditionalProperties)
                | Problem::UnusableBound(_),
                _,
            )
            | (_, None | Some(Value::Array(_) | Value::Object(_))) => reason,
            (_, Some(scalar)) => format!("{reason}, but is {}", wording::value(scalar)),
        }
    }

    /// The server evaluates no CEL rule on an object with such a fault.
    pub(super) fn blocks_rules(&self) -> bool {
        use Keyword::*;
        match self.problem {
            Problem::Keyword(Format) => {
                self.schema.ty.as_ref().is_none_or(|ty| ty.as_str() == "string")
            }
            Problem::Keyword(keyword) => {
                matches!(keyword, Type | Required | Enum | MaxLength | MaxItems | MaxProperties)
            }
            _ => false,
        }
    }
}

fn requirement(schema: &Schema, keyword: Keyword) -> String {
    let limit = schema.value_of(keyword).unwrap_or_default();
    let counted =
        |noun| wording::count(limit.as_u64().and_then(|n| n.try_into().ok()).unwrap_or(0), noun);
    let text = limit.as_str().unwrap_or_default();
    match keyword {
        Keyword::Type if schema.int_or_string => "must be an integer or a string".into(),
        Keyword::Type => match text {
            "array" => "must be a list".into(),
            "integer" | "object" => format!("must be an {text}"),
            _ => format!("must be a {}", if text.is_empty() { "string" } else { text }),
        },
        Keyword::Required => "is required".into(),
        Keyword::Enum => format!(
            "must be one of {}",
            wording::list(schema.enum_values.iter().map(wording::value), 8)
        ),
        Keyword::Format => format!("must be a valid {text}"),
        Keyword::Pattern => format!("must match `{}`", clip(text, 80)),
        Keyword::Minimum if schema.exclusive_minimum => format!("must be greater than {limit}"),
        Keyword::Maximum if schema.exclusive_maximum => format!("must be less than {limit}"),
        Keyword::Minimum => format!("must be at least {limit}"),
        Keyword::Maximum => format!("must be at most {limit}"),
        Keyword::MultipleOf => format!("must be a multiple of {limit}"),
        Keyword::MinLength => format!("must have at least {}", counted("character")),
        Keyword::MaxLength => format!("must have at most {}", counted("character")),
        Keyword::MinItems => format!("must have at least {}", counted("item")),
        Keyword::MaxItems => format!("must have at most {}", counted("item")),
        Keyword::MinProperties => format!("must have at least {}", counted("field")),
        Keyword::MaxProperties => format!("must have at most {}", counted("field")),
        Keyword::AdditionalProperties => {
            "is not allowed, since additionalProperties is false".into()
        }
        Keyword::ListType if text == "map" => {
            format!("has the same {} as an earlier item", wording::list(&schema.list_map_keys, 8))
        }
        Keyword::ListType => "repeats an earlier item".into(),
        Keyword::AnyOf => "must satisfy at least one branch of anyOf".into(),
        Keyword::OneOf => "must satisfy exactly one branch of oneOf".into(),
        Keyword::Not => "must not satisfy the schema under `not`".into(),
        other => format!("must satisfy {}", other.name()),
    }
}
