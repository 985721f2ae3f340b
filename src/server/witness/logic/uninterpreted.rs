//! Conditions that the logic does not look into. Two are one if they differ only in spelling.

use serde_json::Value;

use super::scope::{Scope, to_json};
use crate::server::cel::syntax::{Access, Element, Expr, Kind, Loop};
use crate::server::cel::unescape;
use crate::server::witness::place::Place;

#[derive(Debug, Default)]
pub struct Uninterpreted {
    /// Free of spacing, quoting, the names of variables and the order of operands.
    spelling: String,
    /// It ends in an error unless all of these are present.
    pub operands: Vec<Place>,
    /// With its operands present, it never ends in an error.
    pub is_total: bool,
    /// What a search may vary to change its value: these places, among these constants.
    pub reads: Vec<Place>,
    pub constants: Vec<Value>,
}

impl PartialEq for Uninterpreted {
    fn eq(&self, other: &Self) -> bool {
        self.spelling == other.spelling
    }
}

impl Uninterpreted {
    pub fn named(spelling: String) -> Self {
        Self { spelling, is_total: true, ..Self::default() }
    }

    /// The condition, and whether `expr` is that condition rather than its opposite.
    pub(super) fn of<'a>(expr: &'a Expr, scope: &Scope<'a>) -> (Self, bool) {
        let mut speller =
            Speller { scope: scope.clone(), variables: Vec::new(), uninterpreted: Self::default() };
        let (spelling, is_same) = speller.signed(expr);
        let is_plain = |side: &Expr| {
            matches!(side.kind, Kind::Literal(_)) || scope.typed_place(side).is_some()
        };
        let is_total = matches!(expr.as_call(), Some(("==" | "!=" | "<" | "<=" | ">" | ">=", sides)) if sides.iter().all(is_plain));
        (
            Self { spelling, operands: operands(expr, scope), is_total, ..speller.uninterpreted },
            is_same,
        )
    }
}

/// The places that `expr` reads whatever else happens.
fn operands(expr: &Expr, scope: &Scope<'_>) -> Vec<Place> {
    match (scope.exact_place(expr), &expr.kind) {
        (Some(place), _) => vec![place],
        (_, Kind::Call(call)) if !matches!(call.function.as_str(), "or" | "orValue") => {
            call.args.iter().flat_map(|arg| operands(arg, scope)).collect()
        }
        (_, Kind::Loop(each)) => operands(&each.range, scope),
        _ => Vec::new(),
    }
}

struct Speller<'a> {
    scope: Scope<'a>,
    /// Those bound inside the condition, which are spelled by their position.
    variables: Vec<&'a str>,
    uninterpreted: Uninterpreted,
}

impl<'a> Speller<'a> {
    /// Every comparison is spelled as `==` or `<`, or as the opposite of one.
    fn signed(&mut self, expr: &'a Expr) -> (String, bool) {
        match expr.as_call() {
            Some(("!", [operand])) => {
                let (spelling, is_same) = self.signed(operand);
                (spelling, !is_same)
            }
            Some((operator @ ("==" | "!="), sides)) => {
                (self.unordered("==", sides), operator == "==")
            }
            Some((operator @ ("<" | ">="), [a, b])) => (self.ordered("<", [a, b]), operator == "<"),
            Some((operator @ (">" | "<="), [a, b])) => (self.ordered("<", [b, a]), operator == ">"),
            _ => (self.unsigned(expr), true),
        }
    }

    fn spell(&mut self, expr: &'a Expr) -> String {
        match self.signed(expr) {
            (spelling, true) => spelling,
            (spelling, false) => format!("!{spelling}"),
        }
    }

    fn unsigned(&mut self, expr: &'a Expr) -> String {
        if let Some(place) =
            self.scope.hinted_place(expr).filter(|place| !self.uninterpreted.reads.contains(place))
        {
            self.uninterpreted.reads.push(place);
        }
        let known = self.uninterpreted.reads.len();
        match &expr.kind {
            Kind::Literal(literal) => {
                self.uninterpreted.constants.extend(to_json(literal));
                format!("{literal:?}")
            }
            Kind::Local(name)
                if let Some(at) = self.variables.iter().rposition(|each| each == name) =>
            {
                format!("${at}")
            }
            Kind::Global(name) | Kind::Local(name) => {
                self.scope.spell_variable(expr).unwrap_or_else(|| name.to_string())
            }
            Kind::Select { operand, field, access } => {
                let holder = self.spell(operand);
                if self.scope.hinted_place(expr).is_some() {
                    // Selecting from a value is no use of the whole of it.
                    self.uninterpreted.reads.truncate(known);
                }
                let name = unescape(field).unwrap_or_default();
                match access {
                    Access::Plain => format!("{holder}.{name:?}"),
                    Access::Optional => format!("{holder}.?{name:?}"),
                    Access::Test => format!("has({holder}.{name:?})"),
                }
            }
            Kind::Call(call) if call.function == "*" => self.unordered("*", &call.args),
            Kind::Call(call)
                if call.function == "+" && call.args.iter().any(|arg| self.is_number(arg)) =>
            {
                self.unordered("+", &call.args)
            }
            Kind::Call(call) => self.ordered(&call.function, &call.args),
            Kind::And(terms) => self.unordered("&&", terms),
            Kind::Or(terms) => self.unordered("||", terms),
            Kind::Choice(parts) => self.ordered("?", &**parts),
            Kind::List(items) => applied("list", items.iter().map(|item| self.element(item))),
            Kind::Map(entries) => {
                let entries = entries
                    .iter()
                    .map(|(key, entry)| format!("{}:{}", self.spell(key), self.element(entry)));
                applied("map", entries)
            }
            Kind::Loop(each) => self.each(each),
        }
    }

    fn is_number(&self, expr: &Expr) -> bool {
        expr.as_int().is_some()
            || matches!(expr.as_call(), Some(("size", _)))
            || self.scope.is_number(expr)
    }

    fn element(&mut self, element: &'a Element) -> String {
        format!("{}{}", if element.is_optional { "?" } else { "" }, self.spell(&element.value))
    }

    fn ordered(&mut self, function: &str, args: impl IntoIterator<Item = &'a Expr>) -> String {
        applied(function, args.into_iter().map(|arg| self.spell(arg)))
    }

    fn unordered(&mut self, function: &str, args: &'a [Expr]) -> String {
        let mut args: Vec<_> = args.iter().map(|arg| self.spell(arg)).collect();
        args.sort();
        applied(function, args)
    }

    fn each(&mut self, each: &'a Loop) -> String {
        let range = self.spell(&each.range);
        let (outer_scope, outer_variables) = (self.scope.clone(), self.variables.len());
        self.scope.enter_for_hints(each);
        self.variables.extend(each.key.as_deref().into_iter().chain([each.variable.as_str()]));
        let inside = self.ordered("", each.filter.iter().chain([&each.body]));
        self.scope = outer_scope;
        self.variables.truncate(outer_variables);
        format!("{:?}{}({range}){inside}", each.kind, if each.key.is_some() { 2 } else { 1 })
    }
}

fn applied(function: &str, args: impl IntoIterator<Item = String>) -> String {
    format!("{function}({})", Vec::from_iter(args).join(","))
}
