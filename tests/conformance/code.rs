//! Holds the `code` rules to paralleltest and forbidigo, on the module in `testdata/code`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command as Process;
use std::sync::Arc;

use serde_json::json;

use super::support::go;
use crate::app::commands::check;
use crate::app::report::Command;
use crate::base::source::{Disk, Overlay};
use crate::testing;

/// Each as `file:line`.
type Lines = BTreeSet<String>;

const PATTERNS: [&str; 3] =
    [r"^(fmt\.Println|println)$", r"^depot\.(Drop|Conn\.Exec)$", r"^error\.Error$"];

fn module() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/code")
}

/// The lines of the package `app` whose comment has one of `words`.
fn marked(words: &[&str]) -> Lines {
    let mut lines = Lines::new();
    for entry in fs::read_dir(module().join("app")).unwrap() {
        let entry = entry.unwrap();
        for (number, line) in (1..).zip(fs::read_to_string(entry.path()).unwrap().lines()) {
            let comment = line.split_once(" //").map_or("", |(_, comment)| comment);
            if comment.split(' ').any(|word| words.contains(&word)) {
                lines.insert(format!("{}:{number}", entry.file_name().to_string_lossy()));
            }
        }
    }
    assert!(!lines.is_empty());
    lines
}

fn ours(rule: &str, options: serde_json::Value) -> Lines {
    let mut tree = Overlay::new(Arc::new(Disk::new(module())));
    tree.insert(".crdcheck.yaml", json!({"code": {rule: options}}).to_string().into_bytes());
    let report =
        check::run(&testing::session(Command::Check, &format!("code/{rule}"), Arc::new(tree)));
    assert!(report.problems.is_empty(), "{:?}", report.problems);
    assert!(report.summary.unchecked.is_empty(), "{:?}", report.summary.unchecked);
    let spans = report.findings.iter().map(|finding| &finding.locations[0].span);
    let in_app =
        spans.filter_map(|span| Some((span.file_name().strip_prefix("app/")?, span.line())));
    in_app.map(|(name, line)| format!("{name}:{line}")).collect()
}

fn theirs(package: &str, arguments: &[&str]) -> Lines {
    let output = Process::new(go::build("linters", package))
        .args(arguments)
        .current_dir(module())
        .env("GOWORK", "off")
        .output()
        .unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let mut lines = Lines::new();
    for line in text.lines() {
        if let Some((path, rest)) = line.split_once(".go:") {
            let name = path.rsplit(['/', '\\']).next().unwrap();
            lines.insert(format!("{name}.go:{}", rest.split(':').next().unwrap()));
        }
    }
    lines
}

#[test]
fn paralleltest_differs_only_where_marked() {
    assert_eq!(ours("paralleltest", json!({"check-cleanup": true})), marked(&["both", "ours"]));
    let judged = theirs("github.com/kunwardeep/paralleltest", &["-checkcleanup", "./app"]);
    assert_eq!(judged, marked(&["both", "theirs"]));
}

#[test]
fn forbidigo_flags_the_same_lines() {
    for (mode, uses_types) in [("text", false), ("types", true)] {
        let options = json!({"forbid": PATTERNS, "analyze-types": uses_types});
        assert_eq!(ours("forbidigo", options), marked(&[mode]), "{mode}");
        let flag = format!("-analyze_types={uses_types}");
        let arguments = [&[flag.as_str()][..], &PATTERNS, &["--", "./app"]].concat();
        assert_eq!(
            theirs("github.com/ashanbrown/forbidigo/v2", &arguments),
            marked(&[mode]),
            "{mode}"
        );
    }
}
