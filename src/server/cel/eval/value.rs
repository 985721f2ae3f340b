//! The values of expressions.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::net::IpAddr;
use std::ops::Deref;
use std::rc::Rc;

use serde_json::Value;

use super::{Fault, List, Map, Outcome};
use crate::schema::Type;
use crate::server::cel::library::{self, Cidr, Instant, NamedFormat, Quantity, Semver, Url};
use crate::server::cel::node::{Form, Node};
use crate::server::cel::types::{Container, Simple};

/// Cheap to clone. What comes from the object under test is borrowed, and read only on demand.
#[derive(Clone, Debug)]
pub enum Val<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Double(f64),
    String(Text<'a>),
    Bytes(Rc<[u8]>),
    /// In nanoseconds.
    Duration(i64),
    Timestamp(Instant),
    List(List<'a>),
    /// Objects are maps too.
    Map(Map<'a>),
    Optional(Option<Rc<Val<'a>>>),
    Type(&'a str),
    Url(Rc<Url>),
    Quantity(Quantity),
    Ip(IpAddr),
    Cidr(Cidr),
    Format(&'static NamedFormat),
    Semver(Rc<Semver>),
    /// A preserved value with no type, which can only be compared.
    Opaque(&'a Value),
}

#[derive(Clone, Debug)]
pub enum Text<'a> {
    Borrowed(&'a str),
    Shared(Rc<str>),
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Shared(text) => text,
        }
    }
}

/// A scalar as maps and sets look it up. Numbers that are equal are one key.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Null,
    Bool(bool),
    Whole(i128),
    Fraction(u64),
    String(Box<str>),
    Bytes(Rc<[u8]>),
    Duration(i64),
    Timestamp(i128),
}

impl<'a> Val<'a> {
    pub fn text(text: impl AsRef<str>) -> Self {
        Self::String(Text::Shared(text.as_ref().into()))
    }

    pub fn borrowed(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => Self::String(Text::Borrowed(text)),
            Cow::Owned(text) => Self::text(text),
        }
    }

    pub fn count(count: usize) -> Self {
        Self::Int(i64::try_from(count).unwrap_or(i64::MAX))
    }

    pub fn optional(value: Option<Self>) -> Self {
        Self::Optional(value.map(Rc::new))
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(List::of(items))
    }

    /// `json` as its schema has it read.
    pub fn read(json: &'a Value, node: Node<'a>) -> Outcome<'a> {
        let schema = node.schema;
        let value = match (json, node.form()) {
            (Value::Null, _) if schema.nullable => Some(Self::Null),
            (_, Some(Form::Simple(simple))) => Self::read_simple(json, simple, node),
            (Value::Array(items), _) if schema.is(&Type::Array) => {
                List::stored(items, node).map(Self::List)
            }
            (Value::Object(entries), form) if form.is_some() || schema.is(&Type::Object) => {
                Some(Self::Map(Map::Stored(entries, node)))
            }
            _ if schema.ty.is_none() && schema.preserves_unknown_fields() => {
                Some(Self::Opaque(json))
            }
            _ => None,
        };
        value.ok_or_else(|| match node.gap() {
            Some(gap) => Fault::Unchecked(gap.reason),
            None => Fault::error("invalid data, a value does not fit its schema"),
        })
    }

    fn read_simple(json: &'a Value, simple: Simple, node: Node<'_>) -> Option<Self> {
        match (simple, json) {
            (Simple::String | Simple::Dyn, Value::String(text)) => {
                Some(Self::String(Text::Borrowed(text)))
            }
            (Simple::Int | Simple::Dyn, _) => json.as_i64().map(Self::Int),
            (Simple::Double, _) => json.as_f64().map(Self::Double),
            (Simple::Bool, _) => json.as_bool().map(Self::Bool),
            _ => library::read_formatted(json.as_str()?, node.schema.format.as_deref()?),
        }
    }

    pub fn simple(&self) -> Option<Simple> {
        Some(match self {
            Self::Null => Simple::Null,
            Self::Bool(_) => Simple::Bool,
            Self::Int(_) => Simple::Int,
            Self::Uint(_) => Simple::Uint,
            Self::Double(_) => Simple::Double,
            Self::String(_) => Simple::String,
            Self::Bytes(_) => Simple::Bytes,
            Self::Duration(_) => Simple::Duration,
            Self::Timestamp(_) => Simple::Timestamp,
            Self::Url(_) => Simple::Url,
            Self::Quantity(_) => Simple::Quantity,
            Self::Ip(_) => Simple::Ip,
            Self::Cidr(_) => Simple::Cidr,
            Self::Format(_) => Simple::Format,
            Self::Semver(_) => Simple::Semver,
            Self::List(_) | Self::Map(_) | Self::Optional(_) | Self::Type(_) | Self::Opaque(_) => {
                return None;
            }
        })
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::List(_) => Container::List.name(),
            Self::Map(_) => Container::Map.name(),
            Self::Optional(_) => Container::Optional.name(),
            Self::Type(_) => Container::Type.name(),
            _ => self.simple().map_or("unknown", Simple::name),
        }
    }

    /// Characters, bytes, items or entries; 1 for what has none.
    pub fn size(&self) -> usize {
        match self {
            Self::String(text) => text.chars().count(),
            Self::Bytes(bytes) => bytes.len(),
            Self::List(list) => list.len(),
            Self::Map(map) => map.len(),
            Self::Optional(Some(value)) => value.size(),
            Self::Cidr(cidr) => usize::from(cidr.prefix).div_ceil(8),
            _ => 1,
        }
    }

    pub fn key(&self) -> Option<Key> {
        Some(match self {
            Self::Null => Key::Null,
            Self::Bool(value) => Key::Bool(*value),
            Self::Int(value) => Key::Whole((*value).into()),
            Self::Uint(value) => Key::Whole((*value).into()),
            Self::Double(value) if value.fract() == 0.0 && value.abs() < 1e30 => {
                Key::Whole(*value as i128)
            }
            Self::Double(value) => Key::Fraction(value.to_bits()),
            Self::String(text) => Key::String((**text).into()),
            Self::Bytes(bytes) => Key::Bytes(Rc::clone(bytes)),
            Self::Duration(value) => Key::Duration(*value),
            Self::Timestamp(instant) => Key::Timestamp(instant.nanos),
            _ => return None,
        })
    }

    /// `None` for values that have no order, and for NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let as_double = |value: &Self| match *value {
            Self::Int(value) => Some(value as f64),
            Self::Uint(value) => Some(value as f64),
            Self::Double(value) => Some(value),
            _ => None,
        };
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => Some(a.cmp(b)),
            (Self::Int(a), Self::Int(b)) | (Self::Duration(a), Self::Duration(b)) => Some(a.cmp(b)),
            (Self::Int(_) | Self::Uint(_), Self::Int(_) | Self::Uint(_)) => {
                Some(self.key().cmp(&other.key()))
            }
            (Self::String(a), Self::String(b)) => Some((**a).cmp(b)),
            (Self::Bytes(a), Self::Bytes(b)) => Some(a.cmp(b)),
            (Self::Timestamp(a), Self::Timestamp(b)) => Some(a.nanos.cmp(&b.nanos)),
            _ => as_double(self)?.partial_cmp(&as_double(other)?),
        }
    }
}
