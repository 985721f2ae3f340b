//! What is known of one file, and the one state that follows from it.

use std::borrow::Cow;
use std::path::PathBuf;

use crate::base::Gap;
use crate::base::source::InputError;

pub const FORGOTTEN: &str =
    "crdcheck found this file and did not read it, which is a bug in crdcheck";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileType {
    /// In an API package or not.
    Go,
    /// A `_test.go` file.
    GoTest,
    /// YAML or JSON, or a named file of no other type.
    Manifest,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    /// As what.
    Checked(String),
    /// For which reason.
    PassedOver(String),
    /// Why, for all of the file or a part of it.
    Unreadable(String),
}

#[derive(Default)]
pub struct Entry {
    /// Set if discovery offered the file to the readers.
    pub admitted: Option<(PathBuf, FileType)>,
    pub checked_as: Vec<String>,
    pub passed_over: Option<Cow<'static, str>>,
    pub parts_passed_over: Vec<String>,
    pub problems: Vec<InputError>,
    pub gaps: Vec<Gap>,
}

impl Entry {
    /// A failure outweighs a check, and a check outweighs a reason to pass over.
    pub fn state(&self) -> State {
        if let Some(problem) = self.problems.first() {
            return State::Unreadable(problem.cause.to_string());
        }
        if let Some(gap) = self.gaps.first() {
            return State::Unreadable(gap.reason.clone());
        }
        if !self.checked_as.is_empty() {
            return State::Checked(self.checked_as.join(", "));
        }
        match self.passed_over.as_deref().or(self.parts_passed_over.first().map(String::as_str)) {
            Some(reason) => State::PassedOver(reason.to_owned()),
            None => State::Unreadable(FORGOTTEN.into()),
        }
    }

    /// Whether no reader has said anything of the file.
    pub fn is_forgotten(&self) -> bool {
        self.passed_over.is_none()
            && self.checked_as.is_empty()
            && self.parts_passed_over.is_empty()
            && self.problems.is_empty()
            && self.gaps.is_empty()
    }
}
