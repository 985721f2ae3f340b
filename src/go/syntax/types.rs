//! Type declarations.

mod plain;

use std::ops::Range;
use std::sync::Arc;

use compact_str::CompactString;
use tree_sitter::Node;

use super::comments::Lead;
use super::excerpt::{Excerpt, named_children, statements};
use super::lexer::{Lexer, Token};
use super::outline::TypeSpec;
use super::{Attached, Block, literal};
use crate::base::limits;
use crate::base::source::{SourceFile, Span};

#[derive(Debug, Default, PartialEq)]
pub struct Declaration {
    pub name_span: Span,
    pub is_alias: bool,
    pub parameters: Vec<CompactString>,
    /// `None` if it does not parse.
    pub ty: Option<Type>,
    pub type_span: Span,
    pub comments: Attached,
    /// Blocks inside it that belong to no field.
    pub loose: Vec<Block>,
    /// The fields that were left out, or else the whole.
    pub unparsed: Vec<Span>,
    /// It parses, but has more levels than [`limits::NESTING`].
    pub is_too_deep: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub qualifier: Option<CompactString>,
    pub name: CompactString,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Name(Name),
    Instance(Name, Vec<Type>),
    Pointer(Box<Type>),
    Slice(Box<Type>),
    Array(Box<Type>),
    Map(Box<Type>, Box<Type>),
    Struct(Vec<Field>),
    Interface,
    /// A function or a channel.
    Unencodable,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: CompactString,
    pub span: Span,
    pub is_embedded: bool,
    pub ty: Type,
    pub type_span: Span,
    pub tags: Vec<(CompactString, CompactString)>,
    pub tag_span: Span,
    pub comments: Attached,
}

impl TypeSpec {
    pub fn parse(&self, file: &Arc<SourceFile>) -> Declaration {
        let parsed = plain::parse(file, self.range.clone()).or_else(|| self.parse_in_full(file));
        let name_span = Span::new(file, self.range.start..self.range.start + self.name.len());
        let parsed = parsed.unwrap_or_else(|| Declaration {
            unparsed: vec![name_span.clone()],
            ..Declaration::default()
        });
        Declaration { name_span, comments: self.lead.attach(file, self.range.end).0, ..parsed }
    }

    fn parse_in_full(&self, file: &Arc<SourceFile>) -> Option<Declaration> {
        let mut excerpt = Excerpt::new(file, "type ");
        excerpt.push_code(self.range.clone());
        Reader::read(&excerpt, &[]).or_else(|| self.salvage(file))
    }

    /// Keeps those fields of a struct that parse by themselves.
    fn salvage(&self, file: &Arc<SourceFile>) -> Option<Declaration> {
        let mut tokens = Lexer::new(&file.text, self.range.clone());
        tokens.find(|token| *token == Token::Symbol(b'{'))?;
        let (head, body) = (self.range.start..tokens.at, tokens.at..self.range.end);
        let with = |fields: &[Range<usize>]| {
            let mut excerpt = Excerpt::new(file, "type ");
            std::iter::once(&head).chain(fields).for_each(|range| excerpt.push_code(range.clone()));
            excerpt.push_text("}\n");
            excerpt
        };
        let parses = |field: &Range<usize>| with(std::slice::from_ref(field)).parse().is_some();
        let (sound, broken): (Vec<_>, Vec<_>) =
            statements(&file.text, body).into_iter().partition(parses);
        let mut declaration = Reader::read(&with(&sound), &broken)?;
        declaration.type_span =
            Span::new(file, declaration.type_span.range().start..self.range.end);
        declaration.unparsed = broken.into_iter().map(|range| Span::new(file, range)).collect();
        if declaration.unparsed.is_empty() {
            declaration.unparsed.push(Span::new(file, head));
        }
        Some(declaration)
    }
}

struct Reader<'a> {
    excerpt: &'a Excerpt<'a>,
    /// Fields that were left out; their comments go with them.
    broken: &'a [Range<usize>],
    loose: Vec<Block>,
    is_too_deep: bool,
}

