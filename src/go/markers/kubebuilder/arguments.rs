//! The grammar of what follows a marker's name.

use serde_json::{Map, Value};

use super::scanner::{Scanner, Token, unquote};
use super::table::{Argument, Arguments, Definition, Kind, Shape};
use super::version::GeneratorVersion;
use crate::base::limits;
use crate::base::wording::{clip, list};

/// Why controller-gen refuses a marker's arguments. Each message includes the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ArgumentError {
    #[error("it takes no value, so remove `={0}`")]
    NoValueTaken(String),
    #[error("it needs a value after `=`")]
    MissingValue,
    #[error("it needs the argument `{0}`")]
    MissingArgument(&'static str),
    #[error("it has no argument `{name}`; it takes {known}")]
    UnknownArgument { name: String, known: String },
    #[error("its argument `{0}` needs controller-gen {1} or later")]
    ArgumentTooNew(&'static str, GeneratorVersion),
    #[error("expected {expected}, found {found}")]
    Expected { expected: &'static str, found: String },
    #[error(
        "`{0}` is left over; quote a value that holds punctuation, and separate a list's items with `;`"
    )]
    LeftOver(String),
    #[error("a {0} is never closed")]
    Unclosed(char),
    #[error(
        "`\\{0}` is not an escape in a Go string; double the backslash, or quote with backticks"
    )]
    Escape(String),
    #[error("its value is not JSON ({0}); a string needs double quotes")]
    NotJson(String),
    #[error("its value is nested more than {} deep", limits::NESTING)]
    TooDeep,
}

type Result<T> = std::result::Result<T, ArgumentError>;

/// The value of the marker `text`, which names `definition`.
pub(super) fn read(
    definition: &Definition,
    text: &str,
    generator: GeneratorVersion,
) -> Result<Value> {
    let (head, tail) = text.split_once('=').unwrap_or((text, ""));
    let mut reader = Reader { scanner: Scanner { rest: tail }, generator };
    let value = match definition.arguments {
        Arguments::Free => return Ok(Value::Null),
        Arguments::None if tail.is_empty() => Value::Null,
        Arguments::None => return Err(ArgumentError::NoValueTaken(clip(tail, 40))),
        Arguments::One(_) if tail.is_empty() && definition.kind == Kind::GroupName => {
            Value::from("")
        }
        Arguments::One(_) | Arguments::Json if tail.is_empty() => {
            return Err(ArgumentError::MissingValue);
        }
        Arguments::Json if tail.trim_start().starts_with("ref(") => return Ok(Value::Null),
        Arguments::Json => {
            return serde_json::from_str(tail)
                .map_err(|error| ArgumentError::NotJson(error.to_string()));
        }
        Arguments::One(shape) => {
            if generator.since(23, 0)
                && matches!(definition.kind, Kind::Minimum | Kind::Maximum | Kind::MaxItems)
            {
                let is_tag = definition.name.starts_with("k8s:");
                let number = match tail.split_once('#') {
                    Some((before_comment, _)) if is_tag => before_comment.trim(),
                    _ => tail.trim(),
                };
                reader.scanner.rest = number.strip_prefix('+').unwrap_or(number);
            }
            reader.value(&Form::of(shape), 0)?
        }
        Arguments::Named(arguments) => {
            let first = match head.rsplit_once(':') {
                Some((_, name)) if text.contains('=') => Some(name.trim()),
                _ => None,
            };
            reader.named(arguments, first)?
        }
    };
    match reader.scanner.peek() {
        None => Ok(value),
        Some(_) => Err(ArgumentError::LeftOver(clip(reader.scanner.rest, 40))),
    }
}

/// How to read one value.
enum Form {
    Bool,
    Integer,
    Number,
    Text,
    List(Box<Form>),
    Map,
    /// Decided by how the value is spelled, whatever the Go type. In a list, `;` ends it.
    Guessed {
        in_list: bool,
    },
}

