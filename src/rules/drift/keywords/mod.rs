//! One keyword that differs on a node that both sides have.

mod harm;
mod rules;

pub use rules::{RULES, rule_for};
use serde_json::{Value, json};

use super::target::{Target, location};
use crate::base::source::Span;
use crate::base::wording::{self, clip};
use crate::go::graph::GoSubject;
use crate::rules::finding::{Finding, Severity};
use crate::schema::{CelRule, Change, Keyword, Schema, same_rule, same_value};

pub fn differs(target: &Target<'_>, change: &Change, keyword: Keyword) -> Option<Finding> {
    let rule = rule_for(keyword).or_else(|| super::openapi::rule_for(keyword))?;
    let (published, derived) = (&*change.old, &*change.new);
    let (go_place, published_place) = places(published, derived, keyword);
    let shared_type = derived.origin.named.filter(|id| {
        let comments = &target.graph[*id].comments;
        comments.markers.iter().any(|marker| marker.span == *go_place)
            || target.graph[*id].span == *go_place
    });
    let shared_type = shared_type.map(|id| GoSubject::of_type(target.graph, id));
    let name = shared_type.as_ref().map_or_else(|| target.name(change), ToString::to_string);
    let message = format!("{name} {}", difference(change, keyword, target.noun()));
    let mut finding = Finding::new(rule, message)
        .go(target.subject(change))
        .harm(harm::harm_of(change, keyword))
        .compared(pinned(published, derived, keyword), pinned(derived, published, keyword));
    finding = match shared_type {
        Some(shared) => {
            finding.cause(format!("{}.{shared}", shared.package)).detail(keyword.name())
        }
        None => finding.detail(format!("{}{}", keyword.name(), target.inner_steps(change))),
    };
    if is_harmless(change, keyword) {
        finding = finding.severity(Severity::Warning);
    }
    if let (Keyword::Description | Keyword::Pattern, Some(in_crd), Some(in_go)) =
        (keyword, published.value_of(keyword), derived.value_of(keyword))
    {
        let (in_go, in_crd) = from_first_difference(&in_go, &in_crd);
        finding = finding
            .note(format!("Go has: {in_go}"))
            .note(format!("the {} has: {in_crd}", target.noun()));
    }
    let label = |node: &Schema| {
        if node.value_of(keyword).is_none() {
            format!("has no {}", keyword.name())
        } else {
            String::new()
        }
    };
    Some(target.locate(
        finding,
        location(go_place, label(derived)),
        location(published_place, label(published)),
    ))
}

/// Whether `finding` is of the rule that reports `keyword`.
pub fn is_about(finding: &Finding, keyword: Keyword) -> bool {
    rule_for(keyword).is_some_and(|rule| rule.id == finding.rule.id)
}

/// The value that a waiver pins for one side. Of CEL rules it is those that `other` lacks, so that
/// a new rule on both sides leaves the waiver in force.
fn pinned(node: &Schema, other: &Schema, keyword: Keyword) -> Value {
    match (keyword, node.value_of(keyword)) {
        (_, None) => Value::Null,
        (Keyword::Rules, _) => {
            let own: Vec<Value> = unmatched_rules(node, other).map(CelRule::to_json).collect();
            if own.is_empty() { Value::Null } else { own.into() }
        }
        (Keyword::Items | Keyword::AdditionalProperties, Some(Value::Object(_))) => json!("schema"),
        (_, Some(value)) if is_exclusive(node, keyword) => json!({"exclusive": value}),
        (_, Some(value)) => value,
    }
}

fn is_exclusive(node: &Schema, keyword: Keyword) -> bool {
    (keyword == Keyword::Minimum && node.exclusive_minimum)
        || (keyword == Keyword::Maximum && node.exclusive_maximum)
}

/// The published node keeps whatever it is given, in place of the structure that Go declares.
pub fn is_left_open(change: &Change) -> bool {
    let (published, derived) = (&change.old, &change.new);
    published.preserves_unknown_fields()
        && published.children().next().is_none()
        && published.ty.as_ref().is_none_or(|ty| derived.is(ty))
        // With one field, it may as well be a struct that had none when the CRD was generated.
        && (!derived.preserves_unknown_fields() || derived.properties.len() > 1)
        && derived.children().next().is_some()
}

/// Go describes this node and some below it, and the published side none of them.
pub fn is_stripped(change: &Change) -> bool {
    fn is_described(node: &Schema) -> bool {
        node.description.is_some() || is_described_below(node)
    }
    fn is_described_below(node: &Schema) -> bool {
        node.children().any(|(_, child)| is_described(child))
    }
    !is_described(&change.old) && is_described_below(&change.new)
}

/// Scripts that join YAML files often drop the blank lines.
pub fn differs_in_blank_lines(change: &Change) -> bool {
    fn lines(node: &Schema) -> impl Iterator<Item = &str> {
        node.description
            .as_deref()
            .unwrap_or_default()
            .lines()
            .filter(|line| !line.trim().is_empty())
    }
    lines(&change.old).eq(lines(&change.new))
}

/// The two sides are spelled differently, but the server treats objects alike or keeps more.
fn is_harmless(change: &Change, keyword: Keyword) -> bool {
    let both = |test: fn(&Schema) -> bool| test(&change.old) && test(&change.new);
    match keyword {
        Keyword::ListType => {
            both(|node| node.list_type.as_ref().is_none_or(|list_type| list_type == "atomic"))
        }
        Keyword::MapType => {
            both(|node| node.map_type.as_ref().is_none_or(|map_type| map_type == "granular"))
        }
        Keyword::PreserveUnknownFields => is_left_open(change),
        Keyword::Rules => crate::schema::same_set(&change.old.rules, &change.new.rules, |a, b| {
            a.rule.trim() == b.rule.trim() && a.optional_old_self == b.optional_old_self
        }),
        _ => false,
    }
}

