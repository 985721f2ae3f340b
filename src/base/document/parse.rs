//! Builds the tree of one document from parser events.

use std::ops::Range;
use std::sync::Arc;

use compact_str::{CompactString, ToCompactString};
use granit_parser::{ErrorKind, Event, Parser, Tag};
use rustc_hash::FxHashMap;

use super::helm::Hole;
use super::{Content, Member, Node, scalar};
use crate::base::limits;
use crate::base::source::{Cause, InputError, SourceFile};

const TOO_DEEP: Cause = Cause::OverLimit { limit: limits::NESTING, unit: "levels of nesting" };

const MERGE_KEY: &str = "<<";

/// Parses `text`, which stands at `offset` in `file`. `holes` is given for a masked template, and
/// counts from the start of `text`.
pub fn parse(
    file: &Arc<SourceFile>,
    text: &str,
    offset: usize,
    holes: Option<&[Hole]>,
) -> Result<Node, InputError> {
    let mut builder = Builder {
        file,
        offset,
        is_template: holes.is_some(),
        holes: holes.unwrap_or_default(),
        open: Vec::new(),
        anchors: FxHashMap::default(),
        expanded: 0,
        root: Node::default(),
    };
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let language = if file.name.ends_with(".json") { "JSON" } else { "YAML" };
            let at = error.marker().byte_offset().unwrap_or_default();
            match error.kind() {
                // The scanner looks ahead, and so can meet its own, higher limit before we meet ours.
                ErrorKind::RecursionLimitExceeded => builder.error(at, TOO_DEEP),
                _ => builder.malformed(at, format!("not valid {language}: {}", error.info())),
            }
        })?;
        builder.take(event, span.byte_range().unwrap_or_default(), span.start.col())?;
    }
    Ok(builder.root)
}

struct Builder<'a> {
    file: &'a Arc<SourceFile>,
    offset: usize,
    is_template: bool,
    /// Those not passed yet.
    holes: &'a [Hole],
    open: Vec<Open>,
    anchors: FxHashMap<usize, Node>,
    /// What anchors and aliases have copied so far.
    expanded: usize,
    root: Node,
}

/// A list or map whose end has not come yet.
struct Open {
    node: Node,
    anchor: usize,
    column: usize,
    /// The key that waits for its value.
    key: Option<(CompactString, Range<u32>)>,
}

