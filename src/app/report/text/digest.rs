//! The findings that are not shown in full, in as much detail as there is room for.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::groups::Group;
use super::{place, wrap};
use crate::app::report::{Style, plain, summary};
use crate::base::wording::{clip, count, thousands};
use crate::rules::finding::{Finding, Severity};

const MOST_MESSAGE_CHARACTERS: usize = 160;
/// A longer list is no longer read, even where it fits.
const MOST_ERROR_LINES: usize = 44;
const MOST_OTHER_LINES: usize = 24;
/// What the sections after the errors and the last hint need at the least.
const RESERVED_LINES: usize = 8;
const COUNT_WIDTH: usize = 6;

struct Row<'a> {
    first: &'a Finding,
    size: usize,
}

pub fn render(groups: &[Group<'_>], style: Style<'_>, mut room: usize) -> String {
    let mut text = String::new();
    let mut has_folded_warnings = false;
    for severity in [Severity::Error, Severity::Warning, Severity::Info] {
        let mut rows = Vec::new();
        for group in groups.iter().filter(|group| group.severity == severity) {
            rows.extend(group.folded.first().map(|first| Row { first, size: group.folded.len() }));
        }
        // The closing line counts the notes.
        if rows.is_empty() || has_folded_warnings {
            continue;
        }
        has_folded_warnings = severity == Severity::Warning;
        let most = match severity {
            Severity::Error => room.saturating_sub(RESERVED_LINES).min(MOST_ERROR_LINES),
            _ => room.saturating_sub(RESERVED_LINES / 2).min(MOST_OTHER_LINES),
        };
        let total = rows.iter().map(|row| row.size).sum();
        let section = format!(
            "{} not shown above:\n{}\n",
            count(total, summary::noun(severity)),
            table(rows, style, most.max(1))
        );
        room = room.saturating_sub(section.lines().count());
        text += &section;
    }
    if !text.is_empty() {
        text += "See each in full with --all, or one rule's with --all --select RULE.\n";
    }
    text
}

/// At most `most` lines: an example of each group, or else of each rule, or else only counts.
fn table(rows: Vec<Row<'_>>, style: Style<'_>, most: usize) -> String {
    if let Some(by_group) = examples(&rows, style, most) {
        return by_group;
    }
    let rows = by_rule(rows);
    if let Some(by_rule) = examples(&rows, style, most) {
        return by_rule;
    }
    let listed = if rows.len() > most { most - 1 } else { rows.len() };
    let (shown, rest) = rows.split_at(listed);
    let mut text: String = shown.iter().map(|row| line(row.size, row.first.rule.id)).collect();
    if !rest.is_empty() {
        let rules: BTreeSet<&str> = rest.iter().map(|row| row.first.rule.id).collect();
        let others = format!("of {}", count(rules.len(), "other rule"));
        text += &line(rest.iter().map(|row| row.size).sum(), &others);
    }
    text
}

fn by_rule(rows: Vec<Row<'_>>) -> Vec<Row<'_>> {
    let mut merged: Vec<Row<'_>> = Vec::new();
    let mut positions = FxHashMap::default();
    for row in rows {
        let position = *positions.entry(row.first.rule.id).or_insert(merged.len());
        match merged.get_mut(position) {
            Some(earlier) => earlier.size += row.size,
            None => merged.push(row),
        }
    }
    merged
}

fn examples(rows: &[Row<'_>], style: Style<'_>, most: usize) -> Option<String> {
    if rows.len() > most {
        return None;
    }
    let mut text = String::new();
    for Row { first, size } in rows {
        let mut example = clip(&first.message, MOST_MESSAGE_CHARACTERS);
        if let Some(place) = place(first).or_else(|| summary::sites(first, 1)) {
            example += &format!(" ({place})");
        }
        let such_as = if *size > 1 { ", such as" } else { "" };
        let whole = format!("{}{such_as}: {}", first.rule.id, plain(&example));
        let indent = COUNT_WIDTH + 2;
        let wrapped = wrap(&whole, style.columns, indent);
        text += &line(*size, &wrapped.replace('\n', &format!("\n{:indent$}  ", "")));
    }
    (text.lines().count() <= most).then_some(text)
}

fn line(size: usize, text: &str) -> String {
    format!("{:>COUNT_WIDTH$}  {text}\n", thousands(size as u64))
}
