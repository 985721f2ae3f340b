//! Parses a stream of JSON values. kubectl tries this before YAML where a file opens with `{`.

use std::ops::Range;

use compact_str::CompactString;

use super::fault::Fault;
use super::node::narrow;
use super::{Content, Member, Node, keys, scalar};
use crate::base::limits;

/// The values in `range` of `text`, which need nothing between them.
pub fn parse(text: &str, range: Range<usize>) -> Result<Vec<Node>, Fault> {
    let mut parser = Parser { text: &text[..range.end], at: range.start };
    let mut values = Vec::new();
    while parser.peek().is_some() {
        values.push(parser.value(0)?);
    }
    Ok(values)
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl Parser<'_> {
    /// Moves to the next byte that is no space.
    fn peek(&mut self) -> Option<u8> {
        let bytes = self.text.as_bytes();
        while matches!(bytes.get(self.at), Some(b' ' | b'\n' | b'\t' | b'\r')) {
            self.at += 1;
        }
        bytes.get(self.at).copied()
    }

    fn accept(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn expected(&self, what: &str) -> Fault {
        let last = self.text.trim_end().len().saturating_sub(1);
        Fault::syntax(self.at.min(last), format!("not valid JSON: expected {what}"))
    }

    fn value(&mut self, depth: usize) -> Result<Node, Fault> {
        let first = self.peek();
        let start = self.at;
        let content = match first {
            Some(b'{' | b'[') if depth >= limits::NESTING => return Err(Fault::too_deep(start)),
            Some(b'{') => return Ok(Node::new(self.map(depth + 1)?, start..start + 1)),
            Some(b'[') => return Ok(Node::new(self.list(depth + 1)?, start..start + 1)),
            Some(b'"') => Content::Text(self.string()?),
            _ => self.word()?,
        };
        Ok(Node::new(content, start..self.at))
    }

    fn map(&mut self, depth: usize) -> Result<Content, Fault> {
        self.at += 1;
        let mut members = Vec::new();
        while !self.accept(b'}') {
            if !members.is_empty() && !self.accept(b',') {
                return Err(self.expected("`,` or `}`"));
            }
            if self.peek() != Some(b'"') {
                return Err(self.expected("a key in double quotes"));
            }
            let start = self.at;
            let key = self.string()?;
            let key_range = narrow(start..self.at);
            if !self.accept(b':') {
                return Err(self.expected("`:`"));
            }
            members.push(Member { key, key_range, value: self.value(depth)? });
        }
        keys::refuse_repeats(&members)?;
        Ok(Content::Map(members))
    }

    fn list(&mut self, depth: usize) -> Result<Content, Fault> {
        self.at += 1;
        let mut items = Vec::new();
        while !self.accept(b']') {
            if !items.is_empty() && !self.accept(b',') {
                return Err(self.expected("`,` or `]`"));
            }
            items.push(self.value(depth)?);
        }
        Ok(Content::List(items))
    }

    fn string(&mut self) -> Result<CompactString, Fault> {
        let bytes = self.text.as_bytes();
        let mut end = self.at + 1;
        let mut has_escape = false;
        loop {
            let rest = bytes.get(end..).unwrap_or_default();
            end += memchr::memchr2(b'"', b'\\', rest).ok_or_else(|| self.expected("`\"`"))?;
            if bytes[end] == b'"' {
                break;
            }
            has_escape = true;
            end += 2;
        }
        let inside = &self.text[self.at + 1..end];
        let value = if has_escape || inside.bytes().min().is_some_and(|byte| byte < b' ') {
            serde_json::from_str(&self.text[self.at..=end])
                .map_err(|_| self.expected("a string with valid escapes, on one line"))?
        } else {
            inside.into()
        };
        self.at = end + 1;
        Ok(value)
    }

    /// A number, `true`, `false` or `null`.
    fn word(&mut self) -> Result<Content, Fault> {
        let rest = &self.text[self.at..];
        let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let word = &rest[..rest.bytes().take_while(is_inside).count()];
        if serde_json::from_str::<serde_json::Value>(word).is_err() {
            return Err(self.expected("a value"));
        }
        self.at += word.len();
        Ok(scalar::resolve(word))
    }
}
