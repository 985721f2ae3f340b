//! Reads schemas and CRDs from documents.

mod crd;
mod node;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::de::DeserializeOwned;

pub use crd::{is_crd, read_crd};
pub use node::read_schema;

use crate::base::document::{Content, Document, Member, Node};
use crate::base::source::InputError;

/// Typed access to the members of one document.
struct Reader<'a> {
    document: &'a Document,
    /// The long texts read so far. A CRD repeats a type's descriptions wherever it is used.
    shared: RefCell<FxHashSet<Arc<str>>>,
}

impl<'a> Reader<'a> {
    fn new(document: &'a Document) -> Self {
        Self { document, shared: RefCell::default() }
    }

    /// One allocation for all equal texts. To the server, an empty string is an absent one.
    fn shared_text(&self, member: &Member) -> Result<Option<Arc<str>>, InputError> {
        let text: &str = self.text(member)?;
        if text.is_empty() {
            return Ok(None);
        }
        let mut shared = self.shared.borrow_mut();
        if let Some(known) = shared.get(text) {
            return Ok(Some(Arc::clone(known)));
        }
        let new: Arc<str> = text.into();
        shared.insert(Arc::clone(&new));
        Ok(Some(new))
    }

    fn mistyped(&self, member: &Member, expected: &str) -> InputError {
        let remedy = match member.value.content {
            Content::Bool(_) | Content::Number(_) if expected.contains("string") => {
                "put the value in quotes"
            }
            _ => "correct it, or regenerate the file",
        };
        InputError::malformed(
            &self.document.span_of(member),
            format!("`{}` must be {expected}", member.key),
            remedy,
        )
    }

    fn text<'m, T: From<&'m str>>(&self, member: &'m Member) -> Result<T, InputError> {
        member.value.as_str().map(T::from).ok_or_else(|| self.mistyped(member, "a string"))
    }

    fn texts<'m, T: From<&'m str>>(&self, member: &'m Member) -> Result<Vec<T>, InputError> {
        let texts = self.list(member)?.iter().map(|item| item.as_str().map(T::from));
        texts.collect::<Option<_>>().ok_or_else(|| self.mistyped(member, "a list of strings"))
    }

    fn flag(&self, member: &Member) -> Result<bool, InputError> {
        match member.value.content {
            Content::Bool(flag) => Ok(flag),
            _ => Err(self.mistyped(member, "true or false")),
        }
    }

    fn number(&self, member: &Member) -> Result<f64, InputError> {
        member.value.to_json().as_f64().ok_or_else(|| self.mistyped(member, "a number"))
    }

    fn integer(&self, member: &Member) -> Result<i64, InputError> {
        member.value.to_json().as_i64().ok_or_else(|| self.mistyped(member, "a whole number"))
    }

    fn list<'m>(&self, member: &'m Member) -> Result<&'m [Node], InputError> {
        match &member.value.content {
            Content::List(items) => Ok(items),
            _ => Err(self.mistyped(member, "a list")),
        }
    }

    fn map<'m>(&self, member: &'m Member) -> Result<&'m [Member], InputError> {
        match &member.value.content {
            Content::Map(members) => Ok(members),
            _ => Err(self.mistyped(member, "a map")),
        }
    }

    /// A small record below `member`, through its serde form.
    fn record<T: DeserializeOwned>(&self, member: &Member, node: &Node) -> Result<T, InputError> {
        let mut value = node.to_json();
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|_, field| !field.is_null());
        }
        serde_json::from_value(value)
            .map_err(|error| self.mistyped(member, &format!("well formed ({error})")))
    }
}
