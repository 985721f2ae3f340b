//! Compares the fields that two types share with those that a function reads.

use rustc_hash::FxHashSet;

use super::reads::{Part, Reads};
use crate::go::graph::{FieldId, TypeExpr, TypeGraph, TypeId};

pub struct DroppedField<'a> {
    pub source: FieldId,
    pub target: FieldId,
    /// The Go names that lead to it, without those of embedded structs.
    pub path: Vec<&'a str>,
}

impl DroppedField<'_> {
    /// The function may fill it from something else, on purpose.
    pub fn is_set_in(&self, target: &Reads<'_, '_>) -> bool {
        let mut part = Reads::OBJECT;
        for name in &self.path {
            let Some(next) = target.field(part, name) else { return false };
            part = next;
        }
        true
    }
}

/// Goes through the fields that two types share, as deep as the function reads them one by one.
pub struct Walk<'a, 'r> {
    graph: &'a TypeGraph,
    source: &'r Reads<'a, 'r>,
    /// The structs that are being gone through, outermost first.
    entered: Vec<TypeId>,
    pub dropped: Vec<DroppedField<'a>>,
    /// A struct that differs between the versions goes to a function that is not followed.
    pub is_handed_on: bool,
}

impl<'a, 'r> Walk<'a, 'r> {
    pub fn through(
        graph: &'a TypeGraph,
        source: TypeId,
        target: TypeId,
        reads: &'r Reads<'a, 'r>,
    ) -> Self {
        let mut walk = Self {
            graph,
            source: reads,
            entered: Vec::new(),
            dropped: Vec::new(),
            is_handed_on: false,
        };
        walk.fields(source, target, &[Reads::OBJECT], &mut Vec::new());
        walk
    }

    /// `parts` all stand for the source struct: its fields can be selected from an outer struct too,
    /// if it is embedded.
    fn fields(&mut self, source: TypeId, target: TypeId, parts: &[Part], path: &mut Vec<&'a str>) {
        let graph = self.graph;
        if parts.iter().any(|&part| self.source.is_whole(part)) {
            self.is_handed_on |=
                source != target && parts.iter().any(|&part| self.source.is_handed_on(part));
            return;
        }
        if self.entered.contains(&source) {
            return;
        }
        self.entered.push(source);
        for &id in graph.fields_of(source) {
            let field = &graph[id];
            let is_twin = |other: &&FieldId| {
                graph[**other].name == field.name && graph[**other].json_name() == field.json_name()
            };
            let Some(&twin) = graph.fields_of(target).iter().find(is_twin) else { continue };
            if field.is_hidden() || field.name == "TypeMeta" {
                continue;
            }
            let mut inner: Vec<Part> =
                parts.iter().filter_map(|&part| self.source.field(part, &field.name)).collect();
            let structs = self.own_struct(&field.ty).zip(self.own_struct(&graph[twin].ty));
            let is_promoted = field.is_embedded && self.reads_promoted_field(source, parts);
            match structs {
                Some((source, target)) if is_promoted => {
                    inner.extend(parts);
                    self.fields(source, target, &inner, path);
                }
                _ if is_promoted => {}
                Some((source, target)) if !inner.is_empty() => {
                    path.push(&field.name);
                    self.fields(source, target, &inner, path);
                    path.pop();
                }
                Some((source, target)) if !self.share_a_field(source, target) => {}
                _ if !inner.is_empty() => {}
                _ => {
                    let path = [path.as_slice(), &[field.name.as_str()]].concat();
                    self.dropped.push(DroppedField { source: id, target: twin, path });
                }
            }
        }
        self.entered.pop();
    }

    /// The struct that `ty` is, points to or is a collection of, if it is the project's own.
    fn own_struct(&self, ty: &TypeExpr) -> Option<TypeId> {
        let id = match ty.pointee() {
            TypeExpr::Slice(element) | TypeExpr::Map(_, element) => element.named()?,
            other => other.named()?,
        };
        let declared = &self.graph[self.graph.declaration_of(id)];
        let is_struct = matches!(declared.definition, TypeExpr::Struct(_))
            && !declared.marshalling.marshal_json;
        (is_struct && self.graph[declared.package].is_input).then_some(id)
    }

    /// Whether some name is selected that the struct does not declare itself.
    fn reads_promoted_field(&self, id: TypeId, parts: &[Part]) -> bool {
        let declares = |name: &str| {
            self.graph.fields_of(id).iter().any(|&field| self.graph[field].name == name)
        };
        parts.iter().flat_map(|&part| self.source.field_names(part)).any(|name| !declares(name))
    }

    fn share_a_field(&self, source: TypeId, target: TypeId) -> bool {
        let names =
            |id: TypeId| self.graph.json_fields(id).fields.into_iter().map(|field| field.name);
        let in_target: FxHashSet<&str> = names(target).collect();
        names(source).any(|name| in_target.contains(name))
    }
}
