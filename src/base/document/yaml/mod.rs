//! Parses one YAML document: quickly where it is plain block YAML, and otherwise in full.

mod block;
mod full;
mod refusals;
mod repairs;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use refusals::block_column;

use super::Node;
use super::fault::Fault;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RepeatedKeys {
    Refused,
    /// In a template each may be under a condition of its own.
    Kept,
}

/// Parses `range` of `text`. Offsets, in the tree and in a fault, count from the start of `text`.
pub fn parse(text: &str, range: Range<usize>, repeats: RepeatedKeys) -> Result<Node, Fault> {
    match block::parse(text, range.clone()) {
        Some(root) => Ok(root),
        None => full::parse(text, range, repeats),
    }
}

/// Asserts that the fast parser, if it takes `text`, gives the very tree that the full one does.
/// Returns whether it took it.
#[cfg(any(fuzzing, test))]
pub fn compare_parsers(text: &str) -> bool {
    let Some(fast) = block::parse(text, 0..text.len()) else { return false };
    let full = full::parse(text, 0..text.len(), RepeatedKeys::Refused);
    assert!(full.as_ref().is_ok_and(|full| *full == fast), "{text:?}\n{fast:?}\n{full:?}");
    true
}
