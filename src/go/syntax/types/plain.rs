//! The fast parser, for the plain declarations that make up nearly every API.
//!
//! It takes names, pointers, slices, maps, and a struct of those with one field a line. It reports
//! no errors: at anything else each function gives `None`, and tree-sitter starts afresh. What it
//! does take must give the same declaration as there, spans included.

use std::ops::Range;
use std::sync::Arc;

use compact_str::CompactString;

use super::{Declaration, Field, Name, Type};
use crate::base::source::{SourceFile, Span};
use crate::go::syntax::comments::Lead;
use crate::go::syntax::{Attached, Block, Lexer, Token, literal};

/// Deeper types go to the full parser, which enforces the limit on nesting.
const DEEPEST: usize = 16;

/// `range` starts at the type's name.
pub fn parse(file: &Arc<SourceFile>, range: Range<usize>) -> Option<Declaration> {
    let mut tokens = Lexer::new(&file.text, range);
    let mut parser = Parser { file, next: tokens.next(), tokens, end: 0, loose: Vec::new() };
    parser.identifier()?;
    let is_alias = parser.take(Token::Symbol(b'='));
    let start = parser.start();
    let ty = if parser.take(Token::Word("struct")) {
        Type::Struct(parser.fields()?)
    } else {
        parser.ty(0)?
    };
    if parser.next.is_some() {
        return None;
    }
    Some(Declaration {
        is_alias,
        ty: Some(ty),
        type_span: parser.span_from(start),
        loose: parser.loose,
        ..Declaration::default()
    })
}

struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    /// It has read `next`.
    tokens: Lexer<'a>,
    next: Option<Token<'a>>,
    /// Where the token before `next` ends.
    end: usize,
    loose: Vec<Block>,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) {
        self.end = self.tokens.at;
        self.next = self.tokens.next();
    }

    /// Where the next token starts.
    fn start(&self) -> usize {
        self.tokens.start
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(self.file, start..self.end)
    }

    fn take(&mut self, token: Token<'_>) -> bool {
        let is_next = self.next == Some(token);
        if is_next {
            self.advance();
        }
        is_next
    }

    fn symbol(&mut self, symbol: u8) -> Option<()> {
        if self.take(Token::Symbol(symbol)) { Some(()) } else { None }
    }

    fn identifier(&mut self) -> Option<&'a str> {
        let Some(Token::Word(word)) = self.next else { return None };
        let starts_with_letter = word.as_bytes().first()?.is_ascii_alphabetic();
        if !starts_with_letter || !word.is_ascii() || is_reserved(word) {
            return None;
        }
        self.advance();
        Some(word)
    }

    /// The name whose `first` word was just read.
    fn name(&mut self, first: &str) -> Option<Name> {
        if self.take(Token::Symbol(b'.')) {
            Some(Name { qualifier: Some(first.into()), name: self.identifier()?.into() })
        } else {
            Some(Name { qualifier: None, name: first.into() })
        }
    }

    fn ty(&mut self, depth: usize) -> Option<Type> {
        if depth > DEEPEST {
            return None;
        }
        if self.take(Token::Symbol(b'*')) {
            return Some(Type::Pointer(Box::new(self.ty(depth + 1)?)));
        }
        if self.take(Token::Symbol(b'[')) {
            self.symbol(b']')?;
            return Some(Type::Slice(Box::new(self.ty(depth + 1)?)));
        }
        if self.take(Token::Word("map")) {
            self.symbol(b'[')?;
            let key = self.ty(depth + 1)?;
            self.symbol(b']')?;
            return Some(Type::Map(Box::new(key), Box::new(self.ty(depth + 1)?)));
        }
        let first = self.identifier()?;
        self.name(first).map(Type::Name)
    }

    /// Reads from the opening brace, and moves past the closing one.
    fn fields(&mut self) -> Option<Vec<Field>> {
        self.symbol(b'{')?;
        let mut fields = Vec::new();
        let mut lead = Lead { range: self.end..self.end, follows_owner: false };
        loop {
            while self.take(Token::Newline) {}
            if self.take(Token::Symbol(b'}')) {
                lead.range.end = self.end;
                self.loose.extend(lead.all_blocks(self.file));
                return Some(fields);
            }
            lead.range.end = self.start();
            let field = self.field()?;
            if !self.is_at_end_of_field() {
                return None;
            }
            let (comments, earlier) = lead.attach(self.file, self.end);
            self.loose.extend(earlier);
            fields.push(Field { comments, ..field });
            lead = Lead { range: self.end..self.end, follows_owner: true };
        }
    }

    fn is_at_end_of_field(&self) -> bool {
        matches!(self.next, Some(Token::Newline | Token::Symbol(b'}')))
    }

    /// Without its comments.
    fn field(&mut self) -> Option<Field> {
        let start = self.start();
        let is_pointer = self.take(Token::Symbol(b'*'));
        let first = self.identifier()?;
        let is_embedded = is_pointer
            || self.is_at_end_of_field()
            || matches!(self.next, Some(Token::Symbol(b'.') | Token::Literal(_)));
        let mut field = if is_embedded {
            let name = self.name(first)?;
            let (field_name, span) = (name.name.clone(), self.span_from(start));
            let mut ty = Type::Name(name);
            if is_pointer {
                ty = Type::Pointer(Box::new(ty));
            }
            Field { is_embedded, ..untagged(field_name, span.clone(), ty, span) }
        } else {
            let (span, type_start) = (self.span_from(start), self.start());
            let ty = self.ty(0)?;
            untagged(first.into(), span, ty, self.span_from(type_start))
        };
        if let Some(Token::Literal(tag)) = self.next {
            if tag.len() <= 2 || !tag.starts_with('`') || !tag.ends_with('`') {
                return None;
            }
            let tag_start = self.start();
            self.advance();
            field.tags = literal::tags(tag);
            field.tag_span = self.span_from(tag_start);
        }
        Some(field)
    }
}

