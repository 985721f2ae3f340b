//! Finds the least edits of a YAML text that give it a wanted value.

use std::ops::Range;
use std::sync::Arc;

use serde_json::{Map, Value};
use similar::{Algorithm, DiffTag};

use super::layout::{self, Slot};
use super::verify::agrees;
use super::writer::Writer;
use super::{Obstacle, Plan};
use crate::base::document::{Content, Member, Node};
use crate::base::source::{Edit, SourceFile, Span};

pub struct Editor<'a> {
    file: &'a Arc<SourceFile>,
    text: &'a str,
    writer: &'a Writer<'a>,
    plan: Plan,
}

/// What becomes of the entries of one list or map.
#[derive(Default)]
struct Entries {
    slots: Vec<Slot>,
    /// For each slot.
    is_removed: Vec<bool>,
    /// The text of each new entry, and how many of the slots come before it.
    added: Vec<(usize, String)>,
}

impl<'a> Editor<'a> {
    pub fn new(file: &'a Arc<SourceFile>, writer: &'a Writer<'a>) -> Self {
        let plan = Plan { edits: Vec::new(), obstacles: Vec::new() };
        Self { file, text: &file.text, writer, plan }
    }

    pub fn document(mut self, root: &Node, wanted: &Value) -> Plan {
        if layout::is_flow(self.text, root) {
            self.obstruct(
                root.range.start as usize,
                "it is JSON, and only YAML is edited in place",
            );
            return self.plan;
        }
        for member in root.members() {
            self.member(member, &wanted[member.key.as_str()]);
        }
        // The sort is stable, so entries that are added at one place keep their order.
        self.plan.edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        self.plan
    }

    fn member(&mut self, member: &Member, wanted: &Value) {
        let node = &member.value;
        if agrees(node, wanted) {
            return;
        }
        let slot = layout::of_member(self.text, member);
        if self.within(node, wanted, &slot) {
            return;
        }
        let is_collection = matches!(node.content, Content::List(_) | Content::Map(_));
        let was_filled = !node.items().is_empty() || !node.members().is_empty();
        let text = if was_filled && layout::is_flow(self.text, node) {
            format!(
                "{}: {}",
                self.writer.inline(&member.key.as_str().into()),
                self.writer.flow(wanted)
            )
        } else {
            self.writer.member(&member.key, wanted, slot.column)
        };
        // Where one line stays one line, a comment after the value stays too.
        let value_end = node.range.end as usize;
        let is_one_line = !text.contains('\n') && !self.text[slot.range.clone()].contains('\n');
        let keeps_comment = is_one_line && !is_collection && !node.is_null();
        let end = if keeps_comment && slot.range.contains(&value_end) {
            value_end
        } else {
            slot.range.end
        };
        self.replace(slot.range.start..end, text);
    }

    /// Edits a block list or map entry by entry. False if it has to be written anew.
    fn within(&mut self, node: &Node, wanted: &Value, owner: &Slot) -> bool {
        // An alias has the position of its anchor.
        let is_here = owner.range.contains(&(node.range.start as usize));
        if !is_here || layout::is_flow(self.text, node) {
            return false;
        }
        match wanted {
            Value::Object(members) => self.map(node, members, owner),
            Value::Array(items) => self.list(node, items, owner),
            _ => false,
        }
    }

    fn map(&mut self, node: &Node, wanted: &Map<String, Value>, owner: &Slot) -> bool {
        let members = node.members();
        let stays =
            |member: &Member| wanted.contains_key(&*member.key) || member.value.is_templated();
        let is_merged = |member: &Member| !owner.range.contains(&(member.key_range.start as usize));
        if !members.iter().any(stays) || members.iter().any(is_merged) {
            return false;
        }
        let mut entries = Entries::default();
        for member in members {
            entries.slots.push(layout::of_member(self.text, member));
            entries.is_removed.push(!stays(member));
            if let Some(value) = wanted.get(&*member.key) {
                self.member(member, value);
            }
        }
        for (key, value) in wanted.iter().filter(|(key, _)| node.member(key).is_none()) {
            let Some(first) = entries.slots.first() else { continue };
            let before =
                members.iter().rposition(|member| *member.key < **key).map_or(0, |at| at + 1);
            entries.added.push((before, self.writer.member(key, value, first.column)));
        }
        self.rearrange(entries, node, owner);
        true
    }

