//! Formulas for how many of several conditions hold.

use super::Formula;

/// A formula grows with the square of the number of conditions.
pub const MOST_TERMS: usize = 40;

pub fn exactly_one(terms: &[Formula]) -> Formula {
    let only = |chosen: usize| {
        Formula::all(
            terms
                .iter()
                .enumerate()
                .map(|(at, term)| if at == chosen { term.clone() } else { term.negated() }),
        )
    };
    Formula::any((0..terms.len()).map(only))
}

/// The number of `terms` that hold is one that `allows`. `None` if that tells two from more.
pub fn such_that(terms: &[Formula], allows: impl Fn(usize) -> bool) -> Option<Formula> {
    if terms.len() > MOST_TERMS || (3..=terms.len()).any(|count| allows(count) != allows(2)) {
        return None;
    }
    let none = || Formula::all(terms.iter().map(Formula::negated));
    let at_most_one = || Formula::any([none(), exactly_one(terms)]);
    Some(match [allows(0), allows(1), allows(2)] {
        [false, false, false] => Formula::FALSE,
        [true, false, false] => none(),
        [false, true, false] => exactly_one(terms),
        [true, true, false] => at_most_one(),
        [false, false, true] => at_most_one().negated(),
        [true, false, true] => exactly_one(terms).negated(),
        [false, true, true] => none().negated(),
        [true, true, true] => Formula::TRUE,
    })
}
