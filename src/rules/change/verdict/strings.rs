//! Verdicts on enums, patterns and formats.

use serde_json::Value;

use super::{breaking, compatible, loosened, risky, with_values};
use crate::cel::KubernetesVersion;
use crate::finding::{Finding, wording};
use crate::pattern::inclusion::{Inclusion, includes};
use crate::rules::change::catalog::values::{
    ENUM_NARROWED, ENUM_WIDENED, FORMAT_CHANGED, PATTERN_EDITED, PATTERN_NARROWED, PATTERN_WIDENED,
};
use crate::schema::{Change, Keyword, Schema, Type, same_value};

pub fn enumeration(change: &Change) -> Finding {
    let (old, new) = (&change.old.enum_values, &change.new.enum_values);
    let only = |with: &[Value], without: &[Value]| {
        let own = with.iter().filter(|value| !without.iter().any(|each| same_value(value, each)));
        wording::list(own.map(wording::value), 6)
    };
    let (lost, gained) = (only(old, new), only(new, old));
    if old.is_empty() {
        breaking(&ENUM_NARROWED, format!("now limited to {gained}")).remedy("list every value that is in use")
    } else if new.is_empty() {
        loosened(&ENUM_WIDENED, "no longer an enum")
    } else if lost.is_empty() {
        loosened(&ENUM_WIDENED, format!("enum gained {gained}"))
    } else {
        let gained = if gained.is_empty() { gained } else { format!(", and gained {gained}") };
        breaking(&ENUM_NARROWED, format!("enum lost {lost}{gained}")).remedy("keep the value, documented as deprecated")
    }
}

pub fn pattern(change: &Change) -> Finding {
    let [old, new] = [&change.old, &change.new].map(|node| node.pattern.as_deref().unwrap_or_default());
    let shown = |text: String| wording::value(&text.into());
    let finding = match includes(old, new) {
        Inclusion::Loses(lost) => {
            let what = if old.is_empty() { "pattern added, which refuses" } else { "pattern no longer accepts" };
            breaking(&PATTERN_NARROWED, format!("{what} {}", shown(lost)))
                .remedy("keep accepting the old values until the next API version")
        }
        Inclusion::Undecided => risky(&PATTERN_EDITED, "pattern edited, and the two could not be compared"),
        Inclusion::Holds => match includes(new, old) {
            Inclusion::Holds => compatible(&PATTERN_EDITED, "pattern edited; it accepts the same strings"),
            _ if new.is_empty() => loosened(&PATTERN_WIDENED, "pattern removed"),
            Inclusion::Loses(gained) => {
                loosened(&PATTERN_WIDENED, format!("pattern now also accepts {}", shown(gained)))
            }
            Inclusion::Undecided => loosened(&PATTERN_WIDENED, "pattern edited; it accepts all that it did"),
        },
    };
    with_values(finding, change, Keyword::Pattern)
}

pub fn format(change: &Change) -> Finding {
    let message = match (&change.old.format, &change.new.format) {
        (Some(old), Some(new)) => format!("format changed from {old} to {new}"),
        (None, Some(new)) => format!("format {new} added"),
        (old, None) => format!("format {} removed", old.as_deref().unwrap_or_default()),
    };
    match (enforced_format(&change.old), enforced_format(&change.new)) {
        (old, new) if old == new => compatible(&FORMAT_CHANGED, format!("{message}; the same values are valid")),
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
        _ => format != "password" && crate::object::format::test(format, KubernetesVersion::NEWEST).is_some(),
    };
    is_enforced.then(|| format.replace('-', ""))
}
