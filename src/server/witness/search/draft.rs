//! An object in the making, with what has been demanded of it so far.

use serde_json::{Map, Value, json};

use crate::base::limits;
use crate::schema::HEADER_FIELDS;
use crate::schema::Schema;
use crate::server::object::Segment;
use crate::server::witness::domain::{Domain, Sort, Test, weight};
use crate::server::witness::logic::{Atom, Literal};
use crate::server::witness::place::Place;

const NAME_PATTERN: &str = r"^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$";

/// An edit that would undo an earlier demand gives `None`, so a search does not go in circles.
#[derive(Clone)]
pub struct Draft<'a> {
    /// The old schema, which every value is chosen from.
    root: &'a Schema,
    pub object: Value,
    /// For an update, the object that it replaces.
    pub before: Option<Value>,
    /// Some value was set by guess, and may not be needed.
    pub is_varied: bool,
    demands: Vec<Literal>,
}

impl<'a> Draft<'a> {
    pub fn new(root: &'a Schema, api_version: &str, kind: &str) -> Option<Self> {
        let mut object = Domain::new(root, [(Test::Is(Sort::Object), true)]).example()?;
        let header = [
            ("apiVersion", json!(api_version)),
            ("kind", json!(kind)),
            ("metadata", json!({"name": "example"})),
        ];
        object.as_object_mut()?.extend(header.map(|(key, value)| (key.to_owned(), value)));
        Some(Self { root, object, before: None, is_varied: false, demands: Vec::new() })
    }

    /// An update of the object to itself.
    pub fn as_update(&self) -> Self {
        Self { before: Some(self.object.clone()), ..self.clone() }
    }

    /// The same object, which later edits may change in any way.
    pub fn released(self) -> Self {
        Self { demands: Vec::new(), ..self }
    }

    pub fn get(&self, place: &Place) -> Option<&Value> {
        place.path.find(if place.is_before { self.before.as_ref()? } else { &self.object })
    }

    /// The places of the members of the object at `place`, or of a few items of the list there.
    pub fn members(&self, place: &Place) -> Vec<Place> {
        let is_header = |key: &str| place.segments().is_empty() && HEADER_FIELDS.contains(&key);
        match self.get(place) {
            Some(Value::Object(members)) => members
                .keys()
                .filter(|key| !is_header(key))
                .map(|key| place.property(key))
                .collect(),
            Some(Value::Array(items)) => {
                (0..items.len().min(3)).map(|index| place.with(Segment::Index(index))).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn node(&self, place: &Place) -> Option<&'a Schema> {
        place.node(self.root)
    }

    pub fn weight(&self) -> usize {
        weight(&self.object) + self.before.as_ref().map_or(0, weight)
    }

    /// The values that may stand at `place`.
    pub fn domain(
        &self,
        place: &Place,
        more: impl IntoIterator<Item = (Test, bool)>,
    ) -> Option<Domain<'a>> {
        let demanded = self.demands.iter().filter_map(|Literal { atom, holds }| match atom {
            Atom::Passes(own, test) if own == place => Some((test.clone(), *holds)),
            _ => None,
        });
        let mut tests: Vec<_> = demanded.collect();
        if place.is_own_name() {
            tests.extend([
                (Test::Matches(NAME_PATTERN.into()), true),
                (Test::SizeAtMost(253), true),
            ]);
        }
        tests.extend(more);
        Some(Domain::new(self.node(place)?, tests))
    }

    pub fn demanding(mut self, literal: &Literal) -> Option<Self> {
        self.demands.push(literal.clone());
        match &literal.atom {
            Atom::Present(place) if literal.holds => drop(self.reach(place)?),
            Atom::Present(place) => self.remove(place)?,
            Atom::Passes(place, _) => {
                let domain = self.domain(place, [])?;
                let slot = self.reach(place)?;
                *slot = domain.nearest(slot.take())?;
            }
            Atom::Uninterpreted(_) => return None,
        }
        self.if_consistent()
    }

    pub fn setting(mut self, place: &Place, value: Value) -> Option<Self> {
        *self.reach(place)? = value;
        self.is_varied = true;
        self.if_consistent()
    }

    /// Unlike a demand, this may be undone later.
    pub fn without(mut self, place: &Place) -> Option<Self> {
        self.remove(place)?;
        self.if_consistent()
    }

    fn if_consistent(self) -> Option<Self> {
        let is_met = |Literal { atom, holds }: &Literal| match atom {
            Atom::Present(place) => self.get(place).is_some() == *holds,
            Atom::Passes(place, test) => {
                self.get(place).is_some_and(|value| test.holds(value) == *holds)
            }
            Atom::Uninterpreted(_) => true,
        };
        if !self.demands.iter().all(is_met) || self.weight() > limits::WITNESS_BYTES {
            return None;
        }
        Some(self)
    }

    fn remove(&mut self, place: &Place) -> Option<()> {
        match (self.reach(&place.parent()?)?, place.segments().last()?) {
            (Value::Object(members), Segment::Property(name) | Segment::Key(name)) => {
                drop(members.remove(name.as_str()))
            }
            (Value::Array(items), Segment::Index(index)) => items.truncate(*index),
            _ => {}
        }
        Some(())
    }

    /// The value at `place`. What is missing on the way there is made up.
    fn reach(&mut self, place: &Place) -> Option<&mut Value> {
        let root = self.root;
        let mut value = if place.is_before { self.before.as_mut()? } else { &mut self.object };
        for (depth, segment) in place.segments().iter().enumerate() {
            let holder = || place.prefix(depth).node(root);
            value = match segment {
                Segment::Index(index) => {
                    if value.get(index).is_none() {
                        let tests = [
                            (Test::Is(Sort::List), true),
                            (Test::SizeAtMost(*index as u64), false),
                        ];
                        *value = Domain::new(holder()?, tests).nearest(value.take())?;
                    }
                    value.get_mut(index)?
                }
                Segment::Property(name) | Segment::Key(name) => {
                    if !value.is_object() {
                        *value =
                            Domain::new(holder()?, [(Test::Is(Sort::Object), true)]).example()?;
                    }
                    if value.get(name.as_str()).is_none() {
                        let node = place.prefix(depth + 1).node(root)?;
                        let member = node.default.clone().or_else(|| Domain::of(node).example())?;
                        let members = value.as_object_mut()?;
                        make_room(members, holder()?);
                        members.insert(name.to_string(), member);
                    }
                    value.get_mut(name.as_str())?
                }
            };
        }
        Some(value)
    }
}

/// A union written as `maxProperties: 1` may already hold a member that was made up to meet its minimum.
fn make_room(members: &mut Map<String, Value>, object: &Schema) {
    let is_full = object
        .max_properties
        .is_some_and(|most| usize::try_from(most).is_ok_and(|most| members.len() >= most));
    if is_full && let Some(spare) = members.keys().find(|name| !object.requires(name)).cloned() {
        members.remove(&spare);
    }
}
