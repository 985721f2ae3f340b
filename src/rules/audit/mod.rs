//! The `audit` rules.

use crate::finding::Rule;

pub fn rules() -> Vec<&'static Rule> {
    Vec::new()
}
