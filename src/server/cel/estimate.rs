//! The worst-case cost of an expression, as the server estimates it.
//!
//! The server's estimate has accidents in it, and they decide whether a CRD installs, so they are
//! all here: see [`Trails`].

use std::borrow::Cow;

use super::check::{Scope, Typing};
use super::escape::unescape;
use super::library::{Cost, Operand, Overload, Size};
use super::node::{Form, Node};
use super::syntax::{Access, Call, Element, Expr, Kind, Literal, Loop, LoopKind};
use super::types::{Container, Simple, Ty};
use crate::schema::{FieldPath, Step};

const NEW_LIST: u64 = 10;
const NEW_MAP: u64 = 30;

/// Gives the `maxLength`, `maxItems` or `maxProperties` to assume for a node whose size matters.
/// The second argument works out where the node is, from `self`.
pub type Bounds<'b, 's> = &'b mut dyn FnMut(Node<'s>, &dyn Fn() -> FieldPath) -> Option<u64>;

pub fn estimate<'s>(root: &Expr, typing: &Typing, scope: Scope<'s>, bounds: Bounds<'_, 's>) -> u64 {
    Estimator { typing, scope, bounds, trails: Trails::default(), locals: Vec::new() }
        .expr(root)
        .cost
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Hop<'e> {
    Field(&'e str),
    Items,
    Values,
    Keys,
    Indices,
}

/// The hops that lead to a value, by which its size is looked up in the schema. The first hop is
/// taken to be `self`, whatever it is: a field of a computed value gets the size of `self`.
#[derive(Clone, Copy, Default)]
struct Trail {
    row: usize,
    length: usize,
}

/// The server keeps trails in Go slices, whose capacity doubles. Extending a trail that has room to
/// spare overwrites its other extensions, so that within `x.a.all(y, x.b)` it may count the items
/// of `b` for those of `a`. Rows are shared here in the same way.
#[derive(Default)]
struct Trails<'e>(Vec<Vec<Hop<'e>>>);

impl<'e> Trails<'e> {
    fn hops(&self, trail: Trail) -> &[Hop<'e>] {
        self.0.get(trail.row).and_then(|row| row.get(..trail.length)).unwrap_or_default()
    }

    fn extend(&mut self, trail: Trail, hop: Hop<'e>) -> Trail {
        let length = trail.length + 1;
        if trail.length == 0 || trail.length.is_power_of_two() {
            self.0.push([self.hops(trail), &[hop]].concat());
            return Trail { row: self.0.len() - 1, length };
        }
        let row = &mut self.0[trail.row];
        match row.get_mut(trail.length) {
            Some(taken) => *taken = hop,
            None => row.push(hop),
        }
        Trail { row: trail.row, length }
    }
}

/// The sizes of what a computed list or map holds.
#[derive(Clone, Copy)]
struct Contents {
    is_list: bool,
    key: Size,
    value: Size,
}

impl Contents {
    fn either(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        first.zip(second).map(|(a, b)| Self {
            is_list: a.is_list,
            key: a.key.or(b.key),
            value: a.value.or(b.value),
        })
    }
}

/// What is known of one expression.
#[derive(Clone, Copy, Default)]
struct Known {
    cost: u64,
    /// Its size, once that is settled.
    size: Option<Size>,
    trail: Trail,
    /// For a variable, the size to assume if neither its trail nor its type gives one.
    inherited: Option<Size>,
    contents: Option<Contents>,
}

struct Estimator<'b, 's, 'e> {
    typing: &'e Typing,
    scope: Scope<'s>,
    bounds: Bounds<'b, 's>,
    trails: Trails<'e>,
    locals: Vec<(&'e str, Known)>,
}

fn sum<const N: usize>(costs: [u64; N]) -> u64 {
    costs.into_iter().fold(0, u64::saturating_add)
}

