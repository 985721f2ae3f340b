//! Just enough of Go's tokens to find where declarations, comments and strings end.

use std::ops::Range;

use memchr::{memchr, memchr3, memmem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// An identifier, a keyword or a number.
    Word(&'a str),
    /// A string or rune, with its quotes.
    Literal(&'a str),
    /// Also a `/* */` comment of several lines, which Go takes for one.
    Newline,
    Symbol(u8),
}

impl Token<'_> {
    /// Whether the end of a line after this token ends the statement: Go's rule for semicolons.
    pub fn may_end_statement(self) -> bool {
        match self {
            Self::Word(word) => !OPENING_KEYWORDS.contains(&word),
            Self::Literal(_) | Self::Symbol(b')' | b']' | b'}') => true,
            Self::Newline | Self::Symbol(_) => false,
        }
    }
}

/// The keywords that something must follow.
#[rustfmt::skip]
const OPENING_KEYWORDS: [&str; 21] = [
    "case", "chan", "const", "default", "defer", "else", "for", "func", "go", "goto", "if",
    "import", "interface", "map", "package", "range", "select", "struct", "switch", "type", "var",
];

/// Passes over spaces and comments.
#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    /// Where the last token began.
    pub start: usize,
    /// Where it ended.
    pub at: usize,
}

/// The bytes that matter while a bracketed group is passed over.
const STOPS: [bool; 256] = {
    let (mut table, bytes, mut at) = ([false; 256], b"()[]{}\"'`/", 0);
    while at < bytes.len() {
        table[bytes[at] as usize] = true;
        at += 1;
    }
    table
};

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, range: Range<usize>) -> Self {
        Self { text: text.get(..range.end).unwrap_or(text), start: range.start, at: range.start }
    }

    pub fn peek(&self) -> Option<Token<'a>> {
        self.clone().next()
    }

    /// The next token that is not the end of a line or statement.
    pub fn next_significant(&mut self) -> Option<Token<'a>> {
        self.find(|token| !matches!(token, Token::Newline | Token::Symbol(b';')))
    }

    /// Moves past the `(` of a group of declarations, if that comes next.
    pub fn open_group(&mut self) -> bool {
        let mut ahead = self.clone();
        let is_group = ahead.next_significant() == Some(Token::Symbol(b'('));
        if is_group {
            *self = ahead;
        }
        is_group
    }

    /// Moves past the bracket that closes `open`, which was just read. False if there is none.
    pub fn skip_group(&mut self, open: u8) -> bool {
        let close = if open == b'(' { b')' } else { open + 2 };
        let (bytes, mut depth) = (self.text.as_bytes(), 1_usize);
        while let Some(&byte) = bytes.get(self.at) {
            if !STOPS[usize::from(byte)] {
                self.at += 1;
                continue;
            }
            self.at = match byte {
                b'"' | b'\'' | b'`' => literal_end(bytes, self.at),
                b'/' => comment_end(bytes, self.at).unwrap_or(self.at + 1),
                _ => self.at + 1,
            };
            depth = depth + usize::from(byte == open) - usize::from(byte == close);
            if depth == 0 {
                return true;
            }
        }
        false
    }

    /// Moves to the end of the statement whose first token was just read. False if a bracket in it
    /// is never closed.
    pub fn finish_statement(&mut self) -> bool {
        self.at = self.start;
        let (mut end, mut may_end) = (self.at, false);
        while let Some(token) = self.next() {
            match token {
                Token::Newline
                    if may_end || interrupts_statement(self.text.as_bytes(), self.at) =>
                {
                    break;
                }
                Token::Newline => continue,
                Token::Symbol(b';' | b')' | b']' | b'}') => break,
                Token::Symbol(open @ (b'(' | b'[' | b'{')) if !self.skip_group(open) => {
                    return false;
                }
                _ => {}
            }
            end = self.at;
            let ends_group_or_step = matches!(
                self.text.as_bytes()[..end],
                [.., b')' | b']' | b'}'] | [.., b'+', b'+'] | [.., b'-', b'-']
            );
            may_end = token.may_end_statement() || ends_group_or_step;
        }
        self.at = end;
        true
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let bytes = self.text.as_bytes();
        loop {
            let byte = *bytes.get(self.at)?;
            self.start = self.at;
            self.at += 1;
            match byte {
                b' ' | b'\t' | b'\r' => {}
                b'\n' => return Some(Token::Newline),
                b'"' | b'\'' | b'`' => {
                    self.at = literal_end(bytes, self.start);
                    return self.text.get(self.start..self.at).map(Token::Literal);
                }
                _ if is_word(byte) => {
                    let continues =
                        |&next: &u8| is_word(next) || next == b'.' && byte.is_ascii_digit();
                    while bytes.get(self.at).is_some_and(continues) {
                        self.at += 1;
                    }
                    return self.text.get(self.start..self.at).map(Token::Word);
                }
                _ => {
                    let Some(end) = comment_end(bytes, self.start) else {
                        return Some(Token::Symbol(byte));
                    };
                    self.at = end;
                    let is_block = bytes[self.start + 1] == b'*';
                    if is_block && memchr(b'\n', &bytes[self.start..end]).is_some() {
                        return Some(Token::Newline);
                    }
                }
            }
        }
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn tail(bytes: &[u8], at: usize) -> &[u8] {
    bytes.get(at..).unwrap_or_default()
}

pub fn line_end(bytes: &[u8], at: usize) -> usize {
    memchr(b'\n', tail(bytes, at)).map_or(bytes.len(), |length| at + length)
}

/// Whether the line at `at` opens with a keyword that formatted code has there only at top level.
pub fn starts_declaration(bytes: &[u8], at: usize) -> bool {
    ["type ", "func ", "const ", "var "]
        .iter()
        .any(|keyword| tail(bytes, at).starts_with(keyword.as_bytes()))
}

/// Whether the line at `at` cannot be the rest of a statement, as a function's literal or type can.
fn interrupts_statement(bytes: &[u8], at: usize) -> bool {
    starts_declaration(bytes, at) && !tail(bytes, at).starts_with(b"func (")
}

/// The end of the comment that starts at `at`, if one does.
pub fn comment_end(bytes: &[u8], at: usize) -> Option<usize> {
    match tail(bytes, at) {
        [b'/', b'/', ..] => Some(line_end(bytes, at)),
        [b'/', b'*', rest @ ..] => {
            Some(memmem::find(rest, b"*/").map_or(bytes.len(), |length| at + length + 4))
        }
        _ => None,
    }
}

/// The end of the string or rune at `at`. One that is not closed ends with its line.
pub fn literal_end(bytes: &[u8], at: usize) -> usize {
    let quote = bytes.get(at).copied().unwrap_or_default();
    let mut next = at + 1;
    if quote == b'`' {
        // A word right after the closing quote shows that it is really the next tag's opening one.
        return match memchr(b'`', tail(bytes, next)).map(|length| next + length + 1) {
            Some(end) if !bytes.get(end).copied().is_some_and(is_word) => end,
            end => line_end(bytes, at).min(end.unwrap_or(usize::MAX)),
        };
    }
    while let Some(length) = memchr3(quote, b'\\', b'\n', tail(bytes, next)) {
        next += length;
        match bytes.get(next) {
            Some(b'\\') => next += 2,
            Some(b'\n') => return next,
            _ => return next + 1,
        }
    }
    bytes.len()
}
