//! The rules that one run uses.

use super::finding::Rule;

#[derive(Clone, Debug)]
pub struct Selection {
    /// The rules that run on a file which no override applies to.
    general: Vec<&'static Rule>,
    /// Those, and the ones that an override adds.
    anywhere: Vec<&'static Rule>,
}

impl Selection {
    pub fn new(general: Vec<&'static Rule>, anywhere: Vec<&'static Rule>) -> Self {
        Self { general, anywhere }
    }

    /// Those of `rules` that are on by default.
    pub fn defaults_of(mut rules: Vec<&'static Rule>) -> Self {
        rules.retain(|rule| rule.by_default);
        Self::new(rules.clone(), rules)
    }

    /// Whether `rule` runs on any file.
    pub fn wants(&self, rule: &Rule) -> bool {
        self.anywhere.iter().any(|each| each.id == rule.id)
    }

    pub fn wants_group(&self, group: &str) -> bool {
        self.anywhere.iter().any(|rule| rule.group() == group)
    }

    pub fn rules(&self) -> &[&'static Rule] {
        &self.anywhere
    }

    /// Whether `rule` runs on a file. `overridden` is what that file's overrides say of the rule.
    pub fn holds(&self, rule: &Rule, overridden: Option<bool>) -> bool {
        let is_general = || self.general.iter().any(|each| each.id == rule.id);
        self.wants(rule) && overridden.unwrap_or_else(is_general)
    }
}
