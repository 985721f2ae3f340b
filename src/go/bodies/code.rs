//! A function's body or a variable's value, as tokens.

use std::ops::Range;

use compact_str::CompactString;

use super::TypeName;
use crate::base::source::Span;
use crate::go::syntax::{Lexer, Token, unquote};

pub struct Code<'a> {
    pub(super) tokens: Vec<Token<'a>>,
    /// For each token, how it lies among the brackets.
    pub(super) nesting: Vec<Nesting>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    /// The nearest bracket that is open at this token.
    pub opened_by: Option<usize>,
    /// The commas between that bracket and this token.
    pub commas: usize,
    /// How many of the open brackets are braces.
    pub braces: usize,
    /// For an opening bracket, the one that closes it.
    pub closed_by: Option<usize>,
}

/// A call of a function or method by name.
pub struct Call<'c, 'a> {
    pub name: &'a str,
    /// The tokens of each argument.
    pub arguments: Vec<&'c [Token<'a>]>,
}

impl<'a> Code<'a> {
    pub fn new(span: &'a Span) -> Self {
        let text = span.text();
        // Go has about one token in three bytes.
        let mut tokens: Vec<Token<'a>> = Vec::with_capacity(text.len() / 2);
        tokens.extend(Lexer::new(text, 0..text.len()));
        let mut nesting: Vec<Nesting> = Vec::with_capacity(tokens.len());
        let mut current = Nesting::default();
        for (at, token) in tokens.iter().enumerate() {
            nesting.push(current);
            match (token, current.opened_by) {
                (Token::Symbol(open @ (b'(' | b'[' | b'{')), _) => {
                    let braces = current.braces + usize::from(*open == b'{');
                    current = Nesting { opened_by: Some(at), braces, ..Nesting::default() };
                }
                (Token::Symbol(b')' | b']' | b'}'), Some(open)) => {
                    current = nesting[open];
                    nesting[open].closed_by = Some(at);
                }
                (Token::Symbol(b','), _) => current.commas += 1,
                _ => {}
            }
        }
        Self { tokens, nesting }
    }

    pub fn words(&self) -> impl Iterator<Item = &'a str> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Word(word) => Some(*word),
            _ => None,
        })
    }

    /// The calls whose name `is_wanted` accepts.
    pub fn calls(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<Call<'_, 'a>> {
        let mut calls = Vec::new();
        for (at, pair) in self.tokens.windows(2).enumerate() {
            if let [Token::Word(name), Token::Symbol(b'(')] = pair
                && is_wanted(name)
            {
                calls.push(Call { name, arguments: self.entries(at + 1) });
            }
        }
        calls
    }

    /// The types of which it makes an empty value: `T{}`, `new(T)` or `(*T)(nil)`.
    pub fn empty_values(&self) -> Vec<TypeName> {
        empty_values(&self.tokens)
    }

    /// The entries of the first composite literal whose type is called `ty`.
    pub fn literal_of(&self, ty: &str) -> Option<Vec<&[Token<'a>]>> {
        let opening = [Token::Word(ty), Token::Symbol(b'{')];
        let at = self.tokens.windows(2).position(|pair| pair == opening)?;
        Some(self.entries(at + 1))
    }

    /// Its value, if it is one string literal.
    pub fn as_string(&self) -> Option<CompactString> {
        match self.tokens[..] {
            [Token::Literal(text)] => unquote(text),
            _ => None,
        }
    }

    /// What the commas separate inside the bracket at `open`.
    fn entries(&self, open: usize) -> Vec<&[Token<'a>]> {
        let Some(close) = self.nesting[open].closed_by else { return Vec::new() };
        let mut entries = Vec::new();
        let mut start = open + 1;
        let mut at = start;
        while at <= close {
            if at == close || self.tokens[at] == Token::Symbol(b',') {
                entries.push(self.without_newlines(start..at));
                start = at + 1;
            }
            at = self.nesting[at].closed_by.unwrap_or(at) + 1;
        }
        entries.retain(|entry| !entry.is_empty());
        entries
    }

    fn without_newlines(&self, range: Range<usize>) -> &[Token<'a>] {
        let mut tokens = &self.tokens[range];
        while let [Token::Newline, rest @ ..] | [rest @ .., Token::Newline] = tokens {
            tokens = rest;
        }
        tokens
    }
}

impl Call<'_, '_> {
    /// The types of the empty values among its arguments.
    pub fn empty_values(&self) -> Vec<TypeName> {
        self.arguments.iter().flat_map(|argument| empty_values(argument)).collect()
    }
}

fn empty_values(tokens: &[Token<'_>]) -> Vec<TypeName> {
    use Token::{Symbol, Word};
    let mut found = Vec::new();
    for start in 0..tokens.len() {
        let (before, rest) = tokens.split_at(start);
        let length = match rest {
            _ if before.ends_with(&[Symbol(b'.')]) => continue,
            [Word(_), Symbol(b'.'), Word(_), ..] => 3,
            [Word(_), ..] => 1,
            _ => continue,
        };
        let (name, after) = rest.split_at(length);
        if after.starts_with(&[Symbol(b'{'), Symbol(b'}')])
            || after.starts_with(&[Symbol(b')'), Symbol(b'('), Word("nil")])
            || before.ends_with(&[Word("new"), Symbol(b'(')])
        {
            found.extend(TypeName::read(name));
        }
    }
    found
}
