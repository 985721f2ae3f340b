//! One finding in full, with annotated source excerpts.

use annotate_snippets::{Annotation, AnnotationKind, Level, Renderer, Snippet};

use super::wrap;
use crate::app::report::excerpt::Excerpt;
use crate::app::report::{Style, plain, summary};
use crate::base::wording::{clip, list};
use crate::rules::finding::{Finding, Location, Severity};

const MOST_EXCERPTS: usize = 3;
/// Without `--all`, these keep one finding from filling the screen.
const MOST_DETAILS: usize = 10;
const MOST_DETAIL_CHARACTERS: usize = 500;
/// The widest line number, and the `=` after it.
const GUTTER_WIDTH: usize = 8;

/// It ends with an empty line.
pub fn render(finding: &Finding, style: Style<'_>) -> String {
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::NOTE,
    };
    let shown = |text: &str, indent: usize| {
        let most = if style.unfolded { usize::MAX } else { MOST_DETAIL_CHARACTERS };
        wrap(&clip(&plain(text), most), style.columns, indent)
    };
    let mut excerpts = Vec::new();
    for location in finding.locations.iter().take(MOST_EXCERPTS) {
        let kind =
            if excerpts.is_empty() { AnnotationKind::Primary } else { AnnotationKind::Context };
        excerpts.extend(excerpt(location, kind));
    }
    let details = details(finding, style).into_iter().map(|(label, text)| {
        Level::NOTE.with_name(label).message(shown(&text, GUTTER_WIDTH + label.len()))
    });
    let heading = format!("{}[{}]: ", summary::noun(finding.severity), finding.rule.id);
    // The text is escaped already, and only a secondary title may have several lines.
    let message = shown(&finding.message, heading.len());
    let title = if message.contains('\n') {
        level.secondary_title(message)
    } else {
        level.primary_title(message)
    };
    let group = title.id(finding.rule.id).elements(excerpts).elements(details);
    let mut renderer = if style.colour { Renderer::styled() } else { Renderer::plain() };
    if let Some(columns) = style.columns {
        renderer = renderer.term_width(columns);
    }
    renderer.render(&[group]) + "\n\n"
}

fn details(finding: &Finding, style: Style<'_>) -> Vec<(&'static str, String)> {
    let mut details = Vec::new();
    if finding.locations.len() > MOST_EXCERPTS {
        let rest = finding.locations.iter().skip(MOST_EXCERPTS);
        details.push(("also", list(rest.map(|location| summary::place(&location.span)), 2)));
    }
    details.extend(summary::details(finding));
    // The remedy is last, and matters more than the notes before it.
    if !style.unfolded && details.len() > MOST_DETAILS {
        details.drain(MOST_DETAILS - 1..details.len() - 1);
    }
    if let Some(fix) = &finding.fix {
        let flags = match fix.breaks {
            None => "--fix".to_owned(),
            Some(breaks) => format!("--fix --unsafe-fixes: {breaks}"),
        };
        details.push(("fix", format!("{} ({flags})", fix.title)));
    }
    details
}

fn excerpt(location: &Location, kind: AnnotationKind) -> Option<Snippet<'_, Annotation<'_>>> {
    let Excerpt { name, line, source, marked } = Excerpt::of(&location.span)?;
    // The renderer makes most control characters visible, but not those of the C1 block.
    let source = source.replace(|character: char| ('\u{80}'..='\u{9f}').contains(&character), "¿");
    let label = Some(plain(&location.label)).filter(|label| !label.is_empty());
    let snippet = Snippet::source(source).path(plain(&name).into_owned()).line_start(line);
    Some(snippet.annotation(kind.span(marked).label(label)))
}
