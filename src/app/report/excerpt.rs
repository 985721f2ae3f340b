//! The line of source that a report quotes for a location.

use std::ops::Range;

use crate::base::source::Span;

/// Minified JSON is one line, of which only this much on each side of the span is shown.
const MOST_BYTES: usize = 400;

pub struct Excerpt<'a> {
    /// The file, after its git revision if it has one.
    pub name: String,
    pub line: usize,
    pub source: &'a str,
    /// The part of `source` that the location is about.
    pub marked: Range<usize>,
}

impl<'a> Excerpt<'a> {
    /// The first line of `span`, unless it is nowhere.
    pub fn of(span: &'a Span) -> Option<Self> {
        let file = span.file()?;
        let range = span.range();
        let line = file.line_range(span.line());
        let boundary = |at: usize| file.text.floor_char_boundary(at);
        let start = boundary(range.start.saturating_sub(MOST_BYTES)).max(line.start);
        let end = boundary(range.start + MOST_BYTES).min(line.end).max(start);
        let within = |at: usize| at.clamp(start, end) - start;
        let name = match &file.revision {
            Some(revision) => format!("{revision}:{}", file.name),
            None => file.name.clone(),
        };
        Some(Self {
            name,
            line: span.line(),
            source: file.text.get(start..end)?,
            marked: within(range.start)..within(range.end),
        })
    }
}
