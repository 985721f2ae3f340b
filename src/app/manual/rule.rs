//! The page of one rule.

use super::settings;
use crate::rules::finding::{Rule, Snippet};

/// The two forms of a page differ only in how they mark headings and code.
struct Markup {
    heading: fn(&str) -> String,
    code: fn(&str, &str) -> String,
}

pub fn rule_text(rule: &Rule) -> String {
    let indented = |_: &str, code: &str| {
        code.lines().map(|line| format!("    {line}").trim_end().to_owned() + "\n").collect()
    };
    format!(
        "{}\n\n{}",
        rule.id,
        page(rule, &Markup { heading: |title| format!("{title}:"), code: indented })
    )
}

pub fn rule_markdown(rule: &Rule) -> String {
    let fenced = |language: &str, code: &str| format!("```{language}\n{code}\n```\n");
    page(rule, &Markup { heading: |title| format!("**{title}**"), code: fenced })
}

fn page(rule: &Rule, markup: &Markup) -> String {
    let state = if rule.by_default { "on" } else { "off" };
    let mut page = format!(
        "{} Severity: {}; {state} by default.\n\n{}\n",
        rule.summary,
        rule.severity,
        rule.rationale.trim()
    );
    page += &format!("\nSee <{}>.\n", rule.authority);
    let options = settings::options_of(rule);
    if !options.is_empty() {
        let section = settings::section_of(rule);
        page += &format!(
            "\n{}\n\n",
            (markup.heading)(&format!("Options, under `{section}.{}`", rule.name()))
        );
        page.extend(options.iter().map(|key| format!("- `{}`: {}\n", key.name, key.text)));
    }
    let titles = match rule.group() {
        "change" => ["Before", "Reported", "Not reported"],
        "audit" => ["Your files", "Bad, in the cluster", "Good, in the cluster"],
        _ => ["Given", "Bad", "Good"],
    };
    let example = &rule.example;
    for (title, snippets) in titles.into_iter().zip([example.given, example.bad, example.good]) {
        let blocks: Vec<_> = snippets.iter().filter_map(block).collect();
        if !blocks.is_empty() {
            page += &format!("\n{}\n", (markup.heading)(title));
            page.extend(
                blocks
                    .iter()
                    .map(|(language, code)| format!("\n{}", (markup.code)(language, code))),
            );
        }
    }
    page
}

/// A snippet's language and its code, with what shows where it belongs.
fn block(snippet: &Snippet) -> Option<(&'static str, String)> {
    let indent = |text: &str| {
        text.trim()
            .lines()
            .map(|line| format!("\t{line}").trim_end().to_owned() + "\n")
            .collect::<String>()
    };
    Some(match *snippet {
        Snippet::Fields(text) if text.trim().is_empty() => {
            ("go", "type Widget struct { … }".to_owned())
        }
        Snippet::Spec(text) | Snippet::Version(text) | Snippet::Crd(text)
            if text.trim().is_empty() =>
        {
            ("yaml", "# The CRD widgets.example.com, with the version v1".to_owned())
        }
        Snippet::Fields(text) => ("go", format!("type WidgetSpec struct {{\n{}}}", indent(text))),
        Snippet::RootMarkers(text) => {
            ("go", format!("{}\ntype Widget struct {{ … }}", text.trim()))
        }
        Snippet::Go(text) => ("go", text.trim().to_owned()),
        Snippet::Spec(text) => (
            "yaml",
            format!("# The CRD's schema of .spec\n{}", text.trim_start_matches('\n').trim_end()),
        ),
        Snippet::Version(text) => (
            "yaml",
            format!("# In the CRD's version\n{}", text.trim_start_matches('\n').trim_end()),
        ),
        Snippet::Crd(text) => {
            ("yaml", format!("# In the CRD\n{}", text.trim_start_matches('\n').trim_end()))
        }
        Snippet::File(path, text) => match path.rsplit('.').next()? {
            "go" => ("go", format!("// {path}\n{}", text.trim())),
            "proto" => ("proto", format!("// {path}\n{}", text.trim())),
            _ => ("yaml", format!("# {path}\n{}", text.trim())),
        },
    })
}
