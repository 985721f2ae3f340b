//! One entry of `forbid`, and what can be told from its pattern before any code is parsed.

use std::path::Path;

use regex_syntax::hir::literal::{ExtractKind, Extractor};
use regex_syntax::hir::{Class, Hir, HirKind, Look};
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use crate::base::{Globs, pattern};
use crate::go::code::Name;
use crate::rules::convention::Regexp;

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "Value")]
#[schemars(with = "ForbidEntry")]
pub struct Forbidden {
    pattern: Regexp,
    package: Option<Regexp>,
    pub message: Option<String>,
    paths: Option<Globs>,
    exclude_paths: Globs,
    /// One of these words is in any text that matches. `None` if the pattern has no such words.
    words: Option<Vec<String>>,
    /// Any text that matches ends with one of these words.
    last_words: Option<Vec<String>>,
    /// Whether it could match `package.Type.Member`.
    fits_members: bool,
}

#[derive(JsonSchema)]
#[schemars(untagged)]
enum ForbidEntry {
    Keys(Box<ForbidKeys>),
    Text(String),
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct ForbidKeys {
    /// A regular expression for the name. It may hold a message, as in `^spew\.Dump(# use the logger)?$`.
    pattern: Option<String>,
    /// Short for `pattern`.
    p: Option<String>,
    /// A regular expression for the import path of the package that declares the name.
    pkg: Option<String>,
    /// Why the name is forbidden.
    msg: Option<String>,
    /// Globs of the files where it is forbidden. The default is all files.
    paths: Option<Globs>,
    /// Globs of the files where it is allowed after all.
    exclude_paths: Globs,
}

#[derive(Debug, thiserror::Error)]
#[error("in an entry of `forbid`: {0}")]
pub struct BadEntry(String);

fn bad(cause: impl ToString) -> BadEntry {
    BadEntry(cause.to_string())
}

impl ForbidEntry {
    /// As in forbidigo, a text that opens with `{` or has several lines is YAML.
    fn keys(self) -> Result<ForbidKeys, BadEntry> {
        match self {
            Self::Keys(keys) => Ok(*keys),
            Self::Text(text) if text.trim_start().starts_with('{') || text.contains('\n') => {
                serde_saphyr::from_str(&text).map_err(|error| bad(error.without_snippet()))
            }
            Self::Text(text) => Ok(ForbidKeys { pattern: Some(text), ..ForbidKeys::default() }),
        }
    }
}

impl TryFrom<Value> for Forbidden {
    type Error = BadEntry;

    fn try_from(value: Value) -> Result<Self, BadEntry> {
        let entry = match value {
            Value::String(text) => ForbidEntry::Text(text),
            Value::Object(_) => ForbidEntry::Keys(serde_json::from_value(value).map_err(bad)?),
            _ => return Err(bad("it must be a pattern, or a map with the key `pattern`")),
        };
        let keys = entry.keys()?;
        let Some(source) = keys.pattern.or(keys.p).filter(|source| !source.is_empty()) else {
            return Err(bad("the key `pattern` is missing"));
        };
        let pattern = Regexp::try_from(source.clone()).map_err(bad)?;
        let (bare, inner_message) = split_message(&source);
        let hir = pattern::hir(&bare).or_else(|_| pattern::hir(&source)).map_err(bad)?;
        let suffixes = words_of(&hir, ExtractKind::Suffix);
        let properties = hir.properties();
        let is_open_at_start = !properties.look_set_prefix().contains(Look::Start);
        let is_closed_at_end = properties.look_set_suffix().contains(Look::End);
        Ok(Self {
            pattern,
            package: keys.pkg.map(Regexp::try_from).transpose().map_err(bad)?,
            message: keys.msg.filter(|message| !message.is_empty()).or(inner_message),
            paths: keys.paths,
            exclude_paths: keys.exclude_paths,
            last_words: if is_closed_at_end { suffixes.clone() } else { None },
            words: suffixes.or_else(|| words_of(&hir, ExtractKind::Prefix)),
            fits_members: is_open_at_start || most_dots(&hir) >= 2 || bare.contains("error"),
        })
    }
}

impl Forbidden {
    pub fn source(&self) -> &str {
        &self.pattern.source
    }

    pub fn names_a_package(&self) -> bool {
        self.package.is_some()
    }

    pub fn applies_to(&self, root: &Path, file: &Path) -> bool {
        self.paths.as_ref().is_none_or(|paths| paths.matches(root, file))
            && !self.exclude_paths.matches(root, file)
    }

    /// With types, a selector counts only as it resolves, and a plain name as written too.
    pub fn matches(&self, name: &Name, uses_types: bool) -> bool {
        let path = name.package.as_deref().unwrap_or_default();
        if self.package.as_ref().is_some_and(|package| !package.is_match(path)) {
            return false;
        }
        match &name.resolved {
            Some(resolved) if uses_types => {
                self.pattern.is_match(resolved)
                    || (!name.is_selector && self.pattern.is_match(&name.written))
            }
            _ => self.pattern.is_match(&name.written),
        }
    }

    /// With types, only the last word of a resolved name is sure to be in the source.
    pub fn may_be_in(&self, text: &str, uses_types: bool) -> bool {
        let words = if uses_types { &self.last_words } else { &self.words };
        words.as_ref().is_none_or(|words| words.iter().any(|word| text.contains(word.as_str())))
    }

    pub fn may_match_member(&self, member: &str) -> bool {
        let fits = |words: &Vec<String>| words.iter().any(|word| member.ends_with(word.as_str()));
        self.fits_members && self.last_words.as_ref().is_none_or(fits)
    }
}

/// Takes a group such as `(# use the logger)?` out of a pattern.
fn split_message(source: &str) -> (String, Option<String>) {
    if let Some((before, rest)) = source.split_once("(#")
        && let Some((message, after)) = rest.rsplit_once(")?")
    {
        return (format!("{before}{after}"), Some(message.trim().replace('\\', "")));
    }
    (source.to_owned(), None)
}

/// The last word of each text that a match starts or ends with.
fn words_of(hir: &Hir, kind: ExtractKind) -> Option<Vec<String>> {
    let is_prefix = kind.is_prefix();
    let literals = Extractor::new().kind(kind).extract(hir);
    let mut words = Vec::new();
    for literal in literals.literals()? {
        let text = std::str::from_utf8(literal.as_bytes()).ok()?;
        let text = if is_prefix { text.trim_end_matches('.') } else { text };
        let word = text.rsplit(|each: char| !each.is_alphanumeric() && each != '_').next()?;
        if word.is_empty() {
            return None;
        }
        words.push(word.to_owned());
    }
    words.sort();
    words.dedup();
    Some(words)
}

/// How many dots between names the pattern spells at most. People write `.` for `\.` too, while
/// the `.*` of `^fmt\.Print.*$` stands for the rest of one name.
fn most_dots(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.iter().filter(|&&byte| byte == b'.').count(),
        HirKind::Class(Class::Unicode(class)) => {
            let mut ranges = class.ranges().iter();
            usize::from(ranges.any(|range| (range.start()..=range.end()).contains(&'.')))
        }
        HirKind::Repetition(repetition) if matches!(repetition.sub.kind(), HirKind::Class(_)) => 0,
        HirKind::Repetition(repetition) => most_dots(&repetition.sub),
        HirKind::Capture(capture) => most_dots(&capture.sub),
        HirKind::Concat(parts) => parts.iter().map(most_dots).sum(),
        HirKind::Alternation(choices) => choices.iter().map(most_dots).max().unwrap_or(0),
        _ => 0,
    }
}
