//! Strings in each format that the server validates. Formats go by their names without dashes.

use std::ops::RangeInclusive;

/// Every string in the format has one of these lengths.
pub fn lengths(format: &str) -> RangeInclusive<usize> {
    match format {
        "bsonobjectid" => 24..=24,
        "date" => 10..=10,
        "hexcolor" => 3..=7,
        "hostname" => 1..=255,
        "k8slongname" => 1..=253,
        "k8sshortname" => 1..=63,
        "ssn" => 11..=11,
        "uuid" | "uuid3" | "uuid4" | "uuid5" => 32..=36,
        _ => usize::from(!crate::server::format::is_valid(format, ""))..=usize::MAX,
    }
}

/// Whether every string in the format `narrow` is in `wide` too.
pub fn is_within(narrow: &str, wide: &str) -> bool {
    matches!(
        (narrow, wide),
        ("uuid3" | "uuid4" | "uuid5", "uuid")
            | ("isbn10" | "isbn13", "isbn")
            | ("k8sshortname", "k8slongname")
    )
}

/// `sample` with at least `least` characters, where the format has a way to grow.
pub fn lengthened(format: &str, sample: String, least: usize) -> String {
    match format {
        "byte" => "A".repeat(least.saturating_sub(sample.len()).next_multiple_of(4)) + &sample,
        _ => sample,
    }
}

/// A string in the format, which for most formats differs with `index`.
pub fn sample(format: &str, index: usize) -> Option<String> {
    let [high, low] = [index / 256 % 256, index % 256];
    Some(match format {
        "bsonobjectid" => format!("{index:024x}"),
        "byte" => format!("{index:04}"),
        "cidr" => format!("10.{high}.{low}.0/24"),
        "creditcard" => "4111111111111111".to_owned(),
        "date" => format!("{}-01-01", 2000 + index),
        "datetime" => format!("{}-01-01T00:00:00Z", 2000 + index),
        "duration" => format!("{}s", index + 1),
        "email" => format!("a{index}@example.com"),
        "hexcolor" => format!("#{index:06x}"),
        "hostname" => format!("a{index}.example.com"),
        "ipv4" => format!("10.{high}.{low}.1"),
        "ipv6" => format!("2001:db8::{:x}", index + 1),
        "isbn" | "isbn10" => "0000000000".to_owned(),
        "isbn13" => "9780000000002".to_owned(),
        "mac" => format!("02:00:00:00:{high:02x}:{low:02x}"),
        "rgbcolor" => format!("rgb(0,{high},{low})"),
        "ssn" => format!("000-00-{index:04}"),
        "uri" => format!("https://example.com/{index}"),
        "uuid" | "uuid3" | "uuid4" | "uuid5" => {
            let version =
                format.strip_prefix("uuid").filter(|digit| !digit.is_empty()).unwrap_or("4");
            format!("00000000-0000-{version}000-8000-{index:012x}")
        }
        _ => return None,
    })
}
