//! Keeps the generated files in `docs/` current.

use std::path::Path;

use crate::app::manual::{config_schema, rule_markdown, settings};
use crate::app::report::report_schema;
use crate::rules::{GROUPS, Group};

const UPDATE: &str = "UPDATE_DOCS=1 cargo test --lib pages";

fn banner() -> String {
    format!("<!-- Generated from the source by `{UPDATE}`. -->\n\n")
}

fn index() -> String {
    let row = |group: &Group| {
        if group.name == "custom" {
            return format!("| [`custom`](../custom-rules.md) | yours | {} |\n", group.summary);
        }
        format!(
            "| [`{0}`]({0}.md) | {1} | {2} |\n",
            group.name,
            (group.rules)().len(),
            group.summary
        )
    };
    let rows: String = GROUPS.iter().map(row).collect();
    format!(
        "{}# Rules\n\n`crdcheck explain RULE` prints the same text.\n\n| Group | Rules | Reports |\n| --- | --- | --- |\n{rows}",
        banner()
    )
}

fn group_page(group: &Group) -> String {
    let rules = (group.rules)();
    let mut page = format!(
        "{}# `{}`\n\n{}.\n\n| Rule | Default | Reports |\n| --- | --- | --- |\n",
        banner(),
        group.name,
        group.summary
    );
    for rule in &rules {
        let severity = if rule.by_default { rule.severity.to_string() } else { "off".to_owned() };
        page += &format!(
            "| [`{}`](#{}) | {severity} | {} |\n",
            rule.id,
            rule.name(),
            rule.summary.replace('|', "\\|")
        );
    }
    rules
        .iter()
        .fold(page, |page, rule| page + &format!("\n## {}\n\n{}", rule.name(), rule_markdown(rule)))
}

fn keys_page() -> String {
    let rows = settings::settings_keys()
        .into_iter()
        .map(|key| format!("| `{}` | {} |\n", key.name, key.text.replace('|', "\\|")));
    format!(
        "{}# Keys of `.crdcheck.yaml`\n\n[Settings](settings.md) shows them in use. Each convention's options are on \
         [its page](rules/convention.md).\n\n| Key | Meaning |\n| --- | --- |\n{}",
        banner(),
        rows.collect::<String>()
    )
}

#[test]
fn generated_docs_are_current() {
    let mut pages = vec![
        ("rules/README.md".to_owned(), index()),
        ("settings-keys.md".to_owned(), keys_page()),
        ("schemas/settings.json".to_owned(), format!("{:#}\n", config_schema())),
        ("schemas/report.json".to_owned(), format!("{:#}\n", report_schema())),
        ("schemas/suite.json".to_owned(), format!("{:#}\n", crate::api::suite::suite_schema())),
    ];
    let built_in = GROUPS.iter().filter(|group| group.name != "custom");
    pages.extend(built_in.map(|group| (format!("rules/{}.md", group.name), group_page(group))));
    for (name, text) in pages {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(&name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(&path, &text).unwrap();
        }
        let saved = std::fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
        assert!(saved == text, "docs/{name} is stale; run `{UPDATE}`");
    }
}
