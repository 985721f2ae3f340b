//! Phrases that many messages share.

use std::fmt::Display;

use serde_json::Value;

/// "1 field", "1,200 fields".
pub fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number as u64), if number == 1 { "" } else { "s" })
}

pub fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// "a, b and c", or past `most` items "a, b and 3 more".
pub fn list<T: Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    let more = items.count();
    if more > 0 {
        shown.push(format!("{more} more"));
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// At most `most` characters of `text`, on one line.
pub fn clip(text: &str, most: usize) -> String {
    let mut characters =
        text.chars().map(|character| if character == '\n' { ' ' } else { character });
    let mut clipped: String = characters.by_ref().take(most).collect();
    if characters.next().is_some() {
        clipped.push('…');
    }
    clipped
}

/// A value as JSON, short enough for a message.
pub fn value(value: &Value) -> String {
    clip(&value.to_string(), 80)
}

/// The candidate that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let allowed = (word.chars().count() / 3).clamp(1, 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phrases_read_naturally() {
        assert_eq!([count(1, "CRD"), count(1200, "CRD")], ["1 CRD", "1,200 CRDs"]);
        assert_eq!(
            [list(["a"], 2), list(["a", "b"], 2), list(1..6, 2)],
            ["a", "a and b", "1, 2 and 3 more"]
        );
        assert_eq!(clip("größe\nzwei", 7), "größe z…");
    }

    #[test]
    fn only_near_misses_are_suggested() {
        assert_eq!(closest("exlcude", ["paths", "exclude"]), Some("exclude"));
        assert_eq!(closest("colour", ["paths", "exclude"]), None);
    }
}
