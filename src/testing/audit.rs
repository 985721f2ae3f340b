//! Audits of a dump in memory, for tests.

use std::path::PathBuf;

use super::{files, tree};
use crate::app::commands::audit::{self, Origin};
use crate::app::commands::{Options, Session};
use crate::app::report::{Command, Report};
use crate::rules::finding::Snippet;

/// Audits a cluster that holds `cluster`, objects included, against the files `given`.
pub fn audit(select: &str, given: &[Snippet], cluster: &[Snippet]) -> Report {
    let dump: Vec<String> = files(cluster).into_iter().map(|(_, text)| text).collect();
    let place = |path: String| {
        if path == crate::app::config::FILE_NAME { path } else { format!("files/{path}") }
    };
    let given: Vec<_> = files(given).into_iter().map(|(path, text)| (place(path), text)).collect();
    let options = Options {
        paths: given
            .iter()
            .any(|(path, _)| path.starts_with("files/"))
            .then(|| "files".into())
            .into_iter()
            .collect(),
        select: select
            .split(',')
            .filter(|name| !name.is_empty())
            .map(|name| name.parse().unwrap())
            .collect(),
        ..Options::default()
    };
    let tree = tree(given.into_iter().chain([("dump.yaml".to_owned(), dump.join("\n---\n"))]));
    let session = Session::over(tree, Command::Audit, options).unwrap();
    let origin = Origin::Dump(vec![session.path(&PathBuf::from("dump.yaml"))]);
    audit::run(&session, &origin, &audit::Options { objects: true, ..audit::Options::default() })
        .unwrap()
}
