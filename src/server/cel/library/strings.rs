//! Strings and regular expressions. Positions count characters.

use super::prelude::*;
use super::template;
use crate::base::pattern::{self, Pattern};
use crate::base::wording::clip;

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&[
    method("contains", &[STRING, STRING], BOOL, |args| Ok(Val::Bool(args.str(0)?.contains(args.str(1)?)))).costs(Cost::Contains),
    method("startsWith", &[STRING, STRING], BOOL, |args| Ok(Val::Bool(args.str(0)?.starts_with(args.str(1)?)))).costs(Cost::Scan(1)),
    method("endsWith", &[STRING, STRING], BOOL, |args| Ok(Val::Bool(args.str(0)?.ends_with(args.str(1)?)))).costs(Cost::Scan(1)),

    function("matches", &[STRING, STRING], BOOL, matches).costs(Cost::Match),
    method("matches", &[STRING, STRING], BOOL, matches).costs(Cost::Match),
    method("find", &[STRING, STRING], STRING, |args| Ok(found(args, 1)?.pop().unwrap_or(Val::text("")))).costs(Cost::Find),
    method("findAll", &[STRING, STRING], STRINGS, find_all).costs(Cost::Find),
    method("findAll", &[STRING, STRING, INT], STRINGS, find_all).costs(Cost::Find),

    method("charAt", &[STRING, INT], STRING, |args| Ok(Val::text(from(args.str(0)?, args.int(1)?)?.chars().take(1).collect::<String>()))),
    method("indexOf", &[STRING, STRING], INT, index_of).costs(Cost::Traverse),
    method("indexOf", &[STRING, STRING, INT], INT, index_of).costs(Cost::Traverse),
    method("lastIndexOf", &[STRING, STRING], INT, last_index_of).costs(Cost::Traverse),
    method("lastIndexOf", &[STRING, STRING, INT], INT, last_index_of).costs(Cost::Traverse),
    method("lowerAscii", &[STRING], STRING, |args| Ok(Val::text(args.str(0)?.to_ascii_lowercase()))).costs(Cost::Rewrite),
    method("upperAscii", &[STRING], STRING, |args| Ok(Val::text(args.str(0)?.to_ascii_uppercase()))).costs(Cost::Rewrite),
    method("trim", &[STRING], STRING, |args| Ok(Val::text(args.str(0)?.trim()))).costs(Cost::Rewrite),
    method("substring", &[STRING, INT], STRING, |args| from(args.str(0)?, args.int(1)?).map(Val::text)).costs(Cost::Rewrite),
    method("substring", &[STRING, INT, INT], STRING, substring).costs(Cost::Rewrite),
    method("replace", &[STRING, STRING, STRING], STRING, replace).costs(Cost::Replace),
    method("replace", &[STRING, STRING, STRING, INT], STRING, replace).costs(Cost::Replace),
    method("split", &[STRING, STRING], STRINGS, split).costs(Cost::Split),
    method("split", &[STRING, STRING, INT], STRINGS, split).costs(Cost::Split),
    method("join", &[STRINGS], STRING, join).costs(Cost::Join),
    method("join", &[STRINGS, STRING], STRING, join).costs(Cost::Join),
    method("format", &[STRING, Of(List, &[DYN])], STRING, template::format).costs(Cost::Scan(0)).since(30),
    function("strings.quote", &[STRING], STRING, |args| Ok(Val::text(template::quote(args.str(0)?)))).costs(Cost::Quote).since(30),
]];

fn describe(pattern: &str, error: &pattern::Error) -> String {
    format!("Go cannot read the pattern `{}`: {error}", clip(pattern, 60))
}

/// Reads a pattern without building its matcher, which is the slow part.
pub fn check_pattern(text: &str) -> Result<(), String> {
    let refusal = pattern::check(text).err().filter(pattern::Error::is_refusal);
    refusal.map_or(Ok(()), |error| Err(describe(text, &error)))
}

fn compiled(text: &str) -> Result<Pattern, Fault> {
    pattern::compile(text).map_err(|error| {
        if error.is_refusal() {
            Fault::Error(describe(text, &error))
        } else {
            Fault::Unchecked(error.to_string())
        }
    })
}

