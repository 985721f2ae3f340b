//! A tag seen through its wrappers: the rule itself, what it applies to, and when.

use std::fmt;

use serde_json::Value;

use super::{Argument, Definition, Kind};
use crate::base::source::Span;

/// One well-formed `+k8s:` comment.
#[derive(Clone, Debug)]
pub struct Tag {
    /// Outermost first.
    pub wrappers: Vec<Link>,
    pub leaf: Link,
    /// The leaf's value: a string, an integer or a boolean; null if it takes none.
    pub value: Value,
    pub span: Span,
}

/// A tag's name and arguments, without its payload.
#[derive(Clone, Debug)]
pub struct Link {
    pub definition: &'static Definition,
    pub arguments: Vec<Argument>,
}

/// A step from the tagged declaration to the value that a rule is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selector<'a> {
    EachKey,
    /// Each item of a list, or value of a map.
    EachValue,
    /// The item of a list that has these keys.
    Item(&'a [Argument]),
    /// A field, by its JSON name.
    Subfield(&'a str),
}

/// When a rule applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition<'a> {
    /// This feature option is on.
    Enabled(&'a str),
    Disabled(&'a str),
    /// A sibling `modeDiscriminator` field has this value.
    Mode(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Only shadows handwritten validation.
    Alpha,
    /// Enforced by default.
    Beta,
    Stable,
}

impl Link {
    pub fn argument(&self, name: &str) -> Option<&str> {
        self.arguments.iter().find(|argument| argument.name == name)?.value.as_str()
    }

    /// The positional argument, or the named one that may stand for it.
    pub fn subject(&self) -> Option<&str> {
        ["", "mode", "value"].into_iter().find_map(|name| self.argument(name))
    }

    pub fn selector(&self) -> Option<Selector<'_>> {
        match self.definition.kind {
            Kind::EachKey => Some(Selector::EachKey),
            Kind::EachVal => Some(Selector::EachValue),
            Kind::Item => Some(Selector::Item(&self.arguments)),
            Kind::Subfield => self.subject().map(Selector::Subfield),
            _ => None,
        }
    }
}

impl Tag {
    pub fn kind(&self) -> Kind {
        self.leaf.definition.kind
    }

    /// The value, if it is a string.
    pub fn text(&self) -> &str {
        self.value.as_str().unwrap_or_default()
    }

    /// All must hold; empty for a rule that always applies.
    pub fn conditions(&self) -> impl Iterator<Item = Condition<'_>> {
        self.wrappers.iter().filter_map(|link| match link.definition.kind {
            Kind::IfEnabled => link.subject().map(Condition::Enabled),
            Kind::IfDisabled => link.subject().map(Condition::Disabled),
            Kind::IfMode => link.subject().map(Condition::Mode),
            _ => None,
        })
    }

    pub fn stage(&self) -> Stage {
        let stages = self.wrappers.iter().map(|link| match link.definition.kind {
            Kind::Alpha => Stage::Alpha,
            Kind::Beta => Stage::Beta,
            _ => Stage::Stable,
        });
        stages.min().unwrap_or(Stage::Stable)
    }

    /// Whether it is about the declaration itself, and always: its only wrappers are stages.
    pub fn is_plain(&self) -> bool {
        self.wrappers.iter().all(|link| matches!(link.definition.kind, Kind::Alpha | Kind::Beta))
    }
}

/// In one spelling and without its stage, so that two tags that say the same show the same.
impl fmt::Display for Tag {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for link in self
            .wrappers
            .iter()
            .filter(|link| !matches!(link.definition.kind, Kind::Alpha | Kind::Beta))
        {
            write!(formatter, "{link}=")?;
        }
        write!(formatter, "{}", self.leaf)?;
        if self.value.is_null() { Ok(()) } else { write!(formatter, "={}", literal(&self.value)) }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "+{}", self.definition.name)?;
        let show = |argument: &Argument| match argument.name.as_str() {
            "" => literal(&argument.value),
            name => format!("{name}: {}", literal(&argument.value)),
        };
        let mut arguments: Vec<String> = self.arguments.iter().map(show).collect();
        arguments.sort();
        if arguments.is_empty() { Ok(()) } else { write!(formatter, "({})", arguments.join(", ")) }
    }
}

/// Quoted only where it must be.
fn literal(value: &Value) -> String {
    let is_word = |text: &&str| {
        text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || c == '-')
            && text.parse::<bool>().is_err()
    };
    value.as_str().filter(is_word).map_or_else(|| value.to_string(), str::to_owned)
}
