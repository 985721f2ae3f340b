//! The evaluator.

mod collection;
mod equality;
mod loops;
mod meter;
mod value;

use std::rc::Rc;

pub use collection::{List, Map};
pub use meter::Meter;
pub use value::{Key, Text, Val};

use self::collection::Entries;
use super::check::Resolved;
use super::library::{Args, Cost};
use super::syntax::{Access, Call, Element, Expr, Kind, Literal, OLD_SELF, SELF};

pub type Outcome<'a> = Result<Val<'a>, Fault>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// CEL's own error, which `&&` and `||` can absorb.
    Error(String),
    /// The server would have stopped here.
    TooCostly,
    /// What the server would do is not known, for this reason.
    Unchecked(String),
}

impl Fault {
    pub fn error(message: impl Into<String>) -> Self {
        Self::Error(message.into())
    }

    pub fn no_overload() -> Self {
        Self::error("no such overload")
    }
}

/// The values of `self` and `oldSelf`.
pub struct Globals<'a> {
    pub new: Outcome<'a>,
    pub old: Outcome<'a>,
}

pub fn evaluate<'a>(
    root: &'a Expr,
    overloads: &Resolved,
    globals: &Globals<'a>,
    meter: &Meter,
) -> Outcome<'a> {
    Evaluator { overloads, globals, meter, locals: Vec::new() }.expr(root)
}

/// The error that a constant expression ends in, if any.
pub fn constant(expr: &Expr, overloads: &Resolved) -> Result<(), String> {
    match evaluate(
        expr,
        overloads,
        &Globals { new: Ok(Val::Null), old: Ok(Val::Null) },
        &Meter::default(),
    ) {
        Err(Fault::Error(message)) => Err(message),
        _ => Ok(()),
    }
}

struct Evaluator<'r, 'a> {
    overloads: &'r Resolved,
    globals: &'r Globals<'a>,
    meter: &'r Meter,
    locals: Vec<(&'a str, Outcome<'a>)>,
}

/// The server treats a chain of selections and indexes as one step, with 1 to pay for its start.
fn is_chain(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Global(_) | Kind::Local(_) | Kind::Select { .. } => true,
        _ => matches!(expr.as_call(), Some(("[]" | "[?]", _))),
    }
}

