//! Loads the `packages` of a snapshot into a type graph.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::format::{FieldRecord, PackageRecord, Packages, TypeRecord};
use crate::api::revision::types::{ApiTypes, goes_by_name};
use crate::base::source::Span;
use crate::base::{Gap, limits, wording};
use crate::go::graph::{
    Basic, Comments, Constant, Field, FieldId, META_V1, Module, Opaque, Package, Tombstone,
    TypeExpr, TypeGraph, TypeId,
};
use crate::go::markers::Marker;

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a Go type of this snapshot")]
pub struct UnknownType(String);

pub fn load(packages: &Packages) -> Result<ApiTypes, UnknownType> {
    let mut loader = Loader::default();
    let mut declared = Vec::new();
    for (path, package) in packages {
        let package_id = loader.graph.record_package(load_package(path, package));
        for (name, record) in &package.types {
            if name.contains(':') {
                loader.anonymous.insert(format!("{path}.{name}"), record);
                continue;
            }
            let id = loader.graph.record_type(package_id, name.clone());
            loader.named.insert(format!("{path}.{name}"), id);
            declared.push((id, record));
        }
    }
    for &(id, record) in &declared {
        loader.define(id, record)?;
    }
    let ids = declared.into_iter().map(|(id, _)| id).collect();
    Ok(ApiTypes::from_types(&Arc::new(loader.graph), ids))
}

#[derive(Default)]
struct Loader<'a> {
    graph: TypeGraph,
    /// By import path and name.
    named: FxHashMap<String, TypeId>,
    /// The anonymous structs. One that has fields is taken out when it is used, so it has one holder.
    anonymous: FxHashMap<String, &'a TypeRecord>,
}

impl Loader<'_> {
    fn define(&mut self, id: TypeId, record: &TypeRecord) -> Result<(), UnknownType> {
        let ty = self.graph.record_definition(id, TypeExpr::Opaque(Opaque::Unresolved));
        ty.is_alias = record.alias;
        ty.marshalling.marshal_json = record.marshals;
        ty.marshalling.unmarshal_json = record.marshals;
        ty.comments.markers = markers(&record.markers);
        for (name, value) in &record.constants {
            ty.constants.push(Constant {
                name: name.clone(),
                span: Span::default(),
                value: if value.is_null() { None } else { Some(value.clone()) },
                is_literal: true,
                comments: Comments::default(),
            });
        }
        self.record_comments(id, record);
        let definition = match record.exact_type.as_ref().or(record.definition.as_ref()) {
            Some(text) => self.parse(text, id, 0)?,
            None if record.gap.is_some() && record.fields.is_empty() => return Ok(()),
            None if goes_by_name(&self.graph, id) => return Ok(()),
            None => self.structure(record, id, 0)?,
        };
        self.graph.record_definition(id, definition).is_partial = record.gap.is_some();
        Ok(())
    }

    /// Records what a graph with source would read from comments and files.
    fn record_comments(&mut self, id: TypeId, record: &TypeRecord) {
        if record.deprecated {
            self.graph.record_deprecation(id);
        }
        if let Some(reason) = &record.gap {
            let what = self.graph.package_of(id).path.to_string();
            self.graph.record_gap(id, Gap { what, reason: reason.clone() });
        }
        let tombstones = record.tombstones.iter().map(|each| Tombstone {
            number: each.protobuf,
            name: each.json.clone(),
            go_name: None,
            span: Span::default(),
        });
        self.graph.record_tombstones(id, tombstones.collect());
    }

    fn structure(
        &mut self,
        record: &TypeRecord,
        owner: TypeId,
        depth: usize,
    ) -> Result<TypeExpr, UnknownType> {
        let fields = record.fields.iter().map(|field| self.field(field, record.kind, owner, depth));
        Ok(TypeExpr::Struct(fields.collect::<Result<_, _>>()?))
    }

    fn field(
        &mut self,
        record: &FieldRecord,
        is_in_kind: bool,
        owner: TypeId,
        depth: usize,
    ) -> Result<FieldId, UnknownType> {
        let ty = self.parse(record.exact_type.as_ref().unwrap_or(&record.ty), owner, depth)?;
        let is_type_meta = ty.named().is_some_and(|id| self.graph.is(id, META_V1, "TypeMeta"));
        // The format does not say which fields are embedded. These are the cases where it shows.
        let is_embedded = match record.name.as_str() {
            _ if is_type_meta => is_in_kind,
            "ObjectMeta" | "ListMeta" => true,
            name => record.json.is_none() || !name.starts_with(char::is_uppercase),
        };
        let mut tags = vec![("json".into(), json_tag(record).into())];
        if let Some(number) = record.protobuf {
            tags.push(("protobuf".into(), format!(",{number}").into()));
        }
        let field = Field {
            owner,
            name: record.name.clone(),
            span: Span::default(),
            is_embedded,
            ty,
            type_span: Span::default(),
            tags,
            tag_span: Span::default(),
            comments: Comments { markers: markers(&record.markers), ..Comments::default() },
        };
        Ok(self.graph.record_field(field, record.deprecated))
    }

    /// Reads text such as `map[string][]*k8s.io/api/core/v1.Container`.
    fn parse(&mut self, text: &str, owner: TypeId, depth: usize) -> Result<TypeExpr, UnknownType> {
        let unknown = || UnknownType(wording::clip(text, 60));
        if depth > limits::NESTING {
            return Err(unknown());
        }
        if let Some(&id) = self.named.get(text) {
            return Ok(TypeExpr::Named(id));
        }
        if let Some(record) = self.anonymous.get(text).copied() {
            if !record.fields.is_empty() {
                self.anonymous.remove(text);
            }
            return self.structure(record, owner, depth + 1);
        }
        let generic = text.split_once('[').and_then(|(name, _)| self.named.get(name)).copied();
        let mut inner = |text| self.parse(text, owner, depth + 1);
        if let Some(target) = text.strip_prefix('*') {
            Ok(TypeExpr::Pointer(inner(target)?.into()))
        } else if let Some(item) = text.strip_prefix("[]") {
            Ok(TypeExpr::Slice(inner(item)?.into()))
        } else if let Some(item) = text.strip_prefix("[...]") {
            Ok(TypeExpr::Array(inner(item)?.into()))
        } else if let Some(rest) = text.strip_prefix("map[") {
            let (key, value) = split_outside_brackets(rest, ']').ok_or_else(unknown)?;
            Ok(TypeExpr::Map(inner(key)?.into(), inner(value)?.into()))
        } else if let Some(position) = text.strip_prefix('$') {
            position.parse().map(TypeExpr::Parameter).map_err(|_| unknown())
        } else if let Some(generic) = generic {
            let arguments = type_arguments(text).ok_or_else(unknown)?.into_iter().map(inner);
            Ok(TypeExpr::Instance(generic, arguments.collect::<Result<_, _>>()?))
        } else if text == "any" {
            Ok(TypeExpr::Interface)
        } else {
            Basic::from_name(text).map(TypeExpr::Basic).ok_or_else(unknown)
        }
    }
}

