//! Questions about one value, and the keywords that ask them.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::base::{KubernetesVersion, pattern};
use crate::schema::{Keyword, Name, Schema, Type, same_value};
use crate::server::cel::natural;
use crate::server::format;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Text,
    Number,
    Boolean,
    Object,
    List,
    Null,
}

/// A value of a sort that a test does not [apply](Test::applies_to) to fails it.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Is(Sort),
    Among(Vec<Value>),
    /// In characters, items or members.
    SizeAtMost(u64),
    Matches(Arc<str>),
    Format(Name),
    AtMost(f64),
    Below(f64),
    MultipleOf(f64),
    /// No two items agree on these keys, or if there are none, are equal.
    Unique(Vec<Name>),
}

/// A test that the values of one sort, or all values, must pass or must fail.
pub struct Requirement {
    pub sort: Option<Sort>,
    pub test: Test,
    pub holds: bool,
}

impl Sort {
    pub fn of(value: &Value) -> Self {
        match value {
            Value::String(_) => Self::Text,
            Value::Number(_) => Self::Number,
            Value::Bool(_) => Self::Boolean,
            Value::Object(_) => Self::Object,
            Value::Array(_) => Self::List,
            Value::Null => Self::Null,
        }
    }

    /// The most natural first.
    pub fn allowed_by(node: &Schema) -> Vec<Self> {
        use Sort::*;
        let sorts: &[Self] = match node.ty {
            _ if node.int_or_string => &[Number, Text],
            Some(Type::String) => &[Text],
            Some(Type::Integer | Type::Number) => &[Number],
            Some(Type::Boolean) => &[Boolean],
            Some(Type::Object) => &[Object],
            Some(Type::Array) => &[List],
            _ if !node.properties.is_empty() => &[Object, Text, Number, Boolean, List, Null],
            _ => &[Text, Number, Boolean, Object, List, Null],
        };
        let mut sorts = sorts.to_vec();
        if node.nullable && !sorts.contains(&Null) {
            sorts.push(Null);
        }
        sorts
    }
}

impl Test {
    pub fn applies_to(&self, sort: Sort) -> bool {
        match self {
            Self::Is(own) => *own == sort,
            Self::Among(_) => sort != Sort::Null,
            Self::SizeAtMost(_) => matches!(sort, Sort::Text | Sort::List | Sort::Object),
            Self::Matches(_) | Self::Format(_) => sort == Sort::Text,
            Self::AtMost(_) | Self::Below(_) | Self::MultipleOf(_) => sort == Sort::Number,
            Self::Unique(_) => sort == Sort::List,
        }
    }

    pub fn holds(&self, value: &Value) -> bool {
        match (self, value) {
            (Self::Is(sort), _) => Sort::of(value) == *sort,
            (Self::Among(members), _) => {
                !value.is_null() && members.iter().any(|member| same_value(member, value))
            }
            (Self::SizeAtMost(most), _) => size(value).is_some_and(|size| size as u64 <= *most),
            (Self::Matches(text), Value::String(value)) => {
                pattern::compile(text).is_ok_and(|own| own.is_match(value))
            }
            (Self::Format(name), Value::String(value)) => format::is_valid(name, value),
            (Self::AtMost(bound), _) => value.as_f64().is_some_and(|number| number <= *bound),
            (Self::Below(bound), _) => value.as_f64().is_some_and(|number| number < *bound),
            (Self::MultipleOf(factor), _) => {
                value.as_f64().is_some_and(|number| divides(*factor, number))
            }
            (Self::Unique(keys), Value::Array(items)) => {
                let mut seen = FxHashSet::default();
                items.iter().all(|item| seen.insert(identity(item, keys)))
            }
            _ => false,
        }
    }
}

pub fn size(value: &Value) -> Option<usize> {
    match value {
        Value::String(text) => Some(text.chars().count()),
        Value::Array(items) => Some(items.len()),
        Value::Object(members) => Some(members.len()),
        _ => None,
    }
}

pub fn identity<'a>(item: &'a Value, keys: &[Name]) -> Vec<Option<&'a Value>> {
    if keys.is_empty() {
        vec![Some(item)]
    } else {
        keys.iter().map(|key| item.get(key.as_str())).collect()
    }
}

/// As for the server, a fraction may be a rounding error out.
pub fn divides(factor: f64, number: f64) -> bool {
    let quotient = number / factor;
    if factor.fract() == 0.0 {
        number % factor == 0.0
    } else {
        (quotient - quotient.round()).abs() < 1e-9
    }
}

/// What one keyword asks of a value itself, rather than of its parts or by way of branches.
pub fn requirements(node: &Schema, keyword: Keyword) -> Vec<Requirement> {
    let on = |sort, test, holds| Requirement { sort: Some(sort), test, holds };
    let at_most =
        |sort, most: Option<i64>| most.map(|most| on(sort, Test::SizeAtMost(natural(most)), true));
    let at_least = |sort, least: Option<i64>| {
        Some(on(sort, Test::SizeAtMost(natural(least?).checked_sub(1)?), false))
    };
    let limit =
        |bound, includes_it| if includes_it { Test::AtMost(bound) } else { Test::Below(bound) };
    let between = |low, high| {
        vec![on(Sort::Number, Test::Below(low), false), on(Sort::Number, Test::AtMost(high), true)]
    };
    let is_whole = node.int_or_string || node.is(&Type::Integer);
    Vec::from_iter(match keyword {
        Keyword::Type if is_whole => Some(on(Sort::Number, Test::MultipleOf(1.0), true)),
        Keyword::Enum if !node.enum_values.is_empty() => Some(Requirement {
            sort: None,
            test: Test::Among(node.enum_values.clone()),
            holds: true,
        }),
        Keyword::Minimum => {
            node.minimum.map(|bound| on(Sort::Number, limit(bound, node.exclusive_minimum), false))
        }
        Keyword::Maximum => {
            node.maximum.map(|bound| on(Sort::Number, limit(bound, !node.exclusive_maximum), true))
        }
        Keyword::MultipleOf => {
            node.multiple_of.map(|factor| on(Sort::Number, Test::MultipleOf(factor), true))
        }
        Keyword::MinLength => at_least(Sort::Text, node.min_length),
        Keyword::MaxLength => at_most(Sort::Text, node.max_length),
        Keyword::MinItems => at_least(Sort::List, node.min_items),
        Keyword::MaxItems => at_most(Sort::List, node.max_items),
        Keyword::MinProperties => at_least(Sort::Object, node.min_properties),
        Keyword::MaxProperties => at_most(Sort::Object, node.max_properties),
        Keyword::Pattern => {
            node.pattern.clone().map(|text| on(Sort::Text, Test::Matches(text), true))
        }
        Keyword::ListType if matches!(node.list_type.as_deref(), Some("set" | "map")) => {
            Some(on(Sort::List, Test::Unique(node.list_map_keys.clone()), true))
        }
        Keyword::Format => match (&node.ty, node.format.as_deref()) {
            (Some(Type::Integer), Some("int32")) => {
                return between(i32::MIN.into(), i32::MAX.into());
            }
            (Some(Type::Number), Some("float")) => {
                return between(f32::MIN.into(), f32::MAX.into());
            }
            (_, name) => name
                .filter(|name| {
                    *name != "password" && format::test(name, KubernetesVersion::NEWEST).is_some()
                })
                .map(|name| on(Sort::Text, Test::Format(name.replace('-', "").into()), true)),
        },
        _ => None,
    })
}
