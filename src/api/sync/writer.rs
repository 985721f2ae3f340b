//! Writes values as YAML in the style of the copy that they go into.

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::layout::{self, Slot};
use crate::base::document::{Content, Document, Node, resolve_scalar};

/// Generators fold a line soon after column 80, so a space past this shows a writer that does not.
const UNFOLDED_COLUMN: usize = 110;

pub struct Writer<'a> {
    /// How far a map is indented below its key.
    map_indent: usize,
    /// How far a dash is indented below its key.
    list_indent: usize,
    folds_lines: bool,
    pub is_template: bool,
    /// How the generator's output spells each string, so that a plain copy stays equal to it.
    spellings: FxHashMap<&'a str, Vec<Spelling<'a>>>,
}

struct Spelling<'a> {
    /// What follows the key's colon.
    text: &'a str,
    /// The column of that key.
    column: usize,
}

impl<'a> Writer<'a> {
    pub fn new(copy: &Document, generated: &'a Document, is_template: bool) -> Self {
        let mut writer = Self {
            map_indent: 2,
            list_indent: 0,
            folds_lines: true,
            is_template,
            spellings: FxHashMap::default(),
        };
        if let (Some(file), Some(spec)) = (&copy.file, copy.root.member("spec")) {
            let text = &file.text;
            let column = layout::of_member(text, spec).column;
            if let Some(versions) = spec.value.member("versions") {
                let versions = layout::of_member(text, versions);
                writer.map_indent = versions.column.saturating_sub(column).max(1);
                let first = layout::of_items(text, &versions).into_iter().next();
                writer.list_indent =
                    first.map_or(0, |item| item.column.saturating_sub(versions.column));
            }
            writer.folds_lines = !has_unfolded_line(text, &spec.value);
        }
        if let Some(file) = &generated.file {
            writer.note_spellings(&file.text, &generated.root);
        }
        writer
    }

    fn note_spellings(&mut self, text: &'a str, node: &'a Node) {
        if layout::is_flow(text, node) {
            return;
        }
        for item in node.items() {
            self.note_spellings(text, item);
        }
        for member in node.members() {
            let Some(value) = member.value.as_str() else {
                self.note_spellings(text, &member.value);
                continue;
            };
            let Slot { range, column } = layout::of_member(text, member);
            let after_key = text.get(member.key_range.end as usize..range.end);
            if let Some(text) = after_key.and_then(|rest| rest.strip_prefix(':')) {
                let known = self.spellings.entry(value).or_default();
                if known.iter().all(|each| each.column != column) {
                    known.push(Spelling { text, column });
                }
            }
        }
    }

    /// `key: value`, for a key at `column`. The first line is not indented.
    pub fn member(&self, key: &str, value: &Value, column: usize) -> String {
        format!("{}:{}", self.inline(&key.into()), self.after_key(value, column))
    }

    /// `- value`, for a dash at `column`. The first line is not indented.
    pub fn item(&self, value: &Value, column: usize) -> String {
        match self.entries(value, column + 2) {
            Some(entries) => format!("- {entries}"),
            None => format!("-{}", self.scalar(value, column)),
        }
    }

    fn after_key(&self, value: &Value, column: usize) -> String {
        let inner = column + if value.is_array() { self.list_indent } else { self.map_indent };
        match self.entries(value, inner) {
            Some(entries) => format!("\n{:inner$}{entries}", ""),
            None => self.as_generated(value, column).unwrap_or_else(|| self.scalar(value, column)),
        }
    }

    /// The members or items of a value that has any.
    fn entries(&self, value: &Value, column: usize) -> Option<String> {
        let entries: Vec<String> = match value {
            Value::Object(members) => {
                members.iter().map(|(key, value)| self.member(key, value, column)).collect()
            }
            Value::Array(items) => items.iter().map(|item| self.item(item, column)).collect(),
            _ => Vec::new(),
        };
        (!entries.is_empty()).then(|| entries.join(&format!("\n{:column$}", "")))
    }

