//! The small pieces of a pattern: escapes, bracketed classes and repeat counts.

use super::class::{Member, Set};
use super::tree::Count;
use super::{Error, Fault};

/// The part of a pattern that is still to be read.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a str);

impl<'a> Cursor<'a> {
    pub fn take(&mut self) -> Option<char> {
        let mut characters = self.0.chars();
        let first = characters.next();
        self.0 = characters.as_str();
        first
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let Some(rest) = self.0.strip_prefix(prefix) else { return false };
        self.0 = rest;
        true
    }

    /// The text before `end`; both are consumed.
    pub fn until(&mut self, end: &str) -> Option<&'a str> {
        let (before, after) = self.0.split_once(end)?;
        self.0 = after;
        Some(before)
    }

    /// Blames what was read since `start`.
    pub fn fail(self, fault: Fault, start: Self) -> Error {
        Error::new(fault, start.0.strip_suffix(self.0).unwrap_or(start.0))
    }

    fn digits(&mut self, radix: u32, most: usize) -> &'a str {
        let length = self.0.chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
        let (digits, rest) = self.0.split_at(length);
        self.0 = rest;
        digits
    }

    /// `*`, `+`, `?` or a well-formed `{n,m}`. Any other brace stands for itself.
    pub fn count(&mut self) -> Option<Count> {
        let mut ahead = *self;
        let (min, max) = match ahead.take()? {
            '*' => (0, None),
            '+' => (1, None),
            '?' => (0, Some(1)),
            '{' => {
                let min = ahead.decimal()?;
                let max = match ahead.eat(",") {
                    true if ahead.0.starts_with('}') => None,
                    true => Some(ahead.decimal()?),
                    false => Some(min),
                };
                if !ahead.eat("}") {
                    return None;
                }
                (min, max)
            }
            _ => return None,
        };
        *self = ahead;
        Some(Count { min, max })
    }

    fn decimal(&mut self) -> Option<u32> {
        let digits = self.digits(10, usize::MAX);
        if digits.is_empty() || (digits.len() > 1 && digits.starts_with('0')) {
            return None;
        }
        Some(digits.parse().unwrap_or(u32::MAX))
    }

    /// The code point of a character, escaped or not. `None` at the end.
    pub fn code_point(&mut self) -> Result<Option<u32>, Error> {
        let start = *self;
        if !self.eat("\\") {
            return Ok(self.take().map(u32::from));
        }
        let point = match self.digits(8, 3) {
            "" => self.escaped(),
            digit if digit.len() == 1 && digit != "0" => {
                return Err(self.fail(Fault::Backreference, start));
            }
            octal => u32::from_str_radix(octal, 8).ok(),
        };
        point.map(Some).ok_or_else(|| self.fail(Fault::Escape, start))
    }

    fn escaped(&mut self) -> Option<u32> {
        Some(match self.take()? {
            'a' => 0x07,
            't' => 0x09,
            'n' => 0x0a,
            'v' => 0x0b,
            'f' => 0x0c,
            'r' => 0x0d,
            'x' if self.eat("{") => {
                let point = u32::from_str_radix(self.digits(16, usize::MAX), 16).ok()?;
                if !self.eat("}") || point > char::MAX.into() {
                    return None;
                }
                point
            }
            'x' => match self.digits(16, 2) {
                digits if digits.len() == 2 => u32::from_str_radix(digits, 16).ok()?,
                _ => return None,
            },
            other if other.is_ascii() && !other.is_ascii_alphanumeric() => other.into(),
            _ => return None,
        })
    }

    /// `\d`, `\pL` and their like.
    pub fn escaped_set(&mut self) -> Result<Option<Member>, Error> {
        let (start, mut ahead) = (*self, *self);
        if !ahead.eat("\\") {
            return Ok(None);
        }
        let Some(letter) = ahead.take() else { return Ok(None) };
        let mut negated = letter.is_ascii_uppercase();
        let set = if letter.eq_ignore_ascii_case(&'p') {
            let name = if ahead.eat("{") {
                ahead.until("}").map(String::from)
            } else {
                ahead.take().map(String::from)
            };
            let name = name.unwrap_or_default();
            negated ^= name.starts_with('^');
            let set = Set::unicode(name.strip_prefix('^').unwrap_or(&name));
            Some(set.ok_or_else(|| ahead.fail(Fault::ClassName, start))?)
        } else {
            Set::perl(letter.to_ascii_lowercase())
        };
        let Some(set) = set else { return Ok(None) };
        *self = ahead;
        Ok(Some(Member::Named { set, negated }))
    }

    /// `[:alpha:]`, inside brackets.
    fn posix_set(&mut self) -> Result<Option<Member>, Error> {
        let (start, mut ahead) = (*self, *self);
        if !ahead.eat("[:") {
            return Ok(None);
        }
        let Some(name) = ahead.until(":]") else { return Ok(None) };
        *self = ahead;
        let set = Set::posix(name.strip_prefix('^').unwrap_or(name))
            .ok_or_else(|| self.fail(Fault::ClassName, start))?;
        Ok(Some(Member::Named { set, negated: name.starts_with('^') }))
    }

    /// The members of the class that was opened at `open`, and its `]`. Classes do not nest, and a
    /// `]` that comes first is a member.
    pub fn members(&mut self, open: Self) -> Result<Vec<Member>, Error> {
        let mut members = Vec::new();
        while members.is_empty() || !self.eat("]") {
            let named = match self.posix_set()? {
                None => self.escaped_set()?,
                posix => posix,
            };
            members.push(match named {
                Some(named) => named,
                None => self.range(open)?,
            });
        }
        Ok(members)
    }

    fn range(&mut self, open: Self) -> Result<Member, Error> {
        let start = *self;
        let end = |cursor: &mut Self| {
            cursor.code_point()?.ok_or_else(|| Error::new(Fault::UnclosedClass, open.0))
        };
        let first = end(self)?;
        let last = if !self.0.starts_with("-]") && self.eat("-") { end(self)? } else { first };
        if first <= last {
            Ok(Member::Range(first, last))
        } else {
            Err(self.fail(Fault::ClassRange, start))
        }
    }
}
