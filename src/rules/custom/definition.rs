//! The `custom` section of the settings.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use schemars::JsonSchema;
use serde::Deserialize;

use super::condition::Condition;
use crate::rules::finding::{Example, Rule, Severity, authority};

/// Rules of the project's own. Each runs as `custom/NAME`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(try_from = "Vec<Definition>")]
#[schemars(with = "Vec<Definition>")]
pub struct CustomRules(Vec<CustomRule>);

#[derive(Clone, Debug)]
pub struct CustomRule {
    pub rule: &'static Rule,
    pub about: About,
    pub condition: Condition,
    pub remedy: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CustomRule")]
pub struct Definition {
    /// Lower-case letters, digits and dashes. The rule's ID is `custom/NAME`.
    name: RuleName,
    /// The default is `error`.
    severity: Option<Severity>,
    /// The declarations that the rule is run on.
    about: About,
    /// A CEL expression on `self`, the declaration. Where it is false, there is a finding.
    condition: Condition,
    /// What is wrong with such a declaration.
    message: String,
    /// What to do about it.
    remedy: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum About {
    /// Each field that JSON shows.
    Field,
    /// Each named type of the API, kinds included.
    Type,
    /// Each kind.
    Kind,
}

#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
struct RuleName(String);

#[derive(Debug, thiserror::Error)]
pub enum BadDefinition {
    #[error(
        "`{0}` cannot name a rule: use lower-case letters and digits, with dashes between them"
    )]
    Name(String),
    #[error("two custom rules are named `{0}`")]
    Repeated(String),
    #[error("the custom rule `{0}` needs a message")]
    NoMessage(String),
}

/// Whether `custom/NAME` can be a rule's ID.
pub fn is_name(name: &str) -> bool {
    name.split('-').all(|word| {
        !word.is_empty() && word.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9'))
    })
}

impl TryFrom<String> for RuleName {
    type Error = BadDefinition;

    fn try_from(name: String) -> Result<Self, BadDefinition> {
        if is_name(&name) { Ok(Self(name)) } else { Err(BadDefinition::Name(name)) }
    }
}

impl TryFrom<Vec<Definition>> for CustomRules {
    type Error = BadDefinition;

    fn try_from(definitions: Vec<Definition>) -> Result<Self, BadDefinition> {
        let mut names = BTreeSet::new();
        let mut rules = Vec::new();
        for definition in definitions {
            let name = &definition.name.0;
            if !names.insert(name.clone()) {
                return Err(BadDefinition::Repeated(name.clone()));
            }
            if definition.message.trim().is_empty() {
                return Err(BadDefinition::NoMessage(name.clone()));
            }
            rules.push(CustomRule {
                rule: definition.declare(),
                about: definition.about,
                condition: definition.condition,
                remedy: definition.remedy.as_deref().map(one_line),
            });
        }
        Ok(Self(rules))
    }
}

impl CustomRules {
    pub fn iter(&self) -> impl Iterator<Item = &CustomRule> {
        self.0.iter()
    }

    pub fn rules(&self) -> impl Iterator<Item = &'static Rule> {
        self.iter().map(|custom| custom.rule)
    }
}

impl Definition {
    /// Findings refer to rules for ever, so each distinct one is kept once until the process ends.
    fn declare(&self) -> &'static Rule {
        static DECLARED: Mutex<Vec<&'static Rule>> = Mutex::new(Vec::new());

        let id = format!("custom/{}", self.name.0);
        let severity = self.severity.unwrap_or(Severity::Error);
        let summary = one_line(&self.message);
        let rationale = self.rationale();
        let mut declared = DECLARED.lock().unwrap_or_else(PoisonError::into_inner);
        let known = declared.iter().copied().find(|rule| {
            rule.id == id
                && rule.severity == severity
                && rule.summary == summary
                && rule.rationale == rationale
        });
        if let Some(rule) = known {
            return rule;
        }
        let rule: &'static Rule = Box::leak(Box::new(Rule {
            id: id.leak(),
            severity,
            // To write a rule into the settings is to ask for it.
            by_default: true,
            summary: summary.leak(),
            rationale: rationale.leak(),
            authority: authority::CEL,
            yields_to: &[],
            example: Example { given: &[], bad: &[], good: &[] },
        }));
        declared.push(rule);
        rule
    }

    fn rationale(&self) -> String {
        let about = match self.about {
            About::Field => "field",
            About::Type => "type",
            About::Kind => "kind",
        };
        let mut text = format!(
            "The project's settings require this of each {about}:\n\n    {}",
            self.condition.source().trim().replace('\n', "\n    ")
        );
        if let Some(remedy) = &self.remedy {
            text += &format!("\n\nRemedy: {}", one_line(remedy));
        }
        text
    }
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
