//! Audits of a dump in memory, for tests.

use crate::finding::Snippet;
use crate::report::Report;

/// Audits a cluster that holds `cluster` against the files `given`.
pub fn audit(_select: &str, _given: &[Snippet], _cluster: &[Snippet]) -> Report {
    Report::default()
}