impl Form {
    fn of(shape: Shape) -> Self {
        match shape {
            Shape::Bool => Self::Bool,
            Shape::Integer => Self::Integer,
            Shape::Number => Self::Number,
            Shape::Text => Self::Text,
            Shape::TextList => Self::List(Box::new(Self::Text)),
            Shape::Any => Self::Guessed { in_list: false },
            Shape::AnyList => Self::List(Box::new(Self::Guessed { in_list: true })),
        }
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    scanner: Scanner<'a>,
    generator: GeneratorVersion,
}

impl<'a> Reader<'a> {
    fn named(
        &mut self,
        arguments: &'static [Argument],
        mut next: Option<&'a str>,
    ) -> Result<Value> {
        let mut values = Map::new();
        while let Some(name) = next.take() {
            let argument =
                arguments.iter().find(|argument| argument.name == name).ok_or_else(|| {
                    let known =
                        list(arguments.iter().map(|argument| argument.name), arguments.len());
                    ArgumentError::UnknownArgument { name: clip(name, 40), known }
                })?;
            if self.generator < argument.since {
                return Err(ArgumentError::ArgumentTooNew(argument.name, argument.since));
            }
            values.insert(argument.name.to_owned(), self.value(&Form::of(argument.shape), 0)?);
            if self.scanner.take(',') {
                let (token, name) = self.scanner.next()?;
                if token != Token::Word {
                    return Err(expected("the name of an argument", name));
                }
                self.require('=', "`=` after the name of an argument")?;
                next = Some(name);
            }
        }
        match arguments
            .iter()
            .find(|argument| argument.is_required && !values.contains_key(argument.name))
        {
            Some(missing) if self.scanner.peek().is_none() => {
                Err(ArgumentError::MissingArgument(missing.name))
            }
            _ => Ok(Value::Object(values)),
        }
    }

    fn require(&mut self, symbol: char, what: &'static str) -> Result<()> {
        if self.scanner.take(symbol) { Ok(()) } else { Err(expected(what, self.scanner.rest)) }
    }

    fn value(&mut self, form: &Form, depth: usize) -> Result<Value> {
        if depth > limits::NESTING {
            return Err(ArgumentError::TooDeep);
        }
        match form {
            Form::Bool => match self.scanner.next()? {
                (_, "true") => Ok(Value::Bool(true)),
                (_, "false") => Ok(Value::Bool(false)),
                (_, other) => Err(expected("true or false", other)),
            },
            Form::Integer | Form::Number => self.number(matches!(form, Form::Integer)),
            Form::Text => self.text(false).map(Value::String),
            Form::List(item) => self.list(item, depth + 1),
            Form::Map => self.map(depth + 1),
            Form::Guessed { in_list } => {
                let mut form = self.guess(depth)?;
                if !in_list && self.meets_semicolon() {
                    form = Form::List(Box::new(form));
                }
                self.value(&form, depth)
            }
        }
    }

    fn number(&mut self, whole: bool) -> Result<Value> {
        let written = self.scanner.rest;
        // A minus sign counts only where no blank comes before it.
        let sign = if written.starts_with('-') && self.scanner.take('-') { "-" } else { "" };
        let (token, digits) = self.scanner.next()?;
        let text = format!("{sign}{digits}");
        let value = match token {
            Token::Integer if whole => text.parse::<i64>().ok().map(Value::from),
            Token::Integer | Token::Float if !whole => text.parse().ok().and_then(float),
            _ => None,
        };
        value.ok_or_else(|| match (token, whole) {
            (Token::Symbol('-'), _) => expected("no blank before a minus sign", written),
            (_, true) => expected("an integer", written),
            (_, false) => expected("a number", written),
        })
    }

