//! Keys that stand twice in one map.

use rustc_hash::FxHashMap;

use super::Member;
use super::fault::{Fault, Problem};

/// Up to this many keys, comparing each pair is faster than hashing.
const FEW: usize = 12;

/// Kubernetes would keep the last value without a word, which is never what the author meant.
pub fn refuse_repeats(members: &[Member]) -> Result<(), Fault> {
    let Some((first, second)) = first_repeat(members) else { return Ok(()) };
    let problem =
        Problem::RepeatedKey { key: first.key.clone(), first_at: first.key_range.start as usize };
    Err(Fault { at: second.key_range.start as usize, problem })
}

/// The first two members that have the same key.
pub fn first_repeat(members: &[Member]) -> Option<(&Member, &Member)> {
    if members.len() <= FEW {
        for (index, member) in members.iter().enumerate() {
            if let Some(first) = members[..index].iter().find(|each| each.key == member.key) {
                return Some((first, member));
            }
        }
        return None;
    }
    if members.is_sorted_by(|a, b| a.key < b.key) {
        return None;
    }
    let mut seen = FxHashMap::default();
    members.iter().find_map(|member| Some((seen.insert(&member.key, member)?, member)))
}
