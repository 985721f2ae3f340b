//! Puts a witness into words.

use serde_json::Value;

use super::search::{Aim, Trial};
use crate::base::wording;
use crate::server::object::{Problem, ValuePath};

/// A custom resource that shows a break.
#[derive(Clone, Debug)]
pub struct Witness {
    pub object: Value,
    /// For a refused update, the object as stored before it.
    pub before: Option<Value>,
    /// The update goes to the status subresource.
    pub is_status: bool,
    /// The offending value and where it is, such as `spec.name: "aaaa"`.
    pub value: String,
    /// What the new CRD does to it.
    pub outcome: String,
}

/// A longer value is cut short, and its size is given.
const MOST_SHOWN: usize = 60;

pub fn witness(aim: &Aim, trial: Trial) -> Witness {
    let refusal = trial.new.violations.iter().find(|violation| aim.explains(violation));
    let path = &aim.place.path;
    let outcome = match (refusal, path.find(&trial.old.stored), path.find(&trial.new.stored)) {
        (Some(refusal), ..) => {
            let subject =
                if refusal.path == *path { "it".to_owned() } else { refusal.path.to_string() };
            let is_rule = matches!(refusal.problem, Problem::Rule(_));
            let reason = if is_rule {
                refusal.reason_with_value(&trial.new.stored)
            } else {
                refusal.reason()
            };
            format!("now refused: {subject} {reason}")
        }
        (None, _, None) if path.find(&trial.object).is_some() => "now dropped".to_owned(),
        (None, old, None) => format!("now stays unset, and was stored as {}", shown(old)),
        (None, None, new) => format!("now stored as {}", shown(new)),
        (None, old, new) => {
            format!("now stored as {}, and was stored as {}", shown(new), shown(old))
        }
    };
    let before = trial.before.map(|before| before.sent);
    let value = match (path.find(&trial.object), &before) {
        (value, Some(before)) if aim.is_update => {
            format!("{} updated from {} to {}", name(path), shown(path.find(before)), shown(value))
        }
        (None, _) => format!("{} left out", name(path)),
        (value, _) => format!("{}: {}", name(path), shown(value)),
    };
    Witness { object: trial.object, before, is_status: trial.is_status, value, outcome }
}

fn name(path: &ValuePath) -> String {
    if path.0.is_empty() { "the object".to_owned() } else { path.to_string() }
}

fn shown(value: Option<&Value>) -> String {
    let Some(value) = value else { return "nothing".to_owned() };
    let (text, most) = match value {
        // A whole resource says nothing with its header.
        Value::Object(members)
            if members.contains_key("apiVersion") && members.contains_key("metadata") =>
        {
            let body =
                members.iter().filter(|(key, _)| !matches!(key.as_str(), "apiVersion" | "kind"));
            (
                Value::Object(body.map(|(key, member)| (key.clone(), member.clone())).collect())
                    .to_string(),
                3 * MOST_SHOWN,
            )
        }
        Value::Object(_) => (value.to_string(), 3 * MOST_SHOWN),
        _ => (value.to_string(), MOST_SHOWN),
    };
    let size = match value {
        _ if text.len() <= most / 3 => None,
        Value::String(text) => Some(wording::count(text.chars().count(), "character")),
        Value::Array(items) => Some(wording::count(items.len(), "item")),
        Value::Object(members) if text.len() > most => Some(wording::count(members.len(), "field")),
        _ => None,
    };
    wording::clip(&text, most) + &size.map(|size| format!(" ({size})")).unwrap_or_default()
}
