//! One finding on the page.

use super::{Entry, Level, prose, text};
use crate::app::report::excerpt::Excerpt;
use crate::app::report::{markup, plain_lines, summary, witness};
use crate::rules::finding::{Location, Severity};

const MOST_EXCERPTS: usize = 4;

pub fn full(Entry { number, finding }: Entry<'_>) -> String {
    let level = Level::of(finding).name();
    let open = if finding.severity == Severity::Error { " open=\"\"" } else { "" };
    let mut html = format!(
        "<details class=\"finding {level}\"{open}><summary><span class=\"badge\">{level}</span> {}</summary>\
         <div id=\"f{number}\">",
        prose(&finding.message),
    );
    html.extend(finding.locations.iter().take(MOST_EXCERPTS).filter_map(excerpt));
    html += &format!("<dl><dt>rule</dt><dd><code>{}</code></dd>", text(finding.rule.id));
    for (label, detail) in summary::details(finding) {
        let shown = match label {
            "at" | "old" | "new" | "witness" => format!("<code>{}</code>", text(&detail)),
            _ => prose(&detail),
        };
        html += &format!("<dt>{label}</dt><dd>{shown}</dd>");
    }
    html += "</dl>";
    if let Some(witness) = &finding.witness {
        let objects: Vec<String> =
            witness.before.iter().chain([&witness.object]).map(witness::yaml).collect();
        html += &format!(
            "<details><summary>An object that shows it</summary><pre tabindex=\"0\">{}</pre></details>",
            markup::escape(&plain_lines(&objects.join("---\n"))),
        );
    }
    html + "</div></details>\n"
}

pub fn link(Entry { number, finding }: Entry<'_>) -> String {
    let level = Level::of(finding).name();
    format!(
        "<p class=\"finding {level}\"><span class=\"badge\">{level}</span> <a href=\"#f{number}\">{}</a></p>\n",
        prose(&finding.message),
    )
}

fn excerpt(location: &Location) -> Option<String> {
    let Excerpt { name, line, source, marked } = Excerpt::of(&location.span)?;
    let code = |part: &str| markup::escape(&plain_lines(part));
    let label =
        if location.label.is_empty() { String::new() } else { format!(" ({})", location.label) };
    Some(format!(
        "<figure><figcaption>{}</figcaption><pre>{}<mark>{}</mark>{}</pre></figure>",
        text(&format!("{name}:{line}{label}")),
        code(source.get(..marked.start)?.trim_start()),
        code(source.get(marked.clone())?),
        code(source.get(marked.end..)?),
    ))
}
