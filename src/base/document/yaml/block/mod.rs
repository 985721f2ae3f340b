//! The fast parser, for the block YAML that generators write.
//!
//! It reports no errors. At anything else (anchors, tags, flow collections with content, tabs, a
//! repeated key, a syntax error) each function gives `None`, and the full parser starts afresh.
//! What it does take must give the same tree as there, ranges included.

mod scalars;

use std::ops::Range;

use compact_str::CompactString;
use memchr::memchr;

use crate::base::document::node::narrow;
use crate::base::document::{Content, Member, Node, keys, scalar};
use crate::base::limits;

/// YAML allows a key 1024 characters.
const LONGEST_KEY: usize = 1000;

pub fn parse(text: &str, range: Range<usize>) -> Option<Node> {
    let own = &text[range.clone()];
    if has_unusual_characters(own.as_bytes()) {
        return None;
    }
    let mut parser = Parser {
        text: &text[..range.end],
        at: range.start,
        column: None,
        members: Vec::new(),
        items: Vec::new(),
        buffer: String::new(),
        tabs: 0,
    };
    parser.next_line(range.start)?;
    let column = parser.column?;
    let key = parser.key()?;
    let root = parser.map(key, column, 1)?;
    let tabs = memchr::memchr_iter(b'\t', own.as_bytes()).count();
    if parser.column.is_some() || parser.tabs != tabs {
        return None;
    }
    Some(root)
}

/// Control characters, Unicode's other line breaks, byte order marks and non-characters.
fn has_unusual_characters(bytes: &[u8]) -> bool {
    // With no early exit, the compiler checks many bytes at a time.
    let mut has_control = false;
    for &byte in bytes {
        has_control |= (byte < b' ') & (byte != b'\n') & (byte != b'\t') | (byte == 0x7f);
    }
    has_control
        || memchr::memchr3_iter(0xc2, 0xe2, 0xef, bytes).any(|at| {
            matches!(
                bytes[at..],
                [0xc2, 0x80..=0x9f, ..]
                    | [0xe2, 0x80, 0xa8 | 0xa9, ..]
                    | [0xef, 0xbb, 0xbf, ..]
                    | [0xef, 0xbf, 0xbe | 0xbf, ..]
            )
        })
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    /// The indentation of the line that the parser moved to last; `None` at the end of the text.
    column: Option<usize>,
    /// The entries of all open collections, so that each gets one allocation of the right size.
    members: Vec<Member>,
    items: Vec<Node>,
    /// Where a scalar of several pieces is put together.
    buffer: String,
    /// The tabs met inside block scalars, the only place where this parser takes them.
    tabs: usize,
}

struct Key {
    text: CompactString,
    /// Ends at the colon.
    range: Range<usize>,
}

