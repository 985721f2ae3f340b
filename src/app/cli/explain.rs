//! The arguments of `crdcheck explain`.

use super::output::Output;
use crate::api::suite;
use crate::app::config::Selector;
use crate::app::{manual, report};
use crate::{Error, rules};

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
        topic => match rules::all().iter().find(|rule| rule.id == topic) {
            Some(rule) => manual::rule_text(rule),
            None => {
                let selector: Selector = topic.parse().map_err(Error::new)?;
                manual::rule_list(|rule| selector.matches(rule))
            }
        },
    }))
}
