//! Proves that every object that one schema admits meets a condition, by trying each case.
//!
//! A proof that is not found says nothing: the condition may hold all the same.

use std::cell::Cell;

use super::keywords::{JUNCTORS, keyword};
use super::{Atom, Formula, Items, Literal, rules};
use crate::base::limits;
use crate::schema::{Schema, Type};
use crate::server::object::Segment;
use crate::server::witness::domain::{Domain, Sort, Test};
use crate::server::witness::place::{ANYTHING, Place};

pub struct Prover<'a> {
    /// The root of the schema that admits the objects.
    given: &'a Schema,
    /// The root of the schema that the condition is from. It gives its own new fields their defaults.
    other: &'a Schema,
    /// The value that the condition is on.
    this: &'a Place,
    steps: Cell<usize>,
}

/// What is known of the objects in hand.
#[derive(Clone, Default)]
struct Case {
    /// `None` for a condition that ends in an error.
    decided: Vec<(Atom, Option<bool>)>,
    /// Alternatives and loops.
    facts: Vec<Formula>,
    /// The places whose rules and junctors are among the facts.
    studied: Vec<Place>,
}

impl<'a> Prover<'a> {
    pub fn new(given: &'a Schema, other: &'a Schema, this: &'a Place) -> Self {
        Self { given, other, this, steps: Cell::new(0) }
    }

    /// Whether `goal` holds wherever the value is present and `premise` holds.
    pub fn proves(&self, premise: Formula, goal: &Formula) -> bool {
        self.proves_from(Case::default(), premise, goal)
    }

    /// The same, without help from the rules and junctors on the value's own node.
    pub fn proves_without_own_rules(&self, premise: Formula, goal: &Formula) -> bool {
        let case = Case { studied: vec![self.this.clone()], ..Case::default() };
        self.proves_from(case, premise, goal)
    }

    fn proves_from(&self, mut case: Case, premise: Formula, goal: &Formula) -> bool {
        case.facts = vec![Formula::present(self.this, true), premise];
        self.study(&mut case, goal);
        self.this.node(self.given).is_some() && self.follows(case, goal)
    }

    /// Adds what the given schema says, at or above the places of `goal`, about those places.
    fn study(&self, case: &mut Case, goal: &Formula) {
        let mut places = goal.places();
        places.dedup();
        let is_relevant = |fact: &&Formula| {
            let bears_on = |own: &Place, place: &Place| {
                place.is_within(own) && (own == place || own.segments().len() > 1)
            };
            fact.places().iter().any(|own| places.iter().any(|place| bears_on(own, place)))
        };
        for place in places.iter().chain([self.this]).flat_map(Place::lineage) {
            if case.studied.contains(&place) {
                continue;
            }
            let Some(node) = place.node(self.given) else { continue };
            let unless_unset = |fact: &Formula| {
                let is_null = Formula::passes(&place, Test::Is(Sort::Null), true);
                Formula::any([
                    Formula::present(&place, false),
                    if node.nullable { is_null } else { Formula::FALSE },
                    fact.clone(),
                ])
            };
            let stated = self.stated_by(node, &place);
            case.facts.extend(
                stated.iter().flat_map(Formula::conjuncts).filter(is_relevant).map(unless_unset),
            );
            case.studied.push(place);
        }
    }

    fn stated_by(&self, node: &Schema, place: &Place) -> Vec<Formula> {
        // Only on the way to the value itself is it known which old item a new one replaces.
        let mut below_this = place.segments().iter().skip(self.this.segments().len());
        let has_before =
            !place.is_before && !below_this.any(|each| matches!(each, Segment::Index(_)));
        let rules =
            node.rules.iter().filter(|rule| has_before || !rules::is_transition(rule)).filter_map(
                |rule| {
                    let is_skipped = if rules::needs_before(rule) {
                        Formula::present(&place.before(), false)
                    } else {
                        Formula::FALSE
                    };
                    Some(Formula::any([is_skipped, rules::gives(rule, true, self.given, place)?]))
                },
            );
        JUNCTORS.iter().map(|junctor| keyword(node, *junctor, place)).chain(rules).collect()
    }

    fn follows(&self, mut case: Case, goal: &Formula) -> bool {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > limits::PROOF_STEPS {
            return false;
        }
        if self.settle(&mut case).is_none() {
            return true;
        }
        let goal = self.simplify(&case, goal);
        match (&goal, goal.first_atom()) {
            _ if case.facts.contains(&goal) => true,
            (Formula::All(parts), _) => parts.iter().all(|part| self.follows(case.clone(), part)),
            (_, Some(atom)) => outcomes(atom).iter().all(|outcome| {
                let mut case = case.clone();
                self.decide(&mut case, atom, *outcome).is_none() || self.follows(case, &goal)
            }),
            _ => {
                self.follows_for_items(&case, &goal)
                    || self.follows_from_each_alternative(case, &goal)
            }
        }
    }

    /// For a goal that is made of loops alone.
    fn follows_for_items(&self, case: &Case, goal: &Formula) -> bool {
        let for_one_item = |items: &Items, known: Formula| {
            let mut case = case.clone();
            case.facts.extend([Formula::present(&items.item, true), known]);
            self.study(&mut case, &items.body);
            self.follows(case, &items.body)
        };
        match goal {
            _ if case.facts.contains(goal) => true,
            Formula::All(parts) => parts.iter().all(|part| self.follows_for_items(case, part)),
            Formula::Any(parts) => parts.iter().any(|part| self.follows_for_items(case, part)),
            Formula::Every(items) => for_one_item(items, Formula::TRUE),
            Formula::AtLeast(wanted, items) => case.facts.iter().any(|fact| {
                matches!(fact, Formula::AtLeast(count, known)
                    if count >= wanted && known.item == items.item && for_one_item(items, known.body.clone()))
            }),
            Formula::Literal(_) => false,
        }
    }