impl Parser<'_> {
    /// The end of the text counts as the end of a line.
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(b'\n')
    }

    fn is_blank(&self, at: usize) -> bool {
        matches!(self.byte(at), b' ' | b'\n')
    }

    fn after_spaces(&self, mut at: usize) -> usize {
        // Half of a large CRD is indentation.
        while self.text.as_bytes().get(at..at + 8) == Some(b"        ") {
            at += 8;
        }
        while self.byte(at) == b' ' {
            at += 1;
        }
        at
    }

    fn line_end(&self, at: usize) -> usize {
        let rest = self.text.as_bytes().get(at..).unwrap_or_default();
        memchr(b'\n', rest).map_or(self.text.len(), |length| at + length)
    }

    /// Moves to the first token of the line at `start`, or of the next line that has one.
    fn next_line(&mut self, mut start: usize) -> Option<()> {
        while start < self.text.len() {
            self.at = self.after_spaces(start);
            if matches!(self.byte(self.at), b'\n' | b'#') {
                start = self.line_end(self.at) + 1;
                continue;
            }
            if matches!(self.text.as_bytes().get(start..start + 3), Some(b"---" | b"...")) {
                return None;
            }
            self.column = Some(self.at - start);
            return Some(());
        }
        self.at = self.text.len();
        self.column = None;
        Some(())
    }

    /// Moves on from a token that ends at `end`, which only a comment may follow.
    fn finish_line(&mut self, end: usize) -> Option<()> {
        let next = self.after_spaces(end);
        match self.byte(next) {
            b'\n' => self.next_line(next + 1),
            b'#' if next > end => self.next_line(self.line_end(next) + 1),
            _ => None,
        }
    }

    fn is_at_dash(&self) -> bool {
        self.byte(self.at) == b'-' && self.is_blank(self.at + 1)
    }

    /// The node that starts here, in `column`, inside a collection whose column is `parent`.
    fn node(&mut self, column: usize, parent: usize, depth: usize) -> Option<Node> {
        if self.is_at_dash() {
            return self.list(self.at, column, depth + 1);
        }
        match self.key() {
            Some(key) => self.map(key, column, depth + 1),
            None => self.scalar(parent, depth),
        }
    }

    /// The key that starts here, if one does. The parser does not move.
    fn key(&mut self) -> Option<Key> {
        let start = self.at;
        let (text, end) = match self.byte(start) {
            b'"' | b'\'' => {
                // No line is indented this far, so the key has to end on its own.
                let end = self.quoted(usize::MAX)?;
                (self.buffer.as_str().into(), end)
            }
            _ => {
                let end = self.plain_key_end()?;
                match scalar::resolve(&self.text[start..end]) {
                    Content::Text(text) if text != "<<" && !scalar::is_beyond_json(&text) => {
                        (text, end)
                    }
                    _ => return None,
                }
            }
        };
        if self.byte(end) != b':' || !self.is_blank(end + 1) || end - start > LONGEST_KEY {
            return None;
        }
        Some(Key { text, range: start..end })
    }

    /// Only keys of one word are taken.
    fn plain_key_end(&self) -> Option<usize> {
        if !self.may_start_plain() {
            return None;
        }
        let rest = &self.text.as_bytes()[self.at..];
        let word = &rest[..rest.iter().position(|&byte| byte <= b' ').unwrap_or(rest.len())];
        Some(self.at + word.strip_suffix(b":")?.len())
    }

    fn map(&mut self, mut key: Key, column: usize, depth: usize) -> Option<Node> {
        if depth > limits::NESTING {
            return None;
        }
        let start = key.range.start;
        let first = self.members.len();
        loop {
            let value = self.value(key.range.end, column, depth)?;
            self.members.push(Member { key: key.text, key_range: narrow(key.range), value });
            if self.column != Some(column) {
                break;
            }
            key = self.key()?;
        }
        if self.column > Some(column) || keys::first_repeat(&self.members[first..]).is_some() {
            return None;
        }
        Some(Node::new(Content::Map(self.members.drain(first..).collect()), start..start))
    }

    /// What follows the `colon` of a key in `column`.
    fn value(&mut self, colon: usize, column: usize, depth: usize) -> Option<Node> {
        self.at = self.after_spaces(colon + 1);
        if !matches!(self.byte(self.at), b'\n' | b'#') {
            return self.scalar(column, depth);
        }
        self.finish_line(colon + 1)?;
        match self.column {
            Some(next) if next > column => self.node(next, column, depth),
            // The full parser places a list that is not indented at its first item.
            Some(next) if next == column && self.is_at_dash() => {
                self.list(self.after_spaces(self.at + 1), column, depth + 1)
            }
            _ => Some(Node::new(Content::Null, colon..colon)),
        }
    }

    fn list(&mut self, start: usize, column: usize, depth: usize) -> Option<Node> {
        if depth > limits::NESTING {
            return None;
        }
        let first = self.items.len();
        while self.column == Some(column) && self.is_at_dash() {
            let dash = self.at;
            self.at = self.after_spaces(dash + 1);
            let inner = column + (self.at - dash);
            self.column = Some(inner);
            let item = self.node(inner, column, depth)?;
            self.items.push(item);
        }
        if self.column > Some(column) {
            return None;
        }
        Some(Node::new(Content::List(self.items.drain(first..).collect()), start..start))
    }
}
