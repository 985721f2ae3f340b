//! The methods that change a type's schema.

use compact_str::CompactString;

use super::lexer::{Lexer, Token};
use super::unquote;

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
        (tokens.next()? == Token::Symbol(b'(')).then_some(())?;
        let mut receiver = "";
        loop {
            match tokens.next()? {
                Token::Word(word) => receiver = word,
                Token::Symbol(b'[') => drop(tokens.skip_group(b'[')),
                Token::Symbol(b')') => break,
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
        let strings =
            tokens.filter_map(
                |token| if let Token::Literal(text) = token { unquote(text) } else { None },
            );
        Some(Self {
            receiver: receiver.into(),
            name: name.into(),
            signature: signature(&header),
            strings: strings.collect(),
        })
    }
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
