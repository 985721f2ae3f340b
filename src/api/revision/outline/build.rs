//! Takes the outline of a type graph.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Constant, Expr, Field, Outline, Package, Tombstone, Type, TypeName};
use crate::base::is_deprecated;
use crate::go::graph::{self, Basic, Comments, FieldId, META_V1, TypeExpr, TypeGraph, TypeId};
use crate::go::markers::tags;
use crate::schema::Name;

/// Types whose meaning is fixed by the API server, whichever release of their module is used.
const SERVER_OWNED: [&str; 3] = ["TypeMeta", "ObjectMeta", "ListMeta"];

impl Outline {
    /// The API types of the input packages, and all that they reach.
    pub fn of(graph: &TypeGraph) -> Self {
        let mut builder = Builder {
            graph,
            outline: Self::default(),
            pending: Vec::new(),
            seen: FxHashSet::default(),
        };
        for id in graph.input_types().filter(|&id| is_api(graph, id)) {
            builder.refer(id);
        }
        while let Some(id) = builder.pending.pop() {
            builder.declare(id);
        }
        builder.outline
    }
}

/// An exported struct with JSON tags, or an alias, which may stand in for a type that has moved.
fn is_api(graph: &TypeGraph, id: TypeId) -> bool {
    let has_tags = graph.fields_of(id).iter().any(|&field| graph[field].json().is_some());
    graph[id].name.starts_with(char::is_uppercase)
        && (has_tags || graph[id].is_alias || graph[id].is_partial)
}

/// Exported, and not taken out of its enum.
fn is_offered(constant: &graph::Constant) -> bool {
    let mut own = tags::effective(&constant.comments.markers);
    constant.name.starts_with(char::is_uppercase)
        && !own.any(|tag| tag.kind() == tags::Kind::EnumExclude && tag.is_plain())
}

struct Builder<'a> {
    graph: &'a TypeGraph,
    outline: Outline,
    pending: Vec<TypeId>,
    seen: FxHashSet<TypeId>,
}

