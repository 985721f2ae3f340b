//! Masks the actions in a Helm template, so that what is left parses as YAML at the same offsets.

use std::ops::Range;

pub struct Masked {
    pub text: String,
    /// Where the template writes something, in order.
    pub holes: Vec<Hole>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Hole {
    pub range: Range<usize>,
    /// For an action that writes whole lines, their indentation. Others stand for part of a value.
    pub indent: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branches {
    All,
    /// For templates whose `if` and `else` branches do not parse side by side.
    First,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Open,
    Else,
    End,
    /// A comment or an assignment.
    Silent,
    Output,
}

struct Action<'a> {
    range: Range<usize>,
    body: &'a str,
    role: Role,
}

pub fn mask(text: &str, branches: Branches) -> Masked {
    let mut bytes = text.as_bytes().to_vec();
    let mut holes = Vec::new();
    // For each open block, where its `else` began.
    let mut blocks: Vec<Option<usize>> = Vec::new();
    let mut line = Line::default();
    for action in actions(text) {
        line.advance(&bytes, action.range.start);
        let rest = text[action.range.end..].trim_start_matches(' ');
        let ends_line = rest.is_empty() || rest.starts_with('\n') || rest.starts_with("{{");
        let indent =
            stated_indent(action.body).or((!line.has_text && ends_line).then_some(line.column));
        let in_value = match action.role {
            Role::Silent => false,
            Role::Output => indent.is_none(),
            Role::Open => line.has_text && !ends_line,
            Role::Else | Role::End => line.has_value,
        };
        blank(&mut bytes[action.range.clone()]);
        if in_value {
            let first_line =
                bytes[action.range.clone()].iter_mut().take_while(|byte| **byte != b'\n');
            first_line.for_each(|byte| *byte = b'x');
            line.has_value = true;
        }
        if in_value || action.role == Role::Output {
            holes.push(Hole { range: action.range.clone(), indent: indent.filter(|_| !in_value) });
        }
        match (action.role, blocks.last_mut()) {
            (Role::Open, _) => blocks.push(None),
            (Role::Else, Some(block @ None)) if !in_value => *block = Some(action.range.start),
            (Role::End, _) => {
                if let (Some(Some(start)), Branches::First) = (blocks.pop(), branches) {
                    blank(&mut bytes[start..action.range.end]);
                    holes.truncate(holes.partition_point(|hole| hole.range.start < start));
                }
            }
            _ => {}
        }
    }
    Masked { text: String::from_utf8_lossy(&bytes).into_owned(), holes }
}

/// What precedes an offset on its line of the masked text.
#[derive(Default)]
struct Line {
    at: usize,
    column: usize,
    has_text: bool,
    /// An action on this line stands for part of a value.
    has_value: bool,
}

impl Line {
    fn advance(&mut self, bytes: &[u8], to: usize) {
        let mut passed = &bytes[self.at..to];
        if let Some(feed) = memchr::memrchr(b'\n', passed) {
            passed = &passed[feed + 1..];
            *self = Self::default();
        }
        self.at = to;
        self.column += passed.len();
        self.has_text |= !passed.trim_ascii().is_empty();
    }
}

fn blank(bytes: &mut [u8]) {
    bytes.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
}

/// The N of a closing `| nindent N` or `| indent N`.
fn stated_indent(body: &str) -> Option<usize> {
    let (_, stage) = body.rsplit_once('|')?;
    let (function, width) = stage.trim().split_once(' ')?;
    matches!(function, "nindent" | "indent").then(|| width.trim().parse().ok())?
}

fn actions(text: &str) -> impl Iterator<Item = Action<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + text[at..].find("{{")?;
        let inside = &text[start + 2..];
        let length = body_length(inside)?;
        at = start + length + 4;
        let body = inside[..length].trim_matches('-').trim();
        Some(Action { range: start..at, body, role: role(body) })
    })
}

/// Up to the closing braces, which do not count inside a string or comment.
fn body_length(inside: &str) -> Option<usize> {
    let bytes = inside.as_bytes();
    let mut at = 0;
    loop {
        at += match bytes.get(at..)? {
            [b'}', b'}', ..] => return Some(at),
            [b'/', b'*', rest @ ..] => memchr::memmem::find(rest, b"*/")? + 4,
            [b'`', rest @ ..] => memchr::memchr(b'`', rest)? + 2,
            [b'"', rest @ ..] => {
                let mut escaped = false;
                let closes = |&byte: &u8| {
                    let closes = byte == b'"' && !escaped;
                    escaped = byte == b'\\' && !escaped;
                    closes
                };
                rest.iter().position(closes)? + 2
            }
            _ => 1,
        };
    }
}

fn role(body: &str) -> Role {
    let mut words = body.split(|character: char| character.is_whitespace() || character == '(');
    match (words.next().unwrap_or_default(), words.next()) {
        ("if" | "range" | "with" | "define" | "block", _) => Role::Open,
        ("else", _) => Role::Else,
        ("end", _) => Role::End,
        (variable, Some(":=" | "=")) if variable.starts_with('$') => Role::Silent,
        _ if body.starts_with("/*") => Role::Silent,
        _ => Role::Output,
    }
}
