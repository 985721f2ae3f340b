//! Runs rules on symbolic objects, to learn what they do when a field is left out.
//!
//! A symbolic object is a set of yes-or-no facts, such as "`.a` is present" or "`.type` is `'x'`",
//! each decided when a rule first asks. Every list has one item, and the old object is like the
//! new. Trying each combination in turn sees through guards of any shape.

use crate::schema::{FieldPath, HEADER_FIELDS, Schema, Step};
use crate::server::cel::syntax::{Access, Expr, Kind, Literal, Loop, LoopKind, OLD_SELF, SELF};
use crate::server::cel::{Form, Node, unescape};

/// Combinations tried for one question. Past this, no claim is made.
const MOST_OBJECTS: usize = 128;

/// A node of the schema, by its index in [`SymbolicObject::places`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SlotId(usize);

struct Slot<'a> {
    node: Node<'a>,
    from: Option<(SlotId, Step)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fact<'a> {
    Present(SlotId),
    Equals(SlotId, &'a Literal),
    /// Any other condition.
    Holds(&'a Expr),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    Bool(bool),
    Field(SlotId),
    /// What is left of a list after `filter`.
    Filtered(Option<SlotId>),
    /// Some value that does not depend on what is present.
    Other,
    /// Anything at all, so nothing follows from it.
    Unknown,
}

/// `Err` is the absent field that evaluation failed on.
type Evaluation = Result<Value, SlotId>;

pub struct SymbolicObject<'a> {
    places: Vec<Slot<'a>>,
    /// In the order they were asked.
    facts: Vec<(Fact<'a>, bool)>,
    /// Those at the start of `facts`, which every object shares.
    given: usize,
    tried: usize,
}

struct Run<'i, 'a> {
    object: &'i mut SymbolicObject<'a>,
    this: SlotId,
    locals: Vec<(&'a str, Value)>,
    /// Whether conditions that are not understood may be decided at will.
    is_free: bool,
}

impl<'a> SymbolicObject<'a> {
    pub const ROOT: SlotId = SlotId(0);

    /// Objects that have the value at `path`, and the place of that value.
    pub fn having(root: Node<'a>, path: &[Step]) -> Option<(Self, SlotId)> {
        let mut object = Self {
            places: vec![Slot { node: root, from: None }],
            facts: Vec::new(),
            given: 0,
            tried: 0,
        };
        let mut place = Self::ROOT;
        for step in path {
            place = object.child(place, step.clone())?;
            object.suppose(place, true);
        }
        Some((object, place))
    }

    pub fn suppose(&mut self, place: SlotId, is_present: bool) {
        self.facts.push((Fact::Present(place), is_present));
        self.given = self.facts.len();
    }

    pub fn child(&mut self, parent: SlotId, step: Step) -> Option<SlotId> {
        let from = Some((parent, step));
        if let Some(known) = self.places.iter().position(|slot| slot.from == from) {
            return Some(SlotId(known));
        }
        let node = match &from {
            Some((_, Step::Property(name))) => self.node(parent).property(name)?,
            _ => self.node(parent).element()?,
        };
        self.places.push(Slot { node, from });
        Some(SlotId(self.places.len() - 1))
    }

    pub fn node(&self, place: SlotId) -> Node<'a> {
        self.places[place.0].node
    }

    /// The places above `place`, nearest first, each with the step down from it.
    pub fn above(&self, place: SlotId) -> impl Iterator<Item = &(SlotId, Step)> {
        std::iter::successors(self.places[place.0].from.as_ref(), |(parent, _)| {
            self.places[parent.0].from.as_ref()
        })
    }

    pub fn path(&self, place: SlotId) -> FieldPath {
        let mut steps: Vec<_> = self.above(place).map(|(_, step)| step.clone()).collect();
        steps.reverse();
        FieldPath(steps)
    }

    /// Moves on to another combination of facts, if one is left.
    pub fn advance(&mut self) -> bool {
        self.tried += 1;
        while self.facts.len() > self.given && self.tried < MOST_OBJECTS {
            if let Some((fact, false)) = self.facts.pop() {
                self.facts.push((fact, true));
                return true;
            }
        }
        false
    }

    pub fn is_exhausted(&self) -> bool {
        self.facts.len() == self.given
    }

    /// Runs a rule of the node at `this`.
    pub fn run(&mut self, rule: &'a Expr, this: SlotId, is_free: bool) -> Evaluation {
        Run { object: self, this, locals: Vec::new(), is_free }.condition(rule)
    }

    fn decide(&mut self, fact: Fact<'a>) -> bool {
        let known = self.facts.iter().find(|(each, _)| *each == fact).map(|(_, holds)| *holds);
        if let Some(holds) = known.or_else(|| self.implied(fact)) {
            return holds;
        }
        self.facts.push((fact, false));
        false
    }

    fn implied(&self, fact: Fact<'a>) -> Option<bool> {
        match fact {
            Fact::Present(place) if self.is_optional(place) => None,
            Fact::Present(_) => Some(true),
            Fact::Equals(place, _) => {
                let answers = || {
                    self.facts
                        .iter()
                        .filter(|(each, _)| matches!(each, Fact::Equals(own, _) if *own == place))
                };
                let is_last_choice =
                    self.node(place).schema.enum_values.len() == answers().count() + 1;
                if answers().any(|(_, holds)| *holds) {
                    Some(false)
                } else if is_last_choice {
                    Some(true)
                } else {
                    None
                }
            }
            Fact::Holds(_) => None,
        }
    }

    /// Whether the schema plainly lets an object leave the field out.
    pub fn is_optional(&self, place: SlotId) -> bool {
        let Some((parent, Step::Property(name))) = self.above(place).next() else { return false };
        let (is_in_root, parent, field) =
            (*parent == Self::ROOT, self.node(*parent), self.node(place).schema);
        let is_header = (is_in_root || parent.schema.embedded_resource)
            && HEADER_FIELDS.contains(&name.as_str());
        let is_own_name = name == "name"
            && self.path(place).0.first() == Some(&Step::Property("metadata".into()));
        let is_unchecked = [parent.schema, field]
            .iter()
            .any(|schema| schema.gap.is_some() || !schema.unknown.is_empty());
        !(is_header
            || is_own_name
            || is_unchecked
            || field.default.is_some()
            || may_require(parent.schema, name))
    }
}

fn may_require(object: &Schema, name: &str) -> bool {
    let mut branches = object.all_of.iter().chain(&object.any_of).chain(&object.one_of);
    object.requires(name)
        || object.min_properties > Some(0)
        || branches.any(|branch| may_require(branch, name))
}

impl<'a> Run<'_, 'a> {
    /// Gives [`Value::Bool`] or [`Value::Unknown`].
    fn condition(&mut self, expr: &'a Expr) -> Evaluation {
        Ok(match self.expr(expr)? {
            Value::Field(place) => {
                Value::Bool(self.object.decide(Fact::Equals(place, &Literal::Bool(true))))
            }
            Value::Other if self.is_free => Value::Bool(self.object.decide(Fact::Holds(expr))),
            known @ Value::Bool(_) => known,
            _ => Value::Unknown,
        })
    }

    fn expr(&mut self, expr: &'a Expr) -> Evaluation {
        match &expr.kind {
            Kind::Literal(Literal::Bool(value)) => Ok(Value::Bool(*value)),
            Kind::Global(name) if name == SELF || name == OLD_SELF => Ok(Value::Field(self.this)),
            Kind::Local(name) => Ok(self
                .locals
                .iter()
                .rfind(|(each, _)| each == name)
                .map_or(Value::Unknown, |local| local.1)),
            Kind::Select { operand, field, access } => self.select(operand, field, *access),
            Kind::And(terms) => self.junction(terms, false),
            Kind::Or(terms) => self.junction(terms, true),
            Kind::Choice(parts) => match self.condition(&parts[0])? {
                Value::Bool(holds) => Ok(match self.expr(&parts[if holds { 1 } else { 2 }])? {
                    Value::Other => self.chosen_by(&parts[0]),
                    value => value,
                }),
                _ => Ok(Value::Unknown),
            },
            Kind::Loop(each) => self.each(each),
            Kind::Call(call) => self.call(&call.function, &call.args),
            _ => self.combine(expr.children()),
        }
    }

    /// The value of something that was chosen by `condition`.
    fn chosen_by(&self, condition: &Expr) -> Value {
        let tests_presence = condition
            .any(&mut |expr| matches!(expr.kind, Kind::Select { access: Access::Test, .. }));
        if tests_presence { Value::Unknown } else { Value::Other }
    }

    fn combine(&mut self, parts: impl IntoIterator<Item = &'a Expr>) -> Evaluation {
        let mut combined = Value::Other;
        for part in parts {
            if !matches!(self.expr(part)?, Value::Other | Value::Field(_)) {
                combined = Value::Unknown;
            }
        }
        Ok(combined)
    }

    fn select(&mut self, operand: &'a Expr, field: &str, access: Access) -> Evaluation {
        let holder = match self.expr(operand)? {
            Value::Field(holder) if access != Access::Optional => holder,
            _ => return Ok(Value::Unknown),
        };
        if !matches!(self.object.node(holder).form(), Some(Form::Object)) {
            return Ok(match self.element(holder) {
                Some(element) if access == Access::Plain => Value::Field(element),
                _ => Value::Unknown,
            });
        }
        let place =
            unescape(field).and_then(|name| self.object.child(holder, Step::Property(name.into())));
        let Some(place) = place else { return Ok(Value::Unknown) };
        match (self.object.decide(Fact::Present(place)), access) {
            (is_present, Access::Test) => Ok(Value::Bool(is_present)),
            (true, _) => Ok(Value::Field(place)),
            (false, _) => Err(place),
        }
    }

    fn element(&mut self, holder: SlotId) -> Option<SlotId> {
        let is_list = matches!(self.object.node(holder).form(), Some(Form::List(_)));
        self.object.child(holder, if is_list { Step::Items } else { Step::Values })
    }

    /// As in CEL, a term that is `decisive` settles the result even if another fails. A term that is
    /// unknown might be decisive, so it makes the result unknown.
    fn junction(&mut self, terms: &'a [Expr], decisive: bool) -> Evaluation {
        let mut outcome = Ok(Value::Bool(!decisive));
        for term in terms {
            match self.condition(term) {
                Ok(Value::Bool(value)) if value == decisive => return Ok(Value::Bool(decisive)),
                Ok(Value::Unknown) => outcome = Ok(Value::Unknown),
                Err(absent) if matches!(outcome, Ok(Value::Bool(_))) => outcome = Err(absent),
                _ => {}
            }
        }
        outcome
    }

    fn call(&mut self, function: &str, args: &'a [Expr]) -> Evaluation {
        let negate =
            |value| if let Value::Bool(holds) = value { Value::Bool(!holds) } else { value };
        match (function, args) {
            ("!", [operand]) => self.condition(operand).map(negate),
            ("==", [left, right]) => self.equals(left, right),
            ("!=", [left, right]) => self.equals(left, right).map(negate),
            ("in", [left, Expr { kind: Kind::List(choices), .. }]) => {
                let mut answers = choices.iter().map(|choice| self.equals(left, &choice.value));
                answers
                    .find(|answer| *answer != Ok(Value::Bool(false)))
                    .unwrap_or(Ok(Value::Bool(false)))
            }
            ("[]", [holder, index]) => Ok(match (self.expr(holder)?, self.expr(index)?) {
                (Value::Field(holder), _) => {
                    self.element(holder).map_or(Value::Unknown, Value::Field)
                }
                _ => Value::Unknown,
            }),
            ("or" | "orValue", [first, ..]) => self.expr(first).map(|_| Value::Unknown),
            _ => self.combine(args),
        }
    }

    fn equals(&mut self, left: &'a Expr, right: &'a Expr) -> Evaluation {
        Ok(match ((self.expr(left)?, &left.kind), (self.expr(right)?, &right.kind)) {
            ((Value::Bool(a), _), (Value::Bool(b), _)) => Value::Bool(a == b),
            ((Value::Field(place), _), (_, Kind::Literal(literal)))
            | ((_, Kind::Literal(literal)), (Value::Field(place), _)) => {
                let holds = self.object.decide(Fact::Equals(
                    place,
                    if let Literal::Bool(_) = literal { &Literal::Bool(true) } else { literal },
                ));
                Value::Bool(holds != (*literal == Literal::Bool(false)))
            }
            ((Value::Field(_) | Value::Other, _), (Value::Field(_) | Value::Other, _)) => {
                Value::Other
            }
            _ => Value::Unknown,
        })
    }

    fn each(&mut self, each: &'a Loop) -> Evaluation {
        let is_test = matches!(each.kind, LoopKind::All | LoopKind::Exists | LoopKind::ExistsOne);
        let item = match self.expr(&each.range)? {
            _ if matches!(each.kind, LoopKind::OptMap | LoopKind::OptFlatMap) => {
                return Ok(Value::Unknown);
            }
            Value::Field(map)
                if each.key.is_none()
                    && matches!(self.object.node(map).form(), Some(Form::Map(_))) =>
            {
                Value::Other
            }
            Value::Field(holder) => self.element(holder).map_or(Value::Unknown, Value::Field),
            Value::Filtered(Some(item)) => Value::Field(item),
            Value::Filtered(None) if is_test => return Ok(Value::Bool(each.kind == LoopKind::All)),
            Value::Other => Value::Other,
            _ => return Ok(Value::Unknown),
        };
        let outside = self.locals.len();
        self.locals.extend(each.key.as_deref().map(|key| (key, Value::Other)));
        self.locals.push((&each.variable, item));
        let outcome = if is_test { self.condition(&each.body) } else { self.transform(each) };
        self.locals.truncate(outside);
        outcome
    }

    fn transform(&mut self, each: &'a Loop) -> Evaluation {
        let is_kept =
            each.filter.as_ref().map_or(Ok(Value::Bool(true)), |filter| self.condition(filter))?;
        Ok(match is_kept {
            Value::Bool(true) => match self.expr(&each.body)? {
                Value::Field(item) if each.kind == LoopKind::ToList => Value::Filtered(Some(item)),
                _ => Value::Unknown,
            },
            Value::Bool(false) => Value::Filtered(None),
            _ => Value::Unknown,
        })
    }
}
