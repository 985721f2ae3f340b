//! Small projects in memory, for tests.

mod audit;
mod files;
pub mod fixture;

use std::sync::Arc;

pub use audit::audit;
pub use files::{TYPES_FILE, files};

use crate::api::project::{Needs, Project};
use crate::app::commands::{self, Options, Session};
use crate::app::report::{Command, Report};
use crate::base::document::{self, Document};
use crate::base::source::{Disk, FileTree, Overlay, SourceFile};
use crate::rules::finding::Snippet;
use crate::schema::{self, Crd, Schema};

/// A tree that holds `files`, at a base that is on no disk.
pub fn tree<P: AsRef<str>, T: AsRef<[u8]>>(
    files: impl IntoIterator<Item = (P, T)>,
) -> Arc<dyn FileTree> {
    let base = std::path::absolute("/crdcheck-test/project").unwrap();
    let mut overlay = Overlay::new(Arc::new(Disk::new(base)));
    files.into_iter().for_each(|(path, text)| overlay.insert(path.as_ref(), text.as_ref()));
    Arc::new(overlay)
}

/// `select` is as for `--select`; empty for the default rules.
pub fn session(command: Command, select: &str, tree: Arc<dyn FileTree>) -> Session {
    let select = select
        .split(',')
        .filter(|name| !name.is_empty())
        .map(|name| name.parse().unwrap())
        .collect();
    Session::over(tree, command, Options { select, ..Options::default() }).unwrap()
}

pub fn check(select: &str, snippets: &[Snippet]) -> Report {
    commands::check::run(&session(Command::Check, select, tree(files(snippets))))
}

pub fn test(select: &str, snippets: &[Snippet], options: &commands::test::Options) -> Report {
    commands::test::run(&session(Command::Test, select, tree(files(snippets))), options).report
}

/// Compares two directories, `old` and `new`. Settings are taken from the new side.
pub fn diff(select: &str, old: &[Snippet], new: &[Snippet]) -> Report {
    let side = |folder: &'static str, snippets: &[Snippet]| {
        let place = move |path: String| {
            if path == crate::app::config::FILE_NAME { path } else { format!("{folder}/{path}") }
        };
        files(snippets).into_iter().map(move |(path, text)| (place(path), text))
    };
    let session = session(Command::Diff, select, tree(side("old", old).chain(side("new", new))));
    commands::diff::run(&session, "old", Some("new")).unwrap()
}

pub fn project(snippets: &[Snippet]) -> Project {
    let session = session(Command::Check, "", tree(files(snippets)));
    session.load(&*session.tree, Needs::EVERYTHING)
}

pub fn document(yaml: &str) -> Document {
    document::read(&SourceFile::from_text("test.yaml", yaml)).unwrap().remove(0)
}

pub fn json(yaml: &str) -> serde_json::Value {
    document::read(&SourceFile::from_text("test.yaml", yaml))
        .unwrap()
        .first()
        .map(|each| each.root.to_json())
        .into()
}

pub fn schema(yaml: &str) -> Arc<Schema> {
    let document = document(&format!("root:\n  {}", yaml.replace('\n', "\n  ")));
    schema::read_schema(&document, &document.root.members()[0]).unwrap()
}

/// The CRD that `snippets` describe.
pub fn crd(snippets: &[Snippet]) -> Crd {
    schema::read_crd(&Document::from_json(&files::crd(snippets))).unwrap()
}

/// Each finding as `rule: message`.
pub fn messages(report: &Report) -> Vec<String> {
    report
        .findings
        .iter()
        .map(|finding| format!("{}: {}", finding.rule.id, finding.message))
        .collect()
}

/// For a property test that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..proptest::test_runner::Config::default()
    }
}
