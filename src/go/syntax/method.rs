//! The methods that change a type's schema.

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use super::unquote;

/// Aliases can form a cycle in code that does not compile.
const LONGEST_ALIAS_CHAIN: usize = 8;
/// In bytes. Past this, a signature is none that matters, and aliases in it are left alone.
const LONGEST_SIGNATURE: usize = 256;

#[derive(Clone, Debug)]
pub struct Method {
    pub receiver: CompactString,
    pub name: CompactString,
    /// Without the names of parameters, and with `byte` for `uint8`: `()([]byte,error)`.
    pub signature: String,
    /// The string literals in its body.
    pub strings: Vec<CompactString>,
}

impl Method {
    /// Reads a function from after its `func`, if it is such a method.
    pub fn read(mut tokens: Lexer<'_>) -> Option<Self> {
        if !tokens.open_group() {
            return None;
        }
        let mut receiver = "";
        let mut depth = 1;
        while depth > 0 {
            match tokens.next()? {
                Token::Word(word) => receiver = word,
                Token::Symbol(b'[') => drop(tokens.skip_group(b'[')),
                Token::Symbol(b'(') => depth += 1,
                Token::Symbol(b')') => depth -= 1,
                _ => {}
            }
        }
        let Token::Word(name) = tokens.next()? else { return None };
        let marshals =
            matches!(name, "MarshalJSON" | "UnmarshalJSON" | "MarshalText" | "UnmarshalText");
        if !marshals && !name.starts_with("OpenAPI") {
            return None;
        }
        let header: Vec<Token<'_>> =
            tokens.by_ref().take_while(|token| *token != Token::Symbol(b'{')).collect();
        let mut strings = Vec::new();
        for token in tokens {
            if let Token::Literal(text) = token {
                strings.extend(unquote(text));
            }
        }
        let signature = signature(&header);
        Some(Self { receiver: receiver.into(), name: name.into(), signature, strings })
    }

    /// Replaces the package's aliases in the receiver and the signature by what they stand for.
    pub(super) fn resolve(&mut self, aliases: &FxHashMap<CompactString, String>) {
        let is_name = |character: char| character.is_alphanumeric() || "_.".contains(character);
        for _ in 0..LONGEST_ALIAS_CHAIN {
            if let Some(target) = aliases.get(&self.receiver) {
                self.receiver = target.trim_matches(['*', '(', ')']).into();
            }
            if self.signature.len() > LONGEST_SIGNATURE {
                continue;
            }
            let mut resolved = String::new();
            for piece in self.signature.split_inclusive(|character| !is_name(character)) {
                let name = piece.trim_end_matches(|character| !is_name(character));
                resolved.push_str(aliases.get(name).map_or(name, String::as_str));
                resolved.push_str(&piece[name.len()..]);
            }
            self.signature = resolved;
        }
    }
}

/// What a type specification is an alias for, in the form of [`Method::signature`]. One that is
/// too long for a marshalling method is left out.
pub(super) fn alias_target(mut tokens: Lexer<'_>) -> Option<String> {
    if tokens.nth(1)? != Token::Symbol(b'=') {
        return None;
    }
    let target = signature(&tokens.collect::<Vec<_>>());
    (target.len() <= LONGEST_SIGNATURE).then_some(target)
}

fn signature(tokens: &[Token<'_>]) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let names_parameter =
            matches!(tokens.get(at + 1), Some(Token::Word(_) | Token::Symbol(b'[' | b'*')));
        match *token {
            Token::Word(_) if names_parameter => {}
            Token::Word("uint8") => text.push_str("byte"),
            Token::Word(word) => text.push_str(word),
            Token::Symbol(symbol) => text.push(char::from(symbol)),
            Token::Literal(_) | Token::Newline => {}
        }
    }
    text.replace(",)", ")").replace(")(error)", ")error")
}
