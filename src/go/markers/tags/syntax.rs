//! The grammar: `name(arguments)=+name(arguments)=value # comment`.

use serde_json::Value;

use super::TagError;
use crate::base::limits;
use crate::base::wording::clip;

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    /// Empty for the positional argument.
    pub name: String,
    /// A string, an integer or a boolean.
    pub value: Value,
}

type Result<T> = std::result::Result<T, TagError>;
type Call<'a> = (&'a str, Vec<Argument>);

/// Each tag's name and arguments, outermost first, and the value of the last, or null.
pub(super) fn read(text: &str) -> Result<(Vec<Call<'_>>, Value)> {
    let mut cursor = Cursor(text.trim());
    let mut calls = Vec::new();
    let value = loop {
        if calls.len() == limits::NESTING {
            return Err(TagError::TooDeep);
        }
        let name = cursor.take(leading_name(cursor.0).len());
        calls.push((name, if cursor.eat('(') { cursor.arguments()? } else { Vec::new() }));
        if !cursor.eat('=') {
            break Value::Null;
        }
        match cursor.0.strip_prefix('+').filter(|rest| rest.starts_with(starts_word)) {
            Some(payload) => cursor.0 = payload,
            None => break cursor.literal()?,
        }
    };
    match cursor.0.trim_start() {
        rest if rest.is_empty() || rest.starts_with('#') => Ok((calls, value)),
        rest => Err(TagError::LeftOver(clip(rest, 40))),
    }
}

pub(super) fn leading_name(text: &str) -> &str {
    text.split(|c| !continues_word(c) && c != ':').next().unwrap_or_default()
}

fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '-')
}

struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.0.split_at_checked(length).unwrap_or((self.0, ""));
        self.0 = rest;
        taken
    }

    fn eat(&mut self, expected: char) -> bool {
        self.0.strip_prefix(expected).map(|rest| self.0 = rest).is_some()
    }

    fn expected(&self, expected: &'static str) -> TagError {
        let found = if self.0.is_empty() {
            "nothing".to_owned()
        } else {
            format!("`{}`", clip(self.0, 20))
        };
        TagError::Expected { expected, found }
    }

    /// What follows a `(`. Blanks may come after `,` and `:`, and nowhere else.
    fn arguments(&mut self) -> Result<Vec<Argument>> {
        let mut arguments: Vec<Argument> = Vec::new();
        while !self.eat(')') {
            let label = self.0.split_once(':').filter(|(name, _)| name.starts_with(starts_word));
            let (name, rest) =
                label.filter(|(name, _)| name.chars().all(continues_word)).unwrap_or(("", self.0));
            self.0 = if name.is_empty() { rest } else { rest.trim_start() };
            arguments.push(Argument { name: name.to_owned(), value: self.literal()? });
            if self.eat(',') {
                self.0 = self.0.trim_start();
            } else if !self.0.starts_with(')') {
                return Err(self.expected("`,` or `)`"));
            }
        }
        if arguments.len() > 1 && arguments.iter().any(|argument| argument.name.is_empty()) {
            return Err(TagError::Unnamed);
        }
        Ok(arguments)
    }

    fn literal(&mut self) -> Result<Value> {
        match self.0.chars().next() {
            Some(quote @ ('"' | '`')) => self.quoted(quote),
            Some(first)
                if starts_word(first) || first.is_ascii_digit() || matches!(first, '+' | '-') =>
            {
                let length = self.0.char_indices().skip(1).find(|&(_, c)| !continues_word(c));
                let word = self.take(length.map_or(self.0.len(), |(at, _)| at));
                match word.parse::<bool>() {
                    Ok(flag) => Ok(flag.into()),
                    Err(_) if starts_word(first) => Ok(word.into()),
                    Err(_) => integer(word)
                        .map(Value::from)
                        .ok_or_else(|| TagError::Number(clip(word, 40))),
                }
            }
            _ => Err(self.expected("a word, an integer or a quoted string")),
        }
    }

    fn quoted(&mut self, quote: char) -> Result<Value> {
        let mut characters = self.0.chars();
        characters.next();
        let mut text = String::new();
        loop {
            match characters.next().ok_or(TagError::Unclosed(quote))? {
                '\\' => match characters.next().ok_or(TagError::Unclosed(quote))? {
                    escaped if escaped == quote || escaped == '\\' => text.push(escaped),
                    other => return Err(TagError::Escape(other)),
                },
                last if last == quote => break,
                other => text.push(other),
            }
        }
        self.0 = characters.as_str();
        Ok(text.into())
    }
}

/// A Go integer literal with an optional sign.
fn integer(word: &str) -> Option<i64> {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let prefixed = |(prefix, radix)| {
        Some((unsigned.strip_prefix(prefix).filter(|rest| !rest.is_empty())?, radix))
    };
    let (digits, radix) = [("0x", 16), ("0o", 8), ("0b", 2), ("0", 8)]
        .into_iter()
        .find_map(prefixed)
        .unwrap_or((unsigned, 10));
    let magnitude = i128::from(u64::from_str_radix(digits, radix).ok()?);
    i64::try_from(if word.starts_with('-') { -magnitude } else { magnitude }).ok()
}
