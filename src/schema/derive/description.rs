//! A doc comment as a description.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;

use crate::base::source::Span;
use crate::go::markers::kubebuilder::GeneratorVersion;

/// One allocation for all equal descriptions. Generated APIs repeat each in several structs.
#[derive(Default)]
pub(super) struct Descriptions(Mutex<FxHashSet<Arc<str>>>);

impl Descriptions {
    pub fn of(&self, doc: &[Span], generator: GeneratorVersion) -> Option<Arc<str>> {
        let text = text_of(doc, generator)?;
        let mut shared = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = shared.get(text.as_str()) {
            return Some(Arc::clone(known));
        }
        let new: Arc<str> = text.into();
        shared.insert(Arc::clone(&new));
        Some(new)
    }
}

fn text_of(doc: &[Span], generator: GeneratorVersion) -> Option<String> {
    if doc.is_empty() {
        return None;
    }
    let mut lines = prose(doc.iter().map(Span::text));
    if !generator.since(14, 0) || doc.iter().any(|comment| comment.text().starts_with("/*")) {
        lines.iter_mut().for_each(|line| *line = line.trim());
    }
    if generator.since(16, 0) {
        drop_notes(&mut lines);
    } else {
        lines.iter_mut().filter(|line| line.is_empty()).for_each(|line| *line = "\n");
    }
    let text = lines.join(if generator.since(14, 0) { "\n" } else { " " });
    if text.is_empty() { None } else { Some(text) }
}

/// The lines without delimiters, markers and directives, and with one blank line between paragraphs.
pub fn prose<'a>(comments: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut lines: Vec<&str> = Vec::new();
    for comment in comments {
        let body = match comment.strip_prefix("//") {
            Some(line) if line.trim_start().starts_with('+') || is_directive(line) => continue,
            Some(line) => line.strip_prefix(' ').unwrap_or(line),
            None => comment
                .strip_prefix("/*")
                .and_then(|block| block.strip_suffix("*/"))
                .unwrap_or(comment),
        };
        for line in body.split('\n').map(|line| line.trim_end_matches([' ', '\t', '\r'])) {
            if !line.is_empty() || lines.last().is_some_and(|last| !last.is_empty()) {
                lines.push(line);
            }
        }
    }
    lines.pop_if(|last| last.is_empty());
    lines
}

/// Such as `go:generate` or `nolint:lll`, straight after the slashes.
fn is_directive(line: &str) -> bool {
    let is_plain = |each: char| each.is_ascii_lowercase() || each.is_ascii_digit();
    let rest = line.trim_start_matches(is_plain);
    match line.strip_suffix(rest).unwrap_or_default() {
        "" => false,
        "line" | "extern" | "export" if rest.starts_with(' ') => true,
        _ => rest.strip_prefix(':').is_some_and(|name| name.starts_with(is_plain)),
    }
}

/// Outside fenced code, drops `TODO` lines and everything from a `---` line on.
fn drop_notes(lines: &mut Vec<&str>) {
    let (mut is_fenced, mut has_ended) = (false, false);
    lines.retain(|line| {
        is_fenced ^= line.starts_with("```") || line.starts_with("~~~");
        has_ended |= !is_fenced && line.starts_with("---");
        !has_ended && (is_fenced || !line.starts_with("TODO"))
    });
}
