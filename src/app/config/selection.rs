//! Which rules run.

use std::collections::BTreeMap;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Config, Override};
use crate::base::wording;
use crate::rules::finding::Rule;
use crate::rules::{self, Selection, custom};

/// A rule ID, a group, the start of IDs followed by `*`, `default` or `all`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, JsonSchema)]
#[serde(try_from = "String")]
pub struct Selector(String);

#[derive(Debug, thiserror::Error)]
#[error("there is no rule or group `{name}`; {}", match .suggestion {
    Some(suggestion) => format!("did you mean `{suggestion}`?"),
    None => "`crdcheck explain` lists them".to_owned(),
})]
pub struct UnknownRule {
    name: String,
    suggestion: Option<&'static str>,
}

impl UnknownRule {
    pub fn new(name: &str) -> Self {
        let all = || rules::all().iter();
        let bare = wording::closest(name, all().map(|rule| rule.name()));
        let suggestion = wording::closest(name, all().flat_map(|rule| [rule.id, rule.group()]))
            .or_else(|| all().find(|rule| Some(rule.name()) == bare).map(|rule| rule.id));
        Self { name: name.to_owned(), suggestion }
    }
}

impl FromStr for Selector {
    type Err = UnknownRule;

    fn from_str(text: &str) -> Result<Self, UnknownRule> {
        let selector = Self(text.trim().to_owned());
        // The settings declare the custom rules, so `Config::check_selectors` checks those names.
        let is_known = selector.is_custom()
            || rules::GROUPS.iter().any(|group| group.name == selector.0)
            || rules::all().iter().any(|rule| selector.matches(rule));
        if is_known { Ok(selector) } else { Err(UnknownRule::new(&selector.0)) }
    }
}

impl TryFrom<String> for Selector {
    type Error = UnknownRule;

    fn try_from(text: String) -> Result<Self, UnknownRule> {
        text.parse()
    }
}

impl Selector {
    pub fn of(rule: &Rule) -> Self {
        Self(rule.id.to_owned())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether it has the form of a custom rule's ID, or of the start of one.
    pub fn is_custom(&self) -> bool {
        let Some(name) = self.0.strip_prefix("custom/") else { return false };
        let start = name.trim_end_matches(['*', '-']);
        start.is_empty() || custom::is_name(start)
    }

    pub fn matches(&self, rule: &Rule) -> bool {
        self.precision(rule).is_some()
    }

    /// How closely it names `rule`, if at all.
    fn precision(&self, rule: &Rule) -> Option<usize> {
        let prefix = self.0.strip_suffix('*').or(self.0.ends_with(['-', '/']).then_some(&self.0));
        match self.0.as_str() {
            "all" => Some(0),
            "default" => rule.by_default.then_some(0),
            id if id == rule.id => Some(usize::MAX),
            group if group == rule.group() => Some(1),
            _ => prefix.filter(|prefix| rule.id.starts_with(prefix)).map(str::len),
        }
    }

    /// The entry that names `rule` most closely.
    pub fn lookup<T: Copy>(entries: &BTreeMap<Self, T>, rule: &Rule) -> Option<T> {
        let matching = entries
            .iter()
            .filter_map(|(selector, value)| Some((selector.precision(rule)?, *value)));
        matching.max_by_key(|(precision, _)| *precision).map(|(_, value)| value)
    }
}

/// What a list of selected and a list of ignored rules say about `rule`. The closer name wins,
/// and at a draw the rule is ignored.
fn decide<'a>(
    select: impl IntoIterator<Item = &'a Selector>,
    ignore: &[Selector],
    rule: &Rule,
) -> Option<bool> {
    let selected = select.into_iter().filter_map(|selector| selector.precision(rule)).max();
    let ignored = ignore.iter().filter_map(|selector| selector.precision(rule)).max();
    selected.or(ignored).map(|_| selected > ignored)
}

impl Config {
    /// The built-in rules, and those that these settings declare.
    pub fn rules(&self) -> impl Iterator<Item = &'static Rule> {
        rules::all().iter().copied().chain(self.custom.rules())
    }

    /// Fails if the settings or `others` name a custom rule that the settings do not declare.
    pub fn check_selectors(&self, others: &[&[Selector]]) -> Result<(), UnknownRule> {
        let mut all: Vec<&Selector> = others.iter().copied().flatten().collect();
        all.extend(self.select.iter().flatten().chain(&self.extend_select).chain(&self.ignore));
        all.extend(self.severity.keys().chain(self.waivers.iter().map(|waiver| &waiver.rule)));
        for entry in &self.overrides {
            all.extend(
                entry.extend_select.iter().chain(&entry.ignore).chain(entry.severity.keys()),
            );
        }
        for selector in all.into_iter().filter(|selector| selector.is_custom()) {
            if !self.custom.rules().any(|rule| selector.matches(rule)) {
                let ids = self.custom.rules().map(|rule| rule.id);
                let suggestion = wording::closest(&selector.0, ids);
                return Err(UnknownRule { name: selector.0.clone(), suggestion });
            }
        }
        Ok(())
    }

    /// The rules of one run: the default set, then the settings, then the command line.
    ///
    /// `select`, `extend` and `ignore` come from the command line. A rule of a group that is not
    /// in `default_groups` runs only when named.
    pub fn selection(
        &self,
        select: Option<&[Selector]>,
        extend: &[Selector],
        ignore: &[Selector],
        default_groups: &[&str],
    ) -> Selection {
        let by_flags = |rule: &Rule| {
            decide(select.unwrap_or_default().iter().chain(extend), ignore, rule)
                .or(select.map(|_| false))
        };
        // A `select` that was written for another command leaves this one its default set.
        let is_here = |selector: &Selector| {
            self.rules()
                .any(|rule| default_groups.contains(&rule.group()) && selector.matches(rule))
        };
        let keeps_defaults = self
            .select
            .as_ref()
            .is_none_or(|select| !select.is_empty() && !select.iter().any(is_here));
        let by_settings = |rule: &Rule| {
            let named =
                decide(self.select.iter().flatten().chain(&self.extend_select), &self.ignore, rule);
            default_groups.contains(&rule.group())
                && named.unwrap_or(keeps_defaults && rule.by_default)
        };
        let is_general = |rule: &Rule| by_flags(rule).unwrap_or_else(|| by_settings(rule));
        let is_added = |rule: &Rule| {
            by_flags(rule).is_none()
                && default_groups.contains(&rule.group())
                && self.overrides.iter().any(|entry| entry.decides(rule) == Some(true))
        };
        let all = || self.rules();
        let general = all().filter(|rule| is_general(rule)).collect();
        Selection::new(general, all().filter(|rule| is_general(rule) || is_added(rule)).collect())
    }
}

impl Override {
    /// Whether it turns `rule` on or off, if it names the rule at all.
    pub fn decides(&self, rule: &Rule) -> Option<bool> {
        decide(&self.extend_select, &self.ignore, rule)
    }
}