    fn as_generated(&self, value: &Value, column: usize) -> Option<String> {
        let known = self.spellings.get(value.as_str()?)?;
        let spelling = known.iter().find(|each| each.column == column).or(known.first())?;
        let (first, rest) = spelling.text.split_once('\n').unwrap_or((spelling.text, ""));
        let is_block = first.trim_start().starts_with(['|', '>']);
        let is_folded = !rest.is_empty() && !is_block;
        // The empty lines that `|+` keeps lie outside the spelling.
        if (is_folded && !self.folds_lines) || (is_block && first.contains('+')) {
            return None;
        }
        let mut text = first.to_owned();
        for line in rest.lines() {
            text.push('\n');
            if !line.is_empty() {
                text += &format!("{:column$}{}", "", line.get(spelling.column..)?);
            }
        }
        Some(self.escaped(text))
    }

    /// It starts with the space that follows a colon or a dash.
    fn scalar(&self, value: &Value, column: usize) -> String {
        let Some(text) = value.as_str().filter(|text| suits_a_block(text)) else {
            return format!(" {}", self.inline(value));
        };
        let mut block = if text.ends_with('\n') { " |" } else { " |-" }.to_owned();
        let indent = column + self.map_indent.max(2);
        for line in text.lines() {
            block.push('\n');
            if !line.is_empty() {
                block += &format!("{:indent$}{line}", "");
            }
        }
        self.escaped(block)
    }

    /// On one line, in block context.
    pub fn inline(&self, value: &Value) -> String {
        match value {
            Value::String(text) => self.escaped(quoted_if_needed(text, "")),
            _ => self.flow(value),
        }
    }

    /// On one line, with brackets and braces.
    pub fn flow(&self, value: &Value) -> String {
        match value {
            Value::String(text) => self.escaped(quoted_if_needed(text, ",[]{}?")),
            Value::Array(items) => {
                let items: Vec<String> = items.iter().map(|item| self.flow(item)).collect();
                format!("[{}]", items.join(", "))
            }
            Value::Object(members) => {
                let member = |(key, value): (&String, &Value)| {
                    format!("{}: {}", self.flow(&key.as_str().into()), self.flow(value))
                };
                format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "))
            }
            other => other.to_string(),
        }
    }

    /// Helm would take braces in a description for an action.
    fn escaped(&self, text: String) -> String {
        if self.is_template { text.replace("{{", r#"{{ "{{" }}"#) } else { text }
    }
}

fn has_unfolded_line(text: &str, node: &Node) -> bool {
    let is_unfolded = |member: &crate::base::document::Member| {
        let start = member.key_range.start as usize;
        let line = text[layout::line_start(text, start)..].lines().next().unwrap_or_default();
        member.value.as_str().is_some()
            && !line.contains("{{")
            && line.bytes().skip(UNFOLDED_COLUMN).any(|byte| byte == b' ')
    };
    node.items().iter().any(|item| has_unfolded_line(text, item))
        || node
            .members()
            .iter()
            .any(|each| is_unfolded(each) || has_unfolded_line(text, &each.value))
}

/// Characters that YAML takes only as escapes.
fn needs_escape(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn suits_a_block(text: &str) -> bool {
    text.contains('\n')
        && !text.starts_with(char::is_whitespace)
        && !text.ends_with("\n\n")
        && !text.lines().any(|line| line.ends_with([' ', '\t']))
        && !text.contains(|each| needs_escape(each) && each != '\n' && each != '\t')
}

/// `special` holds the characters that would end a plain string in this context.
fn quoted_if_needed(text: &str, special: &str) -> String {
    if text.contains(needs_escape) {
        let mut quoted = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' => quoted.extend(['\\', character]),
                '\n' => quoted += "\\n",
                _ if needs_escape(character) => {
                    quoted += &format!("\\u{:04x}", u32::from(character))
                }
                _ => quoted.push(character),
            }
        }
        return quoted + "\"";
    }
    // A string such as `true` or `1:30` would be read as another type.
    let is_number_like = text.starts_with(|first: char| first.is_ascii_digit())
        && text.chars().all(|each| each.is_ascii_digit() || "-+:._TZ ".contains(each));
    if is_number_like || !matches!(resolve_scalar(text), Content::Text(_)) {
        return format!("\"{text}\"");
    }
    let is_plain = text
        .starts_with(|first: char| first.is_alphanumeric() || "^$(/_".contains(first))
        || (text.starts_with('.') && text.len() > 4);
    let has_indicator = text.contains(": ") || text.contains(" #") || text.ends_with([' ', ':']);
    if is_plain && !has_indicator && !text.contains(|each| special.contains(each)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', "''"))
}
