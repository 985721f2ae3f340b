//! Finds which of one pass's fixes hold up when the project is loaded again.

use rustc_hash::FxHashSet;

use super::draft::with_fixes;
use super::{Candidate, proof};
use crate::api::project::Project;
use crate::app::commands::changes::Changes;
use crate::app::commands::{Session, check};

pub(super) struct Trial<'a> {
    session: &'a Session,
    draft: &'a Changes,
    before: &'a Project,
    demand: Demand,
}

/// What the fixes must do, beside leaving the code readable.
enum Demand {
    /// Leave the API as it is.
    SameApi,
    /// Add nothing to the errors that stop the generator or the installation.
    NoMoreErrorsThan(usize),
}

#[derive(Default)]
pub(super) struct Verdicts<'c> {
    pub kept: Vec<&'c Candidate>,
    pub refused: Vec<&'c Candidate>,
    /// The result of those that are kept.
    pub after: Option<(Changes, Project)>,
}

impl<'a> Trial<'a> {
    pub fn new(
        session: &'a Session,
        draft: &'a Changes,
        before: &'a Project,
        is_safe: bool,
    ) -> Self {
        let demand = if is_safe {
            Demand::SameApi
        } else {
            Demand::NoMoreErrorsThan(proof::install_errors(session, before))
        };
        Self { session, draft, before, demand }
    }

    /// A fix that touches the text of an earlier one is neither kept nor refused: it waits.
    pub fn run<'c>(&self, candidates: Vec<&'c Candidate>) -> Verdicts<'c> {
        let mut verdicts = Verdicts::default();
        self.sift(&disjoint(candidates), &mut verdicts);
        verdicts
    }

    /// Tries all at once, which nearly always works, and otherwise in parts.
    fn sift<'c>(&self, candidates: &[&'c Candidate], verdicts: &mut Verdicts<'c>) {
        let fixes = verdicts.kept.iter().chain(candidates).map(|candidate| &candidate.fix);
        let draft = with_fixes(&*self.session.tree, self.draft, fixes);
        let after = check::load(self.session, &draft.tree());
        let mut changed = FxHashSet::default();
        let meets_demand = match self.demand {
            Demand::SameApi => {
                changed = proof::changed_types(self.before, &after);
                changed.is_empty()
            }
            Demand::NoMoreErrorsThan(errors) => {
                proof::install_errors(self.session, &after) <= errors
            }
        };
        if meets_demand && proof::still_parses(self.before, &after) {
            verdicts.kept.extend(candidates);
            verdicts.after = Some((draft, after));
            return;
        }
        // Or each level of the search would hold a project in memory.
        drop((draft, after));
        let is_clear =
            |candidate: &&Candidate| candidate.ty.as_ref().is_some_and(|ty| !changed.contains(ty));
        let (clear, suspect): (Vec<_>, Vec<_>) = candidates.iter().copied().partition(is_clear);
        let (first, second) = match candidates {
            [] | [_] => return verdicts.refused.extend(candidates),
            _ if clear.is_empty() || suspect.is_empty() => {
                candidates.split_at(candidates.len() / 2)
            }
            _ => (clear.as_slice(), suspect.as_slice()),
        };
        self.sift(first, verdicts);
        self.sift(second, verdicts);
    }
}

fn disjoint(mut candidates: Vec<&Candidate>) -> Vec<&Candidate> {
    let extent = |candidate: &Candidate| {
        let ranges = || candidate.fix.edits.iter().map(|edit| &edit.range);
        (ranges().map(|range| range.start).min(), ranges().map(|range| range.end).max())
    };
    candidates.sort_by(|a, b| (&a.fix.file.path, extent(a)).cmp(&(&b.fix.file.path, extent(b))));
    candidates.dedup_by(|next, kept| {
        next.fix.file.path == kept.fix.file.path && extent(next).0 <= extent(kept).1
    });
    candidates
}
