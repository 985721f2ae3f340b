//! `int()`, `string()` and their like.

use super::operators::exact;
use super::prelude::*;
use super::time::{Instant, seconds_text};
use crate::server::cel::types::Container;
use crate::server::format::parse_go_duration;

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&[
    function("type", &[A], Of(Container::Type, &[A]), |args| Ok(Val::Type(args.value(0)?.type_name()))),
    function("dyn", &[A], DYN, same),

    function("bool", &[BOOL], BOOL, same),
    function("bool", &[STRING], BOOL, |args| parsed(args, "bool", |text| parse_bool(text).map(Val::Bool))),
    function("bytes", &[BYTES], BYTES, same),
    function("bytes", &[STRING], BYTES, |args| Ok(Val::Bytes(args.str(0)?.as_bytes().into()))).costs(Cost::Encode),

    function("double", &[DOUBLE], DOUBLE, same),
    function("double", &[INT], DOUBLE, |args| Ok(Val::Double(args.int(0)? as f64))),
    function("double", &[STRING], DOUBLE, |args| parsed(args, "double", |text| parse_double(text).map(Val::Double))),
    function("double", &[UINT], DOUBLE, |args| Ok(Val::Double(args.uint(0)? as f64))),

    function("int", &[INT], INT, same),
    function("int", &[DOUBLE], INT, |args| args.double(0).and_then(|value| exact((value.abs() < TWO_63).then_some(Val::Int(value as i64))))),
    function("int", &[DURATION], INT, |args| args.duration(0).map(Val::Int)),
    function("int", &[STRING], INT, |args| parsed(args, "int", |text| text.parse().ok().map(Val::Int))),
    function("int", &[TIMESTAMP], INT, |args| Ok(Val::Int(args.timestamp(0)?.seconds()))),
    function("int", &[UINT], INT, |args| exact(args.uint(0)?.try_into().ok().map(Val::Int))),

    function("uint", &[UINT], UINT, same),
    function("uint", &[DOUBLE], UINT, |args| args.double(0).and_then(|value| exact((0.0..2.0 * TWO_63).contains(&value).then_some(Val::Uint(value as u64))))),
    function("uint", &[INT], UINT, |args| exact(args.int(0)?.try_into().ok().map(Val::Uint))),
    function("uint", &[STRING], UINT, |args| parsed(args, "uint", |text| if text.starts_with('+') { None } else { text.parse().ok().map(Val::Uint) })),

    function("string", &[STRING], STRING, same),
    function("string", &[BOOL], STRING, string),
    function("string", &[BYTES], STRING, string).costs(Cost::Decode),
    function("string", &[DOUBLE], STRING, string),
    function("string", &[DURATION], STRING, string),
    function("string", &[INT], STRING, string),
    function("string", &[TIMESTAMP], STRING, string),
    function("string", &[UINT], STRING, string),
    function("string", &[IP], STRING, string).since(31),
    function("string", &[CIDR], STRING, string).since(31),

    function("duration", &[DURATION], DURATION, same),
    function("duration", &[STRING], DURATION, |args| parsed(args, "duration", |text| parse_go_duration(text).map(Val::Duration))),
    function("timestamp", &[TIMESTAMP], TIMESTAMP, same),
    function("timestamp", &[INT], TIMESTAMP, |args| Instant::EPOCH.shifted(i128::from(args.int(0)?) * 1_000_000_000)),
    function("timestamp", &[STRING], TIMESTAMP, |args| parsed(args, "timestamp", |text| Instant::parse(text)?.shifted(0).ok())),
]];

const TWO_63: f64 = 9_223_372_036_854_775_808.0;

fn same<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    args.value(0).cloned()
}

/// Reads the first argument, a string, as a `what`.
pub fn parsed<'a>(
    args: &Args<'_, 'a>,
    what: &str,
    parse: impl FnOnce(&str) -> Option<Val<'a>>,
) -> Outcome<'a> {
    let text = args.str(0)?;
    parse(text).ok_or_else(|| {
        Fault::error(format!("{:?} is not a valid {what}", crate::base::wording::clip(text, 60)))
    })
}

fn parse_bool(text: &str) -> Option<bool> {
    match text {
        "1" | "t" | "T" | "true" | "True" | "TRUE" => Some(true),
        "0" | "f" | "F" | "false" | "False" | "FALSE" => Some(false),
        _ => None,
    }
}

/// A number too large to hold is an error, though infinity may be asked for by name.
pub fn parse_double(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| {
        value.is_finite() || !text.contains(|each: char| each.is_ascii_digit())
    })
}

fn string<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    to_text(args.value(0)?)
        .map(Val::text)
        .ok_or_else(|| Fault::error("invalid UTF-8 in bytes, cannot convert to string"))
}

/// What `string()` gives.
pub fn to_text(value: &Val<'_>) -> Option<String> {
    Some(match value {
        Val::Bool(value) => value.to_string(),
        Val::Int(value) => value.to_string(),
        Val::Uint(value) => value.to_string(),
        Val::Double(value) => double_text(*value),
        Val::String(text) => text.to_string(),
        Val::Bytes(bytes) => str::from_utf8(bytes).ok()?.to_owned(),
        Val::Duration(nanos) => seconds_text(*nanos),
        Val::Timestamp(instant) => instant.to_text()?,
        Val::Ip(address) => address.to_string(),
        Val::Cidr(cidr) => format!("{}/{}", cidr.address, cidr.prefix),
        Val::Type(name) => (*name).to_owned(),
        _ => return None,
    })
}

/// As Go's `%g` writes it.
fn double_text(value: f64) -> String {
    let scientific = format!("{value:e}");
    match scientific
        .split_once('e')
        .and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)))
    {
        Some((digits, exponent)) if !(-4..6).contains(&exponent) => {
            format!("{digits}e{exponent:+03}")
        }
        None if value.is_infinite() => if value > 0.0 { "+Inf" } else { "-Inf" }.to_owned(),
        _ => value.to_string(),
    }
}
