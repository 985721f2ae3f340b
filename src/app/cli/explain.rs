//! The arguments of `crdcheck explain`.

use super::output::Output;
use crate::Error;
use crate::api::suite;
use crate::app::config::{self, Config, Selector};
use crate::app::{manual, report};
use crate::base::source::{Disk, InputError};

#[derive(clap::Args)]
pub struct Args {
    /// A rule or a group; `settings` for the keys of .crdcheck.yaml; `settings-schema`, `report-schema` or `suite-schema` for a JSON Schema [default: list all rules]
    topic: Option<String>,
}

pub fn run(args: Args) -> Result<Output, Error> {
    Ok(Output::text(match args.topic.as_deref().unwrap_or("all") {
        "settings" => manual::settings_text(),
        "settings-schema" => format!("{:#}\n", manual::config_schema()),
        "report-schema" => format!("{:#}\n", report::report_schema()),
        "suite-schema" => format!("{:#}\n", suite::suite_schema()),
        topic => explain_rules(topic)?,
    }))
}

fn explain_rules(topic: &str) -> Result<String, Error> {
    let selector: Selector = topic.parse().map_err(Error::new)?;
    let is_custom = topic == "custom" || selector.is_custom();
    // Broken settings must not keep anyone from reading about the built-in rules.
    let config = if is_custom { settings()? } else { settings().unwrap_or_default() };
    if is_custom {
        config.check_selectors(&[std::slice::from_ref(&selector)]).map_err(Error::new)?;
    }
    let rules: Vec<_> = config.rules().filter(|rule| selector.matches(rule)).collect();
    Ok(match rules[..] {
        [] => "custom: the settings declare no rule; `crdcheck explain settings` lists the keys under `custom`.\n".to_owned(),
        [rule] if rule.id == topic => manual::rule_text(rule),
        _ => manual::rule_list(&rules),
    })
}

/// The nearest settings, which declare the custom rules.
fn settings() -> Result<Config, InputError> {
    let directory = std::env::current_dir().map_err(|error| InputError::io(".", &error))?;
    let tree = Disk::new(&directory);
    match config::find(&tree) {
        Some(path) => config::load(&tree, &path),
        None => Ok(Config::default()),
    }
}
