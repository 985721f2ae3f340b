//! What go-to-protobuf makes of a Go struct.

use std::fmt;

use compact_str::{CompactString, format_compact};

use crate::base::limits;
use crate::go::graph::{Basic, Field, FieldId, META_V1, TypeExpr, TypeGraph, TypeId};

/// A field's type. Messages go by their name, without its package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Single(CompactString),
    Repeated(CompactString),
    Map(CompactString, CompactString),
}

impl Shape {
    /// The type of the one value, of each item, or of a map's values.
    pub fn element(&self) -> &str {
        let (Self::Single(name) | Self::Repeated(name) | Self::Map(_, name)) = self;
        name
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Single(name) => formatter.write_str(name),
            Self::Repeated(name) => write!(formatter, "repeated {name}"),
            Self::Map(key, value) => write!(formatter, "map<{key}, {value}>"),
        }
    }
}

fn tag<'a>(graph: &'a TypeGraph, id: TypeId, name: &str) -> Option<&'a str> {
    graph[id].comments.markers.iter().find_map(|marker| marker.value_of(name))
}

/// Whether `id` is an exported struct that has not opted out.
pub fn has_message(graph: &TypeGraph, id: TypeId) -> bool {
    graph.is_exported_struct(id) && tag(graph, id, "protobuf") != Some("false")
}

/// The fields that make up the message of `id`; `None` where a tag gives the message other contents.
pub fn fields_of(graph: &TypeGraph, id: TypeId) -> Option<Vec<FieldId>> {
    let is_replaced =
        ["protobuf.as", "protobuf.embed"].iter().any(|name| tag(graph, id, name).is_some());
    if is_replaced {
        return None;
    }
    let fields =
        graph.fields_of(id).iter().copied().filter(|&field| is_encoded(graph, &graph[field]));
    Some(fields.collect())
}

/// `TypeMeta` travels in the envelope around a message, not in it.
fn is_encoded(graph: &TypeGraph, field: &Field) -> bool {
    let is_type_meta = matches!(field.ty, TypeExpr::Named(id) if graph.is(graph.unaliased(id), META_V1, "TypeMeta"));
    let is_wanted =
        field.tag("protobuf").map_or_else(|| field.tag("json") != Some("-"), |tag| tag != "-");
    field.is_exported() && is_wanted && !is_type_meta
}

/// The name in the protobuf tag, or else in the JSON tag, or else the Go name with a small initial.
pub fn name_of(field: &Field) -> CompactString {
    let in_json = field.json().map(|json| json.name).filter(|name| !name.is_empty());
    field.protobuf().and_then(|tag| tag.name).or(in_json).map_or_else(
        || {
            let mut letters = field.name.chars();
            format_compact!(
                "{}{}",
                letters.next().unwrap_or_default().to_lowercase(),
                letters.as_str()
            )
        },
        CompactString::from,
    )
}

/// Any other first word of a tag is the field's protobuf type, in place of that of its Go type.
pub fn is_wire_type(word: &str) -> bool {
    matches!(word, "varint" | "fixed32" | "fixed64" | "bytes" | "group")
}

/// Why a Go type has no shape.
pub enum Unknown {
    /// It is, or holds, this type, which could not be seen.
    Unchecked(TypeId),
    /// go-to-protobuf has no form for it.
    Unsupported,
}

/// A type that could not be seen is taken for a struct if `published` has a message of its name.
pub fn shape_of(graph: &TypeGraph, field: &Field, published: &Shape) -> Result<Shape, Unknown> {
    match field.protobuf().map(|tag| tag.wire_type).filter(|word| !is_wire_type(word)) {
        Some(stated) => Ok(Shape::Single(stated.rsplit('.').next().unwrap_or(stated).into())),
        None => shape(graph, &field.ty, published.element(), 0),
    }
}

fn shape(
    graph: &TypeGraph,
    ty: &TypeExpr,
    known_message: &str,
    depth: usize,
) -> Result<Shape, Unknown> {
    let inner = |ty: &TypeExpr| shape(graph, ty, known_message, depth + 1);
    match ty.pointee() {
        _ if depth > limits::NESTING => Err(Unknown::Unsupported),
        TypeExpr::Basic(basic) => {
            scalar(*basic).map(|name| Shape::Single(name.into())).ok_or(Unknown::Unsupported)
        }
        TypeExpr::Slice(item) if matches!(**item, TypeExpr::Basic(Basic::Byte | Basic::Uint8)) => {
            Ok(Shape::Single("bytes".into()))
        }
        TypeExpr::Slice(item) => Ok(Shape::Repeated(inner(item)?.element().into())),
        TypeExpr::Map(key, value) => {
            Ok(Shape::Map(inner(key)?.element().into(), inner(value)?.element().into()))
        }
        TypeExpr::Named(id) => {
            let id = graph.unaliased(*id);
            let message = Shape::Single(graph[id].name.clone());
            match graph.underlying(&graph[id].definition) {
                TypeExpr::Opaque(_) if graph[id].name != known_message => {
                    Err(Unknown::Unchecked(graph.declaration_of(id)))
                }
                TypeExpr::Struct(_) | TypeExpr::Opaque(_) => Ok(message),
                _ if tag(graph, id, "protobuf.nullable") == Some("true") => Ok(message),
                _ => inner(&graph[id].definition),
            }
        }
        _ => Err(Unknown::Unsupported),
    }
}

fn scalar(basic: Basic) -> Option<&'static str> {
    match basic {
        Basic::Bool
        | Basic::String
        | Basic::Int32
        | Basic::Int64
        | Basic::Uint32
        | Basic::Uint64 => Some(basic.name()),
        Basic::Int => Some("int64"),
        Basic::Uint | Basic::Uintptr => Some("uint64"),
        Basic::Float32 => Some("float"),
        Basic::Float64 => Some("double"),
        _ => None,
    }
}
