//! Finds the `{{ … }}` in a template, as the lexer of Go's `text/template` does.

use std::ops::Range;

use memchr::{memchr, memchr2, memmem};

pub struct Action<'a> {
    /// With its braces.
    pub range: Range<usize>,
    /// Without braces, trim marks and the space around it.
    pub body: &'a str,
    /// It opens with `{{- `, and so removes the space before it.
    pub trims_before: bool,
    pub trims_after: bool,
}

/// Stops at an action that is never closed.
pub fn actions(text: &str) -> impl Iterator<Item = Action<'_>> {
    let opening = memmem::Finder::new("{{");
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + opening.find(&text.as_bytes()[at..])?;
        let rest = &text[start + 2..];
        let inside = &rest[..body_length(rest.as_bytes())?];
        at = start + inside.len() + 4;
        let after_mark = inside.strip_prefix('-').filter(|rest| rest.starts_with(is_space));
        let body = after_mark.unwrap_or(inside);
        let before_mark = body.strip_suffix('-').filter(|rest| rest.ends_with(is_space));
        Some(Action {
            range: start..at,
            body: before_mark.unwrap_or(body).trim(),
            trims_before: after_mark.is_some(),
            trims_after: before_mark.is_some(),
        })
    })
}

pub fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n')
}

/// Up to the closing braces, which do not count inside a literal or a comment.
fn body_length(bytes: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += match bytes.get(at..)? {
            [b'}', b'}', ..] => return Some(at),
            [b'/', b'*', rest @ ..] => memmem::find(rest, b"*/")? + 4,
            rest @ [b'"' | b'\'' | b'`', ..] => literal_length(rest)?,
            _ => 1,
        };
    }
}

/// The length of the string or rune that `bytes` opens with, quotes included.
pub fn literal_length(bytes: &[u8]) -> Option<usize> {
    let (&quote, rest) = bytes.split_first()?;
    if quote == b'`' {
        return Some(memchr(b'`', rest)? + 2);
    }
    let mut at = 1;
    loop {
        at += memchr2(quote, b'\\', bytes.get(at..)?)?;
        if bytes[at] == quote {
            return Some(at + 1);
        }
        at += 2;
    }
}
