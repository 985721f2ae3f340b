//! Dates, times and durations. The server validates a time by one grammar and parses it by another.

use jiff::civil::{Date, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use super::is_decimal;

const SECOND: i64 = 1_000_000_000;

/// Each unit in nanoseconds, with its abbreviations and the stem of its full name.
const UNITS: [(i64, &[&str], &str); 8] = [
    (1, &["ns"], "nano"),
    (1_000, &["us", "µs"], "micro"),
    (1_000_000, &["ms"], "milli"),
    (SECOND, &["s"], "sec"),
    (60 * SECOND, &["m"], "min"),
    (3_600 * SECOND, &["h", "hr"], "hour"),
    (86_400 * SECOND, &["d"], "day"),
    (604_800 * SECOND, &["w", "wk"], "week"),
];

pub fn is_date(text: &str) -> bool {
    date(text).is_some()
}

/// RFC 3339 in either case. Any character may lead the fraction, any two digits make an offset,
/// and whatever follows a second `T` is not looked at.
pub fn is_date_time(text: &str) -> bool {
    let mut parts = text.split(['T', 't']);
    let (Some(day), Some(time)) = (parts.next(), parts.next()) else { return false };
    let Some((time, _)) =
        time.strip_suffix(['Z', 'z']).map(|time| (time, [0, 0])).or_else(|| split_offset(time))
    else {
        return false;
    };
    let Some((whole, fraction)) = time.split_at_checked(8) else { return false };
    let mut fraction = fraction.chars();
    is_date(day)
        && clock(whole, 0).is_some()
        && fraction.next().is_none_or(|mark| mark != '\n' && is_decimal(fraction.as_str()))
}

/// RFC 3339, or the same with no offset. The empty string is the epoch.
pub fn parse_date_time(text: &str) -> Option<Timestamp> {
    if text.is_empty() {
        return Some(Timestamp::UNIX_EPOCH);
    }
    let (day, time) = text.split_once('T')?;
    let (time, [hours, minutes]) =
        split_offset(time).unwrap_or((time.strip_suffix('Z').unwrap_or(time), [0, 0]));
    let (whole, fraction) = time.split_once(['.', ',']).unwrap_or((time, "0"));
    if hours.abs() > 24 || minutes.abs() > 60 || !is_decimal(fraction) {
        return None;
    }
    let time = clock(&format!("{whole:0>8}"), format!("{fraction:0<9.9}").parse().ok()?)?;
    let local = Offset::UTC.to_timestamp(date(day)?.to_datetime(time)).ok()?;
    local.checked_sub(SignedDuration::from_mins(i64::from(hours) * 60 + i64::from(minutes))).ok()
}

fn date(text: &str) -> Option<Date> {
    let [year, month, day] = fields(text, '-', [4, 2, 2])?;
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

fn clock(text: &str, nanoseconds: i32) -> Option<Time> {
    let [hour, minute, second] =
        fields(text, ':', [2, 2, 2])?.map(|field| i8::try_from(field).unwrap_or(i8::MAX));
    Time::new(hour, minute, second, nanoseconds).ok()
}

/// What precedes a final `+01:30`, and its signed hours and minutes.
fn split_offset(text: &str) -> Option<(&str, [i16; 2])> {
    let (time, offset) = text.split_at_checked(text.len().checked_sub(6)?)?;
    let sign = if offset.starts_with('-') { -1 } else { 1 };
    Some((time, fields(offset.strip_prefix(['+', '-'])?, ':', [2, 2])?.map(|field| sign * field)))
}

/// Numbers of exactly these widths, and nothing else.
fn fields<const N: usize>(text: &str, separator: char, widths: [usize; N]) -> Option<[i16; N]> {
    let (mut parts, mut numbers) = (text.split(separator), [0; N]);
    for (number, width) in numbers.iter_mut().zip(widths) {
        *number =
            parts.next().filter(|part| part.len() == width && is_decimal(part))?.parse().ok()?;
    }
    parts.next().is_none().then_some(numbers)
}

/// Nanoseconds in a value of format `duration`: Go's form, or else the sum of every whole number
/// with a unit, such as `3 weeks`, that is found anywhere in the text.
pub fn parse_duration(text: &str) -> Option<i64> {
    parse_go_duration(text).or_else(|| {
        let (mut total, mut rest) = (None, text);
        while !rest.is_empty() {
            let (_, from_number) = split_while(rest, |character| !character.is_ascii_digit());
            let (number, after) = split_while(from_number, |character| character.is_ascii_digit());
            let (word, after) = split_while(after.trim_ascii_start(), |each| {
                each.is_ascii_alphabetic() || each == 'µ'
            });
            rest = after;
            if word.is_empty() {
                continue;
            }
            let (number, word) = (number.parse::<i64>().ok()?, word.to_ascii_lowercase());
            let unit = UNITS
                .iter()
                .find(|(_, short, stem)| short.contains(&word.as_str()) || word.starts_with(stem));
            if let Some((unit, ..)) = unit {
                total = Some(number.wrapping_mul(*unit).wrapping_add(total.unwrap_or(0)));
            }
        }
        total
    })
}

/// Nanoseconds in a duration as Go writes it, such as `-1h30.5m`.
pub fn parse_go_duration(text: &str) -> Option<i64> {
    let mut rest = text.strip_prefix(['+', '-']).unwrap_or(text);
    if rest == "0" {
        return Some(0);
    }
    let mut total = None;
    while !rest.is_empty() {
        let is_numeric = |character: char| character.is_ascii_digit() || character == '.';
        let (number, after) = split_while(rest, is_numeric);
        let (unit, after) = split_while(after, |character| !is_numeric(character));
        let unit = if unit == "μs" { "us" } else { unit };
        let (unit, ..) =
            UNITS.iter().take(6).find(|(_, short, _)| unit != "hr" && short.contains(&unit))?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if fraction.contains('.') || (whole.is_empty() && fraction.is_empty()) {
            return None;
        }
        let whole = i128::from(format!("0{whole}").parse::<u64>().ok()?);
        let fraction = format!("{fraction:0<18.18}").parse::<i128>().ok()?;
        let unit = i128::from(*unit);
        total = Some(
            (whole * unit + fraction * unit / 10_i128.pow(18)).checked_add(total.unwrap_or(0))?,
        );
        rest = after;
    }
    i64::try_from(if text.starts_with('-') { -total? } else { total? }).ok()
}

fn split_while(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|character| !belongs(character)).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_add_up() {
        assert_eq!(parse_go_duration("-1h0.5m"), Some(-3_630 * SECOND));
        assert_eq!(["", "1", ".s", "1d", "2562048h"].map(parse_go_duration), [None; 5]);
        assert_eq!(parse_duration("1d, 2 Minutes and 7"), Some(86_520 * SECOND));
    }

    #[test]
    fn offsets_and_fractions_are_applied() {
        let parsed = |text| parse_date_time(text).map(|time| time.to_string());
        assert_eq!(parsed("2024-01-02T03:04:05.25-01:30").unwrap(), "2024-01-02T04:34:05.25Z");
        assert_eq!(parsed("2024-01-02T3:04:05").unwrap(), "2024-01-02T03:04:05Z");
        assert_eq!(parsed("2024-01-02t03:04:05z"), None);
    }
}
