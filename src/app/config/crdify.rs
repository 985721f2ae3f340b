//! Reads crdify's configuration.

use super::{Config, Selector};
use crate::base::document::{Document, Member, Node};
use crate::base::source::InputError;
use crate::base::wording;
use crate::rules::change::catalog::fields::*;
use crate::rules::change::catalog::go::FIELD_RENAMED;
use crate::rules::change::catalog::kinds::{SCOPE_CHANGED, VERSION_REMOVED};
use crate::rules::change::catalog::values::*;
use crate::rules::finding::{Rule, Severity};

const KEYS: [&str; 3] = ["validations", "unhandledEnforcement", "conversion"];
const REMEDY: &str = "correct it, or move these settings to .crdcheck.yaml";

/// crdify's validations, and the rules that do their work.
static VALIDATIONS: [(&str, &[&Rule]); 18] = [
    ("scope", &[&SCOPE_CHANGED]),
    ("existingFieldRemoval", &[&FIELD_REMOVED, &FIELD_RENAMED]),
    ("storedVersionRemoval", &[&VERSION_REMOVED]),
    ("enum", &[&ENUM_NARROWED, &ENUM_WIDENED]),
    ("default", &[&DEFAULT_CHANGED]),
    ("maximum", &[&MAXIMUM_LOWERED]),
    ("maxItems", &[&MAX_ITEMS_LOWERED]),
    ("maxLength", &[&MAX_LENGTH_LOWERED]),
    ("maxProperties", &[&MAX_PROPERTIES_LOWERED]),
    ("minimum", &[&MINIMUM_RAISED]),
    ("minItems", &[&MIN_ITEMS_RAISED]),
    ("minLength", &[&MIN_LENGTH_RAISED]),
    ("minProperties", &[&MIN_PROPERTIES_RAISED]),
    ("required", &[&NOW_REQUIRED]),
    ("type", &[&TYPE_CHANGED]),
    ("description", &[&DESCRIPTION_CHANGED]),
    ("pattern", &[&PATTERN_NARROWED, &PATTERN_WIDENED, &PATTERN_EDITED]),
    ("nullable", &[&NULLABLE_CHANGED]),
];

/// The options that decide on a loosening: by validation, the option and its rule.
static POLICIES: [(&str, &str, &Rule); 2] =
    [("enum", "additionPolicy", &ENUM_WIDENED), ("pattern", "removalPolicy", &PATTERN_WIDENED)];

/// `None` unless `document` is such a configuration.
pub fn import(document: &Document) -> Option<Result<Config, InputError>> {
    let members = document.root.members();
    let is_crdify =
        !members.is_empty() && members.iter().all(|member| KEYS.contains(&member.key.as_str()));
    if !is_crdify {
        return None;
    }
    Some(translate(document))
}

fn translate(document: &Document) -> Result<Config, InputError> {
    let mut config = Config::default();
    for validation in document.root.get("validations").map_or(&[][..], Node::items) {
        apply(document, validation, &mut config)?;
    }
    Ok(config)
}

fn apply(document: &Document, validation: &Node, config: &mut Config) -> Result<(), InputError> {
    let name = validation.text("name").unwrap_or_default();
    let Some((_, rules)) = VALIDATIONS.iter().find(|(known, _)| *known == name) else {
        let meant = wording::closest(name, VALIDATIONS.iter().map(|(known, _)| *known));
        let hint = meant.map(|meant| format!(": did you mean `{meant}`?")).unwrap_or_default();
        let problem = format!("crdcheck knows no validation `{name}` of crdify{hint}");
        return Err(InputError::malformed(&document.span(&validation.range), problem, REMEDY));
    };
    let selectors = rules.iter().map(|rule| Selector::of(rule));
    let enforcement = word(document, validation.member("enforcement"), &["Error", "Warn", "None"])?;
    match enforcement {
        Some("None") => config.ignore.extend(selectors),
        Some("Warn") => {
            config.severity.extend(selectors.map(|selector| (selector, Severity::Warning)))
        }
        // What breaks is an error already, and what does not should not become one.
        _ => {}
    }
    for (_, option, rule) in POLICIES.iter().filter(|(owner, ..)| *owner == name) {
        let policy = validation.get("configuration").and_then(|options| options.member(option));
        match word(document, policy, &["Allow", "Disallow"])? {
            Some("Allow") => config.ignore.push(Selector::of(rule)),
            Some(_) => drop(config.severity.entry(Selector::of(rule)).or_insert(Severity::Error)),
            None => {}
        }
    }
    Ok(())
}

/// The value of `member`, which must be one of `known`.
fn word<'k>(
    document: &Document,
    member: Option<&Member>,
    known: &[&'k str],
) -> Result<Option<&'k str>, InputError> {
    let Some(member) = member else { return Ok(None) };
    let found = known.iter().copied().find(|word| member.value.as_str() == Some(word));
    found.map(Some).ok_or_else(|| {
        let problem = format!("`{}` must be one of {}", member.key, known.join(", "));
        InputError::malformed(&document.span_of(member), problem, REMEDY)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::document;

    #[test]
    fn enforcement_and_policies_become_severities() {
        let yaml = "conversion: Ignore\nvalidations:\n- {name: description, enforcement: None}\n\
                    - {name: maxLength, enforcement: Warn}\n\
                    - {name: enum, enforcement: Error, configuration: {additionPolicy: Disallow}}\n\
                    - {name: pattern, configuration: {removalPolicy: Allow}}";
        let config = import(&document(yaml)).unwrap().unwrap();
        assert_eq!(config.ignore, [&DESCRIPTION_CHANGED, &PATTERN_WIDENED].map(Selector::of));
        let severities = [&MAX_LENGTH_LOWERED, &ENUM_WIDENED, &ENUM_NARROWED]
            .map(|rule| Selector::lookup(&config.severity, rule));
        assert_eq!(severities, [Some(Severity::Warning), Some(Severity::Error), None]);
    }

    #[test]
    fn slips_are_named_and_other_settings_left_alone() {
        let problem = |yaml| import(&document(yaml)).unwrap().unwrap_err().to_string();
        assert!(problem("validations: [{name: maxLenght}]").contains("did you mean `maxLength`?"));
        assert!(
            problem("validations: [{name: type, enforcement: Off}]")
                .contains("one of Error, Warn, None")
        );
        assert!(import(&document("select: [change]")).is_none());
    }
}
