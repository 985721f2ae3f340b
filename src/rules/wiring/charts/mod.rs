//! What Helm does with the CRDs in a chart.

pub mod braces;
pub mod crds_folder;

use std::path::Path;

use crate::api::project::Project;
use crate::base::source::SourceFile;
use crate::rules::finding::Snippet::{self, File};
use crate::schema::Crd;

/// How far up the key of a description is looked for.
const MOST_DESCRIPTION_LINES: usize = 200;

const CHART: Snippet = File("chart/Chart.yaml", "apiVersion: v2\nname: widgets\nversion: 1.0.0\n");

/// The CRD that `offset` of the file at `path` is in, or else the first one there.
fn crd_at<'a>(project: &'a Project, path: &Path, offset: usize) -> Option<&'a Crd> {
    let mut in_file = project
        .crds
        .iter()
        .filter(|crd| crd.places.span.file().is_some_and(|file| file.path == path));
    let first = in_file.next()?;
    Some(in_file.rfind(|crd| crd.places.span.range().start <= offset).unwrap_or(first))
}

/// What precedes `offset` on its line.
fn text_before(file: &SourceFile, offset: usize) -> &str {
    file.text[..offset].rsplit('\n').next().unwrap_or_default()
}

/// Whether `offset` is in the text of a `description`. This goes by indentation, since the file may
/// not parse.
fn is_in_description(file: &SourceFile, offset: usize) -> bool {
    let opens_description = |line: &str| {
        line.trim_start_matches([' ', '-'])
            .strip_prefix("description:")
            .is_some_and(|rest| !rest.is_empty())
    };
    let mut lines = file.text[..offset].rsplit('\n');
    let own = lines.next().unwrap_or_default();
    if opens_description(own) {
        return true;
    }
    let indent_of = |line: &str| line.len() - line.trim_start().len();
    let mut indent = indent_of(own);
    for line in lines.take(MOST_DESCRIPTION_LINES).filter(|line| !line.trim().is_empty()) {
        if indent_of(line) < indent && opens_description(line) {
            return true;
        }
        indent = indent.min(indent_of(line));
    }
    false
}
