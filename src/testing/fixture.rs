//! Fixtures of Go source that say which rule must fire, and where.
//!
//! A fixture is the fields of `WidgetSpec`, then perhaps `---` and further declarations. A line that
//! ends in `<- error NAME`, `<- warning NAME` or `<- info NAME` must be the first location of such a
//! finding, and no other line may be. That ending is not part of the source.

use super::{TYPES_FILE, files, messages, session, tree};
use crate::app::commands::{Session, check, fix};
use crate::app::report::Command;
use crate::base::source::FileTree;
use crate::rules::finding::Snippet::{self, Fields, Go};

const ARROW: &str = " <- ";

/// The files of a fixture, with `given` beside them, and each finding that it expects as `line: severity name`.
pub fn expand(fixture: &'static str, given: &[Snippet]) -> (Vec<(String, String)>, Vec<String>) {
    let (fields, declarations) = fixture.split_once("\n---\n").unwrap_or((fixture, ""));
    let mut files = files(&[&[Fields(fields), Go(declarations)], given].concat());
    let (_, source) = files.iter_mut().find(|(path, _)| path == TYPES_FILE).unwrap();
    let (mut plain, mut expected) = (String::new(), Vec::new());
    for (number, line) in (1..).zip(source.lines()) {
        let mut parts = line.split(ARROW);
        plain.extend([parts.next().unwrap(), "\n"]);
        expected.extend(parts.map(|finding| format!("{number}: {finding}")));
    }
    *source = plain;
    (files, expected)
}

#[track_caller]
pub fn assert_findings(select: &str, given: &[Snippet], fixture: &'static str) {
    let (files, mut expected) = expand(fixture, given);
    let report = check::run(&session(Command::Check, select, tree(files)));
    assert_eq!(report.problems, []);
    let mut found: Vec<String> = (report.findings.iter())
        .map(|finding| {
            format!(
                "{}: {} {}",
                finding.locations[0].span.line(),
                finding.severity,
                finding.rule.name()
            )
        })
        .collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected, "\n{}", messages(&report).join("\n"));
}

/// Requires `--fix` to turn `before` into `after`.
#[track_caller]
pub fn assert_safe_fix(select: &str, before: &'static str, after: &'static str) {
    assert_eq!(fixed(select, before, false), source(&open(select, after)));
}

/// Requires `--fix` to leave `before` alone, and `--unsafe-fixes` to turn it into `after`.
#[track_caller]
pub fn assert_unsafe_fix(select: &str, before: &'static str, after: &'static str) {
    assert_safe_fix(select, before, before);
    assert_eq!(fixed(select, before, true), source(&open(select, after)));
}

fn open(select: &str, fixture: &'static str) -> Session {
    session(Command::Check, select, tree(expand(fixture, &[]).0))
}

fn source(session: &Session) -> String {
    session.tree.read(&session.path(TYPES_FILE.as_ref())).unwrap().text.clone()
}

fn fixed(select: &str, fixture: &'static str, allow_unsafe: bool) -> String {
    let session = open(select, fixture);
    let tree = fix::plan(&session, allow_unsafe).unwrap().draft.tree();
    tree.read(&session.path(TYPES_FILE.as_ref())).unwrap().text.clone()
}
