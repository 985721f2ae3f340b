//! The schema of each form of Go type.

use std::sync::Arc;

use super::draft::Draft;
use super::markers::Markers;
use super::walk::{Walk, unchecked};
use super::{ProblemKind, builtin};
use crate::base::{Gap, limits};
use crate::go::graph::{Basic, Marshalling, NamedType, TypeExpr, TypeId};
use crate::go::markers::kubebuilder::{self, Kind, Target};
use crate::schema::{Additional, Keyword, Name, Schema, Type};

impl Walk<'_> {
    pub(super) fn declaration(&mut self, id: TypeId) -> Schema {
        let declared = &self.graph[id];
        if let Some(schema) = builtin::schema(self.graph, id, &self.deriver.options) {
            return schema;
        }
        if let TypeExpr::Opaque(_) = declared.definition {
            return self.unread(id);
        }
        let markers = Markers::read(&declared.comments.markers, Target::Type, self.generator);
        let is_text = self.is_text(id);
        if is_text || (self.marshalling(id).marshal_json && markers.find(Kind::Type).is_some()) {
            let mut draft =
                Draft::plain(Schema { ty: is_text.then_some(Type::String), ..Schema::default() });
            self.constrain(&mut draft, &markers);
            if let Some(marker) =
                markers.find(Kind::Type).filter(|marker| is_text && marker.text() != "string")
            {
                let message = format!("is marshalled as text, but is marked as {}", marker.text());
                self.report(
                    ProblemKind::ConflictingType,
                    &marker.span,
                    message,
                    "remove the `Type` marker",
                );
            }
            return self.finish(draft);
        }
        let mut draft = match &declared.definition {
            TypeExpr::Struct(fields) => self.nested(|walk| walk.structure(fields, &markers)),
            other => self.expression(other),
        };
        // Fields that do not parse may be in the CRD all the same.
        draft.own.gap = self.graph.gap(id).map(Arc::new).or(draft.own.gap);
        draft.own.description =
            self.deriver.descriptions.of(&declared.comments.doc, self.generator);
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

    fn is_text(&self, id: TypeId) -> bool {
        let marshalling = self.marshalling(id);
        marshalling.marshal_text && !marshalling.marshal_json && self.generator.since(17, 0)
    }

    /// An alias has the methods of what it stands for.
    fn marshalling(&self, id: TypeId) -> Marshalling {
        self.graph[self.graph.unaliased(id)].marshalling
    }

    pub(super) fn expression(&mut self, expression: &TypeExpr) -> Draft {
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
                let gap = walk
                    .unsupported("has a generic type", "declare a type without type parameters");
                let mut draft = walk.reference(*generic);
                draft.own.gap = Some(gap);
                draft
            }
            TypeExpr::Parameter(_) => Draft::plain(unchecked(
                walk.qualified(walk.frame.ty),
                "its type is a type parameter",
            )),
            TypeExpr::Interface | TypeExpr::Unencodable => {
                let what = if *expression == TypeExpr::Interface {
                    "an interface"
                } else {
                    "not encodable as JSON"
                };
                let remedy =
                    "use a concrete type or `runtime.RawExtension`, or mark the field `Schemaless`";
                let gap = walk.unsupported(&format!("is {what}"), remedy);
                Draft::plain(Schema { gap: Some(gap), ..Schema::default() })
            }
            TypeExpr::Opaque(_) => Draft::plain(walk.unread(walk.frame.ty)),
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
        let is_string = matches!(
            self.graph.underlying(key),
            TypeExpr::Basic(Basic::String) | TypeExpr::Opaque(_)
        );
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
            TypeExpr::Basic(basic) if is_local && !self.generator.since(16, 5) => {
                return self.basic(*basic);
            }
            TypeExpr::Named(_) if !self.generator.since(17, 0) => self.graph.unaliased(written),
            TypeExpr::Named(target) if is_local => {
                self.preview_through_alias(written, *target);
                *target
            }
            TypeExpr::Slice(_) | TypeExpr::Array(_) | TypeExpr::Map(..) | TypeExpr::Pointer(_)
                if is_local =>
            {
                let message = format!(
                    "uses {}, an alias of an unnamed type in the same package",
                    declared.name
                );
                self.unsupported(
                    &message,
                    &format!("remove the `=` from the declaration of {}", declared.name),
                );
                written
            }
            _ => written,
        };

        let schema = self.enter(id);
        self.referring(id, schema)
    }

    /// From v0.20, `localNamedToSchema` previews the scalar that an alias stands for, but looks its
    /// name up in the alias's package. It finds the alias itself, or crashes if it finds nothing.
    fn preview_through_alias(&mut self, alias: TypeId, target: TypeId) {
        let graph = self.graph;
        let is_scalar = matches!(graph.underlying(&graph[target].definition), TypeExpr::Basic(_));
        let is_imported = graph[target].package != graph[alias].package;
        if !is_scalar || !is_imported || graph[target].is_alias || !self.generator.since(20, 0) {
            return;
        }
        let name = &graph[target].name;
        let package = graph.package_of(alias);
        if graph[alias].name == *name {
            self.enter(alias);
        } else if package.is_input && package.types.iter().all(|&id| graph[id].name != *name) {
            let message = format!(
                "uses {}, an alias of an imported scalar of another name",
                graph[alias].name
            );
            let remedy = format!("use the imported type itself, or name the alias {name}");
            self.report(ProblemKind::RenamedAlias, &self.type_span(), message, &remedy);
        }
    }

    /// Field markers are applied before a named type is resolved, and see only what each release
    /// has learned to look up in advance.
    fn referring(&self, id: TypeId, schema: Arc<Schema>) -> Draft {
        let declared = &self.graph[id];
        let is_local = declared.package == self.graph[self.frame.ty].package;
        let previewed = match self.graph.underlying(&declared.definition) {
            TypeExpr::Basic(_)
                if is_local
                    && (declared.is_alias || self.generator.since(20, 0))
                    && self.is_typed_in_package(id) =>
            {
                schema.ty.clone()
            }
            TypeExpr::Slice(_) if self.generator.since(23, 0) => Some(Type::Array),
            TypeExpr::Map(..) if self.generator.since(23, 0) => Some(Type::Object),
            _ => None,
        };
        let is_scalar =
            previewed.as_ref().is_some_and(|ty| !matches!(ty, Type::Array | Type::Object));
        let format = if is_scalar { previewed_format(declared, &schema) } else { None };
        let mut draft = Draft::reference(schema, previewed);
        draft.own.format = format;
        draft
    }

    /// Whether the type of a named scalar can be told without leaving its package.
    fn is_typed_in_package(&self, mut id: TypeId) -> bool {
        for _ in 0..limits::NESTING {
            let declared = &self.graph[id];
            let TypeExpr::Named(next) = declared.definition else { return true };
            let mut markers =
                kubebuilder::effective(&declared.comments.markers, Target::Type, self.generator);
            if self.is_text(id) || markers.any(|marker| marker.is(Kind::Type)) {
                return true;
            }
            if self.graph[next].package != declared.package {
                break;
            }
            id = next;
        }
        false
    }

    fn unread(&self, id: TypeId) -> Schema {
        match self.graph.gap(id) {
            Some(gap) => Schema { gap: Some(Arc::new(gap)), ..Schema::default() },
            None => unchecked(self.qualified(id), "the type of one of its fields cannot be read"),
        }
    }

    fn unsupported(&mut self, message: &str, remedy: &str) -> Arc<Gap> {
        self.report_gap(ProblemKind::UnsupportedType, &self.type_span(), message.to_owned(), remedy)
    }
}

/// The format that the preview of a named scalar adds to the one in its `schema`.
fn previewed_format(declared: &NamedType, schema: &Schema) -> Option<Name> {
    let format = match declared.definition {
        TypeExpr::Basic(basic) if declared.is_alias => builtin::basic(basic).format,
        _ if schema.format.is_some() => None,
        _ => schema.all_of.last()?.format.clone(),
    };
    format.filter(|format| schema.format.as_ref() != Some(format))
}
