//! A bounded, best-first search for an object that the old CRD accepts and that shows a change.
//!
//! Each step sends a draft through both CRDs. Whatever stands in the way is read as a formula, and
//! the edits that would meet that formula give the next drafts. Where that finds nothing for a
//! CEL rule, [`guess`] takes over.

mod aim;
mod draft;
mod frontier;
mod guess;
mod mutate;
mod steer;
mod trial;
mod vary;
mod vocabulary;

use std::collections::VecDeque;

pub use aim::Aim;
use draft::Draft;
use frontier::Frontier;
use steer::{Lead, View};
use trial::is_clean;
pub use trial::{Endpoints, Trial};

use super::local::Refused;
use super::logic::{Atom, Formula, keywords, rules};
use super::place::Place;
use crate::base::limits;
use crate::schema::{CelRule, Keyword, Schema};
use crate::server::object::Violation;

/// Drafts tried, once there is a witness, for one that the new CRD finds no other fault with.
const POLISHING_DRAFTS: usize = 6;

/// Members of a witness that it is tried without.
const MOST_PARED: usize = 48;

/// A keyword that is broken can keep the server from running rules, and so hide further faults.
const KEYWORD_DISTANCE: usize = 4;

/// A draft borrows from the schemas, and may outlive the aim that it was made for.
pub struct Search<'a, 'aim> {
    pub endpoints: &'a Endpoints,
    pub old: &'a Schema,
    pub new: &'a Schema,
    pub aim: &'aim Aim,
    pub api_version: &'a str,
    pub kind: &'a str,
}

impl<'a> Search<'a, '_> {
    /// A request that shows the change, found by steering at most `drafts` drafts.
    pub fn run(&self, drafts: usize) -> Option<Trial> {
        let (draft, trial) = self.steer(self.first_draft()?, drafts)?;
        Some(if draft.is_varied { self.pared(draft, trial) } else { trial })
    }

    /// The same, starting from a value that shows the change on its own.
    pub fn run_from(&self, refused: &Refused) -> Option<Trial> {
        let place = &self.aim.place;
        let mut draft = self.valid_draft()?.released();
        if let Some(before) = &refused.before {
            draft = draft.as_update().setting(&place.before(), before.clone())?;
        }
        let draft = demanding_all(draft.setting(place, refused.value.clone())?, &self.aim.outline)?;
        self.steer(draft, limits::WITNESS_DRAFTS).map(|(_, trial)| trial)
    }

    /// A request that `rule` refuses, found by guessing.
    pub fn run_guessing(&self, rule: &CelRule) -> Option<Trial> {
        self.guess(self.valid_draft()?, rule)
    }

    /// An object that the old CRD accepts, with a value at the aim's place.
    fn valid_draft(&self) -> Option<Draft<'a>> {
        let aim = Aim::at_valid(&self.aim.place);
        let search = Search { aim: &aim, ..*self };
        search.steer(search.first_draft()?, limits::WITNESS_DRAFTS).map(|(draft, _)| draft)
    }

    fn steer(&self, first: Draft<'a>, mut drafts_left: usize) -> Option<(Draft<'a>, Trial)> {
        let mut given = Some(first);
        let mut frontier = Frontier::default();
        let mut found: Option<(Draft<'a>, Trial)> = None;
        while drafts_left > 0
            && let Some(draft) = given.take().or_else(|| frontier.next())
        {
            drafts_left -= 1;
            match self.endpoints.try_out(&draft) {
                Err(refusal) => {
                    let view = View::new(&refusal.stored, Some(&refusal.stored));
                    let lead = mending(&refusal.violations, self.old, view, draft.before.is_some());
                    frontier.add(draft, Lead { distance: lead.distance + 1, ..lead });
                }
                Ok(trial)
                    if self.aim.is_update && draft.before.is_none() && is_clean(&trial.old) =>
                {
                    // What made the stored object valid does not bind the update.
                    given = demanding_all(draft.as_update().released(), &self.aim.outline);
                    frontier = Frontier::default();
                }
                Ok(trial) => {
                    let asides = self.asides(&trial).len();
                    frontier.add(draft.clone(), self.lead(&draft, &trial));
                    if self.is_witness(&trial)
                        && found.as_ref().is_none_or(|(_, best)| asides < self.asides(best).len())
                    {
                        drafts_left =
                            if asides == 0 { 0 } else { drafts_left.min(POLISHING_DRAFTS) };
                        found = Some((draft, trial));
                    }
                }
            }
        }
        found
    }

    /// Has from the start all that the aim leaves no choice about.
    fn first_draft(&self) -> Option<Draft<'a>> {
        let empty = Draft::new(self.old, self.api_version, self.kind)?;
        let outlined = demanding_all(empty, &self.aim.outline)?;
        if self.aim.is_update { Some(outlined) } else { demanding_all(outlined, &self.aim.goal) }
    }

    fn shows_change(&self, trial: &Trial) -> bool {
        self.aim.is_met_by(&trial.old, &trial.new)
    }

    fn is_witness(&self, trial: &Trial) -> bool {
        is_clean(&trial.old) && self.shows_change(trial)
    }

    /// What the new CRD refuses because of other changes than this one.
    fn asides(&self, trial: &Trial) -> Vec<Violation> {
        trial
            .new
            .violations
            .iter()
            .filter(|violation| !self.aim.explains(violation))
            .cloned()
            .collect()
    }

    /// What to do next: meet the goal, satisfy the old CRD, and then the rest of the new one.
    fn lead(&self, draft: &Draft<'_>, trial: &Trial) -> Lead {
        let before = trial.before.as_ref().map(|before| &before.stored);
        let (old_view, mut new_view) =
            (View::new(&trial.old.stored, before), View::new(&trial.new.stored, before));
        let is_shown = self.shows_change(trial);
        // An update starts from an object that is valid, so that comes first.
        let pursues_goal = !is_shown && self.aim.is_update == draft.before.is_some();
        let goal = if pursues_goal { new_view.lead(&self.aim.goal) } else { Lead::default() };
        let old = mending(&trial.old.violations, self.old, old_view, false);
        let distance = goal.distance + old.distance + usize::from(!is_shown);
        let moves = match (goal.distance, old.distance) {
            (1.., _) => goal.moves,
            (0, 1..) => old.moves,
            (0, 0) => {
                [mending(&self.asides(trial), self.new, new_view, false).moves, goal.moves].concat()
            }
        };
        Lead { distance, moves }
    }

    /// The trial without each member that turns out not to be needed.
    fn pared(&self, mut draft: Draft<'a>, mut trial: Trial) -> Trial {
        let roots = [Place::default(), Place::default().before()];
        let mut pending: VecDeque<Place> =
            roots.iter().flat_map(|root| draft.members(root)).collect();
        for _ in 0..MOST_PARED {
            let Some(place) = pending.pop_front() else { break };
            let smaller = draft
                .clone()
                .without(&place)
                .and_then(|own| Some((self.endpoints.try_out(&own).ok()?, own)));
            match smaller.filter(|(own, _)| {
                self.is_witness(own) && self.asides(own).len() <= self.asides(&trial).len()
            }) {
                Some(better) => (trial, draft) = better,
                None => pending.extend(draft.members(&place)),
            }
        }
        trial
    }
}

