//! One node of a schema, whether derived from Go or read from a document.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use compact_str::CompactString;
use serde_json::Value;

use super::{Keyword, KeywordSet, Properties};
use crate::base::Gap;
use crate::base::source::Span;
use crate::go::graph::{FieldId, TypeId};

pub type Name = CompactString;

/// Children are shared: a Go type used at forty paths is one allocation.
///
/// The fields of [`RareKeywords`] are read and written as if they were the node's own.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub ty: Option<Type>,
    pub format: Option<Name>,
    pub description: Option<Arc<str>>,
    pub nullable: bool,
    pub exclusive_minimum: bool,
    pub exclusive_maximum: bool,

    pub items: Option<Arc<Schema>>,
    pub unique_items: bool,
    pub list_type: Option<Name>,

    pub properties: Properties,
    pub required: Vec<Name>,
    pub additional_properties: Option<Additional>,

    /// An explicit `false` is kept, since the server refuses it.
    pub preserve_unknown_fields: Option<bool>,
    pub embedded_resource: bool,
    pub int_or_string: bool,

    /// `None` until one of them is written.
    pub rare: Option<Arc<RareKeywords>>,

    /// Set where part of this node could not be seen, such as a type in a missing dependency.
    /// What the node does say is true, but any keyword or property may be missing from it.
    pub gap: Option<Arc<Gap>>,
    /// Keywords whose value is not known, such as those that a Helm action fills in.
    pub unknown: KeywordSet,
    pub origin: Origin,
}

/// The keywords that most nodes lack. They are twice the size of the rest, and a large project has
/// a quarter of a million nodes, so only the nodes that have one pay for them.
#[derive(Clone, Debug, Default)]
pub struct RareKeywords {
    pub title: Option<Arc<str>>,
    pub default: Option<Value>,
    /// Empty where any value is allowed.
    pub enum_values: Vec<Value>,

    pub minimum: Option<f64>,
    pub maximum: Option<f64>,
    pub multiple_of: Option<f64>,

    pub min_length: Option<i64>,
    pub max_length: Option<i64>,
    pub pattern: Option<Arc<str>>,

    pub min_items: Option<i64>,
    pub max_items: Option<i64>,
    pub list_map_keys: Vec<Name>,

    pub min_properties: Option<i64>,
    pub max_properties: Option<i64>,
    pub map_type: Option<Name>,

    pub rules: Vec<CelRule>,

    pub all_of: Vec<Arc<Schema>>,
    pub any_of: Vec<Arc<Schema>>,
    pub one_of: Vec<Arc<Schema>>,
    pub not: Option<Arc<Schema>>,

    /// `$ref`, as written.
    pub reference: Option<Arc<str>>,
    /// Keywords with no field of their own, by name: `example`, `externalDocs`, patch extensions,
    /// an `items` that is a list, and those that the server forbids.
    pub other: BTreeMap<Name, Value>,
}

impl RareKeywords {
    /// Whether a node without rare keywords is sure to lack `keyword`.
    #[inline(always)]
    pub fn holds(keyword: Keyword) -> bool {
        use Keyword::*;
        matches!(keyword, Title | Default | Enum | Minimum | Maximum | MultipleOf)
            || matches!(
                keyword,
                MinLength | MaxLength | Pattern | MinItems | MaxItems | ListMapKeys
            )
            || matches!(keyword, MinProperties | MaxProperties | MapType | Rules | Reference)
            || matches!(keyword, AllOf | AnyOf | OneOf | Not)
            || matches!(keyword, Example | ExternalDocs | PatchStrategy | PatchMergeKey)
    }
}

static NO_RARE_KEYWORDS: RareKeywords = RareKeywords {
    title: None,
    default: None,
    enum_values: Vec::new(),
    minimum: None,
    maximum: None,
    multiple_of: None,
    min_length: None,
    max_length: None,
    pattern: None,
    min_items: None,
    max_items: None,
    list_map_keys: Vec::new(),
    min_properties: None,
    max_properties: None,
    map_type: None,
    rules: Vec::new(),
    all_of: Vec::new(),
    any_of: Vec::new(),
    one_of: Vec::new(),
    not: None,
    reference: None,
    other: BTreeMap::new(),
};

impl Deref for Schema {
    type Target = RareKeywords;

    fn deref(&self) -> &RareKeywords {
        self.rare.as_deref().unwrap_or(&NO_RARE_KEYWORDS)
    }
}

/// This allocates, even if nothing is written in the end. Code that runs for every node looks first.
impl DerefMut for Schema {
    fn deref_mut(&mut self) -> &mut RareKeywords {
        Arc::make_mut(self.rare.get_or_insert_default())
    }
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

    /// The node after `edit`, for building one in an expression.
    pub fn with(mut self, edit: impl FnOnce(&mut Self)) -> Self {
        edit(&mut self);
        self
    }

    /// Leaves the node without them.
    pub fn take_rare(&mut self) -> RareKeywords {
        self.rare.take().map(Arc::unwrap_or_clone).unwrap_or_default()
    }

    /// The branches of `allOf`. Unlike `&mut node.all_of`, this allocates nothing if there are none.
    pub fn all_of_mut(&mut self) -> &mut [Arc<Schema>] {
        if self.all_of.is_empty() { &mut [] } else { &mut self.all_of }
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
        // Generators sort the list, so a name that is in a long one is usually found at once.
        let is_found_sorted = self.required.len() > 16
            && self.required.binary_search_by(|name| name.as_str().cmp(property)).is_ok();
        is_found_sorted || self.required.iter().any(|name| name == property)
    }

    pub fn preserves_unknown_fields(&self) -> bool {
        self.preserve_unknown_fields == Some(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_a_rare_keyword_leaves_a_clone_alone() {
        let original = Schema::default().with(|node| node.max_length = Some(1));
        let changed = original.clone().with(|node| node.max_length = Some(2));
        assert_eq!((original.max_length, changed.max_length), (Some(1), Some(2)));
        assert_eq!(Schema::default().max_length, None);
    }

    /// With the two counts of its `Arc`, it then fits the allocator's blocks of 256 bytes.
    #[test]
    fn a_node_stays_small() {
        assert!(size_of::<Schema>() <= 240, "{}", size_of::<Schema>());
    }
}