fn matches<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    Ok(Val::Bool(compiled(args.str(1)?)?.is_match(args.str(0)?)))
}

fn found<'a>(args: &Args<'_, 'a>, limit: usize) -> Result<Vec<Val<'a>>, Fault> {
    let (text, pattern) = (args.str(0)?, compiled(args.str(1)?)?);
    let parts = pattern.find_iter(text).take(limit).filter_map(|range| text.get(range));
    parts.map(|part| args.meter.work(1).map(|()| Val::text(part))).collect()
}

fn find_all<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    found(args, args.limit(2)).map(Val::list)
}

fn out_of_range(index: i64) -> Fault {
    Fault::error(format!("index out of range: {index}"))
}

/// Splits `text` before the character at `index`, which may be the end.
fn cut(text: &str, index: i64) -> Result<(&str, &str), Fault> {
    let mut starts = text.char_indices().map(|(start, _)| start).chain([text.len()]);
    let start = usize::try_from(index).ok().and_then(|index| starts.nth(index));
    start.and_then(|start| text.split_at_checked(start)).ok_or_else(|| out_of_range(index))
}

fn from(text: &str, index: i64) -> Result<&str, Fault> {
    cut(text, index).map(|(_, rest)| rest)
}

fn substring<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    from(cut(args.str(0)?, args.int(2)?)?.0, args.int(1)?).map(Val::text)
}

/// Where in `text` the byte at `offset` is, or -1.
fn position<'a>(text: &str, offset: Option<usize>) -> Val<'a> {
    offset
        .and_then(|offset| text.get(..offset))
        .map_or(Val::Int(-1), |before| Val::count(before.chars().count()))
}

/// The byte that a search starts at, if it is given one. Past the end counts as the end.
fn search_start(args: &Args<'_, '_>) -> Result<Option<usize>, Fault> {
    let text = args.str(0)?;
    match args.int(2).ok() {
        Some(index) if index < 0 => Err(out_of_range(index)),
        index => {
            Ok(index.map(|index| cut(text, index).map_or(text.len(), |(before, _)| before.len())))
        }
    }
}

fn index_of<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (text, wanted, start) = (args.str(0)?, args.str(1)?, search_start(args)?.unwrap_or(0));
    Ok(position(
        text,
        text.get(start..).and_then(|rest| rest.find(wanted)).map(|offset| start + offset),
    ))
}

fn last_index_of<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (text, wanted) = (args.str(0)?, args.str(1)?);
    let searched = match search_start(args)? {
        Some(start) if start == text.len() && !wanted.is_empty() => None,
        Some(start) => text.get(..text.floor_char_boundary(start + wanted.len())),
        None => Some(text),
    };
    Ok(position(text, searched.and_then(|searched| searched.rfind(wanted))))
}

fn replace<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (text, old, new, limit) = (args.str(0)?, args.str(1)?, args.str(2)?, args.limit(3));
    args.meter.bytes(text.matches(old).take(limit).count().saturating_mul(new.len()))?;
    Ok(Val::text(text.replacen(old, new, limit)))
}

fn split<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (text, separator, limit) = (args.str(0)?, args.str(1)?, args.limit(2));
    let parts: Vec<&str> = if separator.is_empty() {
        let starts: Vec<_> =
            text.char_indices().map(|(start, _)| start).take(limit).chain([text.len()]).collect();
        starts
            .iter()
            .zip(starts.iter().skip(1))
            .filter_map(|(start, end)| text.get(*start..*end))
            .collect()
    } else {
        text.splitn(limit, separator).collect()
    };
    args.meter.work(parts.len())?;
    Ok(Val::list(parts.into_iter().map(Val::text)))
}

fn join<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let (items, separator) = (args.items(0)?, args.str(1).unwrap_or_default());
    let parts = items.iter().map(|item| match item {
        Val::String(text) => args.meter.bytes(text.len() + separator.len()).map(|()| &**text),
        _ => Err(Fault::error("join: invalid input")),
    });
    Ok(Val::text(parts.collect::<Result<Vec<_>, _>>()?.join(separator)))
}