    fn list(&mut self, node: &Node, wanted: &[Value], owner: &Slot) -> bool {
        let items = node.items();
        let slots = layout::of_items(self.text, owner);
        let own_keys: Vec<String> = items.iter().map(|item| identity(&item.to_json())).collect();
        let wanted_keys: Vec<String> = wanted.iter().map(identity).collect();
        if slots.len() != items.len() || wanted.is_empty() || items.is_empty() {
            return false;
        }
        if items.iter().any(Node::is_templated) {
            self.obstruct(owner.range.start, "a template writes an item of this list");
            return true;
        }
        let column = slots.first().map_or(0, |first| first.column);
        let mut entries =
            Entries { is_removed: vec![false; slots.len()], slots, added: Vec::new() };
        for step in similar::capture_diff_slices(Algorithm::Myers, &own_keys, &wanted_keys) {
            let (tag, own, new) = step.as_tag_tuple();
            let paired = if tag == DiffTag::Equal || own.len() == items.len() {
                own.len().min(new.len())
            } else {
                0
            };
            for (own, new) in own.clone().zip(new.clone()).take(paired) {
                self.item(&items[own], &wanted[new], &entries.slots[own]);
            }
            entries.is_removed[own.start + paired..own.end].fill(true);
            for value in &wanted[new.start + paired..new.end] {
                entries.added.push((own.start + paired, self.writer.item(value, column)));
            }
        }
        self.rearrange(entries, node, owner);
        true
    }

    fn item(&mut self, item: &Node, wanted: &Value, slot: &Slot) {
        if agrees(item, wanted) || (wanted.is_object() && self.within(item, wanted, slot)) {
            return;
        }
        self.replace(slot.range.clone(), self.writer.item(wanted, slot.column));
    }

    /// Removes and adds entries. At least one of the slots stays.
    fn rearrange(&mut self, entries: Entries, node: &Node, owner: &Slot) {
        let Entries { slots, is_removed, added } = entries;
        let staying: Vec<usize> = (0..slots.len()).filter(|&at| !is_removed[at]).collect();
        let Some(&first_staying) = staying.first() else { return };
        // The first member of a list's item shares its line with the dash, which must stay.
        let shares_line = !layout::opens_line(self.text, slots[0].range.start);
        if shares_line && first_staying > 0 {
            self.replace(slots[0].range.start..slots[first_staying].range.start, String::new());
        }
        for (at, slot) in slots.iter().enumerate() {
            if is_removed[at] && !(shares_line && at < first_staying) {
                let line_feed = layout::line_start(self.text, slot.range.start).saturating_sub(1);
                self.replace(line_feed..slot.range.end, String::new());
            }
        }
        for (before, text) in added {
            if node.partial && node.members().is_empty() {
                self.obstruct(owner.range.start, "a template writes part of this list");
                return;
            }
            let (earlier, later) = staying.split_at(staying.partition_point(|&at| at < before));
            let neighbours =
                [earlier.last().map(|&at| (true, at)), later.first().map(|&at| (false, at))];
            let others = staying.iter().flat_map(|&at| [(false, at), (true, at)]);
            let mut places = neighbours.into_iter().flatten().chain(others);
            let place = places.find(|&(is_after, at)| {
                let offset = if is_after { slots[at].range.end } else { slots[at].range.start };
                !self.writer.is_template
                    || layout::is_unconditional(&self.text[owner.range.start..offset])
            });
            match place {
                Some((is_after, at)) => self.insert(text, &slots[at], is_after),
                None => self.obstruct(
                    owner.range.start,
                    "every entry here is under a template's condition",
                ),
            }
        }
    }

    fn insert(&mut self, text: String, neighbour: &Slot, is_after: bool) {
        let new_line = format!("\n{:1$}", "", neighbour.column);
        let (at, text) = match is_after {
            true => (neighbour.range.end, new_line + &text),
            false => (neighbour.range.start, text + &new_line),
        };
        self.plan.edits.push(Edit { range: at..at, text });
    }

    fn replace(&mut self, range: Range<usize>, text: String) {
        if self.writer.is_template && layout::actions(&self.text[range.clone()]).next().is_some() {
            return self.obstruct(range.start + 1, "the text to replace holds a template action");
        }
        self.plan.edits.push(Edit { range, text });
    }

    fn obstruct(&mut self, at: usize, reason: &'static str) {
        self.plan.obstacles.push(Obstacle { span: Span::new(self.file, at..at), reason });
    }
}

/// What makes an item the same item: a version's or column's name, a CEL rule, or else all of it.
fn identity(item: &Value) -> String {
    item.get("name").or(item.get("rule")).unwrap_or(item).to_string()
}
