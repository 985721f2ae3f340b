//! The values that are made without the constructor of their type.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::file::Kind;
use super::names::{Place, Resolver};
use super::program::{Input, Source};
use super::tree::Node;
use super::types::{Named, Type};
use crate::base::source::Span;
use crate::base::{Gap, is_deprecated};
use crate::go::syntax::{Lexer, Token};

/// Types followed from one to the next, as in `type A B` or `[][]T`.
const LONGEST_CHAIN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `T{…}`, or `{…}` in a list or map of `T`.
    Literal,
    /// `new(T)`.
    New,
    /// `var x T`.
    Zero,
    /// `var x *T`.
    Nil,
}

pub struct Construction {
    pub form: Form,
    pub span: Span,
    /// The top-level declaration that it is in.
    pub inside: String,
    /// Like `constructor`, it is qualified if it is in another package.
    pub ty: String,
    pub constructor: String,
    pub constructor_span: Span,
}

struct Constructor {
    name: String,
    span: Span,
    /// The type that it returns, from which others may be derived.
    makes: Rc<Named>,
}

pub fn constructions(input: &Input<'_>, gaps: &mut Vec<Gap>) -> Vec<Construction> {
    let search = Search { resolver: Resolver::new(input.program, Source::Dependency), input };
    let file = input.origin.file();
    let mut mentions = FxHashMap::default();
    let mut found = Vec::new();
    for declaration in &file.declarations {
        let mut candidates = candidates(file.text(&declaration.range)).into_iter();
        if !candidates.any(|each| *mentions.entry(each).or_insert_with(|| search.matters(each))) {
            continue;
        }
        let place = input.parse(declaration);
        for node in place.tree.root().descendants() {
            let Some(Made { form, ty: Type::Named(named), at }) = search.made_by(&place, node)
            else {
                continue;
            };
            let constructor = match search.constructor(&named) {
                Ok(Some(constructor)) => constructor,
                Ok(None) => continue,
                Err(gap) => {
                    gaps.push(gap);
                    continue;
                }
            };
            if !is_assertion(node) && !search.is_in_constructor(&place, &named, &constructor) {
                found.push(Construction {
                    form,
                    span: at.heading(),
                    inside: declaration.name().to_owned(),
                    ty: search.show(&named, &named.name),
                    constructor: search.show(&constructor.makes, &constructor.name),
                    constructor_span: constructor.span,
                });
            }
        }
    }
    found
}

/// A name in the source that may be the type of a new value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Mention<'a> {
    qualifier: Option<&'a str>,
    name: &'a str,
}

/// The names before `{` or `[`, and those on the line of a `var`, `new` or `type`.
fn candidates(text: &str) -> Vec<Mention<'_>> {
    let mut found = Vec::new();
    let mut last: Option<Mention<'_>> = None;
    let mut previous = Token::Newline;
    let mut is_on_line = false;
    let mut is_in_group = false;
    for token in Lexer::new(text, 0..text.len()) {
        match token {
            Token::Word("var" | "new" | "type" | "map") => is_on_line = true,
            Token::Word(name) => {
                let is_selected = previous == Token::Symbol(b'.');
                let qualifier = if is_selected { last.map(|last| last.name) } else { None };
                last = Some(Mention { qualifier, name });
                if is_on_line || is_in_group {
                    found.extend(last);
                }
            }
            Token::Symbol(b'{' | b'[') if matches!(previous, Token::Word(_)) => found.extend(last),
            Token::Newline => {
                is_in_group |= is_on_line && previous == Token::Symbol(b'(');
                is_on_line = false;
            }
            _ => {}
        }
        previous = token;
    }
    found
}

/// A new value.
struct Made<'a> {
    form: Form,
    ty: Type,
    at: Node<'a>,
}

struct Search<'a> {
    resolver: Resolver<'a>,
    input: &'a Input<'a>,
}

