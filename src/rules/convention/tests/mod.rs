//! In these fixtures a rule must fire on exactly the lines that end in `// fires`.

mod fields;
mod fixes;
mod linter;
mod markers;
mod published;
mod scope;

use std::collections::BTreeSet;

use crate::app::commands::{Session, check};
use crate::app::report::Command;
use crate::rules::finding::Snippet;
use crate::testing::{self, TYPES_FILE};

/// `go` is the fields of `WidgetSpec`, and then perhaps `---` and further declarations.
fn session(select: &str, settings: &'static str, go: &'static str) -> Session {
    let (fields, declarations) = go.split_once("\n---\n").unwrap_or((go, ""));
    let snippets = [
        Snippet::Fields(fields),
        Snippet::Go(declarations),
        Snippet::File(".crdcheck.yaml", settings),
    ];
    testing::session(Command::Check, select, testing::tree(testing::files(&snippets)))
}

fn source(session: &Session) -> String {
    session.tree.read(&session.path(TYPES_FILE.as_ref())).unwrap().text.clone()
}

#[track_caller]
fn assert_fires(select: &str, settings: &'static str, go: &'static str) {
    let session = session(select, settings, go);
    let (report, text) = (check::run(&session), source(&session));
    assert_eq!(report.problems, []);
    let lines = || (1..).zip(text.lines().map(str::trim));
    let found: BTreeSet<usize> =
        report.findings.iter().map(|finding| finding.locations[0].span.line()).collect();
    let wrong: Vec<_> =
        lines().filter(|(line, text)| text.ends_with("// fires") != found.contains(line)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}\n{:#?}", testing::messages(&report));
}
