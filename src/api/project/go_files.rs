//! Finds the Go files for the `code` rules, which read the folders of tests too.

use std::path::{Path, PathBuf};

use super::discover::{Reach, Walk};
use super::{Project, Request};
use crate::api::code::{self, Code};
use crate::api::ledger::{FileType, Ledger};
use crate::base::source::Archives;

impl Project {
    /// A project of nothing but its Go code.
    pub(super) fn of_code(
        tree: &Archives<'_>,
        request: &Request<'_>,
        wanted: code::Request<'_>,
    ) -> Self {
        let ledger = Ledger::new(tree);
        let paths = find(tree, request, &ledger);
        for path in ledger.files(FileType::Manifest) {
            ledger.pass_over(&path, "only the `code` rules are on");
        }
        let code = read(tree, request, wanted, &ledger, &paths);
        Self { code, problems: ledger.problems(), gaps: ledger.gaps(), ledger, ..Self::default() }
    }

    pub(super) fn read_code(
        &mut self,
        tree: &Archives<'_>,
        request: &Request<'_>,
        wanted: code::Request<'_>,
    ) {
        let paths = find(tree, request, &Ledger::new(tree));
        self.code = read(tree, request, wanted, &self.ledger, &paths);
    }
}

/// Files of one folder are next to each other in the result.
fn find(tree: &Archives<'_>, request: &Request<'_>, ledger: &Ledger) -> Vec<PathBuf> {
    let roots = request.roots(tree);
    let walk = Walk { tree, ledger, settings: request.settings, reach: Reach::Named };
    walk.run(&roots, request.allow_missing);
    let mut paths = Vec::new();
    for path in [FileType::Go, FileType::GoTest].into_iter().flat_map(|each| ledger.files(each)) {
        if roots.iter().any(|root| is_seen_by_go(root, &path)) {
            paths.push(path);
        } else {
            ledger.pass_over(&path, "Go ignores names that start with `_`");
        }
    }
    paths.sort_by(|a, b| a.parent().cmp(&b.parent()).then_with(|| a.cmp(b)));
    paths
}

fn is_seen_by_go(root: &Path, path: &Path) -> bool {
    let Ok(inside) = path.strip_prefix(root) else { return false };
    !inside.iter().any(|name| name.to_string_lossy().starts_with('_'))
}

fn read(
    tree: &Archives<'_>,
    request: &Request<'_>,
    wanted: code::Request<'_>,
    ledger: &Ledger,
    paths: &[PathBuf],
) -> Code {
    let reader = code::Reader {
        tree,
        ledger,
        request: wanted,
        root: request.settings.root,
        build_tags: request.settings.build_tags,
        download: request.download,
    };
    reader.read(paths)
}
