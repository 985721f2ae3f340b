//! Follows a type to everything it holds.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::constraints::{Draft, Markers};
use super::{Deriver, Problem, ProblemKind, builtin, description};
use crate::finding::wording;
use crate::graph::{Basic, FieldId, Marshalling, Opaque, TypeExpr, TypeGraph, TypeId};
use crate::limits;
use crate::markers::kubebuilder::{GeneratorVersion, Kind, Target};
use crate::schema::{Additional, Gap, Keyword, Schema, Type};
use crate::source::Span;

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
        if let Some(known) = self.deriver.known(id).filter(|known| !known.cycle.iter().any(is_entered)) {
            return known;
        }

        self.entered += 1;
        let order = self.entered;
        self.stack.push((id, order));
        let outer = mem::replace(&mut self.frame, Frame { ty: id, ..Frame::default() });
        let mut schema = self.declaration(id);
        let Frame { problems, uses, mut size, back_reference, .. } = mem::replace(&mut self.frame, outer);
        self.stack.pop();
        if size.nodes > limits::SCHEMA_NODES || size.depth > limits::NESTING {
            (schema, size) = (Schema { ty: schema.ty, ..self.too_large(id) }, Size::default());
        }
        schema.origin.span = self.graph[id].span.clone();
        (schema.origin.named, schema.origin.field) = (Some(id), None);

        let mut resolved = Resolved { schema: Arc::new(schema), problems, uses, size, cycle: Vec::new() };
        if let Some(back_reference) = back_reference.filter(|earliest| *earliest < order) {
            let resolved = Arc::new(resolved);
            self.in_cycle.insert(id, (Arc::clone(&resolved), back_reference));
            self.refer_back(back_reference);
            return resolved;
        }
        if back_reference.is_some() {
            resolved.cycle = self.in_cycle.extract_if(|_, (_, back)| *back >= order).map(|(id, _)| id).collect();
        }
        self.deriver.remember(id, resolved)
    }

    fn refer_back(&mut self, order: usize) {
        self.frame.back_reference = Some(self.frame.back_reference.map_or(order, |earliest| earliest.min(order)));
    }

    fn declaration(&mut self, id: TypeId) -> Schema {
        let declared = &self.graph[id];
        if let Some(schema) = builtin::schema(self.graph, id, &self.deriver.options) {
            return schema;
        }
        if let TypeExpr::Opaque(why) = declared.definition {
            return self.opaque(id, why);
        }
        let markers = Markers::read(&declared.comments.markers, Target::Type, self.generator);
        let marshalling = self.marshalling(id);
        let is_text = marshalling.marshal_text && !marshalling.marshal_json && self.generator.since(17, 0);
        if is_text || (marshalling.marshal_json && markers.find(Kind::Type).is_some()) {
            let mut draft = Draft::plain(Schema { ty: is_text.then_some(Type::String), ..Schema::default() });
            self.constrain(&mut draft, &markers);
            if let Some(marker) = markers.find(Kind::Type).filter(|marker| is_text && marker.text() != "string") {
                let message = format!("is marshalled as text, but is marked as {}", marker.text());
                self.report(ProblemKind::ConflictingType, &marker.span, message, "remove the `Type` marker");
            }
            return self.finish(draft);
        }
        let mut draft = match &declared.definition {
            TypeExpr::Struct(fields) => self.nested(|walk| walk.structure(fields, &markers)),
            other => self.expression(other),
        };
        draft.own.description = description::of(&declared.comments.doc, self.generator);
        if draft.own.description.is_some() {
            draft.own.origin.keywords.push((Keyword::Description, declared.span.clone()));
        }
        self.constrain(&mut draft, &markers);
        let mut schema = self.finish(draft);
        // The few standard types that are known without their source come without their comments.
        if declared.span.is_nowhere() {
            schema.unknown.insert(Keyword::Description);
        }
        schema
    }

    /// An alias has the methods of what it stands for.
    fn marshalling(&self, id: TypeId) -> Marshalling {
        self.graph[self.unaliased(id)].marshalling
    }

    fn unaliased(&self, mut id: TypeId) -> TypeId {
        for _ in 0..limits::NESTING {
            match self.graph[id].definition {
                TypeExpr::Named(target) if self.graph[id].is_alias => id = target,
                _ => break,
            }
        }
        id
    }

    /// Runs `read` one level further down.
    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Draft) -> Draft {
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

    pub fn expression(&mut self, expression: &TypeExpr) -> Draft {
        self.nested(|walk| match expression {
            TypeExpr::Basic(basic) => walk.basic(*basic),
            TypeExpr::Named(id) => walk.reference(*id),
            TypeExpr::Pointer(target) => walk.expression(target),
            TypeExpr::Slice(item) if **item == TypeExpr::Basic(Basic::Byte) => {
                Draft::plain(builtin::formatted(Type::String, "byte"))
            }
            TypeExpr::Slice(item) | TypeExpr::Array(item) => Draft::list(walk.expression(item)),
            TypeExpr::Map(key, value) => walk.map(key, value),
            TypeExpr::Struct(fields) => {
                walk.unsupported("is an anonymous struct", "declare the struct as a named type");
                walk.structure(fields, &Markers::default())
            }
            TypeExpr::Instance(generic, _) => {
                let gap = walk.unsupported("has a generic type", "declare a type without type parameters");
                let mut draft = walk.reference(*generic);
                draft.own.gap = Some(gap);
                draft
            }
            TypeExpr::Parameter(_) => {
                let reason = "its type is a type parameter".to_owned();
                Draft::plain(gap_node(Gap { what: walk.qualified(walk.frame.ty), reason }))
            }
            TypeExpr::Interface | TypeExpr::Unencodable => {
                let what = if *expression == TypeExpr::Interface { "an interface" } else { "not encodable as JSON" };
                let remedy = "use a concrete type or `runtime.RawExtension`, or mark the field `Schemaless`";
                let gap = walk.unsupported(&format!("is {what}"), remedy);
                Draft::plain(Schema { gap: Some(gap), ..Schema::default() })
            }
            TypeExpr::Opaque(why) => Draft::plain(walk.opaque(walk.frame.ty, *why)),
        })
    }

    fn basic(&mut self, basic: Basic) -> Draft {
        let schema = builtin::basic(basic);
        if schema.is(&Type::Number) && !self.deriver.options.allow_dangerous_types {
            let remedy = "use a string or `resource.Quantity`, or generate with `crd:allowDangerousTypes=true`";
            self.report(ProblemKind::Float, &self.type_span(), "is a float".to_owned(), remedy);
        }
        Draft::plain(schema)
    }

    fn map(&mut self, key: &TypeExpr, value: &TypeExpr) -> Draft {
        let is_text = matches!(key, TypeExpr::Named(id) if self.marshalling(*id).marshal_text);
        let is_string = matches!(self.graph.underlying(key), TypeExpr::Basic(Basic::String) | TypeExpr::Opaque(_));
        if !(is_string || (is_text && self.generator.since(22, 0))) {
            self.unsupported("is a map whose keys are not strings", "use string keys, or a list");
        }
        let values = self.expression(value);
        let additional_properties = Some(Additional::Schema(self.share(values)));
        Draft::plain(Schema { additional_properties, ..Schema::of_type(Type::Object) })
    }

    /// A use of a named type.
    fn reference(&mut self, written: TypeId) -> Draft {
        let declared = &self.graph[written];
        let is_local = declared.package == self.graph[self.frame.ty].package;
        // Which declaration's comments an alias brings has changed with Go's handling of aliases.
        let id = match &declared.definition {
            _ if !declared.is_alias => written,
            TypeExpr::Basic(basic) if is_local && !self.generator.since(16, 5) => return self.basic(*basic),
            TypeExpr::Named(_) if !self.generator.since(17, 0) => self.unaliased(written),
            TypeExpr::Named(target) if is_local => *target,
            TypeExpr::Slice(_) | TypeExpr::Array(_) | TypeExpr::Map(..) | TypeExpr::Pointer(_) if is_local => {
                let message = format!("uses {}, an alias of an unnamed type in the same package", declared.name);
                self.unsupported(&message, &format!("remove the `=` from the declaration of {}", declared.name));
                written
            }
            _ => written,
        };

        if let Some(&(_, order)) = self.stack.iter().find(|(each, _)| *each == id) {
            self.refer_back(order);
            let remedy = "break the cycle, or mark the field `Schemaless` and `PreserveUnknownFields`";
            let message = format!("refers back to {}, which holds it", self.graph[id].name);
            self.report(ProblemKind::Recursive, &self.type_span(), message, remedy);
            let mut stump = Schema::default();
            (stump.origin.span, stump.origin.named) = (self.graph[id].span.clone(), Some(id));
            return self.referring(id, Arc::new(stump));
        }
        let resolved = self.resolve(id);
        self.grow(resolved.size);
        let draft = self.referring(id, Arc::clone(&resolved.schema));
        self.frame.uses.push(resolved);
        draft
    }

    /// Field markers are applied before a named type is resolved, and see only what each release
    /// has learned to look up in advance.
    fn referring(&self, id: TypeId, schema: Arc<Schema>) -> Draft {
        let declared = &self.graph[id];
        let is_local = declared.package == self.graph[self.frame.ty].package;
        let previewed = match self.graph.underlying(&declared.definition) {
            TypeExpr::Basic(_) if is_local && (declared.is_alias || self.generator.since(20, 0)) => schema.ty.clone(),
            TypeExpr::Slice(_) if self.generator.since(23, 0) => Some(Type::Array),
            TypeExpr::Map(..) if self.generator.since(23, 0) => Some(Type::Object),
            _ => None,
        };
        Draft::reference(schema, previewed)
    }

    fn opaque(&self, id: TypeId, why: Opaque) -> Schema {
        let package = || self.graph.package_of(id).path.to_string();
        let (what, reason) = match why {
            Opaque::NotDownloaded => (package(), "module not downloaded"),
            Opaque::Unresolved => (self.qualified(id), "declaration not found"),
            Opaque::Unparsed => (self.qualified(id), "declaration does not parse"),
            Opaque::Standard => (self.qualified(id), "in the standard library, which is not read"),
        };
        gap_node(Gap { what, reason: reason.to_owned() })
    }

    fn too_large(&self, id: TypeId) -> Schema {
        let nodes = wording::count(limits::SCHEMA_NODES, "node");
        let reason = format!("its schema has more than {nodes} or {} levels", limits::NESTING);
        gap_node(Gap { what: self.qualified(id), reason })
    }

    fn qualified(&self, id: TypeId) -> String {
        format!("{}.{}", self.graph.package_of(id).path, self.graph[id].name)
    }

    /// The type expression being read.
    pub fn type_span(&self) -> Span {
        let definition = &self.graph[self.frame.ty].definition_span;
        self.frame.field.map_or(definition, |field| &self.graph[field].type_span).clone()
    }

    fn unsupported(&mut self, message: &str, remedy: &str) -> Arc<Gap> {
        self.report_gap(ProblemKind::UnsupportedType, &self.type_span(), message.to_owned(), remedy)
    }

    pub fn report(&mut self, kind: ProblemKind, span: &Span, message: String, remedy: &str) {
        let (ty, field) = (self.frame.ty, self.frame.field);
        self.frame.problems.push(Problem { kind, ty, field, span: span.clone(), message, remedy: remedy.to_owned() });
    }

    /// Reports a problem that leaves part of a schema unknown.
    pub fn report_gap(&mut self, kind: ProblemKind, span: &Span, message: String, remedy: &str) -> Arc<Gap> {
        let (ty, field) = (self.frame.ty, self.frame.field);
        let problem = Problem { kind, ty, field, span: span.clone(), message, remedy: remedy.to_owned() };
        let gap = Arc::new(problem.gap(self.graph));
        self.frame.problems.push(problem);
        gap
    }

    /// Finishes the node for a list's items or a map's values, which most often is the element
    /// type's own.
    pub fn share(&mut self, draft: Draft) -> Arc<Schema> {
        match draft.unchanged() {
            Some(shared) => {
                self.check_preview(&draft);
                Arc::clone(shared)
            }
            None => {
                let mut schema = self.finish(draft);
                schema.origin.span = self.type_span();
                Arc::new(schema)
            }
        }
    }
}

fn gap_node(gap: Gap) -> Schema {
    Schema { gap: Some(Arc::new(gap)), ..Schema::default() }
}
