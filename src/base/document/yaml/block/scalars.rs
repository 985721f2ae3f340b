//! The scalars that the fast parser takes. `parent` is always the column of the collection that
//! holds the scalar; its later lines must be indented further.

use std::iter::repeat_n;

use memchr::{memchr_iter, memchr2_iter, memchr3};

use super::Parser;
use crate::base::document::{Content, Node, scalar};
use crate::base::limits;

/// The next line that is not blank.
struct NextLine {
    blank_lines: usize,
    start: usize,
    /// Its first character; at or past the end of the text if there is no such line.
    first: usize,
}

impl Parser<'_> {
    /// Reads the scalar or empty collection that starts here, and moves to the next line.
    pub(super) fn scalar(&mut self, parent: usize, depth: usize) -> Option<Node> {
        let start = self.at;
        let empty = match [self.byte(start), self.byte(start + 1)] {
            [b'|' | b'>', _] => return self.block_scalar(parent),
            [b'"' | b'\'', _] => {
                let end = self.quoted(parent)?;
                self.finish_line(end)?;
                return Some(Node::new(Content::Text(self.buffer.as_str().into()), start..end));
            }
            [b'{', b'}'] if depth < limits::NESTING => Content::Map(Vec::new()),
            [b'[', b']'] if depth < limits::NESTING => Content::List(Vec::new()),
            _ => return self.plain(parent),
        };
        self.finish_line(start + 2)?;
        Some(Node::new(empty, start..start + 1))
    }

    pub(super) fn may_start_plain(&self) -> bool {
        match self.byte(self.at) {
            b'-' => !self.is_blank(self.at + 1),
            b'?' | b':' | b',' | b'[' | b']' | b'{' | b'}' | b'#' | b'&' | b'*' | b'!' | b'|'
            | b'>' | b'\'' | b'"' | b'%' | b'@' | b'`' | b'\n' => false,
            _ => true,
        }
    }

    /// What follows the line feed at `feed`.
    fn line_after(&self, feed: usize) -> NextLine {
        let mut line = NextLine { blank_lines: 0, start: feed + 1, first: feed + 1 };
        loop {
            line.first = self.after_spaces(line.start);
            if line.first >= self.text.len() || self.byte(line.first) != b'\n' {
                return line;
            }
            line.blank_lines += 1;
            line.start = line.first + 1;
        }
    }

    fn continues(&self, line: &NextLine, parent: usize) -> bool {
        line.first < self.text.len() && line.first - line.start > parent
    }

    /// One line break is a space; of several, the first is dropped.
    fn fold(&mut self, blank_lines: usize) {
        if blank_lines == 0 {
            self.buffer.push(' ');
        }
        self.buffer.extend(repeat_n('\n', blank_lines));
    }

    fn plain(&mut self, parent: usize) -> Option<Node> {
        if !self.may_start_plain() {
            return None;
        }
        let start = self.at;
        let mut end = self.plain_line_end(start)?;
        self.finish_line(end)?;
        let mut text = &self.text[start..end];
        if self.column > Some(parent) {
            self.buffer.clear();
            self.buffer.push_str(text);
            end = self.plain_continuation(end, parent)?;
            text = &self.buffer;
        }
        if scalar::is_beyond_json(text) {
            return None;
        }
        Some(Node::new(scalar::resolve(text), start..end))
    }

    /// Adds the later lines of a plain scalar to the buffer, and gives its new end.
    fn plain_continuation(&mut self, mut end: usize, parent: usize) -> Option<usize> {
        while self.column > Some(parent) {
            let feed = self.after_spaces(end);
            let line = self.line_after(feed);
            // A comment ends the scalar.
            if self.byte(feed) != b'\n' || line.first != self.at {
                return None;
            }
            end = self.plain_line_end(line.first)?;
            self.fold(line.blank_lines);
            self.buffer.push_str(&self.text[line.first..end]);
            self.finish_line(end)?;
        }
        Some(end)
    }

    /// Where plain text from `start` ends on its line. `None` if the line holds a key.
    fn plain_line_end(&self, start: usize) -> Option<usize> {
        let mut line = &self.text[start..self.line_end(start)];
        for at in memchr2_iter(b':', b'#', line.as_bytes()) {
            match self.byte(start + at) {
                b':' if self.is_blank(start + at + 1) => return None,
                b'#' if at > 0 && self.is_blank(start + at - 1) => {
                    line = &line[..at];
                    break;
                }
                _ => {}
            }
        }
        Some(start + line.trim_ascii_end().len())
    }

    /// Puts the quoted scalar that starts here in the buffer, and gives its end.
    pub(super) fn quoted(&mut self, parent: usize) -> Option<usize> {
        let quote = self.byte(self.at);
        let escape = if quote == b'"' { b'\\' } else { quote };
        let mut at = self.at + 1;
        self.buffer.clear();
        loop {
            let stop = at + memchr3(quote, escape, b'\n', self.text.as_bytes().get(at..)?)?;
            let piece = &self.text[at..stop];
            let pair = [self.byte(stop), self.byte(stop + 1)];
            self.buffer.push_str(if pair[0] == b'\n' { piece.trim_ascii_end() } else { piece });
            at = match pair {
                [b'\n', _] | [b'\\', b'\n'] => {
                    let is_escaped = pair[0] == b'\\';
                    let line = self.line_after(stop + usize::from(is_escaped));
                    if !self.continues(&line, parent) {
                        return None;
                    }
                    if !is_escaped || line.blank_lines > 0 {
                        self.fold(line.blank_lines);
                    }
                    line.first
                }
                [b'\\', _] => self.escape(stop + 1)?,
                [b'\'', b'\''] => {
                    self.buffer.push('\'');
                    stop + 2
                }
                _ => return Some(stop + 1),
            };
        }
    }

    /// Adds the character that the escape at `at`, after its backslash, stands for. Gives its end.
    fn escape(&mut self, at: usize) -> Option<usize> {
        let mut end = at + 1;
        let character = match self.byte(at) {
            byte @ (b'"' | b'\\' | b' ') => char::from(byte),
            b'n' => '\n',
            b't' => '\t',
            b'r' => '\r',
            b'_' => '\u{a0}',
            letter @ (b'x' | b'u' | b'U') => {
                end += match letter {
                    b'x' => 2,
                    b'u' => 4,
                    _ => 8,
                };
                let digits = self.text.get(at + 1..end).filter(|each| !each.starts_with('+'))?;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => return None,
        };
        self.buffer.push(character);
        Some(end)
    }

    /// `|`, `|-`, `>` or `>-`, with text on the very next line.
    fn block_scalar(&mut self, parent: usize) -> Option<Node> {
        let is_folded = self.byte(self.at) == b'>';
        let is_stripped = self.byte(self.at + 1) == b'-';
        let header_end = self.at + 1 + usize::from(is_stripped);
        let first = self.line_after(header_end);
        if self.byte(header_end) != b'\n'
            || first.blank_lines > 0
            || !self.continues(&first, parent)
            || self.byte(first.first) == b'\t'
        {
            return None;
        }
        let indent = first.first - first.start;
        self.buffer.clear();
        let mut start = first.start;
        let mut blank_lines = 0;
        let end = loop {
            if start >= self.text.len() {
                break self.text.len();
            }
            let at = self.after_spaces(start).min(start + indent);
            let feed = self.line_end(at);
            if at < feed && at < start + indent {
                break at;
            }
            let line = &self.text[at..feed];
            // A last line with no line feed, and indented lines among folded ones, have rules of
            // their own.
            if feed == self.text.len() || (is_folded && line.starts_with([' ', '\t'])) {
                return None;
            }
            start = feed + 1;
            if line.is_empty() {
                blank_lines += 1;
                continue;
            }
            if at > first.first {
                if is_folded {
                    self.fold(blank_lines);
                } else {
                    self.buffer.extend(repeat_n('\n', blank_lines + 1));
                }
            }
            self.buffer.push_str(line);
            blank_lines = 0;
        };
        if !is_stripped {
            self.buffer.push('\n');
        }
        self.tabs += memchr_iter(b'\t', self.buffer.as_bytes()).count();
        self.next_line(start)?;
        Some(Node::new(Content::Text(self.buffer.as_str().into()), first.first..end))
    }
}
