//! What a condition sees as `self`. This is a public format: keys may be added, and never changed.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use crate::api::view::{Declaration, Owner};
use crate::schema::derive::prose;
use crate::schema::{Name, Schema, Type};

/// The sizes that the cost of a condition is estimated for. Larger values are still evaluated.
const USUAL_TEXT: i64 = 256;
const USUAL_DOC: i64 = 4_096;
const USUAL_ITEMS: i64 = 64;

fn text(length: i64) -> Schema {
    Schema::of_type(Type::String).with(|node| node.max_length = Some(length))
}

fn texts() -> Schema {
    let items = Some(Arc::new(text(USUAL_TEXT)));
    Schema { items, ..Schema::of_type(Type::Array) }.with(|node| node.max_items = Some(USUAL_ITEMS))
}

fn object<const N: usize>(properties: [(&str, Schema); N]) -> Schema {
    let properties = properties.map(|(name, schema)| (Name::from(name), Arc::new(schema)));
    Schema { properties: properties.into_iter().collect(), ..Schema::of_type(Type::Object) }
}

/// The type of [`value`].
pub fn schema() -> Schema {
    let word = || text(USUAL_TEXT);
    let flag = || Schema::of_type(Type::Boolean);
    let count = || Schema::of_type(Type::Integer);
    let keywords = object([
        ("type", word()),
        ("format", word()),
        ("minimum", Schema::of_type(Type::Number)),
        ("maximum", Schema::of_type(Type::Number)),
        ("minLength", count()),
        ("maxLength", count()),
        ("minItems", count()),
        ("maxItems", count()),
        ("pattern", word()),
        ("default", word()),
        ("listType", word()),
        ("enum", texts()),
        ("properties", texts()),
        ("rules", texts()),
    ]);
    object([
        ("name", word()),
        ("jsonName", word()),
        ("parent", word()),
        ("goType", word()),
        ("jsonOptions", texts()),
        ("doc", text(USUAL_DOC)),
        ("markers", texts()),
        ("required", flag()),
        ("schema", keywords),
        ("goPackage", word()),
        ("group", word()),
        ("version", word()),
    ])
}

/// `schema` is the declaration's, if the condition reads it.
pub fn value(declaration: Declaration<'_>, schema: Option<&Schema>) -> Value {
    let graph = declaration.view.graph;
    let package = declaration.package();
    let doc = declaration.comments().into_iter().flat_map(|comments| &comments.doc);
    let markers: Vec<&str> = declaration.markers().iter().map(|marker| &*marker.text).collect();
    let mut value = json!({
        "name": "",
        "jsonName": "",
        "parent": "",
        "goType": "",
        "jsonOptions": [],
        "doc": prose(doc.map(|line| line.text())).join("\n"),
        "markers": markers,
        "required": false,
        "schema": schema.map(keywords).unwrap_or_default(),
        "goPackage": &*package.path,
        "group": package.group().unwrap_or_default(),
        "version": package.version(),
    });
    match declaration.owner {
        Owner::Field(id) => {
            let view = declaration.view.field(id);
            let field = view.field;
            let options = field.tag("json").unwrap_or_default().split(',').skip(1);
            value["name"] = field.name.as_str().into();
            value["jsonName"] = view.json_name().unwrap_or_default().into();
            value["parent"] = graph[field.owner].name.as_str().into();
            value["goType"] = graph.show(&field.ty, declaration.package_id()).into();
            value["jsonOptions"] = options.collect();
            value["required"] = (!view.is_inlined() && view.is_required()).into();
        }
        Owner::Type(id) => {
            value["name"] = graph[id].name.as_str().into();
            value["goType"] = graph.show(&graph[id].definition, declaration.package_id()).into();
        }
        Owner::Package(_) => {}
    }
    value
}

/// Words and lists are always there, and may be empty. A bound or default that is not set is absent.
fn keywords(schema: &Schema) -> Map<String, Value> {
    let as_text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let all = json!({
        "type": schema.ty.as_ref().map_or("", Type::as_str),
        "format": schema.format.as_deref().unwrap_or_default(),
        "minimum": schema.minimum,
        "maximum": schema.maximum,
        "minLength": schema.min_length,
        "maxLength": schema.max_length,
        "minItems": schema.min_items,
        "maxItems": schema.max_items,
        "pattern": schema.pattern.as_deref().unwrap_or_default(),
        "default": schema.default.as_ref().map(as_text),
        "listType": schema.list_type.as_deref().unwrap_or_default(),
        "enum": schema.enum_values.iter().map(as_text).collect::<Vec<_>>(),
        "properties": schema.properties.keys().collect::<Vec<_>>(),
        "rules": schema.rules.iter().map(|rule| &*rule.rule).collect::<Vec<_>>(),
    });
    let Value::Object(mut keywords) = all else { return Map::new() };
    keywords.retain(|_, value| !value.is_null());
    keywords
}
