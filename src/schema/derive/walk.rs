//! Follows a type to everything it holds: each type once, round cycles, and within the limits.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::{Deriver, Problem, ProblemKind};
use crate::base::source::Span;
use crate::base::{Gap, limits, wording};
use crate::go::graph::{FieldId, TypeGraph, TypeId};
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::Schema;

/// A named type, derived.
pub(super) struct Resolved {
    pub schema: Arc<Schema>,
    /// Those of its own declaration.
    pub problems: Vec<Problem>,
    pub uses: Vec<Arc<Resolved>>,
    size: Size,
    /// The other types that both hold it and are held by it.
    cycle: Vec<TypeId>,
}

/// Of a schema with every shared node written out.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: usize,
    depth: usize,
}

/// What is gathered while one declaration is read.
#[derive(Default)]
pub(super) struct Frame {
    pub ty: TypeId,
    pub field: Option<FieldId>,
    pub problems: Vec<Problem>,
    uses: Vec<Arc<Resolved>>,
    size: Size,
    /// Levels of type expression that are open.
    depth: usize,
    /// The earliest of the unfinished types that it refers back to.
    back_reference: Option<usize>,
}

/// One descent from one type.
///
/// A type inside a cycle comes out differently depending on where the cycle was entered, so it is
/// kept to this walk. That makes the result the same whichever thread gets where first.
pub(super) struct Walk<'a> {
    pub deriver: &'a Deriver,
    pub graph: &'a TypeGraph,
    pub generator: GeneratorVersion,
    pub frame: Frame,
    /// The unfinished types, each with the order in which it was entered.
    stack: Vec<(TypeId, usize)>,
    entered: usize,
    /// Finished types whose cycle is still open, each with its back reference.
    in_cycle: FxHashMap<TypeId, (Arc<Resolved>, usize)>,
    /// Levels of recursion, over all frames.
    depth: usize,
}

impl<'a> Walk<'a> {
    pub fn new(deriver: &'a Deriver) -> Self {
        Self {
            deriver,
            graph: &deriver.graph,
            generator: deriver.options.generator,
            frame: Frame::default(),
            stack: Vec::new(),
            entered: 0,
            in_cycle: FxHashMap::default(),
            depth: 0,
        }
    }

    pub fn resolve(&mut self, id: TypeId) -> Arc<Resolved> {
        if let Some((resolved, back_reference)) = self.in_cycle.get(&id).cloned() {
            self.refer_back(back_reference);
            return resolved;
        }
        let is_entered = |member: &TypeId| self.stack.iter().any(|(each, _)| each == member);
        if let Some(known) =
            self.deriver.known(id).filter(|known| !known.cycle.iter().any(is_entered))
        {
            return known;
        }

        self.entered += 1;
        let order = self.entered;
        self.stack.push((id, order));
        let outer = mem::replace(&mut self.frame, Frame { ty: id, ..Frame::default() });
        let mut schema = self.declaration(id);
        let Frame { problems, uses, mut size, back_reference, .. } =
            mem::replace(&mut self.frame, outer);
        self.stack.pop();
        if size.nodes > limits::SCHEMA_NODES || size.depth > limits::NESTING {
            (schema, size) = (Schema { ty: schema.ty, ..self.too_large(id) }, Size::default());
        }
        schema.origin.span = self.graph[id].span.clone();
        (schema.origin.named, schema.origin.field) = (Some(id), None);

        let mut resolved =
            Resolved { schema: Arc::new(schema), problems, uses, size, cycle: Vec::new() };
        if let Some(back_reference) = back_reference.filter(|earliest| *earliest < order) {
            let resolved = Arc::new(resolved);
            self.in_cycle.insert(id, (Arc::clone(&resolved), back_reference));
            self.refer_back(back_reference);
            return resolved;
        }
        if back_reference.is_some() {
            resolved.cycle =
                self.in_cycle.extract_if(|_, (_, back)| *back >= order).map(|(id, _)| id).collect();
        }
        self.deriver.remember(id, resolved)
    }

    fn refer_back(&mut self, order: usize) {
        self.frame.back_reference =
            Some(self.frame.back_reference.map_or(order, |earliest| earliest.min(order)));
    }

    /// The schema of a type that the current declaration uses; a stump, if that closes a cycle.
    pub fn enter(&mut self, id: TypeId) -> Arc<Schema> {
        if let Some(&(_, order)) = self.stack.iter().find(|(each, _)| *each == id) {
            self.refer_back(order);
            let remedy =
                "break the cycle, or mark the field `Schemaless` and `PreserveUnknownFields`";
            let message = format!("refers back to {}, which holds it", self.graph[id].name);
            self.report(ProblemKind::Recursive, &self.type_span(), message, remedy);
            let mut stump = Schema::default();
            (stump.origin.span, stump.origin.named) = (self.graph[id].span.clone(), Some(id));
            return Arc::new(stump);
        }
        let resolved = self.resolve(id);
        self.grow(resolved.size);
        let schema = Arc::clone(&resolved.schema);
        self.frame.uses.push(resolved);
        schema
    }

    /// Runs `read` one level further down.
    pub fn nested(&mut self, read: impl FnOnce(&mut Self) -> Draft) -> Draft {
        if self.depth >= 2 * limits::NESTING {
            return Draft::plain(self.too_large(self.frame.ty));
        }
        self.depth += 1;
        self.frame.depth += 1;
        self.grow(Size { nodes: 1, depth: 0 });
        let draft = read(self);
        self.depth -= 1;
        self.frame.depth -= 1;
        draft
    }

    fn grow(&mut self, added: Size) {
        let size = &mut self.frame.size;
        size.nodes = size.nodes.saturating_add(added.nodes);
        size.depth = size.depth.max(self.frame.depth + added.depth.saturating_sub(1));
    }

    fn too_large(&self, id: TypeId) -> Schema {
        let nodes = wording::count(limits::SCHEMA_NODES, "node");
        let file = self.graph[id].span.file_name();
        let reason = format!(
            "the schema of this type in {file} has more than {nodes} or {} levels",
            limits::NESTING
        );
        unchecked(self.qualified(id), &reason)
    }

    pub fn qualified(&self, id: TypeId) -> String {
        format!("{}.{}", self.graph.package_of(id).path, self.graph[id].name)
    }

    /// The type expression being read.
    pub fn type_span(&self) -> Span {
        let definition = &self.graph[self.frame.ty].definition_span;
        self.frame.field.map_or(definition, |field| &self.graph[field].type_span).clone()
    }

    pub fn report(&mut self, kind: ProblemKind, span: &Span, message: String, remedy: &str) {
        let (ty, field) = (self.frame.ty, self.frame.field);
        self.frame.problems.push(Problem {
            kind,
            ty,
            field,
            span: span.clone(),
            message,
            remedy: remedy.to_owned(),
        });
    }

    /// Reports a problem that leaves part of a schema unknown.
    pub fn report_gap(
        &mut self,
        kind: ProblemKind,
        span: &Span,
        message: String,
        remedy: &str,
    ) -> Arc<Gap> {
        let (ty, field) = (self.frame.ty, self.frame.field);
        let problem =
            Problem { kind, ty, field, span: span.clone(), message, remedy: remedy.to_owned() };
        let gap = Arc::new(problem.gap(self.graph));
        self.frame.problems.push(problem);
        gap
    }
}

/// A node of which nothing is known.
pub(super) fn unchecked(what: String, reason: &str) -> Schema {
    Schema { gap: Some(Arc::new(Gap { what, reason: reason.to_owned() })), ..Schema::default() }
}
