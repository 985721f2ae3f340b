//! What `encoding/json` writes for a value with nothing set.

use serde_json::{Map, Value, json};

use crate::base::{Gap, limits};
use crate::go::graph::{Basic, Field, FieldId, TypeExpr, TypeGraph, TypeId};
use crate::schema::Type;
use crate::schema::derive::Deriver;

pub(super) struct Encoder<'a> {
    graph: &'a TypeGraph,
    deriver: &'a Deriver,
    /// The keys that lead to each part whose encoding is not known.
    pub gaps: Vec<(Vec<&'a str>, Gap)>,
    keys: Vec<&'a str>,
    depth: usize,
    visited: usize,
}

/// Whether Go leaves the field out while it is unset; `None` if its type cannot be seen.
pub fn is_omitted_when_zero(graph: &TypeGraph, deriver: &Deriver, field: &Field) -> Option<bool> {
    let tag = field.json().unwrap_or_default();
    if tag.omit_zero || !tag.omit_empty {
        return Some(tag.omit_zero);
    }
    let declared = match field.ty {
        TypeExpr::Named(id) | TypeExpr::Instance(id, _) => graph.declaration_of(id),
        _ => return Some(!matches!(field.ty, TypeExpr::Struct(_) | TypeExpr::Array(_))),
    };
    match graph[declared].definition {
        TypeExpr::Opaque(_) if well_known(graph, declared).is_some() => Some(false),
        TypeExpr::Opaque(_) => deriver.of_type(declared).ty.as_ref().map(|ty| *ty != Type::Object),
        TypeExpr::Struct(_) | TypeExpr::Array(_) => Some(false),
        _ => Some(true),
    }
}

impl<'a> Encoder<'a> {
    pub fn new(graph: &'a TypeGraph, deriver: &'a Deriver) -> Self {
        Self { graph, deriver, gaps: Vec::new(), keys: Vec::new(), depth: 0, visited: 0 }
    }

    /// A slice or map is empty here, and not nil.
    pub fn empty(&mut self, ty: &'a TypeExpr) -> Value {
        match (self.zero(ty), self.graph.underlying(ty)) {
            (Value::Null, TypeExpr::Slice(item)) if **item == TypeExpr::Basic(Basic::Byte) => {
                json!("")
            }
            (Value::Null, TypeExpr::Slice(_)) => json!([]),
            (Value::Null, TypeExpr::Map(..)) => json!({}),
            (value, _) => value,
        }
    }

    pub fn zero(&mut self, ty: &'a TypeExpr) -> Value {
        match ty {
            TypeExpr::Basic(Basic::Bool) => json!(false),
            TypeExpr::Basic(Basic::String) => json!(""),
            TypeExpr::Basic(_) => json!(0),
            TypeExpr::Array(_) => json!([]),
            TypeExpr::Struct(fields) => self.structure(fields),
            TypeExpr::Named(id) | TypeExpr::Instance(id, _) => self.named(*id),
            _ => Value::Null,
        }
    }

    fn named(&mut self, id: TypeId) -> Value {
        let graph = self.graph;
        if let Some(known) = well_known(graph, graph.unaliased(id)) {
            return known;
        }
        if graph[id].marshalling.marshal_json || graph[id].marshalling.marshal_text {
            return self.give_up(id, "it encodes itself, so its zero value is not known");
        }
        self.visited += 1;
        if self.depth >= limits::NESTING || self.visited > limits::SCHEMA_NODES {
            return self.give_up(id, "its zero value is too large to work out");
        }
        if let Some(gap) = graph.gap(id) {
            // A few common types are known without their source.
            let stand_in = self.deriver.of_type(id);
            let is_known = stand_in.gap.is_none() && !graph[id].is_partial;
            match stand_in.ty {
                Some(Type::String) if is_known => return json!(""),
                Some(Type::Object) if is_known => return json!({}),
                _ => self.gaps.push((self.keys.clone(), gap)),
            }
        }
        self.depth += 1;
        let value = self.zero(&graph[id].definition);
        self.depth -= 1;
        value
    }

    fn give_up(&mut self, id: TypeId, reason: &str) -> Value {
        let what = format!("{}.{}", self.graph.package_of(id).path, self.graph[id].name);
        self.gaps.push((self.keys.clone(), Gap { what, reason: reason.to_owned() }));
        Value::Null
    }

    fn structure(&mut self, fields: &[FieldId]) -> Value {
        let (graph, mut members) = (self.graph, Map::new());
        for field in fields.iter().map(|&id| &graph[id]).filter(|field| !field.is_hidden()) {
            if field.is_embedded && field.is_inlined() {
                if let Value::Object(inner) = self.zero(&field.ty) {
                    inner
                        .into_iter()
                        .for_each(|(key, value)| _ = members.entry(key).or_insert(value));
                }
            } else if is_omitted_when_zero(graph, self.deriver, field) != Some(true) {
                self.keys.push(field.json_name());
                members.insert(field.json_name().to_owned(), self.zero(&field.ty));
                self.keys.pop();
            }
        }
        Value::Object(members)
    }
}

/// The structs of Kubernetes that encode themselves.
fn well_known(graph: &TypeGraph, id: TypeId) -> Option<Value> {
    let package = graph.package_of(id).path.strip_prefix("k8s.io/")?;
    Some(match (package.rsplit_once("/pkg/")?.1, graph[id].name.as_str()) {
        ("apis/meta/v1", "Time" | "MicroTime")
        | ("runtime", "RawExtension")
        | ("apis/apiextensions/v1" | "apis/apiextensions/v1beta1", "JSON") => Value::Null,
        ("apis/meta/v1", "Duration") => json!("0s"),
        // The field that older releases send as null is dropped on arrival.
        ("apis/meta/v1", "ObjectMeta") => json!({}),
        ("api/resource", "Quantity") => json!("0"),
        ("util/intstr", "IntOrString") => json!(0),
        _ => return None,
    })
}
