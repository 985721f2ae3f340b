//! Looks for a witness by guessing, where the logic cannot say which way a rule fails.
//!
//! Each guess is a few random edits to an earlier draft. Drafts that came nearer to the goal are
//! edited more often. The seed is fixed, so every run gives the same witness.

use fastrand::Rng;

use super::draft::Draft;
use super::mutate::Mutator;
use super::steer::View;
use super::{Search, Trial};
use crate::base::limits;
use crate::schema::CelRule;

/// Guesses that break the new rule and are then steered towards what the old CRD asks.
const MOST_MENDED: usize = 4;

/// Drafts tried to mend one such guess.
const MENDING_DRAFTS: usize = 30;

/// Guesses made, once there is a witness, for one that the new CRD finds no other fault with.
const POLISHING_GUESSES: usize = 60;

/// The weight of all guesses together. Rules on lists often take time in the square of it.
const TOTAL_BYTES: usize = 400 << 10;

/// A guess that grew by more than this is tried, but is edited further only if it is the nearest.
const LIGHT_BYTES: usize = 600;

struct Guess<'a> {
    draft: Draft<'a>,
    /// The unmet parts of the goal, and the faults that the old CRD finds.
    distance: usize,
    weight: usize,
}

impl<'a> Search<'a, '_> {
    /// A request that `rule` refuses. `valid` is accepted by the old CRD, and has the rule's node.
    pub(super) fn guess(&self, valid: Draft<'a>, rule: &CelRule) -> Option<Trial> {
        let mut rng = Rng::with_seed(1);
        let mut mutator = Mutator::new(rule, valid.node(&self.aim.place)?, self.new, rng.fork());
        let start = if self.aim.is_update { valid.as_update() } else { valid }.released();
        let distance = self.distance(&self.endpoints.try_out(&start).ok()?);
        let heaviest_kept = start.weight() + LIGHT_BYTES;
        let mut nearest = distance;
        let mut guesses = vec![Guess { weight: start.weight(), draft: start, distance }];

        let mut best: Option<(Draft<'a>, Trial)> = None;
        let mut guesses_left = limits::WITNESS_GUESSES;
        let mut bytes = 0;
        let mut mended = 0;
        while guesses_left > 0 && bytes < TOTAL_BYTES {
            guesses_left -= 1;
            let parent = &choose(&guesses, &mut rng).draft;
            let Some(draft) = mutator.edited(parent, &self.aim.place) else { continue };
            let weight = draft.weight();
            bytes += weight;
            let Ok(trial) = self.endpoints.try_out(&draft) else { continue };
            let distance = self.distance(&trial);
            if weight <= heaviest_kept || distance < nearest {
                guesses.push(Guess { draft: draft.clone(), distance, weight });
            }
            nearest = nearest.min(distance);

            let found = if self.is_witness(&trial) {
                Some((draft, trial))
            } else if best.is_none() && mended < MOST_MENDED && self.shows_change(&trial) {
                mended += 1;
                self.steer(draft, MENDING_DRAFTS)
            } else {
                None
            };
            let Some((draft, trial)) = found else { continue };
            let asides = self.asides(&trial).len();
            if best.as_ref().is_none_or(|(_, best)| asides < self.asides(best).len()) {
                guesses_left = if asides == 0 { 0 } else { guesses_left.min(POLISHING_GUESSES) };
                best = Some((draft, trial));
            }
        }
        best.map(|(draft, trial)| self.pared(draft, trial))
    }

    fn distance(&self, trial: &Trial) -> usize {
        let before = trial.before.as_ref().map(|before| &before.stored);
        let unmet = View::new(&trial.new.stored, before).lead(&self.aim.goal).distance;
        unmet + trial.old.violations.len()
    }
}

/// The nearest of a few guesses. Sometimes the lightest is preferred, to keep witnesses small, and
/// sometimes the latest, so that edits add up.
fn choose<'g, 'a>(guesses: &'g [Guess<'a>], rng: &mut Rng) -> &'g Guess<'a> {
    let prefers_light = rng.bool();
    let mut chosen = rng.usize(..guesses.len());
    for _ in 0..3 {
        let rival = rng.usize(..guesses.len());
        let rank = |at: usize| {
            let guess = &guesses[at];
            (guess.distance, if prefers_light { guess.weight } else { guesses.len() - at })
        };
        if rank(rival) < rank(chosen) {
            chosen = rival;
        }
    }
    &guesses[chosen]
}
