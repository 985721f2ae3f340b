//! The default and the allowed values of a field.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Comment, gap_at};
use crate::base::limits;
use crate::go::graph::{Basic, Field, FieldId, TypeExpr, TypeGraph, TypeId};
use crate::schema::{Keyword, Schema};

/// The `+default` of the field or of its type; or else the zero value, where Go always writes one.
pub fn add_default(graph: &TypeGraph, field: &Field, node: &mut Schema) {
    let own = Comment(&field.comments).tag("default");
    let inherited =
        || named_chain(graph, &field.ty).find_map(|id| Comment(&graph[id].comments).tag("default"));
    let Some((text, span)) = own.or_else(inherited).filter(|(text, _)| !text.is_empty()) else {
        return add_zero_default(graph, field, node);
    };
    node.origin.keywords.push((Keyword::Default, span.clone()));
    node.default = match text.strip_prefix("ref(").and_then(|rest| rest.strip_suffix(')')) {
        Some(constant) => value_of_constant(graph, field, constant),
        None => serde_json::from_str(text).ok(),
    };
    if node.default.is_none() {
        node.gap = Some(Arc::new(gap_at(
            span,
            "this default is neither JSON nor a constant of a named type",
        )));
    }
}

/// The named types that `ty` is or points to, outermost first.
fn named_chain<'a>(graph: &'a TypeGraph, ty: &TypeExpr) -> impl Iterator<Item = TypeId> + use<'a> {
    std::iter::successors(ty.named(), |&id| graph[id].definition.named()).take(limits::NESTING)
}

fn value_of_constant(graph: &TypeGraph, field: &Field, reference: &str) -> Option<Value> {
    let name = reference.rsplit('.').next()?;
    let neighbours = if name == reference { &graph.package_of(field.owner).types[..] } else { &[] };
    let mut constants = named_chain(graph, &field.ty)
        .chain(neighbours.iter().copied())
        .flat_map(|id| &graph[id].constants);
    constants.find(|constant| constant.name == name)?.value.clone()
}

fn add_zero_default(graph: &TypeGraph, field: &Field, node: &mut Schema) {
    let omits_empty = field.json().is_some_and(|json| json.omit_empty);
    let unmarshals = field.ty.named().is_some_and(|id| graph[id].marshalling.unmarshal_json);
    match graph.underlying(&field.ty) {
        TypeExpr::Basic(_) if omits_empty => {}
        TypeExpr::Basic(Basic::String) => node.default = Some(json!("")),
        TypeExpr::Basic(Basic::Bool) => node.default = Some(json!(false)),
        TypeExpr::Basic(_) => node.default = Some(json!(0)),
        // Releases differ on whether these default to `{}`.
        TypeExpr::Struct(fields) if unmarshals || wraps_no_struct(graph, fields) => {
            node.unknown.insert(Keyword::Default)
        }
        TypeExpr::Struct(_) => node.default = Some(json!({})),
        TypeExpr::Opaque(_) => node.unknown.insert(Keyword::Default),
        _ => {}
    }
}

/// A struct whose one field is embedded takes the default of that field.
fn wraps_no_struct(graph: &TypeGraph, fields: &[FieldId]) -> bool {
    let [only] = fields else { return false };
    graph[*only].is_embedded && !matches!(graph.underlying(&graph[*only].ty), TypeExpr::Struct(_))
}

/// The constants of a string type that is tagged `+enum`.
pub fn add_enum(graph: &TypeGraph, ty: &TypeExpr, node: &mut Schema) {
    let Some(named) = ty.named().map(|id| &graph[graph.unaliased(id)]) else { return };
    let Some((_, tag)) = Comment(&named.comments).tag("enum") else { return };
    node.origin.keywords.push((Keyword::Enum, tag.clone()));
    for constant in &named.constants {
        match &constant.value {
            Some(value) if node.enum_values.contains(value) => {}
            Some(value) => node.enum_values.push(value.clone()),
            None => {
                node.gap =
                    Some(Arc::new(gap_at(&constant.span, "this constant could not be evaluated")));
                node.unknown.insert(Keyword::Enum);
            }
        }
    }
}
