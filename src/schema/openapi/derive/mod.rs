//! The definition that openapi-gen writes for a Go struct.

mod comment;
mod tags;
mod values;

use std::sync::Arc;

use comment::Comment;
pub use comment::words;

use super::Names;
use crate::base::source::Span;
use crate::base::{Gap, limits};
use crate::go::graph::{Basic, Field, FieldId, META_V1, Method, TypeExpr, TypeGraph, TypeId};
use crate::schema::{Additional, Keyword, Schema, Type};

/// Whether `id` or its package asks for a definition.
pub fn is_opted_in(graph: &TypeGraph, id: TypeId) -> bool {
    let comment = Comment(&graph[id].comments);
    // gengo reads a package's tags from its doc.go alone.
    let in_doc_file = graph
        .package_of(id)
        .markers
        .iter()
        .filter(|marker| marker.span.file().is_none_or(|file| file.path.ends_with("doc.go")));
    let mut package_tags = in_doc_file.filter_map(|marker| marker.value_of("k8s:openapi-gen"));
    if package_tags.any(|value| value == "true") {
        !comment.says("false")
    } else {
        comment.says("true")
    }
}

#[derive(Clone, Copy)]
pub struct Deriver<'a> {
    pub graph: &'a TypeGraph,
    pub names: &'a Names,
    /// For OpenAPI 3, where a type may have several JSON types.
    pub is_v3: bool,
    /// As older releases do: a field is inlined if it is tagged `inline`, embedded or not.
    pub inlines_by_tag: bool,
    /// As older releases do: `+required` does not outweigh `omitempty`.
    pub ignores_required: bool,
}

impl Deriver<'_> {
    pub fn definition(self, id: TypeId) -> Schema {
        let ty = &self.graph[id];
        let method = |name: &str| ty.openapi_methods.iter().find(|method| method.name == name);
        let mut node = tags::schema(Comment(&ty.comments));
        node.description = Comment(&ty.comments).description();
        if method("OpenAPIDefinition").or(method("OpenAPIV3Definition")).is_some() {
            let what = format!("{}.{}", self.graph.package_of(id).path, ty.name);
            node =
                unchecked(Gap { what, reason: "a Go method builds its OpenAPI definition".into() });
        } else if let (Some(types), Some(format)) =
            (method("OpenAPISchemaType"), method("OpenAPISchemaFormat"))
        {
            add_stated_type(
                &mut node,
                types,
                format,
                if self.is_v3 { method("OpenAPIV3OneOfTypes") } else { None },
            );
        } else {
            node.ty = Some(Type::Object);
            self.add_properties(id, &mut node, &mut Vec::new());
        }
        (node.origin.span, node.origin.named) = (ty.span.clone(), Some(id));
        node
    }

    /// `inlined` holds the structs that were added already.
    fn add_properties(self, id: TypeId, parent: &mut Schema, inlined: &mut Vec<TypeId>) {
        let declaration = self.graph.declaration_of(id);
        if inlined.contains(&declaration) || inlined.len() > limits::NESTING {
            return;
        }
        inlined.push(declaration);
        match self.graph.gap(declaration) {
            Some(_) if self.graph.is(declaration, META_V1, "TypeMeta") => add_type_meta(parent),
            Some(gap) => parent.gap = Some(Arc::new(gap)),
            None => {}
        }
        for &field_id in self.graph.fields_of(declaration) {
            let field = &self.graph[field_id];
            if Comment(&field.comments).says("false") {
                continue;
            }
            if self.is_inlined(field) {
                if let Some(inner) = field.ty.named() {
                    self.add_properties(inner, parent, inlined);
                }
            } else if let Some(name) = property_name(field) {
                let mut node = self.property(field_id);
                if self.is_required(field, &mut node) {
                    parent.required.push(name.into());
                }
                parent.properties.insert(name.into(), Arc::new(node));
            }
        }
    }

    fn is_inlined(self, field: &Field) -> bool {
        field.json().is_some_and(|json| {
            if self.inlines_by_tag {
                json.inline
            } else {
                field.is_embedded && json.name.is_empty()
            }
        })
    }

    /// Notes on `node` what decides it.
    fn is_required(self, field: &Field, node: &mut Schema) -> bool {
        let comment = Comment(&field.comments);
        let required = if self.ignores_required { None } else { comment.tag("required") };
        let (is_required, cause) = match (required, comment.tag("optional")) {
            (Some((_, tag)), _) => (true, tag),
            (_, Some((_, tag))) => (false, tag),
            _ => {
                (!field.json().is_some_and(|json| json.omit_empty), field.tag_span.or(&field.span))
            }
        };
        node.origin.keywords.push((Keyword::Required, cause.clone()));
        is_required
    }

    fn property(self, id: FieldId) -> Schema {
        let field = &self.graph[id];
        let mut node = tags::schema(Comment(&field.comments));
        (node.origin.span, node.origin.field) = (field.span.clone(), Some(id));
        node.description = Comment(&field.comments).description();
        if field.tag("json").is_some_and(|tag| tag.split(',').nth(1) == Some("string")) {
            node.ty = Some(Type::String);
        } else {
            values::add_default(self.graph, field, &mut node);
            self.add_type(&field.ty, &mut node, 0);
        }
        node
    }

    fn add_type(self, ty: &TypeExpr, node: &mut Schema, depth: usize) {
        let graph = self.graph;
        let (named, shape) = self.resolve(ty);
        node.origin.named = named;
        let inner = |element: &TypeExpr, parent: &Schema| {
            let mut inner = Schema::default();
            inner.origin.span = parent.origin.span.clone();
            self.add_type(element, &mut inner, depth + 1);
            Arc::new(inner)
        };
        match (named, shape) {
            _ if depth > limits::NESTING => node.unknown.insert(Keyword::Type),
            (Some(id), _) if graph.is(id, "time", "Time") => {
                set_type(node, (Type::String, "date-time"))
            }
            (_, TypeExpr::Basic(basic)) => {
                set_type(node, basic_type(*basic));
                values::add_enum(graph, ty, node);
            }
            (_, TypeExpr::Slice(element))
                if matches!(**element, TypeExpr::Basic(Basic::Byte | Basic::Uint8)) =>
            {
                set_type(node, (Type::String, "byte"));
            }
            (_, TypeExpr::Slice(element) | TypeExpr::Array(element)) => {
                node.ty = Some(Type::Array);
                node.items = Some(inner(element, node));
            }
            (_, TypeExpr::Map(_, value)) => {
                node.ty = Some(Type::Object);
                node.additional_properties = Some(Additional::Schema(inner(value, node)));
            }
            (Some(id), TypeExpr::Struct(_)) => node.reference = Some(self.names.name_of(graph, id)),
            (Some(id), TypeExpr::Opaque(_)) => {
                node.gap = graph.gap(graph.declaration_of(id)).map(Arc::new)
            }
            // Releases differ on these, where they accept them at all.
            _ => {
                node.unknown.insert(Keyword::Type);
                node.unknown.insert(Keyword::Reference);
            }
        }
    }

    /// What is behind the names and pointers of `ty`, and the last name that is no alias.
    fn resolve<'t>(&'t self, mut ty: &'t TypeExpr) -> (Option<TypeId>, &'t TypeExpr) {
        let mut named = None;
        for _ in 0..limits::NESTING {
            let TypeExpr::Named(id) = ty.pointee() else { break };
            named = Some(self.graph.unaliased(*id));
            ty = self.graph.underlying(ty.pointee());
        }
        (named, ty.pointee())
    }
}