impl Builder<'_> {
    fn take(
        &mut self,
        event: Event<'_>,
        range: Range<usize>,
        column: usize,
    ) -> Result<(), InputError> {
        match event {
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let is_plain = style.is_plain();
                let is_empty = is_plain && (range.is_empty() || value.is_empty());
                let is_string =
                    !is_plain || tag.as_deref().and_then(Tag::core_suffix) == Some("str");
                let content = if self.pass_holes(&range, is_empty) {
                    Content::Templated
                } else if is_string {
                    Content::Text(value.into())
                } else {
                    scalar::resolve(&value)
                };
                self.finish(self.node(content, &range), anchor_id)
            }
            Event::SequenceStart { anchor_id, .. } => {
                self.begin(Content::List(Vec::new()), &range, anchor_id, column)
            }
            Event::MappingStart { anchor_id, .. } => {
                self.begin(Content::Map(Vec::new()), &range, anchor_id, column)
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                self.pass_holes(&(range.start..range.start), false);
                let Some(mut open) = self.open.pop() else { return Ok(()) };
                if let Content::Map(members) = &mut open.node.content {
                    self.settle_keys(members)?;
                    merge(members);
                }
                self.finish(open.node, open.anchor)
            }
            Event::Alias { anchor_id, .. } => {
                let Some(target) = self.anchors.get(&anchor_id) else {
                    return Err(self.malformed(
                        range.start,
                        "an alias refers to the node that holds it".into(),
                    ));
                };
                let node = target.clone();
                self.charge(&node, range.start)?;
                self.finish(node, 0)
            }
            _ => Ok(()),
        }
    }

    fn node(&self, content: Content, range: &Range<usize>) -> Node {
        let place = |at: usize| u32::try_from(self.offset + at).unwrap_or(u32::MAX);
        Node { content, range: place(range.start)..place(range.end), partial: false }
    }

    fn begin(
        &mut self,
        content: Content,
        range: &Range<usize>,
        anchor: usize,
        column: usize,
    ) -> Result<(), InputError> {
        self.check_depth(1, range.start)?;
        self.open.push(Open { node: self.node(content, range), anchor, column, key: None });
        Ok(())
    }

    fn finish(&mut self, node: Node, anchor: usize) -> Result<(), InputError> {
        let at = (node.range.start as usize).saturating_sub(self.offset);
        if anchor != 0 {
            self.charge(&node, at)?;
            self.anchors.insert(anchor, node.clone());
        }
        let Some(parent) = self.open.last_mut() else {
            self.root = node;
            return Ok(());
        };
        match (&mut parent.node.content, parent.key.take()) {
            (Content::List(items), _) => items.push(node),
            (Content::Map(members), Some((key, key_range))) => {
                members.push(Member { key, key_range, value: node })
            }
            _ => {
                let key = match node.content {
                    Content::Text(text) => text,
                    Content::Bool(flag) => flag.to_compact_string(),
                    Content::Number(number) => number.to_compact_string(),
                    Content::Null => "null".into(),
                    Content::Templated => {
                        parent.node.partial = true;
                        MERGE_KEY.into()
                    }
                    Content::List(_) | Content::Map(_) => {
                        return Err(self.malformed(at, "a key is a list or a map".into()));
                    }
                };
                parent.key = Some((key, node.range));
            }
        }
        Ok(())
    }

    /// Moves past the template actions up to the end of `range`, and says whether one of them
    /// writes the scalar there. One that writes lines of a list or map marks that as partial.
    fn pass_holes(&mut self, range: &Range<usize>, is_empty: bool) -> bool {
        let mut is_written = false;
        while let Some((hole, rest)) = self.holes.split_first() {
            // An absent value is placed at its key, ahead of the action that writes it.
            let follows_key = is_empty
                && self.text(range.end..hole.range.start).trim_start_matches(':').trim().is_empty()
                && hole.indent > self.open.last().map(|open| open.column);
            if hole.range.start >= range.end && !follows_key {
                break;
            }
            self.holes = rest;
            let level = self.open.iter_mut().rev().find(|open| Some(open.column) == hole.indent);
            match level {
                Some(open) => open.node.partial = true,
                None => {
                    is_written |=
                        hole.range.end > range.start || (is_empty && hole.indent.is_some())
                }
            }
        }
        is_written
    }

    fn text(&self, range: Range<usize>) -> &str {
        self.file.text.get(self.offset + range.start..self.offset + range.end).unwrap_or_default()
    }

    /// A key may stand twice only in a template, where each is in a branch of its own.
    fn settle_keys(&self, members: &mut Vec<Member>) -> Result<(), InputError> {
        if members.is_sorted_by(|a, b| a.key < b.key) {
            return Ok(());
        }
        let mut first_uses: FxHashMap<CompactString, usize> = FxHashMap::default();
        for member in std::mem::take(members) {
            let first = *first_uses.entry(member.key.clone()).or_insert(members.len());
            let Some(first) = members.get_mut(first).filter(|_| member.key != MERGE_KEY) else {
                members.push(member);
                continue;
            };
            if !self.is_template {
                let line = |member: &Member| self.file.line_of(member.key_range.start as usize);
                let cause =
                    Cause::DuplicateKey { key: member.key.to_string(), first_line: line(first) };
                return Err(InputError::new(&self.file.name, cause).on_line(line(&member)));
            }
            if first.value.children().next().is_none()
                && first.value.to_json() != member.value.to_json()
            {
                first.value.content = Content::Templated;
            }
        }
        Ok(())
    }

    fn charge(&mut self, copied: &Node, at: usize) -> Result<(), InputError> {
        let (weight, depth) = measure(copied);
        self.expanded += weight;
        if self.expanded > limits::ALIAS_EXPANSION {
            return Err(self.error(
                at,
                Cause::OverLimit {
                    limit: limits::ALIAS_EXPANSION,
                    unit: "nodes copied by aliases",
                },
            ));
        }
        self.check_depth(depth, at)
    }

    fn check_depth(&self, added: usize, at: usize) -> Result<(), InputError> {
        if self.open.len() + added > limits::NESTING {
            return Err(self.error(at, TOO_DEEP));
        }
        Ok(())
    }

    fn malformed(&self, at: usize, problem: String) -> InputError {
        self.error(
            at,
            Cause::Malformed { problem, remedy: "correct the syntax, or regenerate the file" },
        )
    }

    fn error(&self, at: usize, cause: Cause) -> InputError {
        InputError::new(&self.file.name, cause).on_line(self.file.line_of(self.offset + at))
    }
}

/// A node's weight against the alias limit, and its depth.
fn measure(node: &Node) -> (usize, usize) {
    let text = node.as_str().map_or(0, str::len)
        + node.members().iter().map(|member| member.key.len()).sum::<usize>();
    node.children().map(measure).fold((1 + text / 64, 0), |(weight, depth), (more, below)| {
        (weight + more, depth.max(below + 1))
    })
}

/// Replaces `<<` with the members it brings. A map's own keys win, then the earliest merged.
fn merge(members: &mut Vec<Member>) {
    if members.iter().all(|member| member.key != MERGE_KEY) {
        return;
    }
    let merged: Vec<Member> = members.extract_if(.., |member| member.key == MERGE_KEY).collect();
    let mut taken: rustc_hash::FxHashSet<CompactString> =
        members.iter().map(|member| member.key.clone()).collect();
    let sources =
        merged.iter().flat_map(|member| std::iter::once(&member.value).chain(member.value.items()));
    members.extend(
        sources.flat_map(Node::members).filter(|member| taken.insert(member.key.clone())).cloned(),
    );
}
