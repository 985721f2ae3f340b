//! The `text` of an exclusion.
//!
//! It was written against kube-api-linter's messages, which are not ours. So a pattern is taken
//! apart into the rule, the declaration and the topics that it names. No message is ever matched.

use schemars::JsonSchema;
use serde::Deserialize;

use super::phrases::linter_line;
use crate::go::graph::GoSubject;
use crate::rules::convention::options::{BadRegexp, Regexp};
use crate::rules::finding::Finding;

/// Words that tell apart the findings on one declaration, in anyone's wording.
const TOPICS: [&str; 19] = [
    "omitempty",
    "omitzero",
    "pointer",
    "listtype",
    "listmapkey",
    "bool",
    "float",
    "duration",
    "map",
    "int32",
    "maxitems",
    "maxlength",
    "minitems",
    "minlength",
    "embedded",
    "json",
    "metav1",
    "first",
    "optional",
];

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Text {
    whole: Regexp,
    alternatives: Vec<Alternative>,
}

/// One alternative of a pattern.
#[derive(Clone, Debug, Default)]
struct Alternative {
    rule: Option<Regexp>,
    names: Vec<Name>,
    topics: Vec<&'static str>,
}

#[derive(Clone, Debug)]
struct Name {
    role: Role,
    pattern: Regexp,
}

/// What the word before a name says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Unknown,
    /// "field Size" or "field WidgetSpec.Size".
    Field,
    /// "type Mode".
    Type,
    /// "in WidgetStatus".
    Owner,
}

impl TryFrom<String> for Text {
    type Error = BadRegexp;

    fn try_from(source: String) -> Result<Self, BadRegexp> {
        let (flags, body) =
            source.strip_prefix("(?i)").map_or(("", &*source), |body| ("(?i)", body));
        let alternatives = split_outside_groups(body, '|')
            .into_iter()
            .filter_map(|part| Alternative::of(flags, part))
            .collect();
        Ok(Self { alternatives, whole: source.try_into()? })
    }
}

impl Text {
    pub fn covers(&self, finding: &Finding) -> bool {
        // The `code` rules know what their linters would say, word for word.
        if finding.rule.group() == "code" {
            return self.whole.is_match(finding.linter_text.as_deref().unwrap_or(&finding.message));
        }
        let line = linter_line(finding);
        self.alternatives.iter().any(|alternative| alternative.covers(finding, &line))
            || self.whole.is_match(&format!("{}: {line}", finding.rule.name()))
    }
}

impl Alternative {
    /// `None` for a pattern that names nothing but wording.
    fn of(flags: &str, pattern: &str) -> Option<Self> {
        let words = split_outside_groups(pattern.trim_start_matches('^'), ' ');
        let mut alternative = Self::default();
        let mut rest = words.as_slice();
        if let Some((rule, after)) =
            words.split_first().and_then(|(first, after)| Some((first.strip_suffix(':')?, after)))
        {
            alternative.rule = Some(Regexp::try_from(format!("{flags}{rule}$")).ok()?);
            rest = after;
        }
        let wording = alternative.take_names(flags, rest)?.join(" ").to_lowercase();
        alternative.topics.extend(TOPICS.into_iter().filter(|topic| mentions(&wording, topic)));
        if alternative.rule.is_none()
            && alternative.names.is_empty()
            && alternative.topics.is_empty()
        {
            return None;
        }
        Some(alternative)
    }

    /// Reads the words that say which declaration is meant, and gives those that follow.
    fn take_names<'a>(&mut self, flags: &str, mut words: &'a [&'a str]) -> Option<&'a [&'a str]> {
        let mut role = Role::Unknown;
        while let Some((&word, rest)) = words.split_first() {
            match word {
                "field" => role = Role::Field,
                "type" => role = Role::Type,
                "in" => role = Role::Owner,
                "embedded" => self.topics.push("embedded"),
                "godoc" | "for" | ".*" | "" => {}
                _ if has_capital(word) => {
                    // A name is bounded on each side where the pattern has another word.
                    let start = if role == Role::Unknown { "" } else { "^" };
                    let end = if rest.is_empty() { "" } else { "$" };
                    let source = format!("{flags}{start}{}{end}", word.replace("(field )?", ""));
                    self.names.push(Name { role, pattern: source.try_into().ok()? });
                    // A type named after a field is that field's type.
                    if rest.first() == Some(&"type") {
                        return Some(rest);
                    }
                }
                _ => break,
            }
            words = rest;
        }
        Some(words)
    }

    fn covers(&self, finding: &Finding, line: &str) -> bool {
        self.rule.as_ref().is_none_or(|rule| rule.is_match(finding.rule.name()))
            && self
                .names
                .iter()
                .all(|name| finding.go.as_ref().is_some_and(|subject| name.fits(subject)))
            && (self.topics.is_empty() || self.is_on_topic(line))
    }

    fn is_on_topic(&self, line: &str) -> bool {
        let said = line.to_lowercase();
        self.topics.iter().any(|topic| mentions(&said, topic))
    }
}

impl Name {
    fn fits(&self, subject: &GoSubject) -> bool {
        let is = |name: Option<&str>| name.is_some_and(|name| self.pattern.is_match(name));
        match self.role {
            // Older releases of the linter name a field without its type.
            Role::Unknown | Role::Field => {
                is(subject.field.as_deref()) || is(Some(&subject.to_string()))
            }
            Role::Type => subject.field.is_none() && is(subject.ty.as_deref()),
            Role::Owner => is(subject.ty.as_deref()),
        }
    }
}

fn mentions(text: &str, topic: &str) -> bool {
    text.split(|character: char| !character.is_alphanumeric()).any(|word| word == topic)
}

/// Not counting escapes such as `\S`.
fn has_capital(word: &str) -> bool {
    word.char_indices().any(|(at, letter)| {
        letter.is_uppercase()
            && !word[..at].ends_with(|before: char| before == '\\' || before.is_alphabetic())
    })
}

fn split_outside_groups(pattern: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut is_escaped) = (0_usize, false);
    let is_separator = |character: char| {
        let is_plain = !is_escaped;
        is_escaped = is_plain && character == '\\';
        match character {
            '(' | '[' if is_plain => depth += 1,
            ')' | ']' if is_plain => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_plain && depth == 0 && character == separator
    };
    pattern.split(is_separator).collect()
}
