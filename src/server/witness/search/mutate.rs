//! Random edits to the parts of a draft that a rule reads.

use fastrand::Rng;
use serde_json::Value;

use super::draft::Draft;
use super::vocabulary::Vocabulary;
use crate::base::limits;
use crate::schema::{CelRule, Name, Schema, Type};
use crate::server::object::Segment;
use crate::server::witness::domain::{Domain, Test, weight};
use crate::server::witness::place::Place;

/// Made-up values that are offered to a node's keywords before one of its own examples is taken.
const MOST_OFFERS: usize = 6;

/// A list that is filled up to its `maxItems` gets no more items than this.
const MOST_FILLED: usize = 16;

pub struct Mutator<'n> {
    /// The root of the new schema.
    new: &'n Schema,
    /// Of the rule that is to fail.
    target: Vocabulary,
    /// Of the rules that must still pass.
    neighbours: Vocabulary,
    /// The scalars set so far, since rules often compare one value with another.
    used: Vec<Value>,
    rng: Rng,
}

enum Edit {
    Set(Place, Value),
    Remove(Place),
}

impl<'n> Mutator<'n> {
    /// `node` is the old form of the node that has `rule`.
    pub fn new(rule: &CelRule, node: &Schema, new: &'n Schema, rng: Rng) -> Self {
        Self {
            new,
            target: Vocabulary::of([rule]),
            neighbours: Vocabulary::of(&node.rules),
            used: Vec::new(),
            rng,
        }
    }

    /// `parent` after a few edits at or below `place`.
    pub fn edited<'a>(&mut self, parent: &Draft<'a>, place: &Place) -> Option<Draft<'a>> {
        let mut draft = parent.clone();
        for _ in 0..self.rng.usize(1..=3) {
            let edit = self.edit(&draft, place.clone())?;
            // An update may change the request, what was stored, or both alike.
            let sides: &[bool] = match self.rng.u8(..6) {
                _ if draft.before.is_none() => &[false],
                0 => &[true],
                1 | 2 => &[false],
                _ => &[false, true],
            };
            for &is_before in sides {
                let on_side = |place: &Place| Place { is_before, ..place.clone() };
                draft = match &edit {
                    Edit::Set(place, value) => draft.setting(&on_side(place), value.clone())?,
                    Edit::Remove(place) => draft.without(&on_side(place))?,
                };
            }
        }
        Some(draft)
    }

    /// Walks down from `place` until it comes to something to change.
    fn edit(&mut self, draft: &Draft<'_>, place: Place) -> Option<Edit> {
        let node = draft.node(&place)?;
        if node.is(&Type::Array) {
            return self.edit_list(draft, place, node);
        }
        let segment = if node.values().is_some() {
            Segment::Key(self.key(draft.get(&place)))
        } else if node.properties.is_empty() {
            let value = self.scalar(node, place.node(self.new))?;
            return Some(Edit::Set(place, value));
        } else {
            Segment::Property(self.field(node)?)
        };
        let member = place.with(segment);
        match (draft.get(&member), self.rng.u8(..5)) {
            (Some(_), 0) => Some(Edit::Remove(member)),
            (None, 0) => {
                let value = Domain::of(draft.node(&member)?).example()?;
                Some(Edit::Set(member, value))
            }
            _ => self.edit(draft, member),
        }
    }

    fn edit_list(&mut self, draft: &Draft<'_>, place: Place, node: &Schema) -> Option<Edit> {
        let mut items = draft.get(&place).and_then(Value::as_array).cloned().unwrap_or_default();
        let most = node.max_items.and_then(|most| usize::try_from(most).ok());
        let length = match self.rng.u8(..12) {
            0 => self.target.size(&mut self.rng),
            1 => most.unwrap_or(MOST_FILLED).min(MOST_FILLED),
            2 | 3 => items.len() + 1,
            4 => items.len().saturating_sub(1),
            5 if items.len() > 1 => {
                items.reverse();
                return Some(Edit::Set(place, items.into()));
            }
            _ => {
                let index = self.rng.usize(..=items.len().min(2));
                return self.edit(draft, place.with(Segment::Index(index)));
            }
        };
        let length = length.min(most.unwrap_or(usize::MAX));
        // The new items are either copies, or as different as the list's own keywords make them.
        if let Some(model) = self.rng.choice(&items).cloned()
            && self.rng.u8(..4) > 0
            && weight(&model).saturating_mul(length) <= limits::WITNESS_BYTES
        {
            items.resize(length, model);
            return Some(Edit::Set(place, items.into()));
        }
        let at_least = length.checked_sub(1).map(|less| (Test::SizeAtMost(less as u64), false));
        let sizes = at_least.into_iter().chain([(Test::SizeAtMost(length as u64), true)]);
        Some(Edit::Set(place, Domain::new(node, sizes).nearest(items.into())?))
    }

    /// Mostly a field that the rule names. A rule may also compare whole objects.
    fn field(&mut self, node: &Schema) -> Option<Name> {
        let vocabulary = match self.rng.u8(..8) {
            0 => return self.rng.choice(node.properties.keys()).cloned(),
            1 => &self.neighbours,
            _ => &self.target,
        };
        let named: Vec<&Name> =
            vocabulary.fields.iter().filter(|name| node.properties.contains_key(name)).collect();
        self.rng.choice(named).or_else(|| self.rng.choice(node.properties.keys())).cloned()
    }

    fn key(&mut self, map: Option<&Value>) -> Name {
        let present = map.and_then(Value::as_object).and_then(|map| self.rng.choice(map.keys()));
        match (present, self.rng.u8(..6)) {
            (Some(key), 0 | 1) => key.as_str().into(),
            (_, 2) => self.neighbours.word(&mut self.rng).into(),
            (_, 3) if !self.target.fields.is_empty() => {
                self.target.fields[self.rng.usize(..self.target.fields.len())].clone()
            }
            _ => self.target.text(&mut self.rng).into(),
        }
    }

    fn scalar(&mut self, node: &Schema, new_node: Option<&Schema>) -> Option<Value> {
        let domain = Domain::of(node);
        // The server runs no rule on an object that a new enum refuses.
        if let Some(member) = new_node.and_then(|new| self.rng.choice(&new.enum_values))
            && domain.contains(member)
        {
            return Some(member.clone());
        }
        for _ in 0..MOST_OFFERS {
            let offer = self.offer(node);
            if domain.contains(&offer) {
                self.used.push(offer.clone());
                return Some(offer);
            }
        }
        // A pattern refuses most made-up strings, but may allow a word of the rule somewhere.
        if node.pattern.is_some() && self.rng.bool() {
            let word = regex_syntax::escape(&self.target.word(&mut self.rng));
            if let Some(value) = Domain::new(node, [(Test::Matches(word.into()), true)]).example() {
                return Some(value);
            }
        }
        self.rng.choice(domain.examples(node.enum_values.len().max(4)))
    }

    fn offer(&mut self, node: &Schema) -> Value {
        let rng = &mut self.rng;
        let vocabulary = if rng.u8(..5) == 0 { &self.neighbours } else { &self.target };
        if let Some(used) = rng.choice(self.used.iter().rev().take(8))
            && rng.u8(..6) == 0
        {
            return used.clone();
        }
        match node.ty {
            Some(Type::Boolean) => rng.bool().into(),
            Some(Type::Integer | Type::Number) => vocabulary.number(node, rng),
            None if rng.bool() => vocabulary.number(node, rng),
            _ => vocabulary.text(rng).into(),
        }
    }
}
