//! Verdicts on the bounds of numbers, lengths and counts.

use super::{breaking, loosened};
use crate::rules::change::catalog::values::*;
use crate::rules::finding::{Finding, Rule};
use crate::schema::{Change, Keyword, Schema, number};

#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    is_exclusive: bool,
}

pub fn bound(change: &Change, keyword: Keyword) -> Option<Finding> {
    let (rule, is_upper) = tightening(keyword)?;
    let word = keyword.name();
    let (is_tighter, message) =
        match (Bound::of(&change.old, keyword), Bound::of(&change.new, keyword)) {
            (None, None) => return None,
            (None, Some(new)) => (true, format!("{word} {new} added")),
            (Some(old), None) => (false, format!("{word} {old} removed")),
            (Some(old), Some(new)) if old.value == new.value => {
                (new.is_exclusive, format!("{word} went from {old} to {new}"))
            }
            (Some(old), Some(new)) => {
                let fell = new.value < old.value;
                (
                    fell == is_upper,
                    format!("{word} {} from {old} to {new}", if fell { "fell" } else { "rose" }),
                )
            }
        };
    Some(if is_tighter {
        breaking(rule, message).remedy("keep accepting the old values until the next API version")
    } else {
        loosened(&BOUND_LOOSENED, message).detail(word)
    })
}

/// The rule for tightening `keyword`, and whether it is an upper bound.
fn tightening(keyword: Keyword) -> Option<(&'static Rule, bool)> {
    Some(match keyword {
        Keyword::Maximum => (&MAXIMUM_LOWERED, true),
        Keyword::Minimum => (&MINIMUM_RAISED, false),
        Keyword::MaxLength => (&MAX_LENGTH_LOWERED, true),
        Keyword::MinLength => (&MIN_LENGTH_RAISED, false),
        Keyword::MaxItems => (&MAX_ITEMS_LOWERED, true),
        Keyword::MinItems => (&MIN_ITEMS_RAISED, false),
        Keyword::MaxProperties => (&MAX_PROPERTIES_LOWERED, true),
        Keyword::MinProperties => (&MIN_PROPERTIES_RAISED, false),
        _ => return None,
    })
}

pub fn multiple(change: &Change) -> Finding {
    match (change.old.multiple_of, change.new.multiple_of) {
        (Some(old), Some(new)) => {
            let message = format!("multipleOf went from {} to {}", number(old), number(new));
            if old % new == 0.0 {
                loosened(&MULTIPLE_CHANGED, message)
            } else {
                breaking(&MULTIPLE_CHANGED, message)
            }
        }
        (None, Some(new)) => {
            breaking(&MULTIPLE_CHANGED, format!("multipleOf {} added", number(new)))
        }
        (_, None) => loosened(&MULTIPLE_CHANGED, "multipleOf removed"),
    }
}

impl Bound {
    fn of(node: &Schema, keyword: Keyword) -> Option<Self> {
        let is_exclusive = (keyword == Keyword::Minimum && node.exclusive_minimum)
            || (keyword == Keyword::Maximum && node.exclusive_maximum);
        Some(Self { value: node.value_of(keyword)?.as_f64()?, is_exclusive })
    }
}

impl std::fmt::Display for Bound {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "{}{}",
            number(self.value),
            if self.is_exclusive { " (exclusive)" } else { "" }
        )
    }
}