impl Reader<'_> {
    fn read(excerpt: &Excerpt<'_>, broken: &[Range<usize>]) -> Option<Declaration> {
        let tree = excerpt.parse()?;
        let spec = tree.root_node().named_child(0)?.named_child(0)?;
        let lists =
            spec.child_by_field_name("type_parameters").map(named_children).unwrap_or_default();
        let parameters =
            lists.into_iter().flat_map(named_children).filter(|node| node.kind() == "identifier");
        let definition = spec.child_by_field_name("type")?;
        let mut reader = Reader { excerpt, broken, loose: Vec::new(), is_too_deep: false };
        let Some(ty) = reader.ty(definition, 0) else {
            return reader
                .is_too_deep
                .then(|| Declaration { is_too_deep: true, ..Declaration::default() });
        };
        Some(Declaration {
            is_alias: spec.kind() == "type_alias",
            parameters: parameters.map(|node| excerpt.text(node).into()).collect(),
            ty: Some(ty),
            type_span: excerpt.span(definition),
            loose: reader.loose,
            ..Declaration::default()
        })
    }

    fn ty(&mut self, node: Node<'_>, depth: usize) -> Option<Type> {
        if depth >= limits::NESTING {
            self.is_too_deep = true;
            return None;
        }
        let mut inner = |child: Option<Node<'_>>| self.ty(child?, depth + 1).map(Box::new);
        Some(match node.kind() {
            "type_identifier" | "qualified_type" => Type::Name(Name::read(self.excerpt, node)?),
            "pointer_type" => Type::Pointer(inner(node.named_child(0))?),
            "slice_type" => Type::Slice(inner(node.child_by_field_name("element"))?),
            "array_type" => Type::Array(inner(node.child_by_field_name("element"))?),
            "map_type" => Type::Map(
                inner(node.child_by_field_name("key"))?,
                inner(node.child_by_field_name("value"))?,
            ),
            "parenthesized_type" | "type_elem" => *inner(node.named_child(0))?,
            "generic_type" => {
                let arguments = named_children(node.child_by_field_name("type_arguments")?);
                let arguments = arguments
                    .into_iter()
                    .map(|each| self.ty(each, depth + 1))
                    .collect::<Option<_>>()?;
                Type::Instance(
                    Name::read(self.excerpt, node.child_by_field_name("type")?)?,
                    arguments,
                )
            }
            "struct_type" => Type::Struct(self.fields(node.named_child(0)?, depth + 1)?),
            "interface_type" => Type::Interface,
            "function_type" | "channel_type" => Type::Unencodable,
            _ => return None,
        })
    }

    fn fields(&mut self, list: Node<'_>, depth: usize) -> Option<Vec<Field>> {
        let (file, braces) = (self.excerpt.file, self.excerpt.range(list));
        let mut fields = Vec::new();
        let mut lead = Lead { range: braces.start + 1..braces.end, follows_owner: false };
        for node in named_children(list) {
            let range = self.excerpt.range(node);
            let before = self.broken.partition_point(|broken| broken.end <= range.start);
            if let Some(broken) =
                self.broken.get(..before)?.last().filter(|broken| broken.end > lead.range.start)
            {
                lead = Lead { range: broken.end..range.start, follows_owner: true };
            }
            lead.range.end = range.start;
            let (comments, earlier) = lead.attach(file, range.end);
            self.loose.extend(earlier);
            self.field(node, comments, depth, &mut fields)?;
            lead = Lead { range: range.end..braces.end, follows_owner: true };
        }
        self.loose.extend(lead.all_blocks(file));
        Some(fields)
    }

    /// `A, B int` adds two fields.
    fn field(
        &mut self,
        node: Node<'_>,
        comments: Attached,
        depth: usize,
        fields: &mut Vec<Field>,
    ) -> Option<()> {
        let excerpt = self.excerpt;
        let children = named_children(node);
        let (names, rest) = children
            .split_at(children.iter().take_while(|each| each.kind() == "field_identifier").count());
        let (type_node, tag) = (*rest.first()?, rest.get(1));
        let mut field = Field {
            name: CompactString::default(),
            span: Span::default(),
            is_embedded: names.is_empty(),
            ty: self.ty(type_node, depth)?,
            type_span: excerpt.span(type_node),
            tags: tag.map(|tag| literal::tags(excerpt.text(*tag))).unwrap_or_default(),
            tag_span: tag.map(|tag| excerpt.span(*tag)).unwrap_or_default(),
            comments,
        };
        if let Some((last, others)) = names.split_last() {
            let named = |name: &Node<'_>, field| Field {
                name: excerpt.text(*name).into(),
                span: excerpt.span(*name),
                ..field
            };
            fields.extend(others.iter().map(|name| named(name, field.clone())));
            fields.push(named(last, field));
            return Some(());
        }
        let (Type::Name(name) | Type::Instance(name, _)) = &field.ty else { return None };
        field.name = name.name.clone();
        field.span =
            Span::new(excerpt.file, excerpt.range(node).start..excerpt.range(type_node).end);
        field.type_span = field.span.clone();
        if field.span.text().starts_with('*') {
            field.ty = Type::Pointer(Box::new(field.ty));
        }
        fields.push(field);
        Some(())
    }
}

impl Name {
    /// Reads `A` or `pkg.A`, whether as a type or an expression.
    pub(super) fn read(excerpt: &Excerpt<'_>, node: Node<'_>) -> Option<Self> {
        let part = |position| node.named_child(position).map(|part| excerpt.text(part).into());
        match node.kind() {
            "type_identifier" | "identifier" => {
                Some(Self { qualifier: None, name: excerpt.text(node).into() })
            }
            "qualified_type" | "selector_expression" => {
                Some(Self { qualifier: Some(part(0)?), name: part(1)? })
            }
            _ => None,
        }
    }
}

impl Type {
    /// The package qualifiers written in it.
    pub fn qualifiers<'a>(&'a self, wanted: &impl Fn(&Field) -> bool, found: &mut Vec<&'a str>) {
        match self {
            Self::Name(name) => found.extend(name.qualifier.as_deref()),
            Self::Instance(name, arguments) => {
                found.extend(name.qualifier.as_deref());
                arguments.iter().for_each(|argument| argument.qualifiers(wanted, found));
            }
            Self::Pointer(inner) | Self::Slice(inner) | Self::Array(inner) => {
                inner.qualifiers(wanted, found)
            }
            Self::Map(key, value) => {
                [key, value].iter().for_each(|inner| inner.qualifiers(wanted, found))
            }
            Self::Struct(fields) => {
                fields
                    .iter()
                    .filter(|field| wanted(field))
                    .for_each(|field| field.ty.qualifiers(wanted, found));
            }
            Self::Interface | Self::Unencodable => {}
        }
    }
}
