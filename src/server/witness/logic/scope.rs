//! The places that the expressions of a rule stand for.

use std::fmt::Write;

use serde_json::Value;

use crate::schema::{Schema, Type};
use crate::server::cel::syntax::{Access, Expr, Kind, Literal, Loop, LoopKind, OLD_SELF, SELF};
use crate::server::cel::unescape;
use crate::server::object::Segment;
use crate::server::witness::place::Place;

#[derive(Clone)]
pub struct Scope<'a> {
    root: &'a Schema,
    /// The place of `self`.
    this: &'a Place,
    has_optional_old_self: bool,
    /// Innermost last.
    locals: Vec<(&'a str, Option<Place>)>,
}

impl<'a> Scope<'a> {
    pub fn new(root: &'a Schema, this: &'a Place, has_optional_old_self: bool) -> Self {
        Self { root, this, has_optional_old_self, locals: Vec::new() }
    }

    /// The scope inside a loop over the items of a list, and the place of its variable.
    pub fn inside(&self, each: &'a Loop) -> Option<(Self, Place)> {
        let (list, node) = self.typed_place(&each.range)?;
        if !node.is(&Type::Array) || each.key.is_some() {
            return None;
        }
        let enclosing = self
            .locals
            .iter()
            .filter(|(_, item)| item.as_ref().and_then(Place::parent).as_ref() == Some(&list));
        let item = list.with(Segment::Index(enclosing.count()));
        let mut inner = self.clone();
        inner.locals.push((&each.variable, Some(item.clone())));
        Some((inner, item))
    }

    /// Binds the variables of any loop, to what [`Self::hinted_place`] should give for them.
    pub fn enter_for_hints(&mut self, each: &'a Loop) {
        let range = self.hinted_place(&each.range);
        let is_list = range
            .as_ref()
            .and_then(|range| range.node(self.root))
            .is_some_and(|node| node.is(&Type::Array));
        let unwraps = matches!(each.kind, LoopKind::OptMap | LoopKind::OptFlatMap);
        let item = if unwraps {
            range
        } else if is_list {
            range.map(|list| list.with(Segment::Index(0)))
        } else {
            None
        };
        self.locals.extend(each.key.as_deref().map(|key| (key, None)));
        self.locals.push((&each.variable, item));
    }

    /// The place whose value `expr` is, or else fails for lack of.
    fn place(&self, expr: &Expr) -> Option<Place> {
        match (&expr.kind, expr.as_call()) {
            (Kind::Global(name), _) if name == SELF => Some(self.this.clone()),
            (Kind::Global(name), _) if name == OLD_SELF && !self.has_optional_old_self => {
                Some(self.this.before())
            }
            (Kind::Local(name), _) => self.locals.iter().rfind(|(each, _)| each == name)?.1.clone(),
            (Kind::Select { operand, field, access: Access::Plain }, _) => {
                self.member(self.place(operand)?, &unescape(field)?)
            }
            (_, Some(("[]", [map, key]))) => self.member(self.place(map)?, key.as_str()?),
            (_, Some(("value", [optional]))) if optional.is_global(OLD_SELF) => {
                Some(self.this.before())
            }
            _ => None,
        }
    }

    /// A place that the value of `expr` comes from, more or less.
    pub fn hinted_place(&self, expr: &Expr) -> Option<Place> {
        match (&expr.kind, expr.as_call()) {
            (Kind::Select { operand, field, .. }, _) => {
                self.member(self.hinted_place(operand)?, &unescape(field)?)
            }
            (Kind::Loop(each), _) if each.kind == LoopKind::ToList => {
                self.hinted_place(&each.range)
            }
            (_, Some(("[]" | "[?]", [holder, index]))) => match index.as_str() {
                Some(key) => self.member(self.hinted_place(holder)?, key),
                None => Some(self.hinted_place(holder)?.with(Segment::Index(0))),
            },
            _ if expr.is_global(OLD_SELF) => Some(self.this.before()),
            _ => self.place(expr),
        }
    }

