//! How far an object is from meeting a formula, and the edits that would bring it nearer.

use std::rc::Rc;

use serde_json::Value;

use crate::server::object::Segment;
use crate::server::witness::logic::{Atom, Formula, Items, Literal, Uninterpreted};
use crate::server::witness::place::Place;

/// The distance to what no edit brings about.
const OUT_OF_REACH: usize = 1000;

/// Items looked at in one list. Loops nest, and a list is long only to pass a bound.
const MOST_ITEMS: usize = 8;

/// Literals looked at for one formula.
const MOST_LITERALS: usize = 20_000;

#[derive(Clone)]
pub enum Move {
    Demand(Literal),
    /// Try other values at these places, since the condition that reads them may be the wrong way.
    Vary(Vec<Place>, Rc<Uninterpreted>),
}

#[derive(Default)]
pub struct Lead {
    /// How many literals are known to be unmet. Uninterpreted ones are not counted.
    pub distance: usize,
    /// The most promising first. None is left once the formula is sure to be met.
    pub moves: Vec<Move>,
}

/// An object as its rules see it, with its defaults.
pub struct View<'a> {
    object: &'a Value,
    before: Option<&'a Value>,
    /// The index that the item of each enclosing loop stands for.
    bound: Vec<(Place, usize)>,
    literals: usize,
}

impl<'a> View<'a> {
    pub fn new(object: &'a Value, before: Option<&'a Value>) -> Self {
        Self { object, before, bound: Vec::new(), literals: 0 }
    }

    pub fn lead(&mut self, formula: &Formula) -> Lead {
        match formula {
            _ if self.literals > MOST_LITERALS => {
                Lead { distance: OUT_OF_REACH, moves: Vec::new() }
            }
            Formula::Literal(literal) => self.literal(literal),
            Formula::All(parts) => Lead::all(parts.iter().map(|part| self.lead(part))),
            Formula::Any(parts) => Lead::any(parts.iter().map(|part| self.lead(part)).collect()),
            Formula::Every(items) => Lead::all(self.for_items(items, 0)),
            Formula::AtLeast(1, items) => Lead::any(self.for_items(items, 1)),
            Formula::AtLeast(count, items) => {
                let mut leads = self.for_items(items, *count);
                leads.sort_by_key(|lead| lead.distance);
                Lead::all(leads.into_iter().take(*count))
            }
        }
    }

    /// A lead for each item that is there, and for `more` that could be added.
    fn for_items(&mut self, items: &Items, more: usize) -> Vec<Lead> {
        let list = items.item.parent().and_then(|list| self.get(&self.resolve(&list)));
        let length = list.and_then(Value::as_array).map_or(0, Vec::len).min(MOST_ITEMS);
        let exists = Formula::present(&items.item, true);
        let for_item = |index| {
            self.bound.push((items.item.clone(), index));
            let lead = Lead::all([self.lead(&exists), self.lead(&items.body)]);
            self.bound.pop();
            lead
        };
        (0..length + more).map(for_item).collect()
    }

    fn literal(&mut self, Literal { atom, holds }: &Literal) -> Lead {
        self.literals += 1;
        let (atom, is_met) = match atom {
            Atom::Present(place) => {
                let place = self.resolve(place);
                let is_present = self.get(&place).is_some();
                (Atom::Present(place), is_present == *holds)
            }
            Atom::Passes(place, test) => {
                let place = self.resolve(place);
                let passes = self.get(&place).map(|value| test.holds(value));
                (Atom::Passes(place, test.clone()), passes == Some(*holds))
            }
            Atom::Uninterpreted(uninterpreted) => {
                let places = uninterpreted.reads.iter().map(|place| self.resolve(place)).collect();
                return Lead {
                    distance: 0,
                    moves: vec![Move::Vary(places, Rc::clone(uninterpreted))],
                };
            }
        };
        if is_met {
            Lead::default()
        } else {
            Lead { distance: 1, moves: vec![Move::Demand(Literal { atom, holds: *holds })] }
        }
    }

    fn resolve(&self, place: &Place) -> Place {
        let mut resolved = place.clone();
        for (item, index) in self.bound.iter().filter(|(item, _)| place.is_within(item)) {
            if let Some(segment) =
                resolved.path.0.iter_mut().take(item.segments().len()).next_back()
            {
                *segment = Segment::Index(*index);
            }
        }
        resolved
    }

    fn get(&self, place: &Place) -> Option<&'a Value> {
        place.path.find(if place.is_before { self.before? } else { self.object })
    }
}

impl Lead {
    /// Every part must be met in the end, so it is enough to go after the first that is not.
    fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        for part in parts {
            match (whole.distance, part.distance) {
                (0, 0) => whole.moves.extend(part.moves),
                (0, _) => whole.moves = part.moves,
                _ => {}
            }
            whole.distance += part.distance;
        }
        whole
    }

    fn any(mut parts: Vec<Self>) -> Self {
        if parts.iter().any(|part| part.distance == 0 && part.moves.is_empty()) {
            return Self::default();
        }
        parts.sort_by_key(|part| part.distance);
        let distance = parts.first().map_or(OUT_OF_REACH, |nearest| nearest.distance);
        let mut moves: Vec<_> = parts.into_iter().flat_map(|part| part.moves).collect();
        moves.sort_by_key(|each| matches!(each, Move::Vary(..)));
        Self { distance, moves }
    }
}
