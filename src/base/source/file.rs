//! The text of one file.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::encoding::{self, Encoding};
use super::{Cause, InputError};

/// A decoded file. Its text always has `\n` line endings, whatever was saved.
pub struct SourceFile {
    /// Absolute, also for a file in a git revision.
    pub path: PathBuf,
    /// What reports call it: the path relative to the current directory.
    pub name: String,
    /// The git revision it was read from, if not from disk.
    pub revision: Option<Arc<str>>,
    pub text: String,
    encoding: Encoding,
    /// Offsets of the line feeds that were saved as CRLF.
    crlf: Vec<usize>,
    line_starts: OnceLock<Vec<usize>>,
}

/// Replaces a range of a file's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

impl SourceFile {
    pub fn decode(
        path: PathBuf,
        name: String,
        revision: Option<Arc<str>>,
        bytes: Vec<u8>,
    ) -> Result<Arc<Self>, InputError> {
        let (text, encoding) = encoding::decode(bytes)
            .map_err(|error| InputError::new(&name, Cause::NotText).on_line(error.line))?;
        let (text, crlf) = strip_carriage_returns(text);
        let line_starts = OnceLock::new();
        Ok(Arc::new(Self { path, name, revision, text, encoding, crlf, line_starts }))
    }

    /// Text that is in no file, such as a response from a cluster.
    pub fn from_text(name: &str, text: impl Into<String>) -> Arc<Self> {
        let (text, crlf) = strip_carriage_returns(text.into());
        Arc::new(Self {
            path: name.into(),
            name: name.to_owned(),
            revision: None,
            text,
            encoding: Encoding::Utf8,
            crlf,
            line_starts: OnceLock::new(),
        })
    }

    /// The line that holds an offset, counted from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The offsets of a line, counted from 1, without its line ending.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let start = starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len());
        start..starts.get(line).map_or(self.text.len(), |next| next - 1).max(start)
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let feeds = memchr::memchr_iter(b'\n', self.text.as_bytes());
            std::iter::once(0).chain(feeds.map(|feed| feed + 1)).collect()
        })
    }

    /// The bytes to save after `edits`, in the file's own encoding and line endings. Edits are
    /// in order of position; one that overlaps its predecessor is passed over.
    pub fn edited(&self, edits: &[Edit]) -> Vec<u8> {
        let mostly_crlf = self.crlf.len() * 2 >= self.line_starts().len();
        let mut saved = String::with_capacity(self.text.len());
        let mut at = 0;
        for edit in edits {
            if edit.range.start < at || self.text.get(edit.range.clone()).is_none() {
                continue;
            }
            self.copy_as_saved(at..edit.range.start, &mut saved);
            saved.push_str(&edit.text.replace('\n', if mostly_crlf { "\r\n" } else { "\n" }));
            at = edit.range.end;
        }
        self.copy_as_saved(at..self.text.len(), &mut saved);
        self.encoding.encode(&saved)
    }

    fn copy_as_saved(&self, range: Range<usize>, saved: &mut String) {
        let mut at = range.start;
        let first = self.crlf.partition_point(|&feed| feed < at);
        for &feed in self.crlf[first..].iter().take_while(|&&feed| feed < range.end) {
            saved.push_str(&self.text[at..feed]);
            saved.push('\r');
            at = feed;
        }
        saved.push_str(&self.text[at..range.end]);
    }
}

fn strip_carriage_returns(text: String) -> (String, Vec<usize>) {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return (text, Vec::new());
    }
    let crlf =
        text.match_indices("\r\n").enumerate().map(|(removed, (at, _))| at - removed).collect();
    (text.replace("\r\n", "\n"), crlf)
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_keep_each_line_ending() {
        let file = SourceFile::from_text("a.go", "one\r\ntwo\nthree\r\nfour\r\n");
        assert_eq!(file.text, "one\ntwo\nthree\nfour\n");
        let edit = Edit { range: 8..13, text: "new\n3".into() };
        assert_eq!(file.edited(&[edit]), b"one\r\ntwo\nnew\r\n3\r\nfour\r\n");
    }

    #[test]
    fn lines_count_from_one() {
        let file = SourceFile::from_text("a.go", "ab\n\ncd");
        assert_eq!([0, 2, 3, 4].map(|offset| file.line_of(offset)), [1, 1, 2, 3]);
        assert_eq!([1, 2, 3, 9].map(|line| file.line_range(line)), [0..2, 3..3, 4..6, 6..6]);
    }
}
