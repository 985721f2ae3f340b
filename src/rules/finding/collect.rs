//! Gathers what rules find.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Finding;
use crate::base::Gap;

/// One finding per cause: a second with the same identity adds its sites and locations to the first.
#[derive(Debug, Default)]
pub struct Findings {
    list: Vec<Finding>,
    by_identity: FxHashMap<String, usize>,
    unchecked: BTreeSet<Gap>,
}

impl Findings {
    pub fn add(&mut self, finding: Finding) {
        match self.by_identity.entry(finding.identity()) {
            Entry::Occupied(first) => absorb(&mut self.list[*first.get()], finding),
            Entry::Vacant(slot) => {
                slot.insert(self.list.len());
                self.list.push(finding);
            }
        }
    }

    /// Records something that a selected rule could not judge.
    pub fn unchecked(&mut self, what: impl Into<String>, reason: impl Into<String>) {
        self.unchecked.insert(Gap { what: what.into(), reason: reason.into() });
    }

    pub fn gap(&mut self, gap: &Gap) {
        if !self.unchecked.contains(gap) {
            self.unchecked.insert(gap.clone());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Finding> {
        self.list.iter()
    }

    /// For changes that leave each finding's identity as it is.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.list.iter_mut()
    }

    pub fn retain(&mut self, keep: impl Fn(&Finding) -> bool) {
        if !self.list.iter().all(&keep) {
            self.by_identity.clear();
            std::mem::take(&mut self.list)
                .into_iter()
                .filter(keep)
                .for_each(|finding| self.add(finding));
        }
    }

    pub fn append(&mut self, other: Self) {
        other.list.into_iter().for_each(|finding| self.add(finding));
        self.unchecked.extend(other.unchecked);
    }

    pub fn into_parts(mut self) -> (Vec<Finding>, Vec<Gap>) {
        self.list.iter_mut().for_each(drop_repeats);
        (self.list, self.unchecked.into_iter().collect())
    }
}

/// Joins the results of parallel work, in order.
impl FromIterator<Findings> for Findings {
    fn from_iter<I: IntoIterator<Item = Findings>>(parts: I) -> Self {
        let mut parts = parts.into_iter();
        let mut all = parts.next().unwrap_or_default();
        parts.for_each(|part| all.append(part));
        all
    }
}

/// The graver of the two gives the wording, and its site comes first.
fn absorb(kept: &mut Finding, mut other: Finding) {
    if (other.severity, other.impact, other.harm) > (kept.severity, kept.impact, kept.harm) {
        std::mem::swap(kept, &mut other);
    }
    // A circumstance softens a finding only if it holds wherever the finding is that grave.
    if other.impact == kept.impact {
        kept.circumstances.retain(|each| other.circumstances.contains(each));
    }
    kept.sites.append(&mut other.sites);
    kept.locations.append(&mut other.locations);
    kept.affects.append(&mut other.affects);
    kept.witness = kept.witness.take().or(other.witness);
    kept.go = kept.go.take().or(other.go);
}

fn drop_repeats(finding: &mut Finding) {
    finding.affects.sort();
    finding.affects.dedup();
    if finding.sites.len() > 1 {
        let mut seen = BTreeSet::new();
        finding.sites.retain(|site| seen.insert(site.clone()));
    }
    if finding.locations.len() > 1 {
        let mut seen = BTreeSet::new();
        finding.locations.retain(|location| {
            let span = &location.span;
            seen.insert((
                span.file().map(|file| (file.name.clone(), file.revision.clone())),
                span.range().start,
            ))
        });
    }
}
