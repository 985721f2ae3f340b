//! Strings that some patterns match and others do not. Where there is none, one includes the other.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use rustc_hash::FxHashSet;

use crate::base::limits::PATTERN_STATES;

/// Bytes of states that each automaton may build.
const AUTOMATON_BYTES: usize = 16 << 20;

/// Patterns in one search.
const MOST_PATTERNS: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Search {
    Found(String),
    Nothing,
    /// A pattern is invalid, or the search grew too large.
    Undecided,
}

impl Search {
    pub fn found(self) -> Option<String> {
        if let Self::Found(text) = self { Some(text) } else { None }
    }
}

/// The shortest string of one of these `lengths`, in characters, that each pattern matches or does
/// not match, as its flag says. As in Go, a pattern matches anywhere unless it is anchored.
pub fn shortest(patterns: &[(String, bool)], lengths: RangeInclusive<usize>) -> Search {
    Product::new(patterns)
        .and_then(|product| product.shortest(lengths))
        .unwrap_or(Search::Undecided)
}

/// Automata that read one string together, each with whether it is to match.
struct Product(Vec<(Automaton, bool)>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    states: [State; MOST_PATTERNS],
    utf8: Utf8,
}

/// A position that was reached from the visit at index `from`, by `byte`.
struct Visit {
    position: Position,
    from: usize,
    byte: u8,
}

impl Product {
    fn new(patterns: &[(String, bool)]) -> Option<Self> {
        if patterns.len() > MOST_PATTERNS {
            return None;
        }
        let automata =
            patterns.iter().map(|(pattern, matches)| Some((Automaton::new(pattern)?, *matches)));
        automata.collect::<Option<_>>().map(Self)
    }

    /// Breadth first, one character to a layer. `None` is "undecided".
    fn shortest(mut self, lengths: RangeInclusive<usize>) -> Option<Search> {
        let alphabet = self.alphabet();
        let mut visits = vec![Visit { position: self.start()?, from: 0, byte: 0 }];
        let (mut layer, mut seen) = (VecDeque::from([0]), FxHashSet::default());
        for length in 0..=*lengths.end() {
            let mut next_layer = VecDeque::new();
            while let Some(at) = layer.pop_front() {
                let position = visits[at].position;
                if lengths.contains(&length) && self.accepts(position)? {
                    return spell(&visits, at).map(Search::Found);
                }
                for &byte in &alphabet {
                    let Some(position) = self.next(position, byte)? else { continue };
                    // Once a string is long enough, a longer one that leads to the same states is no better.
                    if seen.insert((position, length.min(*lengths.start()))) {
                        let queue = if position.utf8 == Utf8::Boundary {
                            &mut next_layer
                        } else {
                            &mut layer
                        };
                        queue.push_back(visits.len());
                        visits.push(Visit { position, from: at, byte });
                    }
                }
                if visits.len() > PATTERN_STATES {
                    return None;
                }
            }
            if next_layer.is_empty() {
                break;
            }
            layer = next_layer;
        }
        Some(Search::Nothing)
    }

    fn start(&mut self) -> Option<Position> {
        let mut states = [State::Matched; MOST_PATTERNS];
        for (state, (automaton, _)) in states.iter_mut().zip(&mut self.0) {
            *state = automaton.start()?;
        }
        Some(Position { states, utf8: Utf8::Boundary })
    }

    /// The inner `None` is for a byte after which no string is wanted.
    fn next(
        &mut self,
        Position { mut states, utf8 }: Position,
        byte: u8,
    ) -> Option<Option<Position>> {
        let Some(utf8) = utf8.next(byte) else { return Some(None) };
        for (state, (automaton, matches)) in states.iter_mut().zip(&mut self.0) {
            *state = automaton.next(*state, byte)?;
            let is_hopeless =
                if let State::Running(id) = state { *matches && id.is_dead() } else { !*matches };
            if is_hopeless {
                return Some(None);
            }
        }
        Some(Some(Position { states, utf8 }))
    }

    fn accepts(&mut self, position: Position) -> Option<bool> {
        if position.utf8 != Utf8::Boundary {
            return Some(false);
        }
        for (state, (automaton, matches)) in position.states.into_iter().zip(&mut self.0) {
            if automaton.accepts(state)? != *matches {
                return Some(false);
            }
        }
        Some(true)
    }

