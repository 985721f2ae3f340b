//! A schema node as rules see it: its type, its visible fields and the sizes that the server assumes.

use std::sync::LazyLock;

use super::escape::{escape, unescape};
use super::types::Simple;
use crate::base::{Gap, KubernetesVersion};
use crate::schema::{HEADER_FIELDS, Keyword, Schema, Type};

/// Nothing is larger than the request that carries it.
const REQUEST_BYTES: u64 = 3 << 20;

/// The fields that every resource has, for a schema that does not declare them.
static IMPLIED_STRING: LazyLock<Schema> = LazyLock::new(|| Schema::of_type(Type::String));
static IMPLIED_OBJECT: LazyLock<Schema> = LazyLock::new(|| Schema::of_type(Type::Object));

#[derive(Clone, Copy, Debug)]
pub struct Node<'s> {
    pub schema: &'s Schema,
    role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    Plain,
    /// A resource whose `apiVersion`, `kind` and `metadata` are the server's, not the schema's.
    Resource,
    Metadata,
    /// `metadata.name` or `generateName`, with the length that it cannot pass.
    Name(u64),
}

#[derive(Clone, Copy, Debug)]
pub enum Form<'s> {
    Simple(Simple),
    List(Node<'s>),
    Map(Node<'s>),
    Object,
}

impl<'s> Node<'s> {
    /// `is_root` is for the root of a CRD's schema.
    pub fn new(schema: &'s Schema, is_root: bool) -> Self {
        let is_resource = (is_root || schema.embedded_resource) && !declares_identity(schema);
        Self { schema, role: if is_resource { Role::Resource } else { Role::Plain } }
    }

    /// `None` for a node that rules cannot see, since it has no type.
    pub fn form(self) -> Option<Form<'s>> {
        let schema = self.schema;
        match self.role {
            Role::Metadata => return Some(Form::Object),
            Role::Name(_) => return Some(Form::Simple(Simple::String)),
            _ if schema.int_or_string => return Some(Form::Simple(Simple::Dyn)),
            _ => {}
        }
        let simple = match schema.ty.as_ref()? {
            Type::Array => {
                return self.element().filter(|items| items.form().is_some()).map(Form::List);
            }
            Type::Object => {
                return self
                    .element()
                    .map_or(Some(Form::Object), |values| values.form().map(|_| Form::Map(values)));
            }
            Type::String => match schema.format.as_deref() {
                Some("byte") => Simple::Bytes,
                Some("duration") => Simple::Duration,
                Some("date" | "date-time") => Simple::Timestamp,
                _ => Simple::String,
            },
            Type::Integer => Simple::Int,
            Type::Number => Simple::Double,
            Type::Boolean => Simple::Bool,
            Type::Invalid(_) => return None,
        };
        Some(Form::Simple(simple))
    }

    /// A list's items or a map's values.
    pub fn element(self) -> Option<Self> {
        let element = if self.schema.is(&Type::Array) {
            self.schema.items.as_ref()
        } else {
            self.schema.values()
        };
        element.map(|element| Self::new(element, false))
    }

    /// The property with this name in JSON, visible or not.
    pub fn property(self, name: &str) -> Option<Self> {
        let declared = self.schema.properties.get(name).map(AsRef::as_ref);
        let (schema, role) = match (self.role, name) {
            (Role::Resource, "apiVersion" | "kind") => (&*IMPLIED_STRING, Role::Plain),
            (Role::Resource, "metadata") => (declared.unwrap_or(&IMPLIED_OBJECT), Role::Metadata),
            (Role::Metadata, "name") => (declared.unwrap_or(&IMPLIED_STRING), Role::Name(253)),
            (Role::Metadata, "generateName") => {
                (declared.unwrap_or(&IMPLIED_STRING), Role::Name(252))
            }
            (Role::Metadata, _) => return None,
            _ => return declared.map(|schema| Self::new(schema, false)),
        };
        Some(Self { schema, role })
    }

    /// The JSON names of all properties.
    pub fn property_names(self) -> impl Iterator<Item = &'s str> {
        let implied: &[&str] = match self.role {
            Role::Resource => &HEADER_FIELDS,
            Role::Metadata => &["name", "generateName"],
            _ => &[],
        };
        let declared = self.schema.properties.keys().map(|name| name.as_str());
        let others =
            declared.filter(move |name| self.role != Role::Metadata && !implied.contains(name));
        implied.iter().copied().chain(others)
    }

    /// The visible property that is spelled `field` once escaped.
    pub fn field(self, field: &str) -> Option<Self> {
        let name =
            unescape(field).filter(|name| escape(name).is_some_and(|escaped| escaped == field))?;
        self.property(&name).filter(|property| property.form().is_some())
    }

    pub fn is_metadata(self) -> bool {
        self.role == Role::Metadata
    }

    /// Why the type of this node, or its fields, may not be what they seem.
    pub fn gap(self) -> Option<Gap> {
        use Keyword::{AdditionalProperties, Format, IntOrString, Items, Properties};
        if matches!(self.role, Role::Metadata | Role::Name(_)) {
            return None;
        }
        let own = gap_in(
            self.schema,
            &[Keyword::Type, Format, Properties, Items, AdditionalProperties, IntOrString],
        );
        own.or_else(|| self.element()?.gap())
    }

    /// The keyword that bounds this node's size and its value, if a schema can set one.
    pub fn bound(self) -> Option<(Keyword, Option<u64>)> {
        let (keyword, value) = match self.form()? {
            _ if std::ptr::eq(self.schema, &*IMPLIED_STRING) => return None,
            Form::Simple(Simple::String | Simple::Bytes | Simple::Dyn) => {
                (Keyword::MaxLength, self.schema.max_length)
            }
            Form::List(_) => (Keyword::MaxItems, self.schema.max_items),
            Form::Map(_) => (Keyword::MaxProperties, self.schema.max_properties),
            Form::Simple(_) | Form::Object => return None,
        };
        Some((keyword, value.map(natural)))
    }

    /// The most bytes, items or entries that the server allows for, given the node's bound.
    pub(super) fn max_size(self, bound: Option<u64>, version: KubernetesVersion) -> u64 {
        const TEXT: u64 = REQUEST_BYTES - 2;
        let in_bytes = |characters: u64| characters.saturating_mul(4);
        if let Role::Name(cap) = self.role {
            return if version >= KubernetesVersion::v1(37) {
                in_bytes(bound.unwrap_or(cap).min(cap))
            } else {
                TEXT
            };
        }
        let longest_choice = || {
            self.schema
                .enum_values
                .iter()
                .map(|value| value.as_str().map_or(0, str::len) as u64)
                .max()
        };
        match self.form() {
            Some(Form::Simple(Simple::String)) => {
                bound.map(in_bytes).or_else(longest_choice).unwrap_or(TEXT)
            }
            // Until 1.34 the server took no notice of the `maxLength` of an int-or-string.
            Some(Form::Simple(Simple::Dyn)) if version < KubernetesVersion::v1(34) => TEXT,
            Some(Form::Simple(Simple::Dyn)) => bound.map_or(TEXT, in_bytes),
            Some(Form::Simple(Simple::Bytes)) => bound.unwrap_or(TEXT),
            Some(Form::Simple(Simple::Timestamp)) if self.is_date() => 12,
            Some(Form::Simple(Simple::Timestamp | Simple::Duration)) => 32,
            Some(Form::List(items)) => bound.unwrap_or_else(|| TEXT / (items.min_json_bytes() + 1)),
            Some(Form::Map(values)) => {
                bound.unwrap_or_else(|| TEXT / (values.min_json_bytes() + 6))
            }
            _ => 0,
        }
    }

    /// How many such values fit in one request.
    pub fn max_occurrences(self) -> u64 {
        REQUEST_BYTES / (self.min_json_bytes() + 1)
    }

    fn is_date(self) -> bool {
        self.schema.format.as_deref() == Some("date")
    }

    fn min_json_bytes(self) -> u64 {
        match self.form() {
            Some(Form::Simple(Simple::Dyn | Simple::Int | Simple::Double)) => 1,
            Some(Form::Simple(Simple::Bool)) => 4,
            Some(Form::Simple(Simple::Duration)) => 3,
            Some(Form::Simple(Simple::Timestamp)) if self.is_date() => 12,
            Some(Form::Simple(Simple::Timestamp)) => 21,
            Some(Form::Object) if !self.is_metadata() => {
                let member = |name: &str| {
                    let property =
                        self.property(name).filter(|property| property.form().is_some())?;
                    let is_written = property.is_metadata() || property.schema.default.is_none();
                    if !is_written {
                        return None;
                    }
                    Some(name.len() as u64 + property.min_json_bytes() + 4)
                };
                2 + self
                    .property_names()
                    .filter(|name| self.schema.requires(name))
                    .filter_map(member)
                    .sum::<u64>()
            }
            _ => 2,
        }
    }
}

/// The server takes a negative bound for zero.
pub fn natural(bound: i64) -> u64 {
    u64::try_from(bound).unwrap_or(0)
}

/// Why one of `keywords` may not be what `schema` says.
pub fn gap_in(schema: &Schema, keywords: &[Keyword]) -> Option<Gap> {
    schema.gap.as_deref().cloned().or_else(|| {
        let keyword = keywords.iter().find(|keyword| schema.unknown.contains(**keyword))?;
        let what = format!("CEL rules that depend on a templated `{}`", keyword.name());
        Some(Gap { what, reason: "its value is not known".to_owned() })
    })
}

fn declares_identity(schema: &Schema) -> bool {
    let has_strings = |schema: &Schema, names: [&str; 2]| {
        names.iter().all(|name| {
            schema.properties.get(name).is_some_and(|property| property.is(&Type::String))
        })
    };
    let is_metadata =
        |node: &Schema| node.is(&Type::Object) && has_strings(node, ["name", "generateName"]);
    has_strings(schema, ["apiVersion", "kind"])
        && schema.properties.get("metadata").is_some_and(|node| is_metadata(node))
}
