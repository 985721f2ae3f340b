//! Constant declarations, and arithmetic on their values.

use std::sync::Arc;

use compact_str::CompactString;
use tree_sitter::Node;

use super::comments::Lead;
use super::excerpt::{Excerpt, named_children, statements};
use super::lexer::{Lexer, Token};
use super::outline::ConstantGroup;
use super::{Attached, Name, literal};
use crate::base::limits;
use crate::base::source::{SourceFile, Span};

/// Repeated doubling could otherwise fill the memory.
const LONGEST_JOINED_STRING: usize = 1 << 16;

#[derive(Debug)]
pub struct Constant {
    pub name: CompactString,
    pub span: Span,
    pub ty: Option<Name>,
    pub expression: Expression,
    pub is_literal: bool,
    pub comments: Attached,
}

#[derive(Debug)]
pub(super) struct ParsedConstants {
    constants: Vec<Constant>,
    unparsed: Option<Span>,
}

#[derive(Debug)]
pub enum Expression {
    Value(Value),
    Name(Name),
    /// A conversion, or a built-in function of one argument.
    Call(Name, Box<Expression>),
    Unary(CompactString, Box<Expression>),
    Binary(CompactString, Box<Expression>, Box<Expression>),
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Integer(i128),
    Float(f64),
    String(CompactString),
}

impl ConstantGroup {
    pub fn constants(&self, file: &Arc<SourceFile>) -> &[Constant] {
        let parsed = self.parsed.get_or_init(|| {
            let mut excerpt = Excerpt::new(file, "");
            excerpt.push_code(self.range.clone());
            match self.read(&excerpt) {
                Some(constants) => ParsedConstants { constants, unparsed: None },
                None => self.salvage(file),
            }
        });
        &parsed.constants
    }

    /// Its first line that does not parse, if its constants were asked for.
    pub fn unparsed(&self) -> Option<&Span> {
        self.parsed.get()?.unparsed.as_ref()
    }

    /// A lexer past `const (`, if it is written that way.
    fn inside_brackets<'a>(&self, file: &'a SourceFile) -> Option<Lexer<'a>> {
        let mut tokens = Lexer::new(&file.text, self.range.clone());
        tokens.next();
        tokens.open_group().then_some(tokens)
    }

    /// The identifiers in it. It can only declare those, or constants of those types.
    pub(super) fn words<'a>(
        &self,
        file: &'a SourceFile,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        Lexer::new(&file.text, self.range.clone())
            .filter_map(|token| if let Token::Word(word) = token { Some(word) } else { None })
    }

    /// Keeps the lines that parse by themselves. The others still count for `iota`.
    fn salvage(&self, file: &Arc<SourceFile>) -> ParsedConstants {
        let lines = match self.inside_brackets(file) {
            Some(tokens) => statements(&file.text, tokens.at..self.range.end),
            None => Vec::new(),
        };
        let mut kept = Excerpt::new(file, "const (\n");
        let mut first_broken = None;
        for line in lines {
            let mut alone = Excerpt::new(file, "const ");
            alone.push_code(line.clone());
            if alone.parse().is_some() {
                kept.push_code(line);
            } else {
                kept.push_text("_ = nil\n");
                first_broken.get_or_insert(line);
            }
        }
        kept.push_text(")\n");
        let mut constants = self.read(&kept).unwrap_or_default();
        constants.retain(|constant| {
            constant.ty.is_some() || !matches!(constant.expression, Expression::Unknown)
        });
        let unparsed = Span::new(file, first_broken.unwrap_or(self.range.clone()));
        ParsedConstants { constants, unparsed: Some(unparsed) }
    }

    fn read(&self, excerpt: &Excerpt<'_>) -> Option<Vec<Constant>> {
        let tree = excerpt.parse()?;
        let inside = self.inside_brackets(excerpt.file);
        let is_group = inside.is_some();
        let mut lead = match inside {
            Some(tokens) => Lead { range: tokens.at..tokens.at, follows_owner: false },
            None => self.lead.clone(),
        };
        let (mut ty, mut values, mut constants) = (None, Vec::new(), Vec::new());
        for (iota, spec) in (0..).zip(named_children(tree.root_node().named_child(0)?)) {
            let range = excerpt.range(spec);
            if is_group {
                lead.range.end = range.start;
            }
            let comments = lead.attach(excerpt.file, range.end).0;
            lead = Lead { range: range.end..range.end, follows_owner: true };
            // A line with no value repeats the one above.
            let written = spec.child_by_field_name("value");
            if let Some(list) = written {
                ty = spec.child_by_field_name("type").and_then(|node| Name::read(excerpt, node));
                values = named_children(list);
            }
            let names = named_children(spec).into_iter().filter(|node| node.kind() == "identifier");
            for (name, value) in names.zip(&values).filter(|(name, _)| excerpt.text(*name) != "_") {
                constants.push(Constant {
                    name: excerpt.text(name).into(),
                    span: excerpt.span(name),
                    ty: ty.clone(),
                    expression: Expression::read(excerpt, *value, iota, 0)
                        .unwrap_or(Expression::Unknown),
                    is_literal: written.is_some() && value.kind().ends_with("_literal"),
                    comments: comments.clone(),
                });
            }
        }
        Some(constants)
    }
}

