//! What the comparison of one generated file with its Go types gives, before copies are merged.

use std::collections::BTreeSet;

use crate::base::Gap;
use crate::rules::finding::Finding;

/// One difference at one site. Its finding has no remedy where regenerating is all there is to do.
pub struct Difference {
    pub finding: Finding,
    /// The Go declaration is in another module, so no marker of the project can change it.
    pub is_in_dependency: bool,
    /// The published side says something where Go says nothing.
    pub is_addition: bool,
    /// The published side is an object that keeps none of its fields.
    pub empties_object: bool,
}

#[derive(Default)]
pub struct Differences {
    pub list: Vec<Difference>,
    pub gaps: BTreeSet<Gap>,
}

impl From<Finding> for Difference {
    fn from(finding: Finding) -> Self {
        Self { finding, is_in_dependency: false, is_addition: false, empties_object: false }
    }
}

impl Differences {
    pub fn add(&mut self, difference: impl Into<Difference>) {
        self.list.push(difference.into());
    }

    pub fn unchecked(&mut self, what: String, reason: &str) {
        self.gaps.insert(Gap { what, reason: reason.to_owned() });
    }

    pub fn gap(&mut self, gap: &Gap) {
        if !self.gaps.contains(gap) {
            self.gaps.insert(gap.clone());
        }
    }
}