    fn member(&self, holder: Place, name: &str) -> Option<Place> {
        let is_map = holder.node(self.root)?.values().is_some();
        Some(holder.with(if is_map {
            Segment::Key(name.into())
        } else {
            Segment::Property(name.into())
        }))
    }

    /// CEL takes a null for absent in some ways and not in others, so the logic keeps clear of them.
    fn if_exact(&self, place: Place) -> Option<Place> {
        let is_never_null = |each: Place| each.node(self.root).is_some_and(|node| !node.nullable);
        let is_exact = place.lineage().skip(self.this.segments().len() + 1).all(is_never_null);
        if is_exact { Some(place) } else { None }
    }

    pub fn exact_place(&self, expr: &Expr) -> Option<Place> {
        self.if_exact(self.place(expr)?)
    }

    /// The place of a value that CEL sees just as JSON has it, and its node.
    pub fn typed_place(&self, expr: &Expr) -> Option<(Place, &'a Schema)> {
        let place = self.exact_place(expr)?;
        let node = place.node(self.root)?;
        let is_converted =
            matches!(node.format.as_deref(), Some("byte" | "date" | "date-time" | "duration"));
        if node.ty.is_none() || node.int_or_string || is_converted {
            return None;
        }
        Some((place, node))
    }

    pub fn is_number(&self, expr: &Expr) -> bool {
        self.typed_place(expr)
            .is_some_and(|(_, node)| node.is(&Type::Integer) || node.is(&Type::Number))
    }

    /// If `expr` asks whether a value is present: the place that must be there to ask, and the value's.
    pub fn presence_test(&self, expr: &Expr) -> Option<(Place, Place)> {
        let (holder, name) = match (&expr.kind, expr.as_call()) {
            (Kind::Select { operand, field, access: Access::Test }, _) => {
                (&**operand, unescape(field)?)
            }
            (_, Some(("in", [key, map]))) if self.typed_place(map)?.1.values().is_some() => {
                (map, key.as_str()?.into())
            }
            (_, Some(("hasValue", [optional]))) => match &optional.kind {
                Kind::Select { operand, field, access: Access::Optional } => {
                    (&**operand, unescape(field)?)
                }
                _ if optional.is_global(OLD_SELF) => {
                    return Some((self.this.clone(), self.this.before()));
                }
                _ => return None,
            },
            _ => return None,
        };
        let holder = self.exact_place(holder)?;
        Some((holder.clone(), self.if_exact(self.member(holder, &name)?)?))
    }

    /// The same for the same value, on whichever node the rule stands.
    pub fn spell_variable(&self, variable: &Expr) -> Option<String> {
        let place = self.hinted_place(variable)?;
        let mut spelling = if place.is_before { OLD_SELF } else { SELF }.to_owned();
        for segment in place.segments() {
            let _infallible = match segment {
                Segment::Property(name) | Segment::Key(name) => {
                    write!(spelling, ".{:?}", name.as_str())
                }
                Segment::Index(index) => write!(spelling, "[{index}]"),
            };
        }
        Some(if self.place(variable).is_some() {
            spelling
        } else {
            format!("optional({spelling})")
        })
    }
}

/// `None` for a literal that JSON lacks, or that a bound could not hold exactly.
pub fn to_json(literal: &Literal) -> Option<Value> {
    const EXACT: u64 = 1 << 53;
    match literal {
        Literal::Bool(value) => Some((*value).into()),
        Literal::Int(value) if value.unsigned_abs() < EXACT => Some((*value).into()),
        Literal::Uint(value) if *value < EXACT => Some((*value).into()),
        Literal::Double(value) if value.is_finite() => Some(crate::schema::number(*value)),
        Literal::String(text) => Some((**text).into()),
        _ => None,
    }
}
