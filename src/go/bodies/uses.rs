//! What a body does with each variable and its fields.

use super::{Code, TypeName};
use crate::go::syntax::Token::{self, Newline, Symbol, Word};

/// One mention of a variable, such as `src.Spec.Items[i].Name`.
#[derive(Debug, PartialEq, Eq)]
pub struct Use<'a> {
    pub variable: &'a str,
    /// The fields that are selected, without the indexes between them.
    pub fields: Vec<&'a str>,
    /// The `T` of `variable.(*T)`.
    pub asserted: Option<TypeName>,
    pub purpose: Purpose<'a>,
    /// How many pairs of braces it is in, those of the function included.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose<'a> {
    /// It is compared with nil, or only its length or keys are taken.
    Tested,
    /// It is on the left of `=`.
    Written,
    /// It is all of the right side of `=`.
    Copied,
    /// `:=` gives it, or each of its elements, this name.
    Named(&'a str),
    /// This method is called on it.
    Receiver(&'a str),
    /// It is a whole argument. `function` is `None` for a method, or a function of another package.
    Argument {
        function: Option<&'a str>,
        position: usize,
    },
    Other,
}

impl<'a> Code<'a> {
    /// In order. Keywords and the names of packages and functions are among them, since telling
    /// those from variables would take scopes.
    pub fn uses(&self) -> impl Iterator<Item = Use<'a>> {
        (0..self.tokens.len()).filter_map(|at| self.use_at(at))
    }

    fn use_at(&self, mut start: usize) -> Option<Use<'a>> {
        let Word(variable) = self.tokens[start] else { return None };
        let mut end = start + 1;
        if self.tokens[..start].ends_with(&[Symbol(b'.')]) || is_declared(&self.tokens[end..]) {
            return None;
        }
        let mut found = Use {
            variable,
            fields: Vec::new(),
            asserted: None,
            purpose: Purpose::Other,
            depth: self.nesting[start].braces,
        };
        loop {
            match self.tokens[end..] {
                [Symbol(b'.'), Word(method), Symbol(b'('), ..] => {
                    return Some(Use { purpose: Purpose::Receiver(method), ..found });
                }
                [Symbol(b'.'), Word(field), ..] => {
                    found.fields.push(field);
                    end += 2;
                }
                [Symbol(b'.'), Symbol(b'('), ..] => {
                    let close = self.nesting[end + 1].closed_by?;
                    found.asserted = TypeName::read(&self.tokens[end + 2..close]);
                    end = close + 1;
                }
                [Symbol(b'['), ..] => end = self.nesting[end].closed_by? + 1,
                [Symbol(b')'), Symbol(b'.' | b'['), ..]
                    if is_dereference(&self.tokens[..start]) =>
                {
                    start -= 2;
                    end += 1;
                }
                _ => break,
            }
        }
        while let [.., Symbol(b'&' | b'*')] = self.tokens[..start] {
            start -= 1;
        }
        Some(Use { purpose: self.purpose(start, end), ..found })
    }

    /// Of the expression from `start` up to `end`.
    fn purpose(&self, start: usize, end: usize) -> Purpose<'a> {
        let (before, after) = (&self.tokens[..start], &self.tokens[end..]);
        let ends_statement = matches!(after, [] | [Newline | Symbol(b';' | b'{' | b'}'), ..]);
        match (before, after) {
            (_, [Symbol(b'=' | b'!'), Symbol(b'='), Word("nil"), ..])
            | ([.., Word("len"), Symbol(b'(')], [Symbol(b')'), ..]) => Purpose::Tested,
            (_, [Symbol(b'='), Symbol(b'='), ..]) => Purpose::Other,
            (_, [Symbol(b'='), ..]) => Purpose::Written,
            ([left @ .., Symbol(b':'), Symbol(b'='), Word("range")], _) if ends_statement => {
                match left {
                    [.., Symbol(b','), Word(element)] => Purpose::Named(element),
                    _ => Purpose::Tested,
                }
            }
            // The second name only says whether an assertion or a look-up succeeded.
            (
                [.., Word(name), Symbol(b','), Word(_), Symbol(b':'), Symbol(b'=')]
                | [.., Word(name), Symbol(b':'), Symbol(b'=')],
                _,
            ) if ends_statement => Purpose::Named(name),
            ([.., Symbol(b':'), Symbol(b'=')], _) if ends_statement => Purpose::Other,
            ([.., Word(_) | Symbol(b')' | b']'), Symbol(b'=')], _) if ends_statement => {
                Purpose::Copied
            }
            ([.., Symbol(b'(' | b',') | Newline], [Symbol(b',' | b')'), ..]) => {
                self.argument(start)
            }
            _ => Purpose::Other,
        }
    }

    fn argument(&self, start: usize) -> Purpose<'a> {
        let Some(open) = self.nesting[start].opened_by else { return Purpose::Other };
        let function = match self.tokens[..=open] {
            [.., Symbol(b'.'), Word(_), Symbol(b'(')] => None,
            [.., Word(function), Symbol(b'(')] => Some(function),
            _ => return Purpose::Other,
        };
        Purpose::Argument { function, position: self.nesting[start].commas }
    }
}

/// Whether the name that `after` follows is one of the one or two on the left of `:=`.
fn is_declared(after: &[Token<'_>]) -> bool {
    matches!(
        after,
        [Symbol(b':'), Symbol(b'='), ..] | [Symbol(b','), Word(_), Symbol(b':'), Symbol(b'='), ..]
    )
}

/// Whether `before` ends in the `(*` of `(*in)[i]`, as opposed to that of a call.
fn is_dereference(before: &[Token<'_>]) -> bool {
    match before {
        [.., Word(_) | Symbol(b')' | b']'), Symbol(b'('), Symbol(b'*')] => false,
        _ => before.ends_with(&[Symbol(b'('), Symbol(b'*')]),
    }
}
