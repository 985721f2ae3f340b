//! The reference that comes from the code: `explain`, the rule pages and the JSON Schemas.

mod rule;
pub mod settings;

pub use rule::{rule_markdown, rule_text};
pub use settings::{config_schema, settings_text};

use crate::rules::GROUPS;
use crate::rules::finding::Rule;

/// Lists `listed`, a line each under their groups.
pub fn rule_list(listed: &[&Rule]) -> String {
    let mut text = String::new();
    for group in &GROUPS {
        let rules: Vec<&Rule> =
            listed.iter().copied().filter(|rule| rule.group() == group.name).collect();
        let Some(width) = rules.iter().map(|rule| rule.id.len()).max() else { continue };
        text += &format!("{}: {}\n", group.name, group.summary);
        for rule in rules {
            let severity =
                if rule.by_default { rule.severity.to_string() } else { "off".to_owned() };
            text += &format!("  {:width$}  {severity:7}  {}\n", rule.id, rule.summary);
        }
        text.push('\n');
    }
    text + "`crdcheck explain RULE` gives a rule's reason and an example. Turn on one that is off with --extend-select.\n"
}