impl Builder<'_> {
    fn refer(&mut self, id: TypeId) -> Expr {
        if self.seen.insert(id) {
            self.pending.push(id);
        }
        Expr::Named(TypeName {
            package: Arc::clone(&self.graph.package_of(id).path),
            name: self.graph[id].name.clone(),
        })
    }

    fn declare(&mut self, id: TypeId) {
        let (graph, named) = (self.graph, &self.graph[id]);
        let package = graph.package_of(id);
        let marshals = named.marshalling.marshal_json || named.marshalling.marshal_text;
        let is_server_owned =
            *package.path == *META_V1 && SERVER_OWNED.contains(&named.name.as_str());
        let mut ty = Type { marshals, span: named.span.clone(), ..Type::default() };
        // Only the name of these matters, so they are the same whether or not their module is here.
        let goes_by_name =
            package.is_dependency && (is_server_owned || (marshals && !named.is_alias));
        if !goes_by_name {
            self.define(id, &mut ty);
        }
        self.insert(id, named.name.clone(), ty);
    }

    fn define(&mut self, id: TypeId, ty: &mut Type) {
        let (graph, named) = (self.graph, &self.graph[id]);
        match &named.definition {
            TypeExpr::Struct(fields) => ty.fields = self.fields(fields),
            TypeExpr::Opaque(_) => {}
            other => ty.definition = Some(self.expr(other, id, "")),
        }
        ty.alias = named.is_alias;
        ty.kind = graph.embeds_meta(graph.declaration_of(id), "TypeMeta");
        ty.deprecated = says_deprecated(&named.comments);
        ty.unseen = graph.gap(id).map(|gap| gap.reason);
        ty.markers.clone_from(&named.comments.markers);
        for constant in named.constants.iter().filter(|constant| is_offered(constant)) {
            let (value, span) = (constant.value.clone().unwrap_or_default(), constant.span.clone());
            ty.constants.insert(constant.name.clone(), Constant { value, span });
        }
        if ty.fields.is_empty() || ty.fields.iter().any(|field| field.protobuf.is_some()) {
            let tombstones = graph.tombstones(id).into_iter();
            ty.tombstones = tombstones
                .map(|each| Tombstone { protobuf: each.number, json: each.name, span: each.span })
                .collect();
        }
    }

    fn insert(&mut self, beside: TypeId, name: Name, ty: Type) {
        let source = self.graph.package_of(beside);
        let package =
            self.outline.0.entry(Arc::clone(&source.path)).or_insert_with(|| package(source));
        // Two modules in the tree may each import their own release of an input package.
        if source.is_input && !package.input {
            *package =
                Package { types: std::mem::take(&mut package.types), ..self::package(source) };
        }
        if source.is_input || !package.types.contains_key(&name) {
            package.types.insert(name, ty);
        }
    }

    fn fields(&mut self, ids: &[FieldId]) -> Vec<Field> {
        let graph = self.graph;
        ids.iter()
            .map(|&id| &graph[id])
            .filter(|field| !field.is_hidden())
            .map(|field| self.field(field))
            .collect()
    }

    fn field(&mut self, field: &graph::Field) -> Field {
        let tag = field.json().unwrap_or_default();
        let is_struct = |id| {
            let definition = &self.graph[self.graph.declaration_of(id)].definition;
            matches!(definition, TypeExpr::Struct(_) | TypeExpr::Opaque(_))
        };
        let is_inlined = field.is_inlined() && field.ty.named().is_some_and(is_struct);
        Field {
            name: field.name.clone(),
            ty: self.expr(&field.ty, field.owner, &field.name),
            json: (!is_inlined).then(|| field.json_name().into()),
            omit_empty: tag.omit_empty,
            omit_zero: tag.omit_zero,
            quoted: tag.as_string,
            protobuf: field.protobuf().map(|tag| tag.number),
            deprecated: says_deprecated(&field.comments),
            markers: field.comments.markers.clone(),
            span: field.span.clone(),
        }
    }

    /// An anonymous struct is named after the type and field that it is written in.
    fn expr(&mut self, ty: &TypeExpr, owner: TypeId, field: &str) -> Expr {
        let mut inner = |ty| Box::new(self.expr(ty, owner, field));
        match ty {
            TypeExpr::Basic(Basic::Uint8) => Expr::Basic("byte".into()),
            TypeExpr::Basic(Basic::Rune) => Expr::Basic("int32".into()),
            TypeExpr::Basic(basic) => Expr::Basic(basic.name().into()),
            TypeExpr::Pointer(target) => Expr::Pointer(inner(target)),
            TypeExpr::Slice(item) | TypeExpr::Array(item) => Expr::List(inner(item)),
            TypeExpr::Map(key, value) => Expr::Map(inner(key), inner(value)),
            TypeExpr::Named(id) | TypeExpr::Instance(id, _) => self.refer(*id),
            TypeExpr::Struct(fields) => {
                let ty = Type {
                    fields: self.fields(fields),
                    span: self.graph[owner].span.clone(),
                    ..Type::default()
                };
                let name = self.unused_name(owner, field);
                self.insert(owner, name.clone(), ty);
                Expr::Named(TypeName {
                    package: Arc::clone(&self.graph.package_of(owner).path),
                    name,
                })
            }
            TypeExpr::Parameter(_)
            | TypeExpr::Interface
            | TypeExpr::Unencodable
            | TypeExpr::Opaque(_) => Expr::Basic("any".into()),
        }
    }

    /// `Owner:Field`, with a colon more for each anonymous struct that already has that name.
    fn unused_name(&self, owner: TypeId, field: &str) -> Name {
        let package = self.outline.0.get(&self.graph.package_of(owner).path);
        let mut name = Name::from(format!("{}:{field}", self.graph[owner].name));
        while package.is_some_and(|package| package.types.contains_key(&name)) {
            name.push(':');
        }
        name
    }
}

fn package(source: &graph::Package) -> Package {
    Package {
        input: source.is_input,
        dependency: source.is_dependency,
        module: source.module.as_ref().map(|module| Arc::clone(&module.path)),
        module_version: source.module.as_ref().and_then(|module| module.version.clone()),
        group: source.group().map(str::to_owned),
        version: source.version().to_owned(),
        types: Default::default(),
    }
}

fn says_deprecated(comments: &Comments) -> bool {
    let mut lines = comments.doc.iter().map(|line| line.text());
    lines.any(|line| {
        (line.contains("eprecated") || line.contains("DEPRECATED")) && is_deprecated(line)
    })
}