fn untagged(name: CompactString, span: Span, ty: Type, type_span: Span) -> Field {
    Field {
        name,
        span,
        is_embedded: false,
        ty,
        type_span,
        tags: Vec::new(),
        tag_span: Span::default(),
        comments: Attached::default(),
    }
}

/// Go's keywords, and the names that tree-sitter's grammar has tokens of their own for.
fn is_reserved(word: &str) -> bool {
    !Token::Word(word).may_end_statement()
        || matches!(word, "break" | "continue" | "fallthrough" | "return")
        || matches!(word, "nil" | "true" | "false" | "iota" | "new" | "make")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::go::syntax::Outline;

    /// Asserts that the two parsers agree, and returns how many declarations the fast one took.
    fn compare_parsers(declarations: &str) -> usize {
        let file = SourceFile::from_text("a.go", format!("package a\n{declarations}\n"));
        let mut taken = 0;
        for spec in Outline::scan(&file).types {
            if let Some(fast) = parse(&file, spec.range.clone()) {
                assert_eq!(Some(fast), spec.parse_in_full(&file), "{declarations}");
                taken += 1;
            }
        }
        taken
    }

    #[test]
    fn plain_declarations_are_taken() {
        let declarations = "type A struct { // beside
            // loose

            // detached

            // doc
            meta.TypeMeta `json:\",inline\"` // trailing
            *B
            C
            D map[string][]*a.E /* inside */ `json:\"d\"`
            // last
        }
        type B = a.B
        type C []string
        type D struct{}
        type ( E struct{ F int } )";
        assert_eq!(compare_parsers(declarations), 5);
    }

    #[test]
    fn anything_else_is_left_to_the_full_parser() {
        for definition in [
            "[T any] []T",
            "[3]int",
            "struct { A, B int }",
            "struct { A int; B int }",
            "struct { A struct{} }",
            "struct { A B[int] }",
            "struct { A int \"tag\" }",
            "struct { A int int }",
            "struct { type int }",
            "func()",
        ] {
            assert_eq!(compare_parsers(&format!("type A {definition}")), 0, "{definition}");
        }
    }

    #[rustfmt::skip]
    const PIECES: &[&str] = &[
        "A ", "A ", "b ", "b.C ", "\nA b", "\nA b", "\n", "\n", "*", "[]", "map[b]", ".", ",", ";", "}",
        "`a:\"b\"`", "`\n`", "`", "// c\n", "/* c */", "/*\n*/", "nil ", "go ", "_ ", "1 ", "é ",
    ];

    proptest! {
        #![proptest_config(crate::testing::seeded(4000))]

        #[test]
        fn the_parsers_agree(pieces in prop::collection::vec(prop::sample::select(PIECES), 0..7)) {
            let text = pieces.concat();
            compare_parsers(&format!("type A struct {{{text}}}"));
            compare_parsers(&format!("type A {text}"));
        }
    }
}
