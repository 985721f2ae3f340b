//! Where the members and items of block YAML begin and end in its text.

use std::ops::Range;

use crate::base::document::{Member, Node};

/// A member of a map or an item of a list.
#[derive(Clone, Debug)]
pub struct Slot {
    /// From its key or dash to the end of its last line, without the line feed.
    pub range: Range<usize>,
    pub column: usize,
}

pub fn line_start(text: &str, at: usize) -> usize {
    text[..at].rfind('\n').map_or(0, |feed| feed + 1)
}

/// Whether only spaces stand before `at` on its line.
pub fn opens_line(text: &str, at: usize) -> bool {
    text[line_start(text, at)..at].bytes().all(|byte| byte == b' ')
}

/// Whether a list or map is written in brackets or braces.
pub fn is_flow(text: &str, node: &Node) -> bool {
    text.get(node.range.start as usize..).is_some_and(|rest| rest.starts_with(['[', '{']))
}

pub fn of_member(text: &str, member: &Member) -> Slot {
    let start = member.key_range.start as usize;
    let mut slot = slot(text, start, true);
    // The API server's parser lets a quoted string go on at any column.
    let last = last_scalar(&member.value).range.clone();
    let (from, to) = (last.start as usize, last.end as usize);
    // The text of a block scalar may start with a quote too, but on a line of its own.
    let is_quoted = text.get(from..to).is_some_and(|value| value.starts_with(['"', '\'']))
        && !opens_line(text, from);
    if is_quoted && slot.range.start < from && from <= slot.range.end && slot.range.end < to {
        slot.range.end = text[to..].find('\n').map_or(text.len(), |length| to + length);
    }
    slot
}

fn last_scalar(node: &Node) -> &Node {
    let last_value = node.members().last().map(|member| &member.value);
    last_value.or(node.items().last()).map_or(node, last_scalar)
}

/// The items of the block list that is the value of `owner`.
pub fn of_items(text: &str, owner: &Slot) -> Vec<Slot> {
    let mut slots: Vec<Slot> = Vec::new();
    for (start, line) in lines_after(text, owner.range.start) {
        if start >= owner.range.end {
            break;
        }
        let content = line.trim_start_matches(' ');
        let column = line.len() - content.len();
        if is_item(content) && slots.first().is_none_or(|first| first.column == column) {
            slots.push(slot(text, start + column, false));
        }
    }
    slots
}

/// It takes in the lines that are indented further. The items of a key may stand at its own column.
fn slot(text: &str, start: usize, is_key: bool) -> Slot {
    let column = start - line_start(text, start);
    let mut end = text[start..].find('\n').map_or(text.len(), |length| start + length);
    for (line_start, line) in lines_after(text, start) {
        let content = line.trim_start_matches(' ');
        let indent = line.len() - content.len();
        if content.is_empty() || is_control_line(content) {
            continue;
        }
        if indent > column || (is_key && indent == column && is_item(content)) {
            end = line_start + line.len();
        } else if !content.starts_with('#') && !content.starts_with("{{") {
            break;
        }
    }
    Slot { range: start..end, column }
}

/// Each line after the one that holds `at`, with its offset.
fn lines_after(text: &str, at: usize) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = at;
    let lines = text[at..].split('\n').map(move |line| {
        let start = offset;
        offset += line.len() + 1;
        (start, line)
    });
    lines.skip(1)
}

fn is_item(content: &str) -> bool {
    content == "-" || content.starts_with("- ")
}

fn is_control_line(content: &str) -> bool {
    content.starts_with("{{")
        && matches!(actions(content).next(), Some("if" | "range" | "with" | "else" | "end"))
}

/// The first word of each template action in `text`. One that only writes a string is left out,
/// since that is how a template spells braces.
pub fn actions(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        loop {
            let body = rest.split_once("{{")?.1.trim_start_matches(['-', ' ']);
            match body.chars().next() {
                Some(quote @ ('"' | '`')) => rest = body[1..].split_once(quote)?.1,
                _ => {
                    rest = body;
                    return body.split(|each: char| !each.is_alphabetic()).next();
                }
            }
        }
    })
}

/// Whether the end of `text` is under the same conditions of a template as its start.
pub fn is_unconditional(text: &str) -> bool {
    let mut depth = 0_usize;
    for action in actions(text) {
        match action {
            "if" | "range" | "with" | "define" | "block" => depth += 1,
            "else" | "end" if depth == 0 => return false,
            "end" => depth -= 1,
            _ => {}
        }
    }
    depth == 0
}
