//! One node of a schema, whether derived from Go or read from a document.

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::CompactString;
use serde_json::Value;

use super::{Keyword, KeywordSet};
use crate::base::Gap;
use crate::base::source::Span;
use crate::go::graph::{FieldId, TypeId};

pub type Name = CompactString;

/// Children are shared: a Go type used at forty paths is one allocation.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub ty: Option<Type>,
    pub format: Option<Name>,
    pub title: Option<Arc<str>>,
    pub description: Option<Arc<str>>,
    pub default: Option<Value>,
    pub nullable: bool,
    /// Empty where any value is allowed.
    pub enum_values: Vec<Value>,

    pub minimum: Option<f64>,
    pub maximum: Option<f64>,
    pub exclusive_minimum: bool,
    pub exclusive_maximum: bool,
    pub multiple_of: Option<f64>,

    pub min_length: Option<i64>,
    pub max_length: Option<i64>,
    pub pattern: Option<Arc<str>>,

    pub items: Option<Arc<Schema>>,
    pub min_items: Option<i64>,
    pub max_items: Option<i64>,
    pub unique_items: bool,
    pub list_type: Option<Name>,
    pub list_map_keys: Vec<Name>,

    pub properties: BTreeMap<Name, Arc<Schema>>,
    pub required: Vec<Name>,
    pub additional_properties: Option<Additional>,
    pub min_properties: Option<i64>,
    pub max_properties: Option<i64>,
    pub map_type: Option<Name>,

    /// An explicit `false` is kept, since the server refuses it.
    pub preserve_unknown_fields: Option<bool>,
    pub embedded_resource: bool,
    pub int_or_string: bool,
    pub rules: Vec<CelRule>,

    pub all_of: Vec<Arc<Schema>>,
    pub any_of: Vec<Arc<Schema>>,
    pub one_of: Vec<Arc<Schema>>,
    pub not: Option<Arc<Schema>>,

    /// `$ref`, as written.
    pub reference: Option<Arc<str>>,
    /// Keywords with no field above, by name: `example`, `externalDocs`, patch extensions, an
    /// `items` that is a list, and those that the server forbids.
    pub other: BTreeMap<Name, Value>,

    /// Set where part of this node could not be seen, such as a type in a missing dependency.
    /// What the node does say is true, but any keyword or property may be missing from it.
    pub gap: Option<Arc<Gap>>,
    /// Keywords whose value is not known, such as those that a Helm action fills in.
    pub unknown: KeywordSet,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Object,
    Array,
    String,
    Integer,
    Number,
    Boolean,
    /// A word that the server refuses.
    Invalid(Name),
}

#[derive(Clone, Debug)]
pub enum Additional {
    Allowed(bool),
    Schema(Arc<Schema>),
}

/// One entry of `x-kubernetes-validations`.
#[derive(Clone, Debug, Default)]
pub struct CelRule {
    pub rule: Arc<str>,
    pub message: Option<Arc<str>>,
    pub message_expression: Option<Arc<str>>,
    pub reason: Option<Name>,
    pub field_path: Option<Name>,
    pub optional_old_self: Option<bool>,
    /// The marker, or the rule in the document.
    pub span: Span,
}

/// Where a node came from. Never part of its meaning.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The node's key in a document; in Go, the name of its field, or else of its type.
    pub span: Span,
    /// The line or marker that set each keyword.
    pub keywords: Vec<(Keyword, Span)>,
    /// The Go field that this node is the value of.
    pub field: Option<FieldId>,
    /// The named Go type that this node has.
    pub named: Option<TypeId>,
}

impl Origin {
    /// Where `keyword` was set, or else the node itself.
    pub fn of(&self, keyword: Keyword) -> &Span {
        self.explicit(keyword).unwrap_or(&self.span)
    }

    pub fn explicit(&self, keyword: Keyword) -> Option<&Span> {
        self.keywords.iter().rev().find(|(each, _)| *each == keyword).map(|(_, span)| span)
    }
}

impl Type {
    pub fn parse(word: &str) -> Self {
        match word {
            "object" => Self::Object,
            "array" => Self::Array,
            "string" => Self::String,
            "integer" => Self::Integer,
            "number" => Self::Number,
            "boolean" => Self::Boolean,
            other => Self::Invalid(other.into()),
        }
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Object => "object",
            Self::Array => "array",
            Self::String => "string",
            Self::Integer => "integer",
            Self::Number => "number",
            Self::Boolean => "boolean",
            Self::Invalid(word) => word,
        }
    }
}

impl Schema {
    pub fn of_type(ty: Type) -> Self {
        Self { ty: Some(ty), ..Self::default() }
    }

    pub fn is(&self, ty: &Type) -> bool {
        self.ty.as_ref() == Some(ty)
    }

    /// The schema of a map's values.
    pub fn values(&self) -> Option<&Arc<Schema>> {
        match &self.additional_properties {
            Some(Additional::Schema(values)) => Some(values),
            _ => None,
        }
    }

    pub fn requires(&self, property: &str) -> bool {
        self.required.iter().any(|name| name == property)
    }

    pub fn preserves_unknown_fields(&self) -> bool {
        self.preserve_unknown_fields == Some(true)
    }
}