/// Something at `span` that cannot be checked.
fn gap_at(span: &Span, reason: &str) -> Gap {
    Gap { what: format!("{}:{}", span.file_name(), span.line()), reason: reason.into() }
}

fn unchecked(gap: Gap) -> Schema {
    Schema { gap: Some(Arc::new(gap)), ..Schema::default() }
}

/// What a type's methods say it is. One with no literal in it may return a constant.
fn add_stated_type(
    node: &mut Schema,
    types: &Method,
    format: &Method,
    several_types: Option<&Method>,
) {
    match (several_types, types.strings.first()) {
        (Some(several), _) => {
            node.one_of = several
                .strings
                .iter()
                .map(|word| Schema::of_type(Type::parse(word)).into())
                .collect();
        }
        (None, Some(word)) => node.ty = Some(Type::parse(word)),
        (None, None) => node.unknown.insert(Keyword::Type),
    }
    match format.strings.first() {
        Some(format) => node.format = if format.is_empty() { None } else { Some(format.into()) },
        None => node.unknown.insert(Keyword::Format),
    }
}

/// Its two fields are known without its module, so that a kind's other fields can be judged.
fn add_type_meta(parent: &mut Schema) {
    let mut node = Schema::of_type(Type::String);
    node.unknown.insert(Keyword::Description);
    let node = Arc::new(node);
    parent.properties.extend(["apiVersion", "kind"].map(|name| (name.into(), Arc::clone(&node))));
}

/// A field with no tag keeps its Go name, exported or not.
fn property_name(field: &Field) -> Option<&str> {
    let tag = field.tag("json").filter(|tag| !tag.is_empty());
    let name = tag.map_or(Some(field.name.as_str()), |tag| tag.split(',').next());
    name.filter(|name| !matches!(*name, "" | "-"))
}

/// Whether only a `+required` tag makes `field` required.
pub fn is_required_by_tag(field: &Field) -> bool {
    field.json().is_some_and(|json| json.omit_empty)
        && Comment(&field.comments).tag("required").is_some()
}

fn set_type(node: &mut Schema, (ty, format): (Type, &str)) {
    node.ty = Some(ty);
    node.format = if format.is_empty() { None } else { Some(format.into()) };
}

fn basic_type(basic: Basic) -> (Type, &'static str) {
    match basic {
        Basic::Bool => (Type::Boolean, ""),
        Basic::String => (Type::String, ""),
        Basic::Int8 | Basic::Uint8 | Basic::Byte => (Type::Integer, "byte"),
        Basic::Int | Basic::Int16 | Basic::Int32 | Basic::Rune | Basic::Uint | Basic::Uint16 => {
            (Type::Integer, "int32")
        }
        Basic::Int64 | Basic::Uint32 | Basic::Uint64 | Basic::Uintptr => (Type::Integer, "int64"),
        Basic::Float32 => (Type::Number, "float"),
        Basic::Float64 => (Type::Number, "double"),
    }
}
