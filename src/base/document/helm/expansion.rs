//! One rendering as text that a YAML parser can read, with the way back to its sources.

use std::fmt::Write;
use std::ops::Range;

use super::chart::Chart;
use super::render::{Lines, Part, PartKind};
use crate::base::document::fault::Fault;
use crate::base::limits;

/// Stands for unknown text within a key or value. It is a character for private use.
pub const UNKNOWN: char = '\u{e000}';

#[derive(Default)]
pub struct Expansion {
    pub text: String,
    /// They cover the text, in order.
    segments: Vec<Segment>,
    /// In order.
    marks: Vec<Mark>,
}

struct Segment {
    start: usize,
    source: Range<usize>,
    is_copy: bool,
}

/// The place of an action in the text.
pub struct Mark {
    pub at: usize,
    pub kind: MarkKind,
}

#[derive(Clone, Copy)]
pub enum MarkKind {
    Lines(Lines),
    /// A block opens or ends.
    Edge,
    Other,
}

impl Expansion {
    pub fn new(parts: &[Part], chart: &Chart<'_>) -> Result<Self, Fault> {
        let mut expansion = Self::default();
        for part in parts {
            let at = expansion.text.len();
            let kind = match &part.kind {
                PartKind::Copied => {
                    expansion.add_text(chart.text(&part.source), part)?;
                    continue;
                }
                PartKind::Known(text) => {
                    expansion.add_text(text, part)?;
                    MarkKind::Other
                }
                PartKind::Value => {
                    expansion.start_segment(part.source.clone(), false);
                    // The number keeps two unknown keys apart.
                    let _ = write!(expansion.text, "{UNKNOWN}{at}");
                    MarkKind::Other
                }
                PartKind::Lines(lines) => {
                    MarkKind::Lines(Lines { column: lines.column + part.indent, ..*lines })
                }
                PartKind::Edge => MarkKind::Edge,
                PartKind::Silent => MarkKind::Other,
            };
            expansion.marks.push(Mark { at, kind });
        }
        Ok(expansion)
    }

    fn start_segment(&mut self, source: Range<usize>, is_copy: bool) {
        self.segments.push(Segment { start: self.text.len(), source, is_copy });
    }

    fn add_text(&mut self, mut text: &str, part: &Part) -> Result<(), Fault> {
        let is_copy = matches!(part.kind, PartKind::Copied);
        let mut from = part.source.start;
        while !text.is_empty() {
            let feed = if part.indent > 0 { text.find('\n') } else { None };
            let (line, rest) = text.split_at(feed.map_or(text.len(), |feed| feed + 1));
            let source = if is_copy { from..from + line.len() } else { part.source.clone() };
            self.start_segment(source, is_copy);
            self.text.push_str(line);
            if feed.is_some() {
                self.text.extend(std::iter::repeat_n(' ', part.indent));
            }
            if self.text.len() > limits::FILE_BYTES {
                let limit = limits::FILE_BYTES >> 20;
                return Err(Fault::over_limit(part.source.start, limit, "MiB in a file"));
            }
            from += line.len();
            text = rest;
        }
        Ok(())
    }

    /// The marks in a range of the text, or at its end.
    pub fn marks_in(&self, range: &Range<usize>) -> &[Mark] {
        let first = self.marks.partition_point(|mark| mark.at < range.start);
        &self.marks[first..self.marks.partition_point(|mark| mark.at <= range.end)]
    }

    fn segment_at(&self, at: usize) -> Option<&Segment> {
        self.segments[..self.segments.partition_point(|segment| segment.start <= at)].last()
    }

    /// The address that an offset comes from.
    pub fn address(&self, at: usize) -> usize {
        match self.segment_at(at) {
            Some(segment) if segment.is_copy => segment.copied(at),
            Some(segment) => segment.source.start,
            None => 0,
        }
    }

    /// The addresses that a range comes from. It covers the actions that wrote any of its text,
    /// and none that only follows it.
    pub fn addresses(&self, range: Range<usize>, chart: &Chart<'_>) -> Range<usize> {
        let start = self.address(range.start);
        let length = self.text.get(range.clone()).map_or(0, |text| text.trim_ascii_end().len());
        if length == 0 {
            return start..start;
        }
        let end = match self.segment_at(range.start + length - 1) {
            Some(segment) if segment.is_copy => segment.copied(range.end),
            Some(segment) => segment.source.end,
            None => start,
        };
        if chart.holds(&(start..end)) { start..end } else { start..start }
    }
}

impl Segment {
    fn copied(&self, at: usize) -> usize {
        (self.source.start + (at - self.start)).min(self.source.end)
    }
}
