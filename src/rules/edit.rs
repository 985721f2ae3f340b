//! The edits that rules build their fixes from. Columns are realigned later, so none of these
//! needs to care about gofmt.

use std::ops::Range;

use crate::base::source::{Edit, Span};
use crate::go::graph::{Comments, Field};
use crate::rules::finding::Fix;

/// What an unsafe fix breaks, in words that follow "it".
pub mod breaks {
    pub const SCHEMA: &str = "changes what the schema accepts";
    pub const MERGING: &str = "changes how applied and patched objects are merged";
    pub const ENCODING: &str = "changes what Go clients send";
    pub const CALLERS: &str = "breaks Go code that uses the field";
    pub const NAME: &str = "breaks stored objects, manifests and clients that use the old name";
    pub const PROTOBUF: &str = "changes the protobuf encoding";
    pub const MARKER: &str = "undoes whatever the marker did";
    pub const STATUS: &str = "makes the server ignore `status` in ordinary writes";
}

impl Fix {
    /// A fix that is meant to change nothing for users. It is applied only if that can be proven.
    /// `within` is any span in the file to edit.
    pub fn safe(
        title: impl Into<String>,
        within: &Span,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Option<Self> {
        let mut edits: Vec<Edit> = edits.into_iter().collect();
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        edits.dedup();
        if edits.is_empty() {
            return None;
        }
        let file = within.file()?.clone();
        Some(Self { title: title.into(), breaks: None, file, edits })
    }

    /// A fix that needs `--unsafe-fixes`.
    pub fn breaking(
        breaks: &'static str,
        title: impl Into<String>,
        within: &Span,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Option<Self> {
        Self::safe(title, within, edits).map(|fix| Self { breaks: Some(breaks), ..fix })
    }
}

pub fn replace(span: &Span, text: impl Into<String>) -> Edit {
    Edit { range: span.range(), text: text.into() }
}

pub fn insert(at: usize, text: impl Into<String>) -> Edit {
    Edit { range: at..at, text: text.into() }
}

/// `marker` runs from the `+`; `text` has none.
pub fn replace_marker(marker: &Span, text: &str) -> Edit {
    replace(marker, format!("+{text}"))
}

/// Removes every line that `span` touches, such as the comment that holds a marker.
pub fn remove_lines(span: &Span) -> Edit {
    Edit { range: lines_of(span), text: String::new() }
}

/// Adds markers, given without their `+`, to the doc comment of the type or field whose name is at
/// `name`. `None` where the declaration does not start its line, and so can have no doc comment.
pub fn add_markers<T: AsRef<str>>(comments: &Comments, name: &Span, markers: &[T]) -> Option<Edit> {
    let line = lines_of(name);
    let before = name.file()?.text.get(line.start..name.range().start)?;
    let indent = before.strip_suffix(before.trim_start())?;
    if !matches!(before.trim(), "" | "type" | "*") || markers.is_empty() {
        return None;
    }
    // gofmt keeps directives such as `//nolint:all` at the end.
    let is_prose = |line: &&Span| line.text().starts_with("// ") || line.text().starts_with("//+");
    let at = comments.doc.iter().rfind(is_prose).map_or(line.start, |last| lines_of(last).end);
    Some(insert(
        at,
        markers
            .iter()
            .map(|marker| format!("{indent}// +{}\n", marker.as_ref()))
            .collect::<String>(),
    ))
}

/// Sets keys of a struct tag, or with `None` removes them. Gives nothing for a tag that could not
/// be written back as it is.
pub fn retag(field: &Field, changes: &[(&str, Option<&str>)]) -> Option<Edit> {
    let write = |tags: &[(&str, &str)]| {
        let pairs: Vec<String> =
            tags.iter().map(|(key, value)| format!("{key}:\"{value}\"")).collect();
        format!("`{}`", pairs.join(" "))
    };
    let mut tags: Vec<(&str, &str)> =
        field.tags.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
    let unspaced = |text: &str| text.replace(' ', "");
    if !field.tag_span.is_nowhere() && unspaced(&write(&tags)) != unspaced(field.tag_span.text()) {
        return None;
    }
    for &(key, value) in changes {
        match (tags.iter_mut().find(|(each, _)| *each == key), value) {
            (_, Some(value)) if value.contains(['"', '`', '\\', '\n']) => return None,
            (Some(tag), Some(value)) => tag.1 = value,
            (None, Some(value)) => tags.push((key, value)),
            (_, None) => tags.retain(|(each, _)| *each != key),
        }
    }
    let range = field.type_span.range().end..field.tag_span.or(&field.type_span).range().end;
    Some(Edit {
        range,
        text: if tags.is_empty() { String::new() } else { format!(" {}", write(&tags)) },
    })
}

/// With the last line's ending.
fn lines_of(span: &Span) -> Range<usize> {
    let Some(file) = span.file() else { return 0..0 };
    let last = file.line_range(file.line_of(span.range().end));
    file.line_range(span.line()).start..(last.end + 1).min(file.text.len())
}