impl Search<'_> {
    /// Whether the name is a type that may have a constructor, or a collection of such a type.
    fn matters(&self, mention: Mention<'_>) -> bool {
        let global = self.resolver.lookup(&self.input.origin, mention.qualifier, mention.name);
        match global {
            Some(global) if global.declaration().is_none_or(|each| each.kind == Kind::Type) => {
                self.holds_constructed(&self.resolver.type_called(&global), 0)
            }
            _ => false,
        }
    }

    fn holds_constructed(&self, ty: &Type, depth: usize) -> bool {
        if let Type::Named(named) = ty.pointee()
            && !matches!(self.constructor(named), Ok(None))
        {
            return true;
        }
        match self.resolver.underlying_type(ty.pointee()) {
            Type::Collection { key, element } if depth < LONGEST_CHAIN / 2 => {
                self.holds_constructed(&key, depth + 1)
                    || self.holds_constructed(&element, depth + 1)
            }
            _ => false,
        }
    }

    fn made_by<'n>(&self, place: &Rc<Place>, node: Node<'n>) -> Option<Made<'n>> {
        match node.kind() {
            "literal_value" => {
                let at = if node.role() == "body" { node.parent()? } else { node };
                Some(Made { form: Form::Literal, ty: self.literal_type(place, node)?, at })
            }
            "call_expression" => {
                let function = node.field("function")?;
                if function.text() != "new" || function.definition().is_some() {
                    return None;
                }
                let ty = self.resolver.type_at(place, node.field("arguments")?.first()?);
                Some(Made { form: Form::New, ty, at: node })
            }
            "var_spec" if node.field("value").is_none_or(|value| value.text() == "nil") => {
                let ty = self.resolver.type_at(place, node.field("type")?);
                let form = if matches!(ty, Type::Pointer(_)) { Form::Nil } else { Form::Zero };
                Some(Made { form, ty: ty.pointee().clone(), at: node })
            }
            _ => None,
        }
    }

    /// A literal with no type of its own has that of the keys or elements of the one around it.
    fn literal_type(&self, place: &Rc<Place>, literal: Node<'_>) -> Option<Type> {
        if literal.role() == "body" {
            return Some(self.resolver.type_at(place, literal.parent()?.field("type")?));
        }
        let outer = literal.ancestors().find(|each| each.kind() == "literal_value")?;
        let Type::Collection { key, element } =
            self.resolver.underlying_type(&self.literal_type(place, outer)?)
        else {
            return None;
        };
        Some(if literal.is_key() { key.pointee().clone() } else { element.pointee().clone() })
    }

    /// That of the type, or else of one that it is derived from. Interfaces have no values to make.
    fn constructor(&self, named: &Rc<Named>) -> Result<Option<Constructor>, Gap> {
        let mut named = Rc::clone(named);
        for _ in 0..LONGEST_CHAIN {
            let Some(spec) = &named.spec else { return named.package.gap().map_or(Ok(None), Err) };
            let Some(definition) = spec.node().field("type") else { break };
            if definition.kind() == "interface_type" {
                break;
            }
            if let Some(constructor) = self.own_constructor(&named) {
                return Ok(Some(constructor));
            }
            let Type::Named(base) = self.resolver.type_at(&spec.place, definition) else { break };
            named = base;
        }
        Ok(None)
    }

    fn own_constructor(&self, named: &Rc<Named>) -> Option<Constructor> {
        let mut letters = named.name.chars();
        let capitalized = format!("New{}{}", letters.next()?.to_uppercase(), letters.as_str());
        [capitalized.as_str(), "New"]
            .into_iter()
            .find_map(|name| self.constructor_called(named, name))
    }

    fn constructor_called(&self, named: &Rc<Named>, name: &str) -> Option<Constructor> {
        let type_file = named.spec.as_ref()?.place.origin.file();
        let global = self.resolver.member_of(&named.package, name, type_file.is_external_test());
        let (file, declaration) = (global.file()?, global.declaration()?);
        if declaration.kind != Kind::Function
            || (file.is_test() && !type_file.is_test())
            || is_deprecated(file.text(&declaration.lead))
        {
            return None;
        }
        let definition = global.definition()?;
        let type_at = |node| self.resolver.type_at(&definition.place, node);
        let result = match definition.node().parent()?.results()[..] {
            [only] => only,
            [first, second] if matches!(type_at(second), Type::Error) => first,
            _ => return None,
        };
        if !matches!(type_at(result).pointee(), Type::Named(made) if made.is(named)) {
            return None;
        }
        Some(Constructor {
            name: name.into(),
            span: definition.node().span(),
            makes: Rc::clone(named),
        })
    }

    /// A function that returns the type is another constructor, if it is in the type's package or
    /// is named like one.
    fn is_in_constructor(
        &self,
        place: &Rc<Place>,
        named: &Named,
        constructor: &Constructor,
    ) -> bool {
        let Some(function) = place.tree.root().first() else { return false };
        let name = function.field("name").map_or("", Node::text);
        if name.starts_with("DeepCopy") {
            return true;
        }
        let is_named_so = name.starts_with("New") || name.starts_with("new");
        function.results().into_iter().any(|result| {
            let ty = self.resolver.type_at(place, result);
            let Type::Named(made) = ty.pointee() else { return false };
            (made.is(named) || made.is(&constructor.makes)) && (is_named_so || self.is_own(made))
        })
    }

    fn is_own(&self, named: &Named) -> bool {
        named.package.path == self.input.origin.package.path
    }

    /// `name`, which is in the package of `named`.
    fn show(&self, named: &Named, name: &str) -> String {
        if self.is_own(named) {
            return name.to_owned();
        }
        let mut imports = self.input.origin.file().imports.iter();
        let import = imports.find(|import| import.path.as_str() == &*named.package.path);
        match import.and_then(|import| import.alias.as_deref()) {
            Some(".") => name.to_owned(),
            Some(alias) => format!("{alias}.{name}"),
            None => format!("{}.{name}", self.resolver.package_name(&named.package)),
        }
    }
}

/// Whether `node` is in a declaration such as `var _ Interface = &T{}`.
fn is_assertion(node: Node<'_>) -> bool {
    let around = std::iter::once(node).chain(node.ancestors());
    let mut outside_functions = around.take_while(|each| each.kind() != "block");
    outside_functions
        .any(|each| each.kind() == "var_spec" && each.fields("name").all(|name| name.text() == "_"))
}
