//! Numbers with a fixed layout or a check digit.

use super::is_decimal;

/// For each issuer, the lengths of its numbers and what they start with.
const ISSUERS: [(&[usize], &[&str]); 5] = [
    (&[13, 16], &["4"]),
    (&[16], &["51", "52", "53", "54", "55", "6011", "65", "35"]),
    (&[15], &["34", "37"]),
    (&[14], &["300", "301", "302", "303", "304", "305", "36", "38"]),
    (&[15], &["2131", "1800"]),
];

/// Whatever is not a digit is passed over.
pub fn is_credit_card(text: &str) -> bool {
    let number: String = text.chars().filter(char::is_ascii_digit).collect();
    let is_issued = ISSUERS.iter().any(|(lengths, prefixes)| {
        lengths.contains(&number.len()) && prefixes.iter().any(|prefix| number.starts_with(prefix))
    });
    let weighted = || {
        digits(&number).rev().zip([1, 2].into_iter().cycle()).map(|(digit, weight)| digit * weight)
    };
    is_issued
        && weighted().map(|product| product / 10 + product % 10).sum::<u32>().is_multiple_of(10)
}

pub fn is_isbn10(text: &str) -> bool {
    let number = without_separators(text);
    let (decimal, ten) =
        number.strip_suffix('X').map_or((number.as_str(), None), |rest| (rest, Some(10)));
    let sum =
        || digits(decimal).chain(ten).zip(1..).map(|(digit, weight)| digit * weight).sum::<u32>();
    number.len() == 10 && is_decimal(decimal) && sum().is_multiple_of(11)
}

pub fn is_isbn13(text: &str) -> bool {
    let number = without_separators(text);
    let sum = || {
        digits(&number)
            .zip([1, 3].into_iter().cycle())
            .map(|(digit, weight)| digit * weight)
            .sum::<u32>()
    };
    number.len() == 13 && is_decimal(&number) && sum().is_multiple_of(10)
}

pub fn is_social_security_number(text: &str) -> bool {
    text.split(['-', ' '])
        .map(|group| is_decimal(group).then_some(group.len()))
        .eq([3, 2, 4].map(Some))
}

fn without_separators(text: &str) -> String {
    text.replace(|character: char| character == '-' || character.is_ascii_whitespace(), "")
}

fn digits(number: &str) -> impl DoubleEndedIterator<Item = u32> {
    number.chars().filter_map(|digit| digit.to_digit(10))
}
