//! The default format: annotated source excerpts.

use std::collections::BTreeMap;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Report, Style, cost, plain, summary};
use crate::base::wording::{count, list};
use crate::rules::audit::standing;
use crate::rules::finding::{Finding, Location, Severity};

/// More warnings or notes than this are folded to a count per rule, so that errors are not buried.
const MOST_LISTED: usize = 12;
const MOST_EXCERPTS: usize = 3;
/// Minified JSON is one line, of which only the part around the span is shown.
const MOST_EXCERPT_BYTES: usize = 400;

pub fn render(report: &Report, style: Style<'_>) -> String {
    let renderer = if style.colour { Renderer::styled() } else { Renderer::plain() };
    let mut text = report.costs.as_ref().map(cost::render).unwrap_or_default();
    let mut folded = String::new();
    for (severity, noun) in
        [(Severity::Error, "error"), (Severity::Warning, "warning"), (Severity::Info, "note")]
    {
        let findings: Vec<&Finding> =
            report.findings.iter().filter(|finding| finding.severity == severity).collect();
        let folds =
            |finding: &&Finding| !style.unfolded && !report.fails(finding) && !is_answer(finding);
        let folded_groups = groups_to_fold(findings.iter().copied().filter(folds));
        let (hidden, listed): (Vec<&Finding>, Vec<&Finding>) = findings
            .into_iter()
            .partition(|finding| folds(finding) && folded_groups.contains(&finding.rule.group()));
        text.extend(listed.into_iter().map(|finding| renderer.render(&[group(finding)]) + "\n\n"));
        folded += &counts(&hidden, noun);
    }
    text += &folded;
    text.extend(summary::lines(report).iter().map(|line| plain(line).into_owned() + "\n"));
    text
}

/// Which CRDs are missing, behind or ahead is what an audit of files is run for.
fn is_answer(finding: &Finding) -> bool {
    standing::RULES.iter().any(|rule| rule.id == finding.rule.id)
}

/// The groups with the most findings, until few enough are left. A flood of conventions thus
/// does not hide two warnings of another kind.
fn groups_to_fold<'a>(findings: impl Iterator<Item = &'a Finding>) -> Vec<&'static str> {
    let mut groups = tally(findings.map(|finding| finding.rule.group()));
    let mut listed: usize = groups.iter().map(|(_, number)| number).sum();
    groups.retain(|(_, number)| {
        let folds = listed > MOST_LISTED;
        listed -= number;
        folds
    });
    groups.into_iter().map(|(group, _)| group).collect()
}

/// The commonest first.
fn tally(names: impl Iterator<Item = &'static str>) -> Vec<(&'static str, usize)> {
    let mut numbers: BTreeMap<&str, usize> = BTreeMap::new();
    names.for_each(|name| *numbers.entry(name).or_default() += 1);
    let mut numbers: Vec<_> = numbers.into_iter().collect();
    numbers.sort_by_key(|(_, number)| std::cmp::Reverse(*number));
    numbers
}

fn counts(findings: &[&Finding], noun: &str) -> String {
    if findings.is_empty() {
        return String::new();
    }
    let rules = tally(findings.iter().map(|finding| finding.rule.id));
    let rows: String =
        rules.iter().map(|(rule, number)| format!("{number:>6}  {rule}\n")).collect();
    format!(
        "{}, by rule; list them with --all, or with --all --select RULE:\n{rows}\n",
        count(findings.len(), noun)
    )
}

fn group(finding: &Finding) -> Group<'_> {
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::NOTE,
    };
    let (shown, rest) = finding.locations.split_at(finding.locations.len().min(MOST_EXCERPTS));
    let excerpts = shown.iter().enumerate().filter_map(|(index, location)| {
        excerpt(
            location,
            if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context },
        )
    });
    let places = rest
        .iter()
        .map(|location| format!("{}:{}", location.span.file_name(), location.span.line()));
    let others = (!rest.is_empty()).then(|| ("also", list(places, 2)));
    let fix = finding.fix.as_ref().map(|fix| match fix.breaks {
        None => ("fix", format!("{} (--fix)", fix.title)),
        Some(breaks) => ("fix", format!("{} (--fix --unsafe-fixes: {breaks})", fix.title)),
    });
    let details = others.into_iter().chain(summary::details(finding)).chain(fix);
    let title = level.primary_title(plain(&finding.message)).id(finding.rule.id);
    title.elements(excerpts).elements(
        details
            .map(|(label, text)| Level::NOTE.with_name(label).message(plain(&text).into_owned())),
    )
}

/// The first line of a location.
fn excerpt(location: &Location, kind: AnnotationKind) -> Option<Snippet<'_, Annotation<'_>>> {
    let (span, file) = (&location.span, location.span.file()?);
    let (line, range) = (file.line_range(span.line()), span.range());
    let start = file
        .text
        .floor_char_boundary(range.start.saturating_sub(MOST_EXCERPT_BYTES))
        .max(line.start);
    let end =
        file.text.floor_char_boundary(range.start + MOST_EXCERPT_BYTES).min(line.end).max(start);
    let marked = range.start.clamp(start, end) - start..range.end.clamp(start, end) - start;
    let name = match &file.revision {
        Some(revision) => format!("{revision}:{}", file.name),
        None => file.name.clone(),
    };
    let label = Some(plain(&location.label)).filter(|label| !label.is_empty());
    // The renderer makes most control characters visible, but not those of the C1 block.
    let source = file
        .text
        .get(start..end)?
        .replace(|character: char| ('\u{80}'..='\u{9f}').contains(&character), "¿");
    let snippet = Snippet::source(source).path(plain(&name).into_owned()).line_start(span.line());
    Some(snippet.annotation(kind.span(marked).label(label)))
}
