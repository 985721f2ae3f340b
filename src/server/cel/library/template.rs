//! `'%s of %d'.format([a, b])`.

use super::conversions::{parse_double, to_text};
use super::prelude::*;
use crate::server::cel::eval::Meter;

pub enum Piece<'t> {
    Text(&'t str),
    /// With its precision.
    Verb(char, Option<u16>),
}

pub fn pieces(template: &str) -> Result<Vec<Piece<'_>>, String> {
    let (mut pieces, mut rest) = (Vec::new(), template);
    while let Some((text, clause)) = rest.split_once('%') {
        pieces.push(Piece::Text(text));
        let (precision, clause) = match clause.strip_prefix('.') {
            Some(digits) => {
                let after = digits.trim_start_matches(|each: char| each.is_ascii_digit());
                let precision = digits.strip_suffix(after).and_then(|digits| digits.parse().ok());
                (Some(precision.ok_or("`%.` in a format needs a precision")?), after)
            }
            None => (None, clause),
        };
        let mut characters = clause.chars();
        pieces.push(match characters.next() {
            Some('%') if precision.is_none() => Piece::Text("%"),
            Some(verb @ ('s' | 'd' | 'f' | 'e' | 'b' | 'x' | 'X' | 'o')) => {
                Piece::Verb(verb, precision)
            }
            other => {
                return Err(format!("`%{}` means nothing in a format", String::from_iter(other)));
            }
        });
        rest = characters.as_str();
    }
    pieces.push(Piece::Text(rest));
    Ok(pieces)
}

pub fn format<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let mut values = args.items(1)?.into_iter();
    let mut written = String::new();
    for piece in pieces(args.str(0)?).map_err(Fault::Error)? {
        match piece {
            Piece::Text(text) => written.push_str(text),
            Piece::Verb(verb, precision) => {
                let value =
                    values.next().ok_or_else(|| Fault::error("too few values to format"))?;
                let text = clause(verb, precision.unwrap_or(6).into(), &value, args.meter)?;
                args.meter.bytes(text.len())?;
                written.push_str(&text);
            }
        }
    }
    Ok(Val::text(written))
}

fn clause(verb: char, precision: usize, value: &Val<'_>, meter: &Meter) -> Result<String, Fault> {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let whole = |negative: bool, magnitude: u64| {
        let digits = match verb {
            'd' => magnitude.to_string(),
            'b' => format!("{magnitude:b}"),
            'o' => format!("{magnitude:o}"),
            _ => format!("{magnitude:x}"),
        };
        if negative { format!("-{digits}") } else { digits }
    };
    let text = match (verb, value) {
        ('s', _) => return shown(value, meter),
        ('f', Val::Double(value)) if value.is_finite() => grouped(&format!("{value:.precision$}")),
        ('f' | 'e', Val::String(text)) if parse_double(text).is_none_or(f64::is_finite) => {
            return Err(unfit(value));
        }
        ('f' | 'e', Val::Double(_) | Val::String(_)) => {
            return Err(Fault::Unchecked(
                "it formats a number in a way that depends on locale tables".to_owned(),
            ));
        }
        ('d' | 'b' | 'o' | 'x' | 'X', Val::Int(value)) => whole(*value < 0, value.unsigned_abs()),
        ('d' | 'b' | 'o' | 'x' | 'X', Val::Uint(value)) => whole(false, *value),
        ('b', Val::Bool(value)) => whole(false, (*value).into()),
        ('x' | 'X', Val::String(text)) => hex(text.as_bytes()),
        ('x' | 'X', Val::Bytes(bytes)) => hex(bytes),
        _ => return Err(unfit(value)),
    };
    Ok(if verb == 'X' { text.to_ascii_uppercase() } else { text })
}

fn unfit(value: &Val<'_>) -> Fault {
    Fault::error(format!(
        "error during formatting: the clause does not take a {}",
        value.type_name()
    ))
}

/// Puts commas between the thousands.
fn grouped(number: &str) -> String {
    let whole = number.find('.').unwrap_or(number.len());
    let mut text = String::new();
    for (index, character) in number.char_indices() {
        if index < whole
            && (whole - index).is_multiple_of(3)
            && text.ends_with(|last: char| last.is_ascii_digit())
        {
            text.push(',');
        }
        text.push(character);
    }
    text
}

fn shown(value: &Val<'_>, meter: &Meter) -> Result<String, Fault> {
    meter.read(value)?;
    match value {
        Val::Null => Ok("null".to_owned()),
        Val::List(list) => {
            let items = list.iter().map(|item| nested(&item?, meter));
            Ok(format!("[{}]", items.collect::<Result<Vec<_>, _>>()?.join(", ")))
        }
        Val::Map(map) => {
            let entry = |(key, value): &(Val<'_>, Val<'_>)| {
                Ok((nested(key, meter)?, nested(value, meter)?))
            };
            let mut entries =
                map.entries(meter)?.iter().map(entry).collect::<Result<Vec<_>, Fault>>()?;
            entries.sort();
            let entries: Vec<_> =
                entries.into_iter().map(|(key, value)| format!("{key}:{value}")).collect();
            Ok(format!("{{{}}}", entries.join(", ")))
        }
        Val::Ip(_) | Val::Cidr(_) => Err(unfit(value)),
        _ => to_text(value).ok_or_else(|| unfit(value)),
    }
}

/// Inside a list or map, values are written much as CEL source.
fn nested(value: &Val<'_>, meter: &Meter) -> Result<String, Fault> {
    let text = shown(value, meter)?;
    Ok(match value {
        Val::Double(value) if value.is_finite() => format!("{value:.6}"),
        Val::String(_) | Val::Double(_) => quote(&text),
        Val::Bytes(_) => format!("b{}", quote(&text)),
        Val::Duration(_) => format!("duration(\"{text}\")"),
        Val::Timestamp(_) => format!("timestamp(\"{text}\")"),
        _ => text,
    })
}

pub fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match "\x07\x08\x0c\n\r\t\x0b\\\""
            .chars()
            .zip("abfnrtv\\\"".chars())
            .find(|(raw, _)| *raw == character)
        {
            Some((_, letter)) => quoted.extend(['\\', letter]),
            None => quoted.push(character),
        }
    }
    quoted + "\""
}
