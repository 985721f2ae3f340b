//! A place in a file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::SourceFile;

/// A range of a file's text. The default span is nowhere: it belongs to things that came from a
/// snapshot or a cluster, or that were built in, and reports leave it out.
#[derive(Clone, Default)]
pub struct Span {
    file: Option<Arc<SourceFile>>,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        let offset =
            |at: usize| u32::try_from(file.text.floor_char_boundary(at)).unwrap_or(u32::MAX);
        let start = offset(range.start);
        Self { file: Some(Arc::clone(file)), start, end: offset(range.end).max(start) }
    }

    pub fn file(&self) -> Option<&Arc<SourceFile>> {
        self.file.as_ref()
    }

    pub fn is_nowhere(&self) -> bool {
        self.file.is_none()
    }

    /// This span, or `other` if this one is nowhere.
    pub fn or<'a>(&'a self, other: &'a Self) -> &'a Self {
        if self.is_nowhere() { other } else { self }
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(&self) -> &str {
        self.file().and_then(|file| file.text.get(self.range())).unwrap_or_default()
    }

    /// The file's name in reports; empty for nowhere.
    pub fn file_name(&self) -> &str {
        self.file().map_or("", |file| &file.name)
    }

    /// Counted from 1; 0 for nowhere.
    pub fn line(&self) -> usize {
        self.file().map_or(0, |file| file.line_of(self.range().start))
    }

    /// In characters, counted from 1; 0 for nowhere.
    pub fn column(&self) -> usize {
        self.file().map_or(0, |file| {
            let before = file.line_range(self.line()).start..self.range().start;
            file.text.get(before).map_or(0, |text| text.chars().count()) + 1
        })
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        self.range() == other.range()
            && self.file().map(|file| (&file.name, &file.revision))
                == other.file().map(|file| (&file.name, &file.revision))
    }
}

impl Eq for Span {}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file_name(), self.line(), self.column())
    }
}
