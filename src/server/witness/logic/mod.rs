//! One language for what keywords and CEL rules ask of an object, and proofs in it.

mod count;
pub mod keywords;
mod lift;
mod prove;
pub mod rules;
mod scope;
mod uninterpreted;

use std::rc::Rc;

pub use prove::Prover;
pub use uninterpreted::Uninterpreted;

use super::domain::Test;
use super::place::Place;

/// A condition on an object, with negation only at its leaves.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Literal(Literal),
    /// True if empty.
    All(Vec<Formula>),
    /// False if empty.
    Any(Vec<Formula>),
    /// Holds for each item of a list, if there is a list.
    Every(Rc<Items>),
    /// Holds for this many items of a list, or more.
    AtLeast(usize, Rc<Items>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Items {
    /// Stands for the item in `body`. Its index only tells nested loops over one list apart.
    pub item: Place,
    pub body: Formula,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub atom: Atom,
    pub holds: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Present(Place),
    /// Means something only where the value is present.
    Passes(Place, Test),
    /// If it ends in an error, neither it nor its opposite holds.
    Uninterpreted(Rc<Uninterpreted>),
}

impl Formula {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    pub fn constant(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }

    pub fn present(place: &Place, holds: bool) -> Self {
        Self::Literal(Literal { atom: Atom::Present(place.clone()), holds })
    }

    pub fn passes(place: &Place, test: Test, holds: bool) -> Self {
        Self::Literal(Literal { atom: Atom::Passes(place.clone(), test), holds })
    }

    pub fn uninterpreted(uninterpreted: Uninterpreted, holds: bool) -> Self {
        Self::Literal(Literal { atom: Atom::Uninterpreted(Rc::new(uninterpreted)), holds })
    }

    pub fn every(item: Place, body: Self) -> Self {
        if body == Self::TRUE { body } else { Self::Every(Rc::new(Items { item, body })) }
    }

    pub fn at_least(count: usize, item: Place, body: Self) -> Self {
        if body == Self::FALSE { body } else { Self::AtLeast(count, Rc::new(Items { item, body })) }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    /// Flat, and without constants.
    pub fn join(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => flat.extend(inner),
                (Self::All(inner) | Self::Any(inner), _) if inner.is_empty() => {
                    return Self::constant(!is_all);
                }
                (part, _) => flat.push(part),
            }
        }
        match <[Self; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) if is_all => Self::All(flat),
            Err(flat) => Self::Any(flat),
        }
    }

    /// Exact for keywords. For a rule, whose parts may end in errors, it only suggests ways to fail.
    pub fn negated(&self) -> Self {
        match self {
            Self::Literal(Literal { atom, holds }) => {
                Self::Literal(Literal { atom: atom.clone(), holds: !holds })
            }
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
            Self::Every(items) => Self::at_least(1, items.item.clone(), items.body.negated()),
            Self::AtLeast(_, items) => Self::every(items.item.clone(), items.body.negated()),
        }
    }

    /// The parts that must all hold.
    pub fn conjuncts(&self) -> &[Self] {
        if let Self::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The first atom outside any loop.
    fn first_atom(&self) -> Option<&Atom> {
        match self {
            Self::Literal(literal) => Some(&literal.atom),
            Self::All(parts) | Self::Any(parts) => parts.iter().find_map(Self::first_atom),
            Self::Every(_) | Self::AtLeast(..) => None,
        }
    }

    /// The places that it speaks of. A loop speaks of its list.
    fn places(&self) -> Vec<Place> {
        match self {
            Self::Literal(literal) => match &literal.atom {
                Atom::Present(place) | Atom::Passes(place, _) => vec![place.clone()],
                Atom::Uninterpreted(uninterpreted) => uninterpreted.operands.clone(),
            },
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::places).collect(),
            Self::Every(items) | Self::AtLeast(_, items) => {
                items.item.parent().into_iter().collect()
            }
        }
    }
}
