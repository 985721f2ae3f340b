//! The type graph for programs to read.

use serde::Serialize;

use crate::go::graph::{Comments, Edge, Excerpt, FieldId, TypeExpr, TypeGraph, TypeId};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Graph<'a> {
    format_version: u32,
    types: Vec<Type<'a>>,
    edges: Vec<Link<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Type<'a> {
    id: String,
    package: &'a str,
    name: &'a str,
    is_kind: bool,
    is_input: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    definition: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<Location<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unchecked: Option<String>,
    markers: Vec<&'a str>,
    fields: Vec<Field<'a>>,
}

#[derive(Serialize)]
struct Location<'a> {
    file: &'a str,
    line: usize,
    column: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Field<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    json_name: Option<&'a str>,
    #[serde(rename = "type")]
    ty: String,
    markers: Vec<&'a str>,
}

#[derive(Serialize)]
struct Link<'a> {
    from: String,
    to: String,
    relation: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<&'a str>,
}

pub fn render(excerpt: &Excerpt<'_>) -> String {
    let graph = excerpt.graph;
    let types = excerpt.types.iter().map(|&id| named_type(graph, id)).collect();
    let edges = excerpt.edges.iter().map(|&(from, edge, to)| link(graph, from, edge, to)).collect();
    let text =
        serde_json::to_string_pretty(&Graph { format_version: FORMAT_VERSION, types, edges });
    text.unwrap_or_default() + "\n"
}

fn id_of(graph: &TypeGraph, id: TypeId) -> String {
    format!("{}.{}", graph.package_of(id).path, graph[id].name)
}

fn named_type(graph: &TypeGraph, id: TypeId) -> Type<'_> {
    let (ty, package) = (&graph[id], graph.package_of(id));
    let (definition, fields) = match &ty.definition {
        TypeExpr::Struct(fields) => (Some("struct".to_owned()), &fields[..]),
        TypeExpr::Opaque(_) => (None, &[][..]),
        other => (Some(graph.show(other, ty.package)), &[][..]),
    };
    let location =
        Location { file: ty.span.file_name(), line: ty.span.line(), column: ty.span.column() };
    Type {
        id: id_of(graph, id),
        package: &package.path,
        name: &ty.name,
        is_kind: graph.is_kind(id),
        is_input: package.is_input,
        definition,
        location: (!ty.span.is_nowhere()).then_some(location),
        unchecked: graph.gap(id).map(|gap| gap.reason),
        markers: markers(&ty.comments),
        fields: fields.iter().map(|&id| field(graph, id)).collect(),
    }
}

fn field(graph: &TypeGraph, id: FieldId) -> Field<'_> {
    let field = &graph[id];
    Field {
        name: &field.name,
        json_name: (!field.is_hidden() && !field.is_inlined()).then(|| field.json_name()),
        ty: graph.show(&field.ty, graph[field.owner].package),
        markers: markers(&field.comments),
    }
}

fn markers(comments: &Comments) -> Vec<&str> {
    comments.markers.iter().map(|marker| &*marker.text).collect()
}

fn link(graph: &TypeGraph, from: TypeId, edge: Edge, to: TypeId) -> Link<'_> {
    let (relation, field) = match edge {
        Edge::Field(field) => ("field", Some(field)),
        Edge::Embed(field) => ("embed", Some(field)),
        Edge::Element => ("element", None),
        Edge::Alias => ("alias", None),
    };
    Link {
        from: id_of(graph, from),
        to: id_of(graph, to),
        relation,
        field: field.map(|id| graph[id].name.as_str()),
    }
}