impl<'a> Evaluator<'_, 'a> {
    fn expr(&mut self, expr: &'a Expr) -> Outcome<'a> {
        self.meter.charge(is_chain(expr).into())?;
        self.started(expr)
    }

    /// Evaluates `expr` without paying for the start of a chain.
    fn started(&mut self, expr: &'a Expr) -> Outcome<'a> {
        self.meter.work(1)?;
        match &expr.kind {
            Kind::Literal(literal) => Ok(match literal {
                Literal::Null => Val::Null,
                Literal::Bool(value) => Val::Bool(*value),
                Literal::Int(value) => Val::Int(*value),
                Literal::Uint(value) => Val::Uint(*value),
                Literal::Double(value) => Val::Double(*value),
                Literal::String(text) => Val::String(Text::Borrowed(text)),
                Literal::Bytes(bytes) => Val::Bytes((**bytes).into()),
            }),
            Kind::Global(name) if name == SELF => self.globals.new.clone(),
            Kind::Global(name) if name == OLD_SELF => self.globals.old.clone(),
            Kind::Global(name) => Ok(Val::Type(name)),
            Kind::Local(name) => {
                let local = self.locals.iter().rfind(|(each, _)| each == name);
                local.map_or_else(|| Err(Fault::no_overload()), |(_, value)| value.clone())
            }
            Kind::Select { operand, field, access } => {
                let holder = self.started(operand)?;
                self.meter.charge((*access != Access::Test).into())?;
                holder.select(&Val::String(Text::Borrowed(field)), *access)
            }
            Kind::Call(call) => self.call(expr, call),
            Kind::And(terms) => decide(false, terms.iter().map(|term| self.expr(term))),
            Kind::Or(terms) => decide(true, terms.iter().map(|term| self.expr(term))),
            Kind::Choice(parts) => {
                let [test, yes, no] = &**parts;
                let taken = if self.condition(test)? { yes } else { no };
                self.started(taken)
            }
            Kind::List(items) => {
                self.meter.charge(if expr.is_constant() { 0 } else { 10 })?;
                items
                    .iter()
                    .filter_map(|item| self.element(item).transpose())
                    .collect::<Result<Vec<_>, _>>()
                    .map(Val::list)
            }
            Kind::Map(written) => {
                self.meter.charge(if expr.is_constant() { 0 } else { 30 })?;
                let mut entries = Entries::new();
                for (key, value) in written {
                    if let (key, Some(value)) = (self.expr(key)?, self.element(value)?) {
                        Map::insert(&mut entries, key, value, self.meter)?;
                    }
                }
                Ok(Val::Map(Map::Built(Rc::new(entries))))
            }
            Kind::Loop(each) => self.each(each),
        }
    }

    fn condition(&mut self, expr: &'a Expr) -> Result<bool, Fault> {
        if let Val::Bool(holds) = self.expr(expr)? { Ok(holds) } else { Err(Fault::no_overload()) }
    }

    fn element(&mut self, element: &'a Element) -> Result<Option<Val<'a>>, Fault> {
        match self.expr(&element.value)? {
            Val::Optional(value) if element.is_optional => Ok(value.map(Rc::unwrap_or_clone)),
            value => Ok(Some(value)),
        }
    }

    fn call(&mut self, expr: &'a Expr, call: &'a Call) -> Outcome<'a> {
        let values = match (call.function.as_str(), &call.args[..]) {
            ("or" | "orValue", [first, second]) => match self.expr(first)? {
                Val::Optional(Some(value)) if call.function == "orValue" => {
                    return Ok(Rc::unwrap_or_clone(value));
                }
                present @ Val::Optional(Some(_)) => return Ok(present),
                empty => vec![empty, self.expr(second)?],
            },
            ("[]" | "[?]", [holder, index]) => vec![self.started(holder)?, self.started(index)?],
            // The server knows the answer when it compiles the rule, and never reads the left side.
            ("in", [_, Expr { kind: Kind::List(items), .. }]) if items.is_empty() => {
                return Ok(Val::Bool(false));
            }
            (_, args) => args.iter().map(|arg| self.expr(arg)).collect::<Result<_, _>>()?,
        };
        let overload = self.overloads[expr.id].iter().find(|overload| overload.accepts(&values));
        let overload = overload.ok_or_else(Fault::no_overload)?;
        values.iter().try_for_each(|value| self.meter.read(value))?;
        let is_prepared = expr.is_constant()
            || overload.cost == Cost::InList && call.args.last().is_some_and(Expr::is_constant);
        if !is_prepared {
            self.meter.charge(overload.cost.upfront(&values, self.meter)?)?;
        }
        let result = (overload.run)(&Args { values: &values, meter: self.meter })?;
        self.meter.charge(overload.cost.afterwards(&result))?;
        Ok(result)
    }
}

/// `decisive` wins over any error, wherever it comes.
fn decide<'a>(decisive: bool, terms: impl Iterator<Item = Outcome<'a>>) -> Outcome<'a> {
    let mut failure = None;
    for term in terms {
        match term {
            Ok(Val::Bool(value)) if value == decisive => return Ok(Val::Bool(decisive)),
            Ok(Val::Bool(_)) => {}
            Ok(_) => failure = failure.or_else(|| Some(Fault::no_overload())),
            Err(error @ Fault::Error(_)) => failure = failure.or(Some(error)),
            Err(fatal) => return Err(fatal),
        }
    }
    failure.map_or(Ok(Val::Bool(!decisive)), Err)
}

impl<'a> Val<'a> {
    /// A field, a map's entry or a list's item. Selecting from an optional gives an optional.
    pub fn select(&self, key: &Self, access: Access) -> Outcome<'a> {
        let found = match self {
            Self::Optional(holder) => {
                let access = if access == Access::Plain { Access::Optional } else { access };
                return holder.as_deref().unwrap_or(&Self::Null).select(key, access);
            }
            Self::Map(map) => map.get(key),
            Self::List(list) => match key.key() {
                Some(Key::Whole(index)) => {
                    usize::try_from(index).ok().and_then(|index| list.get(index))
                }
                _ => {
                    return Err(Fault::error(format!(
                        "unsupported index type '{}' in list",
                        key.type_name()
                    )));
                }
            },
            _ => None,
        };
        match (access, found.transpose()?) {
            (Access::Test, found) => Ok(Self::Bool(found.is_some())),
            (Access::Optional, found) => Ok(Self::optional(found)),
            (Access::Plain, Some(found)) => Ok(found),
            (Access::Plain, None) => {
                let what = if matches!(self, Self::List(_)) {
                    "index out of bounds"
                } else {
                    "no such key"
                };
                Err(Fault::error(format!(
                    "{what}: {}",
                    super::library::to_text(key).unwrap_or_default()
                )))
            }
        }
    }
}
