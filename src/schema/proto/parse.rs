//! Reads the messages of a `.proto` file. Its comments, strings and brackets are those of Go.

use std::sync::Arc;

use compact_str::CompactString;

use super::{Field, File, Message, Shape};
use crate::base::source::{InputError, SourceFile, Span};
use crate::go::syntax::{self, Lexer, Token};

impl File {
    pub fn read(source: &Arc<SourceFile>) -> Result<Self, InputError> {
        let mut parser = Parser { source, tokens: Lexer::new(&source.text, 0..source.text.len()) };
        let mut messages = Vec::new();
        while let Some(token) = parser.next() {
            match token {
                Token::Word("message") => messages.push(parser.message()?),
                Token::Word(
                    "syntax" | "edition" | "package" | "import" | "option" | "enum" | "service"
                    | "extend",
                ) => {
                    parser.skip_statement()?;
                }
                Token::Symbol(b';') => {}
                _ => return Err(parser.expected("a declaration")),
            }
        }
        Ok(Self { source: Arc::clone(source), messages })
    }
}

struct Parser<'a> {
    source: &'a Arc<SourceFile>,
    tokens: Lexer<'a>,
}

impl<'a> Parser<'a> {
    fn message(&mut self) -> Result<Message, InputError> {
        self.word("a name")?;
        let mut message = Message { span: self.span_from(self.tokens.start), fields: Vec::new() };
        self.symbol(b'{')?;
        // The fields of a `oneof` belong to the message.
        let mut open_blocks = 1;
        while open_blocks > 0 {
            match self.next() {
                Some(Token::Symbol(b'}')) => open_blocks -= 1,
                Some(Token::Symbol(b';')) => {}
                Some(Token::Word("oneof")) => {
                    self.word("a name")?;
                    self.symbol(b'{')?;
                    open_blocks += 1;
                }
                Some(Token::Word(
                    "option" | "reserved" | "extensions" | "message" | "enum" | "extend",
                )) => {
                    self.skip_statement()?;
                }
                Some(first @ (Token::Word(_) | Token::Symbol(b'.'))) => {
                    message.fields.push(self.field(first)?)
                }
                _ => return Err(self.expected("a field or `}`")),
            }
        }
        Ok(message)
    }

    fn field(&mut self, first: Token<'a>) -> Result<Field, InputError> {
        let start = self.tokens.start;
        let shape = match first {
            Token::Word("repeated") => Shape::Repeated(self.type_name()?),
            Token::Word("optional" | "required") => Shape::Single(self.type_name()?),
            Token::Word("map") if self.accept(b'<') => {
                let key = self.type_name()?;
                self.symbol(b',')?;
                let value = self.type_name()?;
                self.symbol(b'>')?;
                Shape::Map(key, value)
            }
            Token::Word(word) => Shape::Single(self.last_segment(word)?),
            _ => Shape::Single(self.type_name()?),
        };
        let name = self.word("a field's name")?.into();
        self.symbol(b'=')?;
        let number =
            syntax::integer(self.word("a number")?).and_then(|number| i64::try_from(number).ok());
        let number = number.ok_or_else(|| self.expected("a number"))?;
        let span = self.span_from(start);
        if self.accept(b'[') && !self.tokens.skip_group(b'[') {
            return Err(self.expected("`]`"));
        }
        self.symbol(b';')?;
        Ok(Field { name, number, shape, span })
    }

    /// Without its package.
    fn type_name(&mut self) -> Result<CompactString, InputError> {
        self.accept(b'.');
        let first = self.word("a type")?;
        self.last_segment(first)
    }

    fn last_segment(&mut self, mut segment: &'a str) -> Result<CompactString, InputError> {
        while self.accept(b'.') {
            segment = self.word("a type")?;
        }
        Ok(segment.into())
    }

    /// Up to a `;` or the end of a block.
    fn skip_statement(&mut self) -> Result<(), InputError> {
        loop {
            match self.next() {
                Some(Token::Symbol(b';')) => return Ok(()),
                Some(Token::Symbol(b'{')) => {
                    return if self.tokens.skip_group(b'{') {
                        Ok(())
                    } else {
                        Err(self.expected("`}`"))
                    };
                }
                Some(_) => {}
                None => return Err(self.expected("`;`")),
            }
        }
    }

    fn next(&mut self) -> Option<Token<'a>> {
        self.tokens.find(|token| *token != Token::Newline)
    }

    fn accept(&mut self, symbol: u8) -> bool {
        let before = self.tokens.clone();
        let is_next = self.next() == Some(Token::Symbol(symbol));
        if !is_next {
            self.tokens = before;
        }
        is_next
    }

    fn symbol(&mut self, symbol: u8) -> Result<(), InputError> {
        if self.accept(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", char::from(symbol))))
        }
    }

    fn word(&mut self, what: &str) -> Result<&'a str, InputError> {
        match self.next() {
            Some(Token::Word(word)) => Ok(word),
            _ => Err(self.expected(what)),
        }
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(self.source, start..self.tokens.at)
    }

    fn expected(&self, what: &str) -> InputError {
        InputError::malformed(
            &self.span_from(self.tokens.start),
            format!("expected {what}"),
            "regenerate the file",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<String>, String> {
        let file = File::read(&SourceFile::from_text("a.proto", text))
            .map_err(|error| error.to_string())?;
        let fields = file
            .messages
            .iter()
            .flat_map(|message| message.fields.iter().map(move |field| (message, field)));
        Ok(fields
            .map(|(message, each)| {
                format!("{}.{} {} {}", message.name(), each.name, each.number, each.shape)
            })
            .collect())
    }

    #[test]
    fn fields_are_read_and_the_rest_is_passed_over() {
        let text = r#"
            syntax = "proto2"; /* message Hidden { */
            option (note) = { text: "}" };
            enum Mode { FAST = 0; }
            message Valve {
              option (gogoproto.stringer) = false;
              reserved 7, 9 to 11;
              message Inner { optional bool inner = 1; }
              // optional string gone = 9;
              optional .k8s.io.meta.v1.Time when = 1 [(gogoproto.customname) = "];"];
              repeated string message = 0x2;
              map<string, .api.Size> sizes = 3;
              oneof choice { api.Port port = 4; }
            }"#;
        let fields = [
            "when 1 Time",
            "message 2 repeated string",
            "sizes 3 map<string, Size>",
            "port 4 Port",
        ];
        assert_eq!(read(text).unwrap(), fields.map(|field| format!("Valve.{field}")));
    }

    #[test]
    fn an_error_names_its_line() {
        let conflict = "message A {\n<<<<<<< HEAD\n}";
        assert_eq!(
            read(conflict).unwrap_err(),
            "a.proto:2: expected a field or `}`; regenerate the file"
        );
        let text = "message A {\n  map<string, B> b = 1 [a = 1];\n}";
        assert!((1..text.len()).all(|length| read(&text[..length]).is_err()));
    }
}
