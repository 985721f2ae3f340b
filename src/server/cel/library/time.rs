//! Timestamps and durations.

use std::ops::RangeInclusive;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::prelude::*;

const SECOND: i64 = 1_000_000_000;

/// The years 1 to 9999, in seconds since 1970.
const VALID: RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;

macro_rules! calendar {
    ($name:literal, |$time:ident| $field:expr) => {{
        fn get<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
            local_time(args).map(|$time| Val::Int($field.into()))
        }
        [method($name, &[TIMESTAMP], INT, get), method($name, &[TIMESTAMP, STRING], INT, get)]
    }};
}

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[
    &calendar!("getFullYear", |time| time.year()),
    &calendar!("getMonth", |time| time.month() - 1),
    &calendar!("getDayOfYear", |time| time.day_of_year() - 1),
    &calendar!("getDayOfMonth", |time| time.day() - 1),
    &calendar!("getDate", |time| time.day()),
    &calendar!("getDayOfWeek", |time| time.weekday().to_sunday_zero_offset()),
    &calendar!("getHours", |time| time.hour()),
    &calendar!("getMinutes", |time| time.minute()),
    &calendar!("getSeconds", |time| time.second()),
    &calendar!("getMilliseconds", |time| time.millisecond()),
    &[
        method("getHours", &[DURATION], INT, |args| Ok(Val::Int(args.duration(0)? / (3600 * SECOND)))),
        method("getMinutes", &[DURATION], INT, |args| Ok(Val::Int(args.duration(0)? / (60 * SECOND)))),
        method("getSeconds", &[DURATION], INT, |args| Ok(Val::Int(args.duration(0)? / SECOND))),
        method("getMilliseconds", &[DURATION], INT, |args| Ok(Val::Int(args.duration(0)? / 1_000_000))),
    ],
];

#[derive(Clone, Copy, Debug)]
pub struct Instant {
    /// Since 1970.
    pub nanos: i128,
    /// The seconds east of UTC that it was written in, which `string()` keeps.
    offset: i64,
}

impl Instant {
    pub const EPOCH: Self = Self { nanos: 0, offset: 0 };
    const CIVIL_EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

    /// Reads RFC 3339.
    pub fn parse(text: &str) -> Option<Self> {
        let (date, rest) = text.split_once('T')?;
        let (clock, zone) = rest.split_at(rest.find(['Z', '+', '-'])?);
        let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
        let ([year, month, day], [hour, minute, second]) =
            (numbers(date, '-', [4, 2, 2])?, numbers(clock, ':', [2, 2, 2])?);
        let [month, day, hour, minute, second] =
            [month, day, hour, minute, second].map(|number| number as i8);
        if !is_number(fraction) {
            return None;
        }
        let nanos = format!("{fraction:0<9.9}").parse().ok()?;
        let offset = if zone == "Z" {
            0
        } else {
            let [hours, minutes] = numbers(zone.strip_prefix(['+', '-'])?, ':', [2, 2])
                .filter(|[h, m]| *h <= 24 && *m <= 60)?;
            i64::from(hours * 60 + minutes) * if zone.starts_with('-') { -60 } else { 60 }
        };
        let civil = DateTime::new(year, month, day, hour, minute, second, nanos).ok()?;
        Some(Self {
            nanos: civil.duration_since(Self::CIVIL_EPOCH).as_nanos() - i128::from(offset * SECOND),
            offset,
        })
    }

    pub fn shifted<'a>(self, nanos: i128) -> Outcome<'a> {
        let shifted = Self { nanos: self.nanos + nanos, ..self };
        if VALID.contains(&shifted.seconds()) {
            Ok(Val::Timestamp(shifted))
        } else {
            Err(Fault::error("timestamp overflow"))
        }
    }

    pub fn seconds(self) -> i64 {
        self.nanos.div_euclid(SECOND.into()).try_into().unwrap_or(i64::MAX)
    }

    pub fn is_first(self) -> bool {
        self.nanos == i128::from(*VALID.start()) * i128::from(SECOND)
    }

    fn civil(self, offset: i64) -> Option<DateTime> {
        let since_epoch = SignedDuration::new(
            self.seconds().checked_add(offset)?,
            self.nanos.rem_euclid(SECOND.into()) as i32,
        );
        Self::CIVIL_EPOCH.checked_add(since_epoch).ok()
    }

    pub fn to_text(self) -> Option<String> {
        let (sign, minutes) = (if self.offset < 0 { '-' } else { '+' }, self.offset.abs() / 60);
        let zone = if minutes == 0 {
            "Z".to_owned()
        } else {
            format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
        };
        Some(format!("{}{zone}", self.civil(self.offset)?))
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Numbers of fixed widths, with `separator` between them.
fn numbers<const N: usize>(text: &str, separator: char, widths: [usize; N]) -> Option<[i16; N]> {
    let parts: [&str; N] = text.split(separator).collect::<Vec<_>>().try_into().ok()?;
    let number = |(part, width): (&str, usize)| {
        if part.len() == width && is_number(part) { part.parse().ok() } else { None }
    };
    parts.into_iter().zip(widths).map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The receiver's time in the zone given, such as `-08:00` or `Europe/Paris`, or else in UTC.
fn local_time(args: &Args<'_, '_>) -> Result<DateTime, Fault> {
    let (instant, zone) = (args.timestamp(0)?, args.str(1).unwrap_or_default());
    let offset = match zone.split_once(':') {
        Some((hours, minutes)) => {
            hours.parse::<i32>().ok().zip(minutes.parse::<i32>().ok()).map(|(hours, minutes)| {
                (i64::from(hours) * 60
                    + i64::from(minutes) * if zone.starts_with('-') { -1 } else { 1 })
                    * 60
            })
        }
        None if zone.is_empty() || zone == "UTC" => Some(0),
        None if TimeZone::get("Europe/London").is_err() => {
            return Err(Fault::Unchecked("this machine has no time zone database".to_owned()));
        }
        None => {
            let known =
                TimeZone::get(zone).ok().zip(Timestamp::from_second(instant.seconds()).ok());
            known.map(|(zone, time)| zone.to_offset(time).seconds().into())
        }
    };
    let offset = offset.ok_or_else(|| Fault::error(format!("unknown time zone {zone}")))?;
    instant
        .civil(offset)
        .ok_or_else(|| Fault::Unchecked("it reads a local time after the year 9999".to_owned()))
}

pub fn seconds_text(nanos: i64) -> String {
    format!("{}s", (nanos / SECOND) as f64 + (nanos % SECOND) as f64 / 1e9)
}