/// The Go line and the published line.
fn places<'a>(
    published: &'a Schema,
    derived: &'a Schema,
    keyword: Keyword,
) -> (&'a Span, &'a Span) {
    let place = |node: &'a Schema, other: &'a Schema| match unmatched_rules(node, other).next() {
        Some(rule) if keyword == Keyword::Rules => rule.span.or(&node.origin.span),
        _ => node.origin.of(keyword),
    };
    (place(derived, published), place(published, derived))
}

fn unmatched_rules<'a>(node: &'a Schema, other: &'a Schema) -> impl Iterator<Item = &'a CelRule> {
    node.rules.iter().filter(|rule| !other.rules.iter().any(|each| same_rule(rule, each)))
}

/// The rest of a sentence that starts with the node's name.
fn difference(change: &Change, keyword: Keyword, noun: &str) -> String {
    let (published, derived) = (&*change.old, &*change.new);
    let word = keyword.name().trim_start_matches("x-kubernetes-");
    let (in_go, in_crd) = (Shown::of(derived, keyword), Shown::of(published, keyword));
    match (keyword, in_go, in_crd) {
        (Keyword::PreserveUnknownFields, ..) if is_left_open(change) => {
            format!(
                "has no schema in the {noun}, so the API server neither validates nor defaults its contents"
            )
        }
        (Keyword::Description, ..) if is_stripped(change) => {
            format!("and all below it have no descriptions in the {noun}")
        }
        (Keyword::Enum, Shown::Value(_), Shown::Value(_)) => {
            let only = |node: &Schema, other: &Schema| {
                let values = node
                    .enum_values
                    .iter()
                    .filter(|value| !other.enum_values.iter().any(|each| same_value(value, each)));
                wording::list(values.map(wording::value), 5)
            };
            match (only(derived, published), only(published, derived)) {
                (added, removed) if removed.is_empty() => {
                    format!("allows {added} in Go, but not in the {noun}")
                }
                (added, removed) if added.is_empty() => {
                    format!("allows {removed} in the {noun}, but not in Go")
                }
                (added, removed) => {
                    format!("allows {added} only in Go, and {removed} only in the {noun}")
                }
            }
        }
        (Keyword::Rules, ..) => {
            let first =
                |node, other| unmatched_rules(node, other).next().map(|rule| clip(&rule.rule, 60));
            match (first(derived, published), first(published, derived)) {
                (Some(rule), _) if is_harmless(change, keyword) => {
                    format!("has a different message for `{rule}` in the {noun}")
                }
                (Some(rule), None) => format!("has the rule `{rule}` in Go, but not in the {noun}"),
                (None, Some(rule)) => format!("has the rule `{rule}` in the {noun}, but not in Go"),
                _ => format!("has different CEL rules in the {noun} than in Go"),
            }
        }
        (_, Shown::TooLong, Shown::TooLong) => {
            format!("has a different {word} in the {noun} than in Go")
        }
        (_, Shown::Value(in_go), Shown::Value(in_crd)) => {
            format!("has {word} {in_go} in Go, but {in_crd} in the {noun}")
        }
        (_, Shown::Absent, in_crd) => {
            format!("has {} in the {noun}, but not in Go", in_crd.after(word))
        }
        (_, in_go, _) => format!("has {} in Go, but not in the {noun}", in_go.after(word)),
    }
}

/// How a message shows the value of a keyword.
enum Shown {
    Absent,
    /// It is there, but its value does not belong in a message.
    TooLong,
    Value(String),
}

impl Shown {
    fn of(node: &Schema, keyword: Keyword) -> Self {
        let Some(value) = node.value_of(keyword) else { return Self::Absent };
        match (keyword, &value) {
            (Keyword::Default | Keyword::Enum | Keyword::ListMapKeys, _) => {
                Self::Value(wording::value(&value))
            }
            (Keyword::Description | Keyword::Pattern, _) => Self::TooLong,
            (_, Value::Number(number)) if is_exclusive(node, keyword) => {
                Self::Value(format!("{number} (exclusive)"))
            }
            (_, Value::Number(number)) => Self::Value(number.to_string()),
            (_, Value::String(text)) => Self::Value(format!("`{}`", clip(text, 60))),
            _ => Self::TooLong,
        }
    }

    /// The keyword's name, followed by the value if that is shown.
    fn after(self, word: &str) -> String {
        match self {
            Self::Value(value) => format!("{word} {value}"),
            _ if matches!(word, "description" | "pattern") => format!("a {word}"),
            _ => format!("`{word}`"),
        }
    }
}

/// Two long texts, each from a little before where they part.
fn from_first_difference(a: &Value, b: &Value) -> (String, String) {
    let (a, b) = (a.as_str().unwrap_or_default(), b.as_str().unwrap_or_default());
    let skipped = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count().saturating_sub(30);
    let show = |text: &str| {
        let rest: String = text.chars().skip(skipped).collect();
        format!("{}{}", if skipped > 0 { "…" } else { "" }, clip(&rest.replace('\n', "⏎"), 90))
    };
    (show(a), show(b))
}
