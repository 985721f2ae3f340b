//! The tree of one document.

use std::ops::Range;
use std::sync::Arc;

use compact_str::CompactString;
use serde_json::{Number, Value};

use crate::base::source::{SourceFile, Span};

#[derive(Clone, Debug)]
pub struct Document {
    /// `None` for one that came from a cluster or a snapshot.
    pub file: Option<Arc<SourceFile>>,
    pub root: Node,
    /// It was read as a Helm template.
    pub templated: bool,
    /// The files that a template brought text from. Offsets past the end of `file` are in these,
    /// one after another; [`Self::span`] resolves them.
    pub included: Vec<Arc<SourceFile>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    pub content: Content,
    /// A scalar's text with its quotes, or a block scalar's lines below its header. Of a list or
    /// map, only where it starts.
    pub range: Range<u32>,
    /// A template action may add entries to this list or map.
    pub partial: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Content {
    #[default]
    Null,
    Bool(bool),
    Number(Number),
    Text(CompactString),
    List(Vec<Node>),
    Map(Vec<Member>),
    /// A value that a template action fills in.
    Templated,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub key: CompactString,
    pub key_range: Range<u32>,
    pub value: Node,
}

/// Offsets as nodes keep them. The limit on the size of a file is far below what these hold.
pub(super) fn narrow(range: Range<usize>) -> Range<u32> {
    let offset = |at: usize| u32::try_from(at).unwrap_or(u32::MAX);
    offset(range.start)..offset(range.end)
}

impl Document {
    pub fn from_json(value: &Value) -> Self {
        Self { file: None, root: Node::from_json(value), templated: false, included: Vec::new() }
    }

    pub fn span(&self, range: &Range<u32>) -> Span {
        match self.locate(range.start) {
            Some((file, start)) => Span::new(file, start..start + range.len()),
            None => Span::default(),
        }
    }

    /// The file that an offset is in, and the offset within that file.
    fn locate(&self, offset: u32) -> Option<(&Arc<SourceFile>, usize)> {
        let mut offset = offset as usize;
        for file in self.file.iter().chain(&self.included) {
            if offset <= file.text.len() {
                return Some((file, offset));
            }
            offset -= file.text.len() + 1;
        }
        None
    }

    /// A member's key, with its value where that is a scalar on the same line.
    pub fn span_of(&self, member: &Member) -> Span {
        let Member { key_range, value, .. } = member;
        let Some((file, start)) = self.locate(key_range.start) else { return Span::default() };
        let is_scalar = !matches!(value.content, Content::List(_) | Content::Map(_));
        if is_scalar && value.range.end >= key_range.end {
            let whole = start..start + (key_range.start..value.range.end).len();
            let text = file.text.as_bytes().get(whole.clone());
            if text.is_some_and(|text| memchr::memchr(b'\n', text).is_none()) {
                return Span::new(file, whole);
            }
        }
        Span::new(file, start..start + key_range.len())
    }

    /// The `kind` and `apiVersion` of a Kubernetes object, empty where absent.
    pub fn type_meta(&self) -> (&str, &str) {
        (
            self.root.text("kind").unwrap_or_default(),
            self.root.text("apiVersion").unwrap_or_default(),
        )
    }
}

impl Node {
    pub(super) fn new(content: Content, range: Range<usize>) -> Self {
        Self { content, range: narrow(range), partial: false }
    }

    /// Replaces each range in the tree by what `moved` makes of it.
    pub(super) fn move_ranges(&mut self, moved: &impl Fn(Range<usize>) -> Range<usize>) {
        let apply = |range: &mut Range<u32>| {
            *range = narrow(moved(range.start as usize..range.end as usize));
        };
        apply(&mut self.range);
        match &mut self.content {
            Content::List(items) => items.iter_mut().for_each(|item| item.move_ranges(moved)),
            Content::Map(members) => {
                for member in members {
                    apply(&mut member.key_range);
                    member.value.move_ranges(moved);
                }
            }
            _ => {}
        }
    }

    fn from_json(value: &Value) -> Self {
        let member = |(key, value): (&String, &Value)| Member {
            key: key.into(),
            key_range: 0..0,
            value: Self::from_json(value),
        };
        let content = match value {
            Value::Null => Content::Null,
            Value::Bool(flag) => Content::Bool(*flag),
            Value::Number(number) => Content::Number(number.clone()),
            Value::String(text) => Content::Text(text.into()),
            Value::Array(items) => Content::List(items.iter().map(Self::from_json).collect()),
            Value::Object(members) => Content::Map(members.iter().map(member).collect()),
        };
        Self { content, ..Self::default() }
    }

    /// A templated value becomes null.
    pub fn to_json(&self) -> Value {
        match &self.content {
            Content::Null | Content::Templated => Value::Null,
            Content::Bool(flag) => Value::Bool(*flag),
            Content::Number(number) => Value::Number(number.clone()),
            Content::Text(text) => Value::String(text.to_string()),
            Content::List(items) => items.iter().map(Self::to_json).collect(),
            Content::Map(members) => {
                members.iter().map(|each| (each.key.as_str(), each.value.to_json())).collect()
            }
        }
    }

    /// Empty unless this is a map.
    pub fn members(&self) -> &[Member] {
        match &self.content {
            Content::Map(members) => members,
            _ => &[],
        }
    }

    /// Empty unless this is a list.
    pub fn items(&self) -> &[Node] {
        match &self.content {
            Content::List(items) => items,
            _ => &[],
        }
    }

    pub fn member(&self, key: &str) -> Option<&Member> {
        self.members().iter().find(|member| member.key == key)
    }

    /// The value of `key`, unless it is null.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.member(key).map(|member| &member.value).filter(|value| !value.is_null())
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_str()
    }

    pub fn as_str(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.content, Content::Null)
    }

    pub fn is_templated(&self) -> bool {
        matches!(self.content, Content::Templated)
    }

    /// Whether a template has a say in this node or any below it.
    pub fn holds_template(&self) -> bool {
        self.partial || self.is_templated() || self.children().any(Self::holds_template)
    }

    pub(super) fn children(&self) -> impl Iterator<Item = &Node> {
        self.items().iter().chain(self.members().iter().map(|member| &member.value))
    }
}
