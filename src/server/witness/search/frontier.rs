//! The drafts that have been tried, and the ways on from them that have not.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::draft::Draft;
use super::steer::{Lead, Move};
use super::vary;
use crate::base::limits;

/// How many fruitless tries it takes before a fork is worth as little as one a step further away.
const TRIES_PER_STEP: usize = 8;

/// All drafts of one search together may weigh as much as this many of the largest.
const LARGEST_DRAFTS: usize = 4;

#[derive(Default)]
pub struct Frontier<'a> {
    forks: Vec<Fork<'a>>,
    seen: FxHashSet<(Value, Option<Value>)>,
    bytes: usize,
    /// The distance and effort of the fork that gave the latest draft.
    latest: (usize, usize),
}

struct Fork<'a> {
    draft: Draft<'a>,
    distance: usize,
    /// Tries since the distance last fell.
    effort: usize,
    moves: VecDeque<Move>,
    edits: VecDeque<vary::Edit>,
}

impl<'a> Frontier<'a> {
    /// Adds the latest draft, with what its trial suggests.
    pub fn add(&mut self, draft: Draft<'a>, Lead { distance, moves }: Lead) {
        let (distance_before, effort_before) = self.latest;
        let effort = if distance < distance_before { 0 } else { effort_before + 2 };
        self.forks.push(Fork {
            draft,
            distance,
            effort,
            moves: moves.into(),
            edits: VecDeque::new(),
        });
    }

    /// A new draft, from the best fork. Among equals, the newest is the best.
    pub fn next(&mut self) -> Option<Draft<'a>> {
        while self.bytes < LARGEST_DRAFTS * limits::WITNESS_BYTES {
            let forks = self.forks.iter_mut().enumerate().rev();
            let (at, fork) =
                forks.min_by_key(|(_, fork)| TRIES_PER_STEP * fork.distance + fork.effort)?;
            let Some(draft) = fork.next() else {
                self.forks.remove(at);
                continue;
            };
            self.bytes += draft.weight();
            if self.seen.insert((draft.object.clone(), draft.before.clone())) {
                fork.effort += 1;
                self.latest = (fork.distance, fork.effort);
                return Some(draft);
            }
        }
        None
    }
}

impl<'a> Fork<'a> {
    fn next(&mut self) -> Option<Draft<'a>> {
        loop {
            let draft = match self.edits.pop_front() {
                Some((place, Some(value))) => self.draft.clone().setting(&place, value),
                Some((place, None)) => self.draft.clone().without(&place),
                None => match self.moves.pop_front()? {
                    Move::Demand(literal) => self.draft.clone().demanding(&literal),
                    Move::Vary(places, uninterpreted) => {
                        self.edits =
                            vary::edits(&self.draft, &places, &uninterpreted.constants).into();
                        None
                    }
                },
            };
            if draft.is_some() {
                return draft;
            }
        }
    }
}