    /// One byte for each set that no automaton, nor UTF-8, tells apart. Legible ones come first, so
    /// that they are the ones in the answer.
    fn alphabet(&self) -> Vec<u8> {
        const UTF8_EDGES: [u8; 13] =
            [0x80, 0x90, 0xa0, 0xc0, 0xc2, 0xe0, 0xe1, 0xed, 0xee, 0xf0, 0xf1, 0xf4, 0xf5];
        let legible = (b'a'..=b'z')
            .chain(b'0'..=b'9')
            .chain(b'A'..=b'Z')
            .chain(*b"-._")
            .chain(b'!'..=b'~')
            .chain(*b" ");
        let mut classes = FxHashSet::default();
        let class = |byte: u8| {
            let in_automata: [_; MOST_PATTERNS] = std::array::from_fn(|at| {
                self.0.get(at).map(|(automaton, _)| automaton.dfa.byte_classes().get(byte))
            });
            (in_automata, UTF8_EDGES.partition_point(|&edge| edge <= byte))
        };
        legible
            .chain((0x80..=u8::MAX).chain(0..0x80))
            .filter(|&byte| classes.insert(class(byte)))
            .collect()
    }
}

/// The string that leads to the visit at `end`.
fn spell(visits: &[Visit], end: usize) -> Option<String> {
    let trail =
        std::iter::successors(Some(end), |&at| Some(visits[at].from)).take_while(|&at| at > 0);
    let mut bytes: Vec<u8> = trail.map(|at| visits[at].byte).collect();
    bytes.reverse();
    String::from_utf8(bytes).ok()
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
        let compiler = thompson::Config::new()
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(AUTOMATON_BYTES));
        let nfa = thompson::Compiler::new()
            .configure(compiler)
            .build_from_hir(&super::hir(pattern).ok()?)
            .ok()?;
        // Clearing the cache would renumber the states, so a full one ends the search.
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(AUTOMATON_BYTES)
            .minimum_cache_clear_count(Some(0));
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { cache: dfa.create_cache(), dfa })
    }

    fn start(&mut self) -> Option<State> {
        self.dfa
            .start_state(&mut self.cache, &start::Config::new().anchored(Anchored::No))
            .ok()
            .map(State::Running)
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

    fn lost_within(old: &str, new: &str, lengths: RangeInclusive<usize>) -> Search {
        shortest(&[(old.into(), true), (new.into(), false)], lengths)
    }

    fn lost(old: &str, new: &str) -> Search {
        lost_within(old, new, 0..=usize::MAX)
    }

    #[test]
    fn lengths_count_characters() {
        assert_eq!(lost_within("^a+$", "^a{1,3}$", 0..=3), Search::Nothing);
        assert_eq!(lost_within("^(ab)+$", "c", 3..=9), Search::Found("abab".into()));
        assert_eq!(lost_within("^(éé|abc)$", "x", 0..=2), Search::Found("éé".into()));
    }

    #[test]
    fn the_shortest_lost_string_is_given() {
        for (old, new, expected) in [
            ("^[a-z0-9]+$", "^[a-z]+$", "0"),
            ("", "^a", ""),
            ("abc", "^abc", "aabc"),
            ("^a{2,5}$", "^a{2,4}$", "aaaaa"),
            ("^(a|é)$", "^a$", "é"),
            ("^a$", r"^a\B", "a"),
            (r"^a[\s\S]$", "^a.$", "a\n"),
        ] {
            assert_eq!(lost(old, new), Search::Found(expected.into()), "{old} to {new}");
        }
    }

    #[test]
    fn other_spellings_are_included_both_ways() {
        for (a, b) in [
            (r"^\d+$", "^[0-9][0-9]*$"),
            ("a", ".*a.*"),
            ("", "x*"),
            ("", r"^[\s\S]*$"),
            ("^(a|ab)$", "^ab?$"),
        ] {
            assert_eq!([lost(a, b), lost(b, a)], [Search::Nothing, Search::Nothing], "{a} and {b}");
        }
    }

    #[test]
    fn invalid_and_explosive_patterns_are_undecided() {
        assert_eq!(lost("(?!a)", "a"), Search::Undecided);
        assert_eq!(lost("^[ab]*a[ab]{24}$", "^[ab]*a[ab]{24}b?$"), Search::Undecided);
    }
}
