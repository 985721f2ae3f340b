//! Why a pattern cannot be used.

use crate::base::limits;
use crate::base::wording::clip;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{piece}` {fault}")]
pub struct Error {
    pub fault: Fault,
    /// The part of the pattern that is at fault.
    pub piece: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("looks ahead or behind, which Go's regexp cannot do")]
    Lookaround,
    #[error("refers back to a group, which Go's regexp cannot do")]
    Backreference,
    #[error("is not an escape in Go's regexp")]
    Escape,
    #[error("is not a kind of group or a flag in Go's regexp")]
    Group,
    #[error("repeats a repetition")]
    RepeatedRepeat,
    #[error("has nothing to repeat")]
    NothingToRepeat,
    #[error("is not a repeat count that Go's regexp allows")]
    RepeatCount,
    #[error("is a range that runs backwards")]
    ClassRange,
    #[error("is not a class that Go's regexp knows")]
    ClassName,
    #[error("lacks its closing `]`")]
    UnclosedClass,
    #[error("lacks its closing `)`")]
    UnclosedGroup,
    #[error("closes no group")]
    UnopenedGroup,
    #[error("is too large or too deeply nested for Go's regexp")]
    TooLarge,
    /// Go accepts the pattern.
    #[error("needs more than {} MiB to be matched", limits::PATTERN_BYTES >> 20)]
    MatcherTooLarge,
}

impl Error {
    pub(super) fn new(fault: Fault, piece: &str) -> Self {
        Self { fault, piece: clip(piece, 40) }
    }

    /// Whether Go refuses the pattern too.
    pub fn is_refusal(&self) -> bool {
        self.fault != Fault::MatcherTooLarge
    }

    pub fn remedy(&self) -> &'static str {
        match self.fault {
            Fault::Lookaround | Fault::Backreference => {
                "say that part in a CEL rule, such as `!self.startsWith('kube-')`, and keep the rest in the pattern"
            }
            Fault::Escape => {
                r"write a code point as `\x{00e9}`, the end of the text as `$` and a backslash as `\\`"
            }
            Fault::RepeatCount => {
                "keep counts in order and at most 1000, nested ones multiplied; bound the length with maxLength"
            }
            Fault::RepeatedRepeat => {
                "drop the second operator: Go's regexp has no possessive repetition"
            }
            Fault::ClassRange => "put a literal `-` last in the class",
            Fault::TooLarge | Fault::MatcherTooLarge => "simplify the pattern",
            _ => {
                "correct the pattern, or put a backslash before a character that is meant literally"
            }
        }
    }
}