/// `draft`, with each literal that `formula` cannot hold without.
fn demanding_all<'a>(mut draft: Draft<'a>, formula: &Formula) -> Option<Draft<'a>> {
    for part in formula.conjuncts() {
        if let Formula::Literal(literal) = part
            && !matches!(literal.atom, Atom::Uninterpreted(_))
        {
            draft = draft.demanding(literal)?;
        }
    }
    Some(draft)
}

/// The moves mend the first violation, and the distance is that of them all.
fn mending(violations: &[Violation], root: &Schema, mut view: View<'_>, is_before: bool) -> Lead {
    let weight =
        |violation: &Violation| if violation.rule().is_some() { 1 } else { KEYWORD_DISTANCE };
    let first = violations.first().and_then(|violation| requirement(violation, root, is_before));
    let lead = first.map(|formula| view.lead(&formula)).unwrap_or_default();
    Lead {
        distance: lead.distance.saturating_sub(1) + violations.iter().map(weight).sum::<usize>(),
        ..lead
    }
}

/// What the object must be like for `violation` to go away.
fn requirement(violation: &Violation, root: &Schema, is_before: bool) -> Option<Formula> {
    let place = Place { path: violation.path.clone(), is_before };
    match (violation.rule(), violation.keyword()?) {
        (Some(rule), _) => rules::gives(rule, true, root, &place),
        (_, Keyword::Required) => Some(Formula::present(&place, true)),
        (_, Keyword::ListType) => {
            Some(keywords::keyword(&violation.schema, Keyword::ListType, &place.parent()?))
        }
        (_, keyword) => Some(keywords::keyword(&violation.schema, keyword, &place)),
    }
}
