//! Whether a rule constrains only what is new: fields and enum values that no old object has.

use crate::cel::syntax::{self, Access, Expr, Kind, Literal, LoopKind, OLD_SELF, SELF};
use crate::cel::unescape;
use crate::rules::change::round_trip::keeps_unknown;
use crate::schema::{CelRule, Change, Schema, Step};

pub fn holds_for_old_objects(rule: &CelRule, change: &Change) -> bool {
    let node = Some(Node { old: &change.old, new: &change.new });
    let scope = vec![(SELF, node), (OLD_SELF, node)];
    syntax::parse(&rule.rule).is_ok_and(|syntax| Scope(scope).truth(&syntax.root) == Some(true))
}

/// A place that both schemas have.
#[derive(Clone, Copy)]
struct Node<'a> {
    old: &'a Schema,
    new: &'a Schema,
}

impl Node<'_> {
    fn child(self, step: &Step) -> Option<Self> {
        Some(Self { old: self.old.child(step)?, new: self.new.child(step)? })
    }

    fn never_has(self, name: &str) -> bool {
        let is_defaulted = self.new.properties.get(name).is_none_or(|field| field.default.is_some());
        !self.old.properties.contains_key(name) && !keeps_unknown(self.old) && !is_defaulted
    }
}

/// The variables in scope, innermost last.
#[derive(Clone)]
struct Scope<'a>(Vec<(&'a str, Option<Node<'a>>)>);

impl<'a> Scope<'a> {
    /// The value of `expr` if it is the same for every old object.
    fn truth(&self, expr: &'a Expr) -> Option<bool> {
        match (&expr.kind, expr.as_call()) {
            (Kind::Literal(Literal::Bool(value)), _) => Some(*value),
            (Kind::Select { operand, field, access: Access::Test }, _) => {
                self.node(operand)?.never_has(&unescape(field)?).then_some(false)
            }
            (Kind::And(terms), _) => self.junction(terms, false),
            (Kind::Or(terms), _) => self.junction(terms, true),
            (Kind::Choice(parts), _) => {
                let [condition, then, otherwise] = &**parts;
                match self.truth(condition) {
                    Some(holds) => self.truth(if holds { then } else { otherwise }),
                    None => self.truth(then).filter(|value| self.truth(otherwise) == Some(*value)),
                }
            }
            (Kind::Loop(each), _) => {
                let mut inner = self.clone();
                inner.0.push((&each.variable, self.node(&each.range).and_then(|range| range.child(&Step::Items))));
                match (each.kind, inner.truth(&each.body)?) {
                    (LoopKind::All, true) => Some(true),
                    (LoopKind::Exists | LoopKind::ExistsOne, false) => Some(false),
                    _ => None,
                }
            }
            (_, Some(("!", [operand]))) => self.truth(operand).map(|value| !value),
            (_, Some(("==", [a, b]))) => self.equal(a, b),
            (_, Some(("!=", [a, b]))) => self.equal(a, b).map(|value| !value),
            _ => None,
        }
    }

    /// `deciding` is the value that settles the whole: true for `||`, false for `&&`.
    fn junction(&self, terms: &'a [Expr], deciding: bool) -> Option<bool> {
        let values: Vec<_> = terms.iter().map(|term| self.truth(term)).collect();
        if values.contains(&Some(deciding)) { Some(deciding) } else { (!values.contains(&None)).then_some(!deciding) }
    }

    fn equal(&self, a: &'a Expr, b: &'a Expr) -> Option<bool> {
        let is_new_value = |field: &'a Expr, literal: &Expr| {
            let (Some(node), Some(text)) = (self.node(field), literal.as_str()) else { return false };
            !node.old.enum_values.is_empty() && node.old.enum_values.iter().all(|value| value != text)
        };
        if is_new_value(a, b) || is_new_value(b, a) { Some(false) } else { Some(self.truth(a)? == self.truth(b)?) }
    }

    fn node(&self, expr: &Expr) -> Option<Node<'a>> {
        match &expr.kind {
            Kind::Global(name) | Kind::Local(name) => self.0.iter().rfind(|(each, _)| each == name)?.1,
            Kind::Select { operand, field, access: Access::Plain } => {
                self.node(operand)?.child(&Step::Property(unescape(field)?.into()))
            }
            _ => None,
        }
    }
}
