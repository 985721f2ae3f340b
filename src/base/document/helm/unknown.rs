//! Marks in a tree what the values of a chart decide.

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::expansion::{Mark, MarkKind, UNKNOWN};
use super::render::Lines;
use crate::base::document::{Content, Member, Node, keys, yaml};

/// `root` was parsed from `text`, and has its offsets.
pub fn mark(root: &mut Node, text: &str, marks: &[Mark]) {
    for mark in marks {
        match mark.kind {
            MarkKind::Lines(lines) => mark_lines(root, text, mark.at, lines),
            MarkKind::Edge => mark_edge(root, text, mark.at),
            MarkKind::Other => {}
        }
    }
    mark_values(root);
}

fn is_collection(node: &Node) -> bool {
    matches!(node.content, Content::List(_) | Content::Map(_))
}

/// The value of the last entry that starts at or before `at`.
fn child_at(node: &mut Node, at: usize) -> Option<&mut Node> {
    match &mut node.content {
        Content::List(items) => {
            let count = items.partition_point(|item| item.range.start as usize <= at);
            items[..count].last_mut()
        }
        Content::Map(members) => {
            let count = members.partition_point(|member| member.key_range.start as usize <= at);
            members[..count].last_mut().map(|member| &mut member.value)
        }
        _ => None,
    }
}

/// Where the last character below `node` ends.
fn end_of(mut node: &Node, text: &str) -> usize {
    while let Some(last) = node.items().last().or(node.members().last().map(|each| &each.value)) {
        node = last;
    }
    text.as_bytes().get(..node.range.end as usize).unwrap_or_default().trim_ascii_end().len()
}

fn column_of(node: &Node, text: &str) -> usize {
    yaml::block_column(text, node.range.start as usize, matches!(node.content, Content::List(_)))
}

/// Unknown lines at `at` add entries to the collection in their column, or else to a scalar.
fn mark_lines(node: &mut Node, text: &str, at: usize, lines: Lines) {
    if !is_collection(node) {
        node.content = Content::Templated;
        return;
    }
    let column = column_of(node, text);
    let Some(child) = child_at(node, at) else {
        node.partial = true;
        return;
    };
    let end = end_of(child, text);
    if lines.column > column || end > at {
        return mark_lines(child, text, at, lines);
    }
    let may_reach_child = match child.content {
        // A list needs no more indentation than its key.
        Content::Null => lines.column == column || !lines.is_exact,
        Content::List(_) if lines.column == column_of(child, text) => true,
        Content::List(_) | Content::Map(_) => !lines.is_exact,
        _ => !lines.is_exact && end == at,
    };
    if may_reach_child {
        mark_lines(child, text, at, lines);
    }
    node.partial = true;
}

/// A scalar is unknown if only part of it is under a condition.
fn mark_edge(node: &mut Node, text: &str, at: usize) {
    if is_collection(node) {
        if let Some(child) = child_at(node, at) {
            mark_edge(child, text, at);
        }
    } else if (node.range.start as usize) < at && at < end_of(node, text) {
        node.content = Content::Templated;
    }
}

fn mark_values(node: &mut Node) {
    match &mut node.content {
        Content::Text(text) if text.contains(UNKNOWN) => node.content = Content::Templated,
        Content::List(items) => items.iter_mut().for_each(mark_values),
        Content::Map(members) => {
            let count = members.len();
            members.retain(|member| !member.key.contains(UNKNOWN));
            node.partial |= members.len() < count;
            members.iter_mut().for_each(|member| mark_values(&mut member.value));
            if keys::first_repeat(members).is_some() {
                join_repeats(members);
            }
        }
        _ => {}
    }
}

/// A key that stands twice is taken to be under two conditions that exclude each other.
fn join_repeats(members: &mut Vec<Member>) {
    let mut positions: FxHashMap<CompactString, usize> = FxHashMap::default();
    for member in std::mem::take(members) {
        let position = *positions.entry(member.key.clone()).or_insert(members.len());
        match members.get_mut(position) {
            Some(first) => join(&mut first.value, member.value),
            None => members.push(member),
        }
    }
}

/// Keeps in `node` what an alternative to it agrees with, and marks the rest as unknown.
pub fn join(node: &mut Node, other: Node) {
    node.partial |= other.partial;
    match (&mut node.content, other.content) {
        (Content::Map(members), Content::Map(others)) => join_members(members, others),
        (Content::List(items), Content::List(others)) if items.len() == others.len() => {
            items.iter_mut().zip(others).for_each(|(item, other)| join(item, other));
        }
        (Content::List(items), Content::List(others)) => {
            node.partial = true;
            join_shared_items(items, others);
        }
        (content, other) if *content == other => {}
        (content, _) => *content = Content::Templated,
    }
}

fn join_members(members: &mut Vec<Member>, mut others: Vec<Member>) {
    let mut positions: FxHashMap<CompactString, usize> =
        others.iter().enumerate().map(|(position, other)| (other.key.clone(), position)).collect();
    for member in members.iter_mut() {
        match positions.remove(&member.key) {
            Some(position) => join(&mut member.value, std::mem::take(&mut others[position].value)),
            None => member.value.content = Content::Templated,
        }
    }
    for mut other in others.into_iter().filter(|other| positions.contains_key(&other.key)) {
        other.value.content = Content::Templated;
        members.push(other);
    }
}

/// Keeps the items that come from the same place in the template in both lists.
fn join_shared_items(items: &mut Vec<Node>, others: Vec<Node>) {
    let mut by_place: FxHashMap<u32, Node> =
        others.into_iter().map(|other| (other.range.start, other)).collect();
    for mut item in std::mem::take(items) {
        if let Some(other) = by_place.remove(&item.range.start) {
            join(&mut item, other);
            items.push(item);
        }
    }
}
