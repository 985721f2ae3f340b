//! Strings that meet patterns, lengths and formats.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::{Slice, Test, formats};
use crate::base::limits;
use crate::base::memo::Memo;
use crate::base::pattern::inclusion::{self, Search};

/// A string that must be longer than this is first sought by stretching a short one.
const SHORT: usize = 12;

pub fn is_empty(slice: &Slice) -> bool {
    let has_plain_member =
        || word(0, &lengths(slice)).is_some_and(|word| slice.contains(&word.into()));
    let refuses_own_format = slice.tests.iter().any(|test| {
        matches!(test, (Test::Format(wide), false) if formats_of(slice).any(|own| formats::is_within(own, wide)))
    });
    refuses_own_format
        || lengths(slice).is_empty()
        || (!has_plain_member() && shortest(slice) == Search::Nothing)
}

pub fn examples(slice: &Slice, count: usize) -> Vec<Value> {
    let lengths = &lengths(slice);
    if lengths.is_empty() || lengths.start().saturating_mul(count) > limits::WITNESS_BYTES {
        return Vec::new();
    }
    let format = formats_of(slice).next();
    let sample = |format, index| {
        formats::sample(format, index)
            .map(|text| formats::lengthened(format, text, *lengths.start()))
    };
    let plain =
        |index| format.and_then(|format| sample(format, index)).or_else(|| word(index, lengths));
    // What a pattern refuses is best shown by the shortest such string.
    let refuses = slice.tests.iter().any(|test| matches!(test, (Test::Matches(_), false)));
    let is_plain = !refuses && plain(0).is_some_and(|text| slice.contains(&text.into()));
    let seed = if is_plain { None } else { shortest(slice).found() };
    let round = |index: usize| {
        let variants = seed.iter().flat_map(move |seed| variants(seed, index));
        plain(index).into_iter().chain(variants)
    };
    let odd = ["", "A", "-", "a b"].map(str::to_owned);
    let candidates =
        seed.clone().into_iter().chain((0..count.saturating_add(26)).flat_map(round)).chain(odd);
    slice.first(count, candidates.map(Value::from))
}

/// "a", "b", ... "aa", padded to the least length.
pub fn word(index: usize, lengths: &RangeInclusive<usize>) -> Option<String> {
    let places = std::iter::successors(Some(index), |rest| (rest / 26).checked_sub(1));
    let letters: String = places.map(|rest| char::from(b'a' + (rest % 26) as u8)).collect();
    let padding = lengths.start().saturating_sub(letters.len());
    if padding > limits::WITNESS_BYTES {
        return None;
    }
    Some(letters + &"a".repeat(padding))
}

/// Strings like `seed`, which the same patterns often match.
fn variants(seed: &str, index: usize) -> impl Iterator<Item = String> + use<> {
    let letters = word(index, &(0..=0)).unwrap_or_default();
    let stem = seed.char_indices().next_back().map_or("", |(at, _)| &seed[..at]);
    let marks = [letters.to_uppercase(), index.to_string(), letters];
    let placed = marks
        .map(|mark| [format!("{stem}{mark}"), format!("{seed}{mark}"), format!("{mark}{seed}")]);
    placed.into_iter().rev().flatten()
}

fn formats_of(slice: &Slice) -> impl Iterator<Item = &str> {
    slice.tests.iter().filter_map(|test| {
        if let (Test::Format(name), true) = test { Some(name.as_str()) } else { None }
    })
}

fn lengths(slice: &Slice) -> RangeInclusive<usize> {
    let narrow = |a: RangeInclusive<usize>, b: RangeInclusive<usize>| {
        *a.start().max(b.start())..=*a.end().min(b.end())
    };
    formats_of(slice).map(formats::lengths).fold(slice.sizes(), narrow)
}

/// The shortest string that passes all tests but those of a format.
fn shortest(slice: &Slice) -> Search {
    // One change to a shared type comes up at many paths.
    static KNOWN: Memo<Search> = Memo::new();
    let as_pattern = |(test, holds): &(Test, bool)| match test {
        Test::Matches(pattern) => Some((pattern.to_string(), *holds)),
        Test::Among(members) => {
            let texts: Vec<_> =
                members.iter().filter_map(Value::as_str).map(regex_syntax::escape).collect();
            if texts.is_empty() {
                return None;
            }
            Some((format!("^(?:{})$", texts.join("|")), *holds))
        }
        _ => None,
    };
    let (patterns, lengths): (Vec<_>, _) =
        (slice.tests.iter().filter_map(as_pattern).collect(), lengths(slice));
    KNOWN.get(&format!("{lengths:?} {patterns:?}"), || {
        stretched(&patterns, *lengths.start())
            .map_or_else(|| inclusion::shortest(&patterns, lengths.clone()), Search::Found)
    })
}

/// A string of `length` characters, made by repeating one character of a short one.
fn stretched(patterns: &[(String, bool)], length: usize) -> Option<String> {
    if !(SHORT + 1..=limits::WITNESS_BYTES).contains(&length) {
        return None;
    }
    let seed = inclusion::shortest(patterns, SHORT..=length).found()?;
    let missing = length.saturating_sub(seed.chars().count());
    let stretch = |(at, character): (usize, char)| {
        let (head, tail) = seed.split_at(at);
        format!("{head}{}{tail}", character.to_string().repeat(missing))
    };
    let agrees = |text: &String| {
        patterns.iter().all(|(pattern, holds)| {
            crate::base::pattern::compile(pattern).is_ok_and(|own| own.is_match(text) == *holds)
        })
    };
    seed.char_indices().rev().take(2 * SHORT).map(stretch).find(agrees)
}
