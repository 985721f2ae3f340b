//! Why an input could not be read.

use std::{fmt, io};

use super::Span;
use super::git::Absence;

/// A file that could not be used. The run goes on without it and ends with exit status 2.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    pub file: String,
    pub line: Option<usize>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("no such file or directory; check the path")]
    Missing,
    #[error("cannot be read: {0}; check its permissions, or exclude it")]
    Unreadable(String),
    #[error(transparent)]
    NotInClone(Absence),
    #[error("is neither UTF-8 nor UTF-16; save it as UTF-8")]
    NotText,
    #[error("exceeds the limit of {limit} {unit}; split it up, or exclude it")]
    OverLimit { limit: usize, unit: &'static str },
    #[error("the key `{key}` is already set on line {first_line}; remove one of the two")]
    DuplicateKey { key: String, first_line: usize },
    #[error("{problem}{} {remedy}", if .problem.ends_with('?') { "" } else { ";" })]
    Malformed { problem: String, remedy: &'static str },
}

impl InputError {
    pub fn new(file: &str, cause: Cause) -> Self {
        Self { file: file.to_owned(), line: None, cause }
    }

    pub fn at(span: &Span, cause: Cause) -> Self {
        Self { file: span.file_name().to_owned(), line: span.file().map(|_| span.line()), cause }
    }

    pub fn malformed(span: &Span, problem: impl Into<String>, remedy: &'static str) -> Self {
        Self::at(span, Cause::Malformed { problem: problem.into(), remedy })
    }

    pub fn io(file: &str, error: &io::Error) -> Self {
        if let Some(absence) = Absence::of(error) {
            return Self::new(file, Cause::NotInClone(absence));
        }
        Self::new(
            file,
            match error.kind() {
                io::ErrorKind::NotFound => Cause::Missing,
                io::ErrorKind::FileTooLarge => Cause::OverLimit {
                    limit: crate::base::limits::FILE_BYTES >> 20,
                    unit: "MiB in a file",
                },
                _ => Cause::Unreadable(error.to_string()),
            },
        )
    }

    pub fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{}:{line}: {}", self.file, self.cause),
            None => write!(formatter, "{}: {}", self.file, self.cause),
        }
    }
}