    fn text(&mut self, is_key: bool) -> Result<String> {
        self.scanner.peek();
        let start = self.scanner.rest;
        let (token, mut last) = self.scanner.next()?;
        if token == Token::Quoted {
            return unquote(last);
        }
        let ends_at_colon = is_key || !self.generator.since(22, 0);
        loop {
            let read = start.len() - self.scanner.rest.len();
            let next = self.scanner.peek();
            if matches!(next, None | Some(',' | ';' | '}')) || (ends_at_colon && next == Some(':'))
            {
                // controller-gen loses the last token of a bare string that ends in a blank.
                let ends_in_blank = start.len() - self.scanner.rest.len() > read;
                let end = if ends_in_blank { read.saturating_sub(last.len()) } else { read };
                return Ok(start.get(..end).unwrap_or_default().to_owned());
            }
            let token;
            (token, last) = self.scanner.next()?;
            if token == Token::Quoted {
                unquote(last)?;
            }
        }
    }

    /// `{a,b}` or `a;b`.
    fn list(&mut self, item: &Form, depth: usize) -> Result<Value> {
        let braced = self.scanner.take('{');
        let mut items = Vec::new();
        while self.scanner.peek().is_some_and(|next| next != '}' && (braced || next != ',')) {
            items.push(self.value(item, depth)?);
            if !self.scanner.take(if braced { ',' } else { ';' }) {
                break;
            }
        }
        if braced {
            self.require('}', "`,` or `}`")?;
        }
        // Before v0.14, `{}` is a list that was never made, which Go writes as null.
        let is_nil = items.is_empty() && braced && !self.generator.since(14, 0);
        Ok(if is_nil { Value::Null } else { Value::Array(items) })
    }

    fn map(&mut self, depth: usize) -> Result<Value> {
        self.require('{', "`{`")?;
        let mut entries = Map::new();
        while self.scanner.peek().is_some_and(|next| next != '}') {
            let key = self.text(true)?;
            self.require(':', "`:` after a key")?;
            entries.insert(key, self.value(&Form::Guessed { in_list: false }, depth)?);
            if !self.scanner.take(',') {
                break;
            }
        }
        self.require('}', "`,` or `}`")?;
        Ok(Value::Object(entries))
    }

    /// The form of the next value, judged by its first tokens.
    fn guess(mut self, depth: usize) -> Result<Form> {
        if depth > limits::NESTING {
            return Err(ArgumentError::TooDeep);
        }
        if self.scanner.take('{') {
            let is_empty_map = self.scanner.peek() == Some('}') && self.generator.since(14, 0);
            let first = self.guess(depth + 1)?;
            let has_key =
                matches!(first, Form::Text) && self.text(true).is_ok() && self.scanner.take(':');
            return Ok(if is_empty_map || has_key {
                Form::Map
            } else {
                Form::List(Box::new(first))
            });
        }
        let negative = self.scanner.take('-');
        let Ok((token, text)) = self.scanner.next() else { return Ok(Form::Text) };
        // `100Mi` and `089` are taken for numbers, and so refused, before v0.22.
        let bad_octal =
            token == Token::Integer && text.starts_with('0') && text.contains(['8', '9']);
        let stands_alone = matches!(self.scanner.peek(), None | Some(',' | ';' | '}'));
        let is_number = !self.generator.since(22, 0) || (stands_alone && !bad_octal);
        Ok(match token {
            Token::Word if !negative && matches!(text, "true" | "false") => Form::Bool,
            Token::Integer if is_number => Form::Integer,
            Token::Float if is_number => Form::Number,
            _ => Form::Text,
        })
    }

    /// Whether a `;` comes before the next `,`.
    fn meets_semicolon(mut self) -> bool {
        loop {
            match self.scanner.next() {
                Ok((Token::Symbol(';'), _)) => return true,
                Ok((Token::Symbol(',') | Token::End, _)) | Err(_) => return false,
                Ok(_) => {}
            }
        }
    }
}

/// Go writes a whole float without its point.
fn float(number: f64) -> Option<Value> {
    if number.fract() == 0.0 && number.abs() < 9e15 {
        return Some(Value::from(number as i64));
    }
    serde_json::Number::from_f64(number).map(Value::Number)
}

fn expected(expected: &'static str, found: &str) -> ArgumentError {
    let found = if found.is_empty() {
        "nothing".to_owned()
    } else {
        format!("`{}`", clip(found.trim(), 40))
    };
    ArgumentError::Expected { expected, found }
}
