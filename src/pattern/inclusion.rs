//! Whether one pattern accepts all that another does.

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use rustc_hash::FxHashSet;

/// Pairs of states explored before giving up.
const MOST_STATES: usize = 50_000;

/// Bytes of states that each automaton may build.
const AUTOMATON_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inclusion {
    Holds,
    /// The shortest string that the old pattern accepts and the new one refuses.
    Loses(String),
    /// A pattern is invalid, or the search grew too large.
    Undecided,
}

/// Whether `new` accepts every string that `old` does. As in Go, a pattern matches anywhere
/// unless it is anchored, so the empty pattern stands for none.
pub fn includes(old: &str, new: &str) -> Inclusion {
    if old == new || new.is_empty() {
        return Inclusion::Holds;
    }
    match shortest_lost(old, new) {
        Some(Some(lost)) => Inclusion::Loses(lost),
        Some(None) => Inclusion::Holds,
        None => Inclusion::Undecided,
    }
}

/// Breadth first over the product of the two automata. The outer `None` is "undecided".
fn shortest_lost(old: &str, new: &str) -> Option<Option<String>> {
    let (mut old, mut new) = (Automaton::new(old)?, Automaton::new(new)?);
    let alphabet = alphabet(&old, &new);
    let first = (old.start()?, new.start()?, Utf8::Boundary);
    let mut seen = FxHashSet::from_iter([first]);
    // Each state, with the index of the one before it and the byte between them.
    let mut queue = vec![(first, 0, 0)];
    let mut at = 0;
    while let Some(&((in_old, in_new, utf8), ..)) = queue.get(at) {
        if utf8 == Utf8::Boundary && old.accepts(in_old)? && !new.accepts(in_new)? {
            let steps = std::iter::successors(Some(at), |&index| Some(queue[index].1)).take_while(|&index| index > 0);
            let mut bytes: Vec<u8> = steps.map(|index| queue[index].2).collect();
            bytes.reverse();
            return String::from_utf8(bytes).ok().map(Some);
        }
        for &byte in &alphabet {
            let Some(utf8) = utf8.next(byte) else { continue };
            let in_old = old.next(in_old, byte)?;
            if matches!(in_old, State::Running(id) if id.is_dead()) {
                continue;
            }
            let next = (in_old, new.next(in_new, byte)?, utf8);
            if next.1 != State::Matched && seen.insert(next) {
                queue.push((next, at, byte));
            }
        }
        if queue.len() > MOST_STATES {
            return None;
        }
        at += 1;
    }
    Some(None)
}

/// One byte for each set that neither automaton, nor UTF-8, tells apart. Legible ones come first,
/// so that they are the ones in the answer.
fn alphabet(old: &Automaton, new: &Automaton) -> Vec<u8> {
    const UTF8_EDGES: [u8; 13] = [0x80, 0x90, 0xa0, 0xc0, 0xc2, 0xe0, 0xe1, 0xed, 0xee, 0xf0, 0xf1, 0xf4, 0xf5];
    let legible = (b'a'..=b'z').chain(b'0'..=b'9').chain(b'A'..=b'Z').chain(*b"-._").chain(b'!'..=b'~').chain([b' ']);
    let mut classes = FxHashSet::default();
    let class = |byte: u8| {
        let in_utf8 = UTF8_EDGES.partition_point(|&edge| edge <= byte);
        (old.dfa.byte_classes().get(byte), new.dfa.byte_classes().get(byte), in_utf8)
    };
    legible.chain((0x80..=u8::MAX).chain(0..0x80)).filter(|&byte| classes.insert(class(byte))).collect()
}

struct Automaton {
    dfa: DFA,
    cache: Cache,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Running(LazyStateID),
    /// Some part of the string matched, so all that follows is accepted.
    Matched,
}

impl Automaton {
    fn new(pattern: &str) -> Option<Self> {
        let compiler =
            thompson::Config::new().which_captures(WhichCaptures::None).nfa_size_limit(Some(AUTOMATON_BYTES));
        let nfa = thompson::Compiler::new().configure(compiler).build_from_hir(&super::hir(pattern).ok()?).ok()?;
        // Clearing the cache would renumber the states, so a full one ends the search.
        let config =
            DFA::config().match_kind(MatchKind::All).cache_capacity(AUTOMATON_BYTES).minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { cache: dfa.create_cache(), dfa })
    }

    fn start(&mut self) -> Option<State> {
        self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::No)).ok().map(State::Running)
    }

    fn next(&mut self, state: State, byte: u8) -> Option<State> {
        let State::Running(id) = state else { return Some(state) };
        let next = self.dfa.next_state(&mut self.cache, id, byte).ok()?;
        Some(if next.is_match() { State::Matched } else { State::Running(next) })
    }

    /// Whether the string that led to `state` is accepted if it ends there.
    fn accepts(&mut self, state: State) -> Option<bool> {
        let State::Running(id) = state else { return Some(true) };
        Some(self.dfa.next_eoi_state(&mut self.cache, id).ok()?.is_match())
    }
}

/// Keeps the search to valid UTF-8, which is all that JSON can hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Utf8 {
    Boundary,
    /// The bytes still to come, and the range of the next.
    Inside(u8, u8, u8),
}

impl Utf8 {
    fn next(self, byte: u8) -> Option<Self> {
        Some(match (self, byte) {
            (Self::Inside(_, low, high), _) if !(low..=high).contains(&byte) => return None,
            (Self::Inside(1, ..), _) | (Self::Boundary, ..0x80) => Self::Boundary,
            (Self::Inside(left, ..), _) => Self::Inside(left - 1, 0x80, 0xbf),
            (_, 0xc2..=0xdf) => Self::Inside(1, 0x80, 0xbf),
            (_, 0xe0) => Self::Inside(2, 0xa0, 0xbf),
            (_, 0xed) => Self::Inside(2, 0x80, 0x9f),
            (_, 0xe1..=0xef) => Self::Inside(2, 0x80, 0xbf),
            (_, 0xf0) => Self::Inside(3, 0x90, 0xbf),
            (_, 0xf1..=0xf3) => Self::Inside(3, 0x80, 0xbf),
            (_, 0xf4) => Self::Inside(3, 0x80, 0x8f),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortest_lost_string_is_given() {
        for (old, new, lost) in [
            ("^[a-z0-9]+$", "^[a-z]+$", "0"),
            ("", "^a", ""),
            ("abc", "^abc", "aabc"),
            ("^a{2,5}$", "^a{2,4}$", "aaaaa"),
            ("^(a|é)$", "^a$", "é"),
            ("^a$", r"^a\B", "a"),
            (r"^a[\s\S]$", "^a.$", "a\n"),
        ] {
            assert_eq!(includes(old, new), Inclusion::Loses(lost.into()), "{old} to {new}");
        }
    }

    #[test]
    fn other_spellings_are_included_both_ways() {
        for (a, b) in
            [(r"^\d+$", "^[0-9][0-9]*$"), ("a", ".*a.*"), ("", "x*"), ("", r"^[\s\S]*$"), ("^(a|ab)$", "^ab?$")]
        {
            assert_eq!([includes(a, b), includes(b, a)], [Inclusion::Holds, Inclusion::Holds], "{a} and {b}");
        }
    }

    #[test]
    fn invalid_and_explosive_patterns_are_undecided() {
        assert_eq!(includes("(?!a)", "a"), Inclusion::Undecided);
        assert_eq!(includes("^[ab]*a[ab]{24}$", "^[ab]*a[ab]{24}b?$"), Inclusion::Undecided);
    }
}