impl Expression {
    fn read(excerpt: &Excerpt<'_>, node: Node<'_>, iota: i128, depth: usize) -> Option<Self> {
        if depth >= limits::NESTING {
            return None;
        }
        let inner =
            |child: Option<Node<'_>>| Self::read(excerpt, child?, iota, depth + 1).map(Box::new);
        let part = |name| node.child_by_field_name(name);
        let operator = || part("operator").map(|operator| excerpt.text(operator).into());
        let text = excerpt.text(node);
        Some(match node.kind() {
            "interpreted_string_literal" | "raw_string_literal" => {
                Self::Value(Value::String(literal::unquote(text)?))
            }
            "int_literal" => Self::Value(Value::Integer(literal::integer(text)?)),
            "float_literal" => Self::Value(Value::Float(text.replace('_', "").parse().ok()?)),
            "rune_literal" => Self::Value(Value::Integer(
                u32::from(literal::unquote(text)?.chars().next()?).into(),
            )),
            "true" | "false" => Self::Value(Value::Bool(text == "true")),
            "iota" => Self::Value(Value::Integer(iota)),
            "parenthesized_expression" => *inner(node.named_child(0))?,
            "unary_expression" => Self::Unary(operator()?, inner(part("operand"))?),
            "binary_expression" => {
                Self::Binary(operator()?, inner(part("left"))?, inner(part("right"))?)
            }
            "call_expression" => Self::Call(
                Name::read(excerpt, part("function")?)?,
                inner(part("arguments")?.named_child(0))?,
            ),
            "type_conversion_expression" => {
                Self::Call(Name::read(excerpt, part("type")?)?, inner(part("operand"))?)
            }
            _ => Self::Name(Name::read(excerpt, node)?),
        })
    }
}

impl Value {
    pub fn unary(self, operator: &str) -> Option<Self> {
        match (operator, self) {
            ("+", value) => Some(value),
            ("-", Self::Integer(number)) => number.checked_neg().map(Self::Integer),
            ("-", Self::Float(number)) => Some(Self::Float(-number)),
            ("!", Self::Bool(truth)) => Some(Self::Bool(!truth)),
            _ => None,
        }
    }

    pub fn binary(self, operator: &str, right: Self) -> Option<Self> {
        match (self, right) {
            (Self::String(left), Self::String(right)) => (operator == "+"
                && left.len() + right.len() <= LONGEST_JOINED_STRING)
                .then(|| Self::String(left + &right)),
            (Self::Integer(left), Self::Integer(right)) => match operator {
                "+" => left.checked_add(right),
                "-" => left.checked_sub(right),
                "*" => left.checked_mul(right),
                "/" => left.checked_div(right),
                "%" => left.checked_rem(right),
                "<<" => left.checked_mul(2_i128.checked_pow(right.try_into().ok()?)?),
                ">>" => left.checked_shr(right.try_into().ok()?),
                "|" => Some(left | right),
                "&" => Some(left & right),
                "^" => Some(left ^ right),
                "&^" => Some(left & !right),
                _ => None,
            }
            .map(Self::Integer),
            (left, right) => {
                let (left, right) = (left.as_float()?, right.as_float()?);
                match operator {
                    "+" => Some(left + right),
                    "-" => Some(left - right),
                    "*" => Some(left * right),
                    "/" => Some(left / right),
                    _ => None,
                }
                .map(Self::Float)
            }
        }
    }

    fn as_float(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            _ => None,
        }
    }

    pub fn to_json(&self) -> Option<serde_json::Value> {
        match self {
            Self::Bool(truth) => Some((*truth).into()),
            Self::Integer(number) => serde_json::Number::from_i128(*number).map(Into::into),
            Self::Float(number) => serde_json::Number::from_f64(*number).map(Into::into),
            Self::String(text) => Some(text.as_str().into()),
        }
    }
}
