//! Semantic versions.

use std::cmp::Ordering;
use std::rc::Rc;

use super::conversions::parsed;
use super::prelude::*;

#[rustfmt::skip]
pub static TABLE: &[&[Overload]] = &[&since(34, [
    function("semver", &[STRING], SEMVER, semver).costs(Cost::Scan(0)),
    function("semver", &[STRING, BOOL], SEMVER, semver).costs(Cost::Scan(0)),
    function("isSemver", &[STRING], BOOL, |args| Ok(Val::Bool(semver(args).is_ok()))).costs(Cost::Scan(0)),
    function("isSemver", &[STRING, BOOL], BOOL, |args| Ok(Val::Bool(semver(args).is_ok()))).costs(Cost::Scan(0)),
    method("isGreaterThan", &[SEMVER, SEMVER], BOOL, |args| Ok(Val::Bool(order(args)?.is_gt()))),
    method("isLessThan", &[SEMVER, SEMVER], BOOL, |args| Ok(Val::Bool(order(args)?.is_lt()))),
    method("compareTo", &[SEMVER, SEMVER], INT, |args| Ok(Val::Int(order(args)? as i64))),
    method("major", &[SEMVER], INT, |args| Ok(Val::Int(args.semver(0)?.numbers[0].cast_signed()))),
    method("minor", &[SEMVER], INT, |args| Ok(Val::Int(args.semver(0)?.numbers[1].cast_signed()))),
    method("patch", &[SEMVER], INT, |args| Ok(Val::Int(args.semver(0)?.numbers[2].cast_signed()))),
])];

/// The derived order is that of precedence. Build metadata has no part in it, and is dropped.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Semver {
    numbers: [u64; 3],
    is_release: bool,
    prerelease: Vec<Identifier>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Identifier {
    Number(u64),
    Word(String),
}

impl Semver {
    fn parse(text: &str) -> Option<Self> {
        let is_word = |word: &str| {
            !word.is_empty()
                && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        };
        let number =
            |digits: &str| digits.parse::<u64>().ok().filter(|number| number.to_string() == digits);
        let identifier = |word: &str| match word.bytes().all(|byte| byte.is_ascii_digit()) {
            true => number(word).map(Identifier::Number),
            false if is_word(word) => Some(Identifier::Word(word.to_owned())),
            false => None,
        };
        let (text, _) = text
            .split_once('+')
            .or(Some((text, "0")))
            .filter(|(_, build)| build.split('.').all(is_word))?;
        let (core, prerelease) =
            text.split_once('-').map_or((text, None), |(core, rest)| (core, Some(rest)));
        Some(Self {
            numbers: core.split('.').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()?,
            is_release: prerelease.is_none(),
            prerelease: prerelease
                .into_iter()
                .flat_map(|words| words.split('.'))
                .map(identifier)
                .collect::<Option<_>>()?,
        })
    }

    /// Forgives a `v`, leading zeros, and a missing minor or patch number.
    fn parse_loosely(text: &str) -> Option<Self> {
        let tidy = |part: &str| match part.trim_start_matches('0') {
            _ if part.len() < 2 => part.to_owned(),
            rest if rest.starts_with(|first: char| first.is_ascii_digit()) => rest.to_owned(),
            rest => format!("0{rest}"),
        };
        let mut parts: Vec<_> =
            text.strip_prefix('v').unwrap_or(text).splitn(3, '.').map(tidy).collect();
        parts.resize(3, "0".to_owned());
        Self::parse(&parts.join("."))
    }
}

fn semver<'a>(args: &Args<'_, 'a>) -> Outcome<'a> {
    let parse = if args.bool(1).unwrap_or(false) { Semver::parse_loosely } else { Semver::parse };
    parsed(args, "semantic version", |text| {
        parse(text).map(|version| Val::Semver(Rc::new(version)))
    })
}

fn order(args: &Args<'_, '_>) -> Result<Ordering, Fault> {
    Ok(args.semver(0)?.cmp(args.semver(1)?))
}
