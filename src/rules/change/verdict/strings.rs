//! Verdicts on enums, patterns and formats.

use serde_json::Value;

use super::{breaking, compatible, loosened, proofs, risky, with_values};
use crate::base::limits::PATTERN_STATES;
use crate::base::wording::{self, thousands};
use crate::base::{KubernetesVersion, pattern};
use crate::rules::change::Case;
use crate::rules::change::catalog::values::{
    ENUM_NARROWED, ENUM_WIDENED, FORMAT_CHANGED, PATTERN_EDITED, PATTERN_NARROWED, PATTERN_WIDENED,
};
use crate::rules::finding::Finding;
use crate::schema::{Change, Keyword, Schema, Type, values_only_in};

pub fn enumeration(change: &Change) -> Finding {
    let (old, new) = (&change.old.enum_values, &change.new.enum_values);
    let only = |with: &[Value], without: &[Value]| {
        wording::list(values_only_in(with, without).map(wording::value), 6)
    };
    let (lost, gained) = (only(old, new), only(new, old));
    if old.is_empty() {
        breaking(&ENUM_NARROWED, format!("now limited to {gained}"))
            .remedy("list every value that is in use")
    } else if new.is_empty() {
        loosened(&ENUM_WIDENED, "no longer an enum")
    } else if lost.is_empty() {
        loosened(&ENUM_WIDENED, format!("enum gained {gained}"))
    } else {
        let gained = if gained.is_empty() { gained } else { format!(", and gained {gained}") };
        breaking(&ENUM_NARROWED, format!("enum lost {lost}{gained}"))
            .remedy("keep the value, documented as deprecated")
    }
}

pub fn pattern(case: &Case<'_>) -> Finding {
    let Change { old, new, .. } = &case.change;
    let (before, after) = (proofs::old_values(case), proofs::new_values(case));
    let what = match (&old.pattern, &new.pattern) {
        (None, _) => "pattern added",
        (_, None) => "pattern removed",
        _ => "pattern edited",
    };
    let are_valid =
        [old, new].iter().flat_map(|node| &node.pattern).all(|text| pattern::compile(text).is_ok());
    let finding = if !are_valid {
        risky(&PATTERN_EDITED, format!("{what}, and it is invalid or too large to compare"))
    } else if before.implies(new, Keyword::Pattern) {
        match after.lost_to(old, Keyword::Pattern) {
            _ if after.implies(old, Keyword::Pattern) => {
                compatible(&PATTERN_EDITED, format!("{what}; the same strings are valid"))
            }
            _ if new.pattern.is_none() => loosened(&PATTERN_WIDENED, what),
            Some(gained) => loosened(
                &PATTERN_WIDENED,
                format!("pattern now also accepts {}", wording::value(&gained)),
            ),
            None => {
                loosened(&PATTERN_WIDENED, format!("{what}; every value that passed still passes"))
            }
        }
    } else if let Some(lost) = before.lost_to(new, Keyword::Pattern) {
        let what = if old.pattern.is_none() {
            "pattern added, which refuses"
        } else {
            "pattern no longer accepts"
        };
        breaking(&PATTERN_NARROWED, format!("{what} {}", wording::value(&lost)))
            .remedy("keep accepting the old values until the next API version")
    } else {
        let reason = format!(
            "no lost string was found, nor ruled out within {} states",
            thousands(PATTERN_STATES as u64)
        );
        risky(&PATTERN_EDITED, format!("{what}, and may refuse old values")).note(reason)
    };
    with_values(finding, &case.change, Keyword::Pattern)
}

pub fn format(change: &Change) -> Finding {
    let message = match (&change.old.format, &change.new.format) {
        (Some(old), Some(new)) => format!("format changed from {old} to {new}"),
        (None, Some(new)) => format!("format {new} added"),
        (old, None) => format!("format {} removed", old.as_deref().unwrap_or_default()),
    };
    match (enforced_format(&change.old), enforced_format(&change.new)) {
        (old, new) if old == new => {
            compatible(&FORMAT_CHANGED, format!("{message}; the same values are valid"))
        }
        (_, None) => loosened(&FORMAT_CHANGED, message),
        (_, Some(_)) => breaking(&FORMAT_CHANGED, message),
    }
}

/// The node's format, if it refuses any value of its type.
fn enforced_format(node: &Schema) -> Option<String> {
    let format = node.format.as_deref()?;
    let is_enforced = match node.ty {
        Some(Type::Integer) => format == "int32",
        Some(Type::Number) => format == "float",
        _ => {
            format != "password"
                && crate::server::format::test(format, KubernetesVersion::NEWEST).is_some()
        }
    };
    if is_enforced { Some(format.replace('-', "")) } else { None }
}