/// `A` and `B` of `Pair[A,B]`.
fn type_arguments(text: &str) -> Option<Vec<&str>> {
    let mut rest = text.split_once('[')?.1.strip_suffix(']')?;
    let mut arguments = Vec::new();
    while let Some((argument, after)) = split_outside_brackets(rest, ',') {
        arguments.push(argument);
        rest = after;
    }
    arguments.push(rest);
    Some(arguments)
}

fn split_outside_brackets(text: &str, separator: char) -> Option<(&str, &str)> {
    let mut open = 0_usize;
    for (at, character) in text.char_indices() {
        match character {
            _ if character == separator && open == 0 => {
                return Some((&text[..at], &text[at + 1..]));
            }
            '[' => open += 1,
            ']' => open = open.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

fn json_tag(record: &FieldRecord) -> String {
    let mut tag = match &record.json {
        None => ",inline".to_owned(),
        Some(_) if record.untagged => String::new(),
        // Without the comma, this tag would hide the field.
        Some(name) if name == "-" => "-,".to_owned(),
        Some(name) => name.to_string(),
    };
    for (is_set, option) in [
        (record.omit_empty, ",omitempty"),
        (record.omit_zero, ",omitzero"),
        (record.quoted, ",string"),
    ] {
        if is_set {
            tag.push_str(option);
        }
    }
    tag
}

fn load_package(path: &Arc<str>, record: &PackageRecord) -> Package {
    let module = |path| Module { path, version: record.module_version.clone() };
    Package {
        path: Arc::clone(path),
        name: record.version.as_str().into(),
        module: record.module.clone().map(module),
        is_input: record.input,
        is_dependency: record.dependency,
        markers: markers(&record.markers),
        group_constant: record.group.as_deref().map(Into::into),
        ..Package::default()
    }
}

fn markers(texts: &[Arc<str>]) -> Vec<Marker> {
    texts.iter().map(|text| Marker::new(Arc::clone(text), Span::default())).collect()
}
