//! Turns declarations into nodes, resolving the names in them.

use compact_str::CompactString;

use super::{Loader, Pending, Scope, comments, known};
use crate::base::source::Span;
use crate::go::graph::{
    Comments, Edge, Field, FieldId, LooseComment, Marshalling, Method, NamedType, Opaque,
    PackageId, TypeExpr, TypeId,
};
use crate::go::syntax::{self, Declaration, Name, Type};

/// The declaration being lowered.
struct Site<'a> {
    owner: TypeId,
    scope: Scope,
    parameters: &'a [CompactString],
}

/// A dependency's fields that JSON never shows would pull in whole modules for nothing.
pub fn is_followed(field: &syntax::Field, in_input: bool) -> bool {
    if in_input || field.is_embedded {
        return true;
    }
    let json = field.tags.iter().find(|(key, _)| key == "json");
    json.map_or(field.name.starts_with(char::is_uppercase), |(_, tag)| tag != "-")
}

pub fn may_have_constants(ty: Option<&Type>) -> bool {
    matches!(ty, Some(Type::Name(_)))
}

impl Loader<'_> {
    /// The node of a package's type, made and queued for parsing when first asked for.
    pub(super) fn type_in(&mut self, package: PackageId, name: &str) -> TypeId {
        let unit = self.unit(package);
        if let Some(&id) = unit.ids.get(name) {
            return id;
        }
        let (place, absence) = (unit.source.find_type(name), unit.absence);
        let known =
            place.is_none().then(|| known::definition(&self.graph[package].path, name)).flatten();
        let id = self.graph.types.add_node(NamedType {
            package,
            name: name.into(),
            span: Span::default(),
            is_alias: false,
            definition: known.unwrap_or(TypeExpr::Opaque(absence)),
            definition_span: Span::default(),
            comments: Comments::default(),
            marshalling: Marshalling::default(),
            constants: Vec::new(),
            is_partial: false,
            openapi_methods: Vec::new(),
        });
        self.unit_mut(package).ids.insert(name.into(), id);
        self.graph.packages[package.0 as usize].types.push(id);
        self.pending.extend(place.map(|place| Pending { id, place }));
        id
    }

    pub(super) fn define(&mut self, id: TypeId, scope: Scope, declaration: Declaration) {
        let site = Site { owner: id, scope, parameters: &declaration.parameters };
        let is_partial = declaration.ty.is_some() && !declaration.unparsed.is_empty();
        let definition = declaration
            .ty
            .map_or(TypeExpr::Opaque(Opaque::Unparsed), |ty| self.lower(ty, &site, Edge::Alias));
        let source = self.source(scope.package);
        let node = &mut self.graph.types[id];
        let methods = source
            .methods_of(&node.name)
            .iter()
            .filter(|method| method.name.starts_with("OpenAPI"));
        node.openapi_methods = methods
            .map(|method| Method {
                name: method.name.clone(),
                strings: method.strings.iter().map(ToString::to_string).collect(),
            })
            .collect();
        if declaration.is_too_deep {
            self.graph.too_deep.push(declaration.name_span.clone());
        }
        node.span = declaration.name_span;
        node.is_alias = declaration.is_alias;
        node.is_partial = is_partial;
        node.definition = definition;
        node.definition_span = declaration.type_span;
        node.comments = comments::of_type(declaration.comments);
        self.graph.unparsed.extend(declaration.unparsed);
        let package = &mut self.graph.packages[scope.package.0 as usize];
        if package.is_input {
            package.loose_comments.extend(
                declaration.loose.into_iter().map(|lines| LooseComment { lines, inside: Some(id) }),
            );
        }
    }

    /// `edge` is how the owner refers to a name that `ty` is.
    fn lower(&mut self, ty: Type, site: &Site<'_>, edge: Edge) -> TypeExpr {
        let inner_edge = if edge == Edge::Alias { Edge::Element } else { edge };
        let mut inner = |ty: Box<Type>| Box::new(self.lower(*ty, site, inner_edge));
        match ty {
            Type::Pointer(target) => TypeExpr::Pointer(inner(target)),
            Type::Slice(element) => TypeExpr::Slice(inner(element)),
            Type::Array(element) => TypeExpr::Array(inner(element)),
            Type::Map(key, value) => TypeExpr::Map(inner(key), inner(value)),
            Type::Name(name) => self.lower_name(&name, site, edge),
            Type::Instance(name, arguments) => match self.lower_name(&name, site, edge) {
                TypeExpr::Named(id) => TypeExpr::Instance(
                    id,
                    arguments.into_iter().map(|each| self.lower(each, site, inner_edge)).collect(),
                ),
                other => other,
            },
            Type::Struct(fields) => TypeExpr::Struct(
                fields.into_iter().map(|field| self.add_field(field, site)).collect(),
            ),
            Type::Interface => TypeExpr::Interface,
            Type::Unencodable => TypeExpr::Unencodable,
        }
    }

    fn add_field(&mut self, field: syntax::Field, site: &Site<'_>) -> FieldId {
        let is_followed = is_followed(&field, self.graph[site.scope.package].is_input);
        let syntax::Field { name, span, is_embedded, ty, type_span, tags, tag_span, comments } =
            field;
        let (at, comments) = (self.graph.fields.len(), comments::of_member(comments));
        let id = FieldId(u32::try_from(at).unwrap_or(u32::MAX));
        // It takes its place first, since an anonymous struct adds fields of its own.
        let (owner, unset) = (site.owner, TypeExpr::Unencodable);
        self.graph.fields.push(Field {
            owner,
            name,
            span,
            is_embedded,
            ty: unset,
            type_span,
            tags,
            tag_span,
            comments,
        });
        if is_followed {
            self.graph.fields[at].ty =
                self.lower(ty, site, if is_embedded { Edge::Embed(id) } else { Edge::Field(id) });
        }
        id
    }

    fn lower_name(
        &mut self,
        Name { qualifier, name }: &Name,
        site: &Site<'_>,
        edge: Edge,
    ) -> TypeExpr {
        let own = site.scope.package;
        let package = if let Some(qualifier) = qualifier {
            self.imported(site.scope, qualifier)
        } else if let Some(position) =
            site.parameters.iter().position(|parameter| parameter == name)
        {
            return TypeExpr::Parameter(position);
        } else if self.unit(own).source.find_type(name).is_some() {
            own
        } else if let Some(predeclared) = known::predeclared(name) {
            return predeclared;
        } else {
            let dotted = self.dot_imports(site.scope);
            let declares =
                dotted.iter().find(|&&each| self.unit(each).source.find_type(name).is_some());
            *declares
                .or_else(|| dotted.iter().find(|&&each| self.unit(each).source.name.is_empty()))
                .unwrap_or(&own)
        };
        let id = self.type_in(package, name);
        self.graph.types.add_edge(site.owner, id, edge);
        TypeExpr::Named(id)
    }
}
