//! Finds the functions, variables and constants of a file.

use std::sync::Arc;

use compact_str::CompactString;

use super::Code;
use crate::base::source::{SourceFile, Span};
use crate::go::syntax::{Lexer, Token};

#[derive(Debug, Default)]
pub struct Declarations {
    pub functions: Vec<Function>,
    /// Each top-level variable or constant that has a value.
    pub values: Vec<NamedValue>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Span,
    pub receiver: Option<Parameter>,
    pub parameters: Vec<Parameter>,
    /// With its braces.
    pub body: Span,
}

#[derive(Debug)]
pub struct Parameter {
    /// Empty if it has none.
    pub name: CompactString,
    /// `None` unless it is a named type, or a pointer to one.
    pub ty: Option<TypeName>,
}

/// `Widget` or `v1.Widget`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeName {
    /// The name by which the file knows the package.
    pub package: Option<CompactString>,
    pub name: CompactString,
}

#[derive(Debug)]
pub struct NamedValue {
    pub name: Span,
    /// What follows the `=`.
    pub value: Span,
}

impl Declarations {
    /// Stops at a bracket that is never closed.
    pub fn scan(file: &Arc<SourceFile>) -> Self {
        let mut found = Self::default();
        let mut tokens = Lexer::new(&file.text, 0..file.text.len());
        while let Some(first) = tokens.next_significant() {
            let after_first = tokens.at;
            if !tokens.finish_statement() {
                break;
            }
            tokens.at = tokens.at.max(after_first);
            let rest = Lexer::new(&file.text, after_first..tokens.at);
            match first {
                Token::Word("func") => {
                    found.functions.extend(Function::read(file, rest, tokens.at));
                }
                Token::Word("var" | "const") => found.add_values(file, rest),
                _ => {}
            }
        }
        found
    }

    fn add_values(&mut self, file: &Arc<SourceFile>, mut tokens: Lexer<'_>) {
        if tokens.peek() == Some(Token::Symbol(b'(')) {
            tokens.next();
        }
        while let Some(Token::Word(_)) = tokens.next_significant() {
            let name = tokens.start..tokens.at;
            if !tokens.finish_statement() {
                return;
            }
            tokens.at = tokens.at.max(name.end);
            let mut rest = Lexer::new(&file.text, name.end..tokens.at);
            if rest.any(|token| token == Token::Symbol(b'=')) {
                let value = Span::new(file, rest.at..tokens.at);
                self.values.push(NamedValue { name: Span::new(file, name), value });
            }
        }
    }
}

impl Function {
    /// Reads from after `func`. A function that is written in assembly has no body, and is left out.
    fn read(file: &Arc<SourceFile>, mut tokens: Lexer<'_>, end: usize) -> Option<Self> {
        let mut receiver = None;
        if tokens.peek() == Some(Token::Symbol(b'(')) {
            tokens.next();
            receiver = read_parameters(&mut tokens).pop();
        }
        let Token::Word(_) = tokens.next()? else { return None };
        let name = Span::new(file, tokens.start..tokens.at);
        if tokens.next()? == Token::Symbol(b'[') {
            tokens.skip_group(b'[');
            tokens.next();
        }
        let parameters = read_parameters(&mut tokens);
        let mut previous = Token::Newline;
        loop {
            let token = tokens.next()?;
            let opens_type = matches!(previous, Token::Word("struct" | "interface"));
            match token {
                Token::Symbol(b'{') if !opens_type => break,
                Token::Symbol(open @ (b'(' | b'[' | b'{')) => drop(tokens.skip_group(open)),
                _ => {}
            }
            previous = token;
        }
        let body = Span::new(file, tokens.start..end);
        Some(Self { name, receiver, parameters, body })
    }

    pub fn code(&self) -> Code<'_> {
        Code::new(&self.body)
    }
}

/// Reads from after the opening bracket, and moves past the closing one.
fn read_parameters(tokens: &mut Lexer<'_>) -> Vec<Parameter> {
    let mut parameters = Vec::new();
    let mut entry = Vec::new();
    while let Some(token) = tokens.next_significant() {
        match token {
            Token::Symbol(b',' | b')') if !entry.is_empty() => {
                parameters.push(Parameter::read(&entry));
                entry.clear();
            }
            Token::Symbol(b',' | b')') => {}
            Token::Symbol(open @ (b'(' | b'[' | b'{')) => {
                tokens.skip_group(open);
                entry.push(token);
            }
            _ => entry.push(token),
        }
        if token == Token::Symbol(b')') {
            break;
        }
    }
    parameters
}

impl Parameter {
    /// The `a` of `a, b T` gets a name and no type.
    fn read(tokens: &[Token<'_>]) -> Self {
        match tokens {
            [Token::Word(_), Token::Symbol(b'.'), Token::Word(_)] => {
                Self { name: CompactString::default(), ty: TypeName::read(tokens) }
            }
            [Token::Word(name), ty @ ..] => Self { name: (*name).into(), ty: TypeName::read(ty) },
            _ => Self { name: CompactString::default(), ty: TypeName::read(tokens) },
        }
    }
}

impl TypeName {
    /// The type that all of `tokens` name, with or without a leading `*`.
    pub(super) fn read(tokens: &[Token<'_>]) -> Option<Self> {
        match tokens.strip_prefix(&[Token::Symbol(b'*')]).unwrap_or(tokens) {
            [Token::Word(name)] => Some(Self { package: None, name: (*name).into() }),
            [Token::Word(package), Token::Symbol(b'.'), Token::Word(name)] => {
                Some(Self { package: Some((*package).into()), name: (*name).into() })
            }
            _ => None,
        }
    }
}
