//! A schema node with what is compiled for it.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::path::Trail;
use crate::base::KubernetesVersion;
use crate::base::pattern::{self, Pattern};
use crate::schema::{Name, Schema};
use crate::server::{cel, format};

/// How a schema is read.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub release: KubernetesVersion,
    /// The server checks a default against a schema that it converts by another route, on which
    /// int-or-string is lost and no format is.
    pub for_defaults: bool,
}

pub struct Node {
    pub schema: Arc<Schema>,
    pub dialect: Dialect,
    /// The root of a custom resource.
    pub is_root: bool,
    /// The server ignores a format that does not go with the type.
    pub has_format: bool,
    pub format_test: Option<format::Test>,
    children: OnceLock<Box<Children>>,
    pattern: OnceLock<Result<Pattern, pattern::Error>>,
    rules: OnceLock<cel::Validator>,
    reaches_rules: OnceLock<bool>,
}

pub struct Children {
    pub properties: FxHashMap<Name, Node>,
    /// The properties that have a default.
    pub defaulted: Vec<Name>,
    pub items: Option<Node>,
    pub values: Option<Node>,
    pub all_of: Vec<Node>,
    pub any_of: Vec<Node>,
    pub one_of: Vec<Node>,
    pub not: Option<Node>,
}

impl Dialect {
    pub fn is_at_least(self, minor: u16) -> bool {
        self.release >= KubernetesVersion::v1(minor)
    }
}

impl Node {
    pub fn new(schema: &Arc<Schema>, dialect: Dialect, is_root: bool) -> Self {
        let format = schema.format.as_deref();
        let release =
            if dialect.for_defaults { KubernetesVersion::NEWEST } else { dialect.release };
        let test = format.and_then(|format| format::test(format, release));
        let has_format = if dialect.for_defaults {
            format.is_some()
        } else {
            format::is_heeded(schema, release)
        };
        Self {
            schema: Arc::clone(schema),
            dialect,
            is_root,
            has_format,
            format_test: test.filter(|_| has_format),
            children: OnceLock::new(),
            pattern: OnceLock::new(),
            rules: OnceLock::new(),
            reaches_rules: OnceLock::new(),
        }
    }

    pub fn children(&self) -> &Children {
        self.children.get_or_init(|| {
            let schema = &self.schema;
            let node = |child: &Arc<Schema>| Self::new(child, self.dialect, false);
            let defaulted = schema.properties.iter().filter(|(_, child)| child.default.is_some());
            Box::new(Children {
                properties: schema
                    .properties
                    .iter()
                    .map(|(name, child)| (name.clone(), node(child)))
                    .collect(),
                defaulted: defaulted.map(|(name, _)| name.clone()).collect(),
                items: schema.items.as_ref().map(node),
                values: schema.values().map(node),
                all_of: schema.all_of.iter().map(node).collect(),
                any_of: schema.any_of.iter().map(node).collect(),
                one_of: schema.one_of.iter().map(node).collect(),
                not: schema.not.as_ref().map(node),
            })
        })
    }

    /// The node for the member `key` of an object, and the way to it from `at`.
    pub fn member<'a>(&self, key: &'a str, at: &'a Trail<'a>) -> Option<(&Self, Trail<'a>)> {
        let children = self.children();
        let property = children.properties.get(key).map(|node| (node, Trail::Property(at, key)));
        property.or_else(|| children.values.as_ref().map(|node| (node, Trail::Key(at, key))))
    }

    pub fn items(&self) -> Option<&Self> {
        self.children().items.as_ref()
    }

    /// It has `apiVersion`, `kind` and `metadata`, declared or not.
    pub fn is_resource(&self) -> bool {
        self.is_root || self.schema.embedded_resource
    }

    pub fn pattern(&self) -> Option<&Result<Pattern, pattern::Error>> {
        self.schema.pattern.as_ref().map(|text| self.pattern.get_or_init(|| pattern::compile(text)))
    }

    pub fn rules(&self) -> Option<&cel::Validator> {
        let compile = || cel::Validator::new(&self.schema, self.is_root);
        (!self.schema.rules.is_empty()).then(|| self.rules.get_or_init(compile))
    }

    /// Whether it or any node below it has a CEL rule.
    pub fn reaches_rules(&self) -> bool {
        fn reaches(schema: &Schema) -> bool {
            let mut children =
                schema.properties.values().chain(&schema.items).chain(schema.values());
            !schema.rules.is_empty() || children.any(|child| reaches(child))
        }
        *self.reaches_rules.get_or_init(|| reaches(&self.schema))
    }

    /// Why the node may mean more than it says.
    pub fn gap_reason(&self) -> Option<&str> {
        let schema = &self.schema;
        match &schema.gap {
            Some(gap) => Some(&gap.reason),
            None if !schema.unknown.is_empty() => {
                Some("a template action or an unreadable marker sets part of this schema")
            }
            None => schema.reference.as_ref().map(|_| "the schema refers to another with $ref"),
        }
    }
}
