//! Splits a marker's arguments into Go's tokens.

use super::ArgumentError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Word,
    Integer,
    Float,
    /// In double quotes or backticks.
    Quoted,
    Symbol(char),
    End,
}

/// The text that is left to read. Copy it to look ahead.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub rest: &'a str,
}

impl<'a> Scanner<'a> {
    /// Skips blanks and shows the character after them.
    pub fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r', '\n']);
        self.rest.chars().next()
    }

    /// Takes `symbol` if it comes next.
    pub fn take(&mut self, symbol: char) -> bool {
        self.peek();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    pub fn next(&mut self) -> Result<(Token, &'a str), ArgumentError> {
        let Some(first) = self.peek() else { return Ok((Token::End, "")) };
        let (token, length) = match first {
            '"' | '`' => (Token::Quoted, quoted_length(self.rest, first)?),
            _ if first == '_' || first.is_alphabetic() => {
                let end = self.rest.find(|each: char| each != '_' && !each.is_alphanumeric());
                (Token::Word, end.unwrap_or(self.rest.len()))
            }
            _ => number(self.rest).unwrap_or((Token::Symbol(first), first.len_utf8())),
        };
        let (text, rest) = self.rest.split_at_checked(length).unwrap_or((self.rest, ""));
        self.rest = rest;
        Ok((token, text))
    }
}

fn quoted_length(text: &str, quote: char) -> Result<usize, ArgumentError> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        if character == quote {
            return Ok(at + 1);
        }
        if character == '\\' && quote == '"' {
            characters.next();
        }
    }
    Err(ArgumentError::Unclosed(quote))
}

/// The decimal number that `text` starts with, and its length.
fn number(text: &str) -> Option<(Token, usize)> {
    let bytes = text.as_bytes();
    let digits =
        |from: usize| bytes.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(0);
    let mut end = whole;
    if bytes.get(end) == Some(&b'.') && whole + digits(end + 1) > 0 {
        end += 1 + digits(end + 1);
    }
    if end > 0 && matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if digits(exponent) > 0 {
            end = exponent + digits(exponent);
        }
    }
    (end > 0).then_some((if end == whole { Token::Integer } else { Token::Float }, end))
}

/// The value of a [`Token::Quoted`].
pub(super) fn unquote(literal: &str) -> Result<String, ArgumentError> {
    let mut rest = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default();
    if literal.starts_with('`') {
        return Ok(rest.to_owned());
    }
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(plain.as_bytes());
        rest = unescape(escape, &mut bytes)
            .ok_or_else(|| ArgumentError::Escape(escape.chars().take(1).collect()))?;
    }
    bytes.extend_from_slice(rest.as_bytes());
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Decodes what follows a backslash, and returns the text after it.
fn unescape<'a>(text: &'a str, out: &mut Vec<u8>) -> Option<&'a str> {
    let code = |from: usize, to: usize, radix: u32| {
        text.get(from..to)?
            .chars()
            .try_fold(0_u32, |sum, digit| Some(sum * radix + digit.to_digit(radix)?))
    };
    let letter = text.chars().next()?;
    let length = match letter {
        'x' | '0'..='7' => {
            out.push(
                u8::try_from(if letter == 'x' { code(1, 3, 16) } else { code(0, 3, 8) }?).ok()?,
            );
            3
        }
        'u' | 'U' => {
            let length = if letter == 'u' { 5 } else { 9 };
            out.extend_from_slice(
                char::from_u32(code(1, length, 16)?)?.encode_utf8(&mut [0; 4]).as_bytes(),
            );
            length
        }
        _ => {
            out.push(*b"\x07\x08\x0c\n\r\t\x0b\\\"".get("abfnrtv\\\"".find(letter)?)?);
            1
        }
    };
    text.get(length..)
}
