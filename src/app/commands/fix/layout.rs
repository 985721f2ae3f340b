//! Restores gofmt's layout around edits.

use std::collections::BTreeMap;

use crate::base::source::{Edit, SourceFile};

/// Further edits to `file`, which is the result of `edits`.
pub fn tidy(file: &SourceFile, edits: &[Edit]) -> Vec<Edit> {
    let lines: Vec<&str> = file.text.lines().collect();
    // The new text of some lines, by index; `None` removes one.
    let mut changes: BTreeMap<usize, Option<String>> = BTreeMap::new();
    let (mut added, mut removed) = (0, 0);
    for edit in edits {
        let start = (edit.range.start + added).saturating_sub(removed);
        (added, removed) = (added + edit.text.len(), removed + edit.range.len());
        let (first, last) = (file.line_of(start) - 1, file.line_of(start + edit.text.len()) - 1);
        if edit.text.is_empty() && file.line_range(first + 1).start == start {
            changes.extend(left_over(&lines, first).map(|index| (index, None)));
        }
        for index in first.saturating_sub(1)..=last + 1 {
            if !changes.contains_key(&index) {
                changes.extend(
                    realign(&lines, index).into_iter().map(|(index, text)| (index, Some(text))),
                );
            }
        }
    }
    let edit = |(index, text): (usize, Option<String>)| {
        let range = file.line_range(index + 1);
        match text {
            Some(text) => Edit { range, text },
            None => Edit { range: range.start..range.end + 1, text: String::new() },
        }
    };
    changes.into_iter().map(edit).collect()
}

/// The empty line or empty comment that has no purpose now that the lines before `at` are gone.
fn left_over(lines: &[&str], at: usize) -> Option<usize> {
    let before = at.checked_sub(1)?;
    match (lines.get(before)?.trim(), lines.get(at).map_or("", |line| line.trim())) {
        ("", next) if next.is_empty() || next.starts_with(['}', ')']) => Some(before),
        ("//", next) if next == "//" || !next.starts_with("//") => Some(before),
        (previous, "//") if !previous.starts_with("//") => Some(at),
        (previous, "") if previous.ends_with('{') => Some(at),
        _ => None,
    }
}

fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// The run of struct fields around the line `at`, in columns. Any other line ends a run.
fn realign(lines: &[&str], at: usize) -> Vec<(usize, String)> {
    let indent = lines.get(at).map_or("", |line| indent_of(line));
    let row = |index: usize| {
        lines
            .get(index)
            .filter(|line| indent_of(line) == indent)
            .and_then(|line| cells(line.trim()))
    };
    if row(at).is_none() || !is_in_struct(lines.get(..at).unwrap_or_default(), indent) {
        return Vec::new();
    }
    let first = (0..at).rev().take_while(|&index| row(index).is_some()).last().unwrap_or(at);
    let rows: Vec<Vec<&str>> = (first..).map_while(row).collect();
    (first..).zip(in_columns(&rows, indent)).collect()
}

/// Whether a line with `indent` that follows `above` is directly inside a struct.
fn is_in_struct(above: &[&str], indent: &str) -> bool {
    let opening =
        above.iter().rfind(|line| !line.trim().is_empty() && indent_of(line).len() < indent.len());
    opening.is_some_and(|line| line.contains("struct {"))
}

fn in_columns(rows: &[Vec<&str>], indent: &str) -> Vec<String> {
    let mut lines = vec![indent.to_owned(); rows.len()];
    for column in 0..rows.iter().map(Vec::len).max().unwrap_or(0) {
        // A row's last cell is in no column, and cuts the column in two.
        let is_padded = |row: &Vec<&str>| column + 1 < row.len();
        let width_of = |row: &Vec<&str>| row.get(column).map_or(0, |cell| cell.chars().count());
        let mut lines = lines.iter_mut();
        for block in rows.chunk_by(|a, b| is_padded(a) && is_padded(b)) {
            let widest = block.iter().filter(|row| is_padded(row)).map(width_of).max();
            let width = widest.filter(|&widest| widest > 0).map_or(0, |widest| widest + 1);
            for (row, line) in block.iter().zip(&mut lines) {
                line.extend(row.get(column).copied());
                line.extend(std::iter::repeat_n(' ', width.saturating_sub(width_of(row))));
            }
        }
    }
    lines
}

/// A field's names, type, tag and comment, in the columns that gofmt puts them in.
fn cells(line: &str) -> Option<Vec<&str>> {
    if !line.starts_with(|first: char| first.is_alphabetic() || first == '_' || first == '*') {
        return None;
    }
    let starts = [line.find(['`', '"']), line.find("//"), line.find("/*")];
    let (head, rest) = line.split_at(starts.into_iter().flatten().min().unwrap_or(line.len()));
    let tag_length = match rest.chars().next() {
        Some('`') => rest[1..].find('`')? + 2,
        Some('"') => {
            rest.match_indices('"').skip(1).find(|(at, _)| !rest[..*at].ends_with('\\'))?.0 + 1
        }
        _ => 0,
    };
    let (head, tag, comment) =
        (head.trim_end(), &rest[..tag_length], rest[tag_length..].trim_start());
    if head.contains("*/") || !comment.is_empty() && !comment.starts_with('/') {
        return None;
    }
    let names_end =
        head.match_indices([' ', '\t']).map(|(at, _)| at).find(|&at| !head[..at].ends_with(','));
    let mut cells =
        names_end.map_or_else(|| vec![head], |end| vec![&head[..end], head[end..].trim_start()]);
    // gofmt leaves an empty cell before a named field's tag, and where an embedded field has none.
    let is_embedded = names_end.is_none();
    let skips_a_column =
        if is_embedded { tag.is_empty() && !comment.is_empty() } else { !tag.is_empty() };
    if skips_a_column {
        cells.push("");
    }
    cells.extend([tag, comment].into_iter().filter(|cell| !cell.is_empty()));
    Some(cells)
}