    fn follows_from_each_alternative(&self, mut case: Case, goal: &Formula) -> bool {
        let at = case.facts.iter().position(|fact| matches!(fact, Formula::Any(_)));
        let Some(Formula::Any(alternatives)) = at.map(|at| case.facts.remove(at)) else {
            return false;
        };
        alternatives.into_iter().all(|alternative| {
            let mut case = case.clone();
            case.facts.push(alternative);
            self.follows(case, goal)
        })
    }

    /// Decides all that the facts leave no choice about. `None` if they contradict each other.
    fn settle(&self, case: &mut Case) -> Option<()> {
        loop {
            let known = case.decided.len();
            let mut pending = std::mem::take(&mut case.facts);
            pending.reverse();
            while let Some(fact) = pending.pop() {
                match self.simplify(case, &fact) {
                    Formula::Any(alternatives) if alternatives.is_empty() => return None,
                    Formula::All(parts) => pending.extend(parts.into_iter().rev()),
                    Formula::Literal(Literal { atom, holds }) => {
                        self.decide(case, &atom, Some(holds))?
                    }
                    Formula::Every(items) if self.is_present(case, &items.item) == Some(true) => {
                        pending.push(items.body.clone());
                    }
                    open => case.facts.push(open),
                }
            }
            if case.decided.len() == known {
                return Some(());
            }
        }
    }

    /// `None` if no object is like that.
    fn decide(&self, case: &mut Case, atom: &Atom, outcome: Option<bool>) -> Option<()> {
        case.decided.push((atom.clone(), outcome));
        match atom {
            Atom::Present(place)
                if outcome == Some(false) && self.comes_with_parent(place) == Some(true) =>
            {
                self.decide(case, &Atom::Present(place.parent()?), outcome)
            }
            Atom::Passes(place, _)
                if self.is_present(case, place) == Some(true)
                    && self.domain(case, place).is_empty() =>
            {
                None
            }
            _ => Some(()),
        }
    }

    fn domain(&self, case: &Case, place: &Place) -> Domain<'a> {
        let tests = case.decided.iter().filter_map(|(atom, outcome)| match atom {
            Atom::Passes(own, test) if own == place => Some((test.clone(), (*outcome)?)),
            _ => None,
        });
        let Some(node) = place.node(self.given) else {
            let default = place.node(self.other).and_then(|node| node.default.clone());
            let is_default = default
                .filter(|value| !value.is_object())
                .map(|value| (Test::Among(vec![value]), true));
            return Domain::new(&ANYTHING, tests.chain(is_default));
        };
        Domain::new(node, tests)
    }

    fn simplify(&self, case: &Case, formula: &Formula) -> Formula {
        match formula {
            Formula::Literal(Literal { atom, holds }) => {
                let outcome = match atom {
                    Atom::Present(place) => self.is_present(case, place).map(Some),
                    _ => case
                        .decided
                        .iter()
                        .find(|(each, _)| each == atom)
                        .map(|(_, outcome)| *outcome),
                };
                outcome.map_or_else(
                    || formula.clone(),
                    |outcome| Formula::constant(outcome == Some(*holds)),
                )
            }
            Formula::All(parts) => Formula::all(parts.iter().map(|part| self.simplify(case, part))),
            Formula::Any(parts) => Formula::any(parts.iter().map(|part| self.simplify(case, part))),
            Formula::Every(items) if self.is_present(case, &items.item) == Some(false) => {
                Formula::TRUE
            }
            Formula::Every(_) | Formula::AtLeast(..) => formula.clone(),
        }
    }

    fn is_present(&self, case: &Case, place: &Place) -> Option<bool> {
        let decided = case.decided.iter().find_map(|decision| match decision {
            (Atom::Present(inner), Some(true)) if inner.is_within(place) => Some(true),
            (Atom::Present(outer), Some(false)) if place.is_within(outer) => Some(false),
            _ => None,
        });
        decided.or_else(|| match self.comes_with_parent(place)? {
            true => self.is_present(case, &place.parent()?),
            false => Some(false),
        })
    }

    /// Whether a field is set whenever its parent is, or never. `None` if that is up to the object.
    fn comes_with_parent(&self, place: &Place) -> Option<bool> {
        let (Some(Segment::Property(name)), Some(parent)) =
            (place.segments().last(), place.parent())
        else {
            return None;
        };
        let holder = parent.node(self.given)?;
        let is_object =
            holder.is(&Type::Object) && (!holder.nullable || self.this.is_within(&parent));
        let is_filled_in = match place.node(self.given) {
            Some(node) => holder.requires(name) || node.default.is_some(),
            // A field that only the other schema has can come from its default alone.
            None if place.node(self.other)?.default.is_some() => true,
            None => return Some(false),
        };
        if is_object && is_filled_in { Some(true) } else { None }
    }
}

fn outcomes(atom: &Atom) -> &'static [Option<bool>] {
    match atom {
        Atom::Uninterpreted(uninterpreted) if !uninterpreted.is_total => {
            &[None, Some(false), Some(true)]
        }
        _ => &[Some(false), Some(true)],
    }
}
