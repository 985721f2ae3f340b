//! Why a text does not parse, before it is known which file and line an offset stands for.

use compact_str::CompactString;

use crate::base::limits;
use crate::base::source::{Cause, InputError, Span};

#[derive(Debug)]
pub struct Fault {
    pub at: usize,
    pub problem: Problem,
}

#[derive(Debug)]
pub enum Problem {
    Syntax(String),
    RepeatedKey { key: CompactString, first_at: usize },
    OverLimit { limit: usize, unit: &'static str },
}

impl Fault {
    pub fn syntax(at: usize, problem: impl Into<String>) -> Self {
        Self { at, problem: Problem::Syntax(problem.into()) }
    }

    pub fn over_limit(at: usize, limit: usize, unit: &'static str) -> Self {
        Self { at, problem: Problem::OverLimit { limit, unit } }
    }

    pub fn too_deep(at: usize) -> Self {
        Self::over_limit(at, limits::NESTING, "levels of nesting")
    }

    /// `locate` gives the place of an offset.
    pub fn into_error(self, locate: impl Fn(usize) -> Span) -> InputError {
        let cause = match self.problem {
            Problem::Syntax(problem) => {
                Cause::Malformed { problem, remedy: "correct the syntax, or regenerate the file" }
            }
            Problem::RepeatedKey { key, first_at } => {
                Cause::DuplicateKey { key: key.into(), first_line: locate(first_at).line() }
            }
            Problem::OverLimit { limit, unit } => Cause::OverLimit { limit, unit },
        };
        InputError::at(&locate(self.at), cause)
    }
}
