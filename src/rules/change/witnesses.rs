//! Finds a witness for each breaking change that its verdict has not needed one for.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Case, Found};
use crate::rules::finding::{Impact, Rule};
use crate::server::witness::Witness;

/// The sites of one finding mostly fail for one reason.
const MOST_SITES: usize = 3;

/// Whether the findings of a rule are to have witnesses.
pub type WantsWitness<'a> = &'a (dyn Fn(&Rule) -> bool + Sync);

/// One witness serves all the sites of a finding, so this comes after [`super::unite`].
pub fn attach_witnesses(all: &mut [Found<'_>], is_wanted: WantsWitness<'_>) {
    let mut causes: FxHashMap<String, Vec<&mut Found<'_>>> = FxHashMap::default();
    for found in all {
        if !is_wanted(found.finding.rule) {
            found.finding.witness = None;
        } else if found.finding.impact == Some(Impact::Breaking) {
            causes.entry(found.finding.identity()).or_default().push(found);
        }
    }
    causes.retain(|_, sites| sites.iter().all(|site| site.finding.witness.is_none()));
    causes.par_iter_mut().for_each(|(_, sites)| {
        let cases =
            sites.iter().filter_map(|site| site.case.as_ref().filter(|case| case.finder.is_some()));
        let witness = cases.take(MOST_SITES).find_map(search);
        if let Some(first) = sites.first_mut() {
            first.finding.witness = witness.map(Box::new);
        }
    });
}

fn search(case: &Case<'_>) -> Option<Witness> {
    case.finder.as_ref()?.find(&case.change, None)
}
