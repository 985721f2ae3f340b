//! Counts objects without keeping them.

use crate::rules::finding::Objects;

/// Objects that a finding names.
const NAMES: usize = 5;

#[derive(Clone, Default)]
pub struct Tally {
    pub objects: Objects,
    /// The number of the last object counted, so that one with several faults counts once.
    last: Option<usize>,
}

impl Tally {
    pub fn count(&mut self, number: usize, name: impl FnOnce() -> String) {
        if self.last.replace(number) != Some(number) {
            self.objects.count += 1;
            if self.objects.names.len() < NAMES {
                self.objects.names.push(name());
            }
        }
    }
}
