//! The default format: the worst findings in full, a line for each group of the rest, and counts.

mod digest;
mod full;
mod groups;
#[cfg(test)]
mod tests;
mod wrap;

use self::groups::Group;
use self::wrap::wrap;
use super::{Report, Style, cost, plain, summary};
use crate::base::wording::clip;
use crate::rules::finding::{Finding, Severity};

/// Without `--all`, the output has no more lines than this on any project.
const MOST_LINES: usize = 140;
/// The part of those that goes to findings shown in full, when there are too many to show all.
const MOST_FULL_LINES: usize = 72;
const MOST_CLOSING_REMARKS: usize = 8;
const MOST_REMARK_CHARACTERS: usize = 280;
/// More like findings than this are folded even where there is room, as they repeat one another.
const MOST_ALIKE: usize = 3;

pub fn render(report: &Report, style: Style<'_>) -> String {
    let mut text = report.costs.as_ref().map(cost::render).unwrap_or_default();
    let closing = closing(report, style);
    if style.unfolded {
        text.extend(report.findings.iter().map(|finding| full::render(finding, style)));
    } else {
        text += &one_screen(report, style, MOST_LINES.saturating_sub(closing.lines().count()));
    }
    text + &closing
}

fn one_screen(report: &Report, style: Style<'_>, mut room: usize) -> String {
    let mut groups = groups::of(&report.findings);
    if let Some(all) = everything(report, &groups, style, room) {
        return all;
    }
    let mut text = String::new();
    let mut full_room = MOST_FULL_LINES.min(room / 2);
    for severity in [Severity::Error, Severity::Warning, Severity::Info] {
        // A lesser finding is not shown in full while a graver one is folded.
        if groups.iter().any(|group| group.severity > severity && !group.folded.is_empty()) {
            break;
        }
        let fits = |finding: &Finding| take_room(&mut full_room, &full::render(finding, style));
        for finding in groups::take_worst(&mut groups, severity, fits) {
            text += &full::render(finding, style);
        }
    }
    room = room.saturating_sub(text.lines().count());
    text + &digest::render(&groups, style, room)
}

/// Every finding in full, if they fit and do not repeat one another.
fn everything(
    report: &Report,
    groups: &[Group<'_>],
    style: Style<'_>,
    mut room: usize,
) -> Option<String> {
    if groups.iter().any(|group| group.is_one_edit && group.folded.len() > MOST_ALIKE) {
        return None;
    }
    let mut text = String::new();
    for finding in &report.findings {
        let shown = full::render(finding, style);
        if !take_room(&mut room, &shown) {
            return None;
        }
        text += &shown;
    }
    Some(text)
}

fn take_room(room: &mut usize, text: &str) -> bool {
    let Some(left) = room.checked_sub(text.lines().count()) else { return false };
    *room = left;
    true
}

fn closing(report: &Report, style: Style<'_>) -> String {
    let mut lines = summary::remarks(report);
    if !style.unfolded {
        lines = summary::first_of(lines, MOST_CLOSING_REMARKS, "--all");
        lines.iter_mut().for_each(|line| *line = clip(line, MOST_REMARK_CHARACTERS));
    }
    let mut text = String::new();
    let mut ending = summary::ending(report);
    // The verdict ends in a command to copy, so it stays on one line.
    let verdict = report.summary.verdict.as_ref().and_then(|_| ending.pop());
    for line in lines.iter().chain(&ending) {
        text += &wrap(&plain(line), style.columns, 0).replace('\n', "\n  ");
        text.push('\n');
    }
    text.extend(verdict.map(|line| format!("{}\n", plain(&line))));
    text
}

/// What a finding's first location is called: `file:line`.
fn place(finding: &Finding) -> Option<String> {
    finding.locations.first().map(|first| summary::place(&first.span))
}
