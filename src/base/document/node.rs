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
}

#[derive(Clone, Debug, Default)]
pub struct Node {
    pub content: Content,
    pub range: Range<u32>,
    /// A template action may add entries to this list or map.
    pub partial: bool,
}

#[derive(Clone, Debug, Default)]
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

#[derive(Clone, Debug)]
pub struct Member {
    pub key: CompactString,
    pub key_range: Range<u32>,
    pub value: Node,
}

impl Document {
    pub fn from_json(value: &Value) -> Self {
        Self { file: None, root: Node::from_json(value), templated: false }
    }

    pub fn span(&self, range: &Range<u32>) -> Span {
        self.file.as_ref().map_or_else(Span::default, |file| {
            Span::new(file, range.start as usize..range.end as usize)
        })
    }

    /// A member's key, with its value where that is a scalar on the same line.
    pub fn span_of(&self, member: &Member) -> Span {
        let (key, value) = (&member.key_range, &member.value);
        let is_scalar = !matches!(value.content, Content::List(_) | Content::Map(_));
        let between = self
            .file
            .as_ref()
            .and_then(|file| file.text.as_bytes().get(key.end as usize..value.range.end as usize));
        let is_one_line =
            is_scalar && between.is_some_and(|bytes| memchr::memchr(b'\n', bytes).is_none());
        self.span(&(key.start..if is_one_line { value.range.end } else { key.end }))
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