impl<'e> Estimator<'_, '_, 'e> {
    fn type_of(&self, expr: &Expr) -> &'e Ty {
        &self.typing.types[expr.id]
    }

    fn size(&mut self, expr: &Expr, known: &mut Known) -> Option<Size> {
        if known.size.is_none() {
            known.size = self.declared_size(known.trail, None);
        }
        known.size.or_else(|| fixed_size(self.type_of(expr))).or(known.inherited)
    }

    /// Estimates `expr` and looks up its size before anything else can disturb its trail.
    fn sized(&mut self, expr: &'e Expr) -> (Known, Option<Size>) {
        let mut known = self.expr(expr);
        let size = self.size(expr, &mut known);
        (known, size)
    }

    fn declared_size(&mut self, trail: Trail, further: Option<Hop<'e>>) -> Option<Size> {
        let hops = self.trails.hops(trail).split_first()?.1.iter().copied().chain(further);
        let mut node = Some(self.scope.node);
        for hop in hops.clone() {
            node = match (hop, node?.form()?) {
                (Hop::Field(field), Form::Object) => Some(node?.field(field)?),
                (Hop::Items | Hop::Values, Form::List(element) | Form::Map(element)) => {
                    Some(element)
                }
                (Hop::Keys, Form::Map(_)) => None,
                _ => return None,
            };
        }
        // Keys have no node, and count as empty.
        let Some(node) = node else { return Some(Size::exactly(0)) };
        let root = self.scope.node;
        let bound = (self.bounds)(node, &|| path_of(root, hops.clone()));
        Some(Size::up_to(node.max_size(bound, self.scope.version)))
    }

    fn expr(&mut self, expr: &'e Expr) -> Known {
        match &expr.kind {
            Kind::Literal(literal) => {
                let size = match literal {
                    Literal::String(text) => text.chars().count(),
                    Literal::Bytes(bytes) => bytes.len(),
                    _ => 1,
                };
                Known { size: Some(Size::exactly(size as u64)), ..Known::default() }
            }
            Kind::Global(name) => Known {
                cost: 1,
                trail: self.trails.extend(Trail::default(), Hop::Field(name)),
                ..Known::default()
            },
            Kind::Local(name) => {
                let local = self.locals.iter().rfind(|(each, _)| each == name);
                Known { cost: 1, ..local.map(|(_, known)| *known).unwrap_or_default() }
            }
            Kind::Select { operand, field, access } => self.select(operand, field, *access),
            Kind::Call(call) => self.call(expr, call),
            Kind::And(terms) | Kind::Or(terms) => {
                let cost =
                    terms.iter().map(|term| self.expr(term).cost).fold(0, u64::saturating_add);
                Known { cost, ..Known::default() }
            }
            Kind::Choice(parts) => {
                let [(test, _), (yes, yes_size), (no, no_size)] =
                    parts.each_ref().map(|part| self.sized(part));
                Known {
                    cost: sum([test.cost, yes.cost.max(no.cost)]),
                    size: Some(yes_size.unwrap_or(Size::ANY).or(no_size.unwrap_or(Size::ANY))),
                    contents: Contents::either(yes.contents, no.contents),
                    ..Known::default()
                }
            }
            Kind::List(items) => self.literal(NEW_LIST, items.iter().map(|item| (None, item))),
            Kind::Map(entries) => {
                self.literal(NEW_MAP, entries.iter().map(|(key, value)| (Some(key), value)))
            }
            Kind::Loop(each) if matches!(each.kind, LoopKind::OptMap | LoopKind::OptFlatMap) => {
                self.opt_map(expr, each)
            }
            Kind::Loop(each) => self.each(expr, each),
        }
    }

    fn select(&mut self, operand: &'e Expr, field: &'e str, access: Access) -> Known {
        let holder = self.expr(operand);
        let (own, trail) = match access {
            Access::Test => (0, Trail::default()),
            Access::Optional => (1, Trail::default()),
            Access::Plain => {
                let ty = self.type_of(operand);
                let is_lookup = matches!(ty, Ty::Object(_)) || ty.is_a(Container::Map);
                (u64::from(is_lookup), self.trails.extend(holder.trail, Hop::Field(field)))
            }
        };
        Known { cost: sum([holder.cost, own]), trail, ..Known::default() }
    }

    fn literal(
        &mut self,
        base: u64,
        entries: impl ExactSizeIterator<Item = (Option<&'e Expr>, &'e Element)>,
    ) -> Known {
        let is_list = base == NEW_LIST;
        let mut known = Known {
            cost: base,
            size: Some(Size::exactly(entries.len() as u64)),
            ..Known::default()
        };
        for (key, element) in entries {
            let mut key = key.map(|key| (key, self.expr(key)));
            let (value, value_size) = self.sized(&element.value);
            let key_size =
                key.as_mut().map_or(Some(Size::ONE), |(expr, known)| self.size(expr, known));
            let own = Contents {
                is_list,
                key: key_size.unwrap_or(Size::ANY),
                value: value_size.unwrap_or(Size::ANY),
            };
            known.cost = sum([known.cost, value.cost, key.map_or(0, |(_, key)| key.cost)]);
            known.contents = Contents::either(known.contents.or(Some(own)), Some(own));
        }
        let nothing =
            Contents { is_list, key: Size::exactly(is_list.into()), value: Size::exactly(0) };
        Known { contents: known.contents.or(Some(nothing)), ..known }
    }

    fn call(&mut self, expr: &'e Expr, call: &'e Call) -> Known {
        // A receiver is estimated after the arguments.
        let receivers = usize::from(call.is_method);
        let order = call.args.iter().skip(receivers).chain(call.args.iter().take(receivers));
        let mut args: Vec<_> = order.map(|arg| self.sized(arg)).collect();
        args.rotate_right(receivers);
        let Some(&(first, first_size)) = args.first() else {
            return Known { cost: 1, ..Known::default() };
        };
        if call.function == "dyn" {
            return Known {
                cost: sum([first.cost, 1]),
                size: first_size,
                contents: first.contents,
                ..Known::default()
            };
        }

        let operand = |(arg, (_, size)): (&'e Expr, &(Known, Option<Size>))| Operand {
            size: *size,
            item: None,
            ty: self.type_of(arg),
            literal: arg.as_int(),
        };
        let mut operands: Vec<_> = call.args.iter().zip(&args).map(operand).collect();
        let mut known = Known::default();
        let mut size = None;
        for Overload { cost, .. } in &self.typing.overloads[expr.id] {
            if cost.reads_items()
                && let Some(list) = operands.first_mut()
            {
                list.item = self.declared_size(first.trail, Some(Hop::Items));
            }
            let (own, mut result) = cost.estimate(&operands, self.scope.version);
            if self.scope.version < Cost::LIBRARY_TYPES_COSTED && self.type_of(expr).is(Simple::Url)
            {
                result = None;
            }
            known.cost = known.cost.max(own);
            size = size.into_iter().chain(result).reduce(Size::or);
            match cost {
                Cost::Item | Cost::Entry => {
                    size = first.contents.map(|contents| contents.value);
                    let hop = if *cost == Cost::Item { Hop::Items } else { Hop::Values };
                    known.trail = self.trails.extend(first.trail, hop);
                }
                Cost::Concatenate | Cost::Append => {
                    known.contents = Contents::either(
                        first.contents,
                        args.last().and_then(|(last, _)| last.contents),
                    );
                }
                _ => {}
            }
            size = size.or_else(|| self.size(expr, &mut known));
        }
        let cost = args.iter().map(|(arg, _)| arg.cost).fold(known.cost, u64::saturating_add);
        Known { cost, size, ..known }
    }

    fn bind_variables(&mut self, each: &'e Loop, range: Known) {
        let is_list = range
            .contents
            .map_or(self.type_of(&each.range).is_a(Container::List), |held| held.is_list);
        let key =
            (if is_list { Hop::Indices } else { Hop::Keys }, range.contents.map(|held| held.key));
        let value =
            (if is_list { Hop::Items } else { Hop::Values }, range.contents.map(|held| held.value));
        let variable = if is_list || each.key.is_some() { value } else { key };
        for (name, (hop, inherited)) in
            each.key.iter().map(|name| (name, key)).chain([(&each.variable, variable)])
        {
            let trail = self.trails.extend(range.trail, hop);
            self.locals.push((name, Known { trail, inherited, ..Known::default() }));
        }
    }

    /// The server expands a macro to a fold, and charges for each use of the accumulator.
    fn each(&mut self, expr: &'e Expr, each: &'e Loop) -> Known {
        let mut range = self.expr(&each.range);
        if each.kind == LoopKind::SortBy {
            range.inherited = self.size(&each.range, &mut range);
            range.size = None;
        }
        let outside = self.locals.len();
        self.bind_variables(each, range);
        let filter = each.filter.as_ref().map_or(0, |filter| self.expr(filter).cost);
        let (body, body_size) = self.sized(&each.body);
        self.locals.truncate(outside);

        let count = self.size(&each.range, &mut range).unwrap_or(Size::ANY);
        let (once, per_item, size) = match each.kind {
            LoopKind::All => (1, 3, Size::ONE),
            LoopKind::Exists => (1, 4, Size::ONE),
            LoopKind::ExistsOne => (2, 2, Size::ONE),
            LoopKind::ToMap => (NEW_MAP + 1, 3, count),
            LoopKind::ToEntries => (NEW_MAP + 1, 2, count),
            _ => (NEW_LIST + 1, NEW_LIST + 2, count),
        };
        let cost =
            sum([range.cost, once, count.max.saturating_mul(sum([per_item, filter, body.cost]))]);
        let known = Known { cost, size: Some(size), ..Known::default() };
        match each.kind {
            LoopKind::ToList => {
                let value = Size::up_to(body_size.unwrap_or(Size::ANY).max);
                Known { contents: Some(Contents { is_list: true, key: Size::ONE, value }), ..known }
            }
            LoopKind::SortBy => {
                let keys = [Operand {
                    size: Some(count),
                    item: None,
                    ty: self.type_of(expr),
                    literal: None,
                }];
                let sorts = self.typing.overloads[expr.id]
                    .iter()
                    .map(|overload| overload.cost.estimate(&keys, self.scope.version));
                let (sorting, size) = sorts.max_by_key(|(cost, _)| *cost).unwrap_or_default();
                Known { cost: sum([cost, sorting, NEW_LIST + 2]), size, ..known }
            }
            _ => known,
        }
    }

    /// The server repeats the receiver: once to test it and once to unwrap it.
    fn opt_map(&mut self, expr: &'e Expr, each: &'e Loop) -> Known {
        let optional = self.expr(&each.range).cost;
        self.locals.push((&each.variable, Known::default()));
        let (body, body_size) = self.sized(&each.body);
        self.locals.pop();
        let wraps = each.kind == LoopKind::OptMap;
        let empty = fixed_size(self.type_of(expr)).unwrap_or(Size::ANY);
        let size = if wraps { empty } else { empty.or(body_size.unwrap_or(Size::ANY)) };
        let cost = sum([optional, optional, body.cost, NEW_LIST + 2, wraps.into()]);
        Known { cost, size: Some(size), ..Known::default() }
    }
}

fn fixed_size(ty: &Ty) -> Option<Size> {
    use Simple::*;
    let is_fixed = matches!(ty, Ty::Simple(Bool | Int | Uint | Double | Duration | Timestamp));
    if is_fixed { Some(Size::ONE) } else { fixed_size(ty.inside(Container::Optional)?) }
}

fn path_of<'e>(root: Node<'_>, hops: impl Iterator<Item = Hop<'e>>) -> FieldPath {
    let mut node = Some(root);
    let step = |hop| {
        let (step, next) = match (hop, node.and_then(Node::form)) {
            (Hop::Field(field), _) => {
                let name = unescape(field).unwrap_or(Cow::Borrowed(field));
                (Step::Property(name.into()), node.and_then(|node| node.field(field)))
            }
            (_, Some(Form::List(items))) => (Step::Items, Some(items)),
            _ => (Step::Values, node.and_then(Node::element)),
        };
        node = next;
        step
    };
    FieldPath(hops.map(step).collect())
}
