//! Rewrites the spellings of Swagger 2.0, OpenAPI 3.0 and 3.1 to the one that the schema reader takes.

use compact_str::CompactString;

use super::document::take;
use crate::base::document::{Content, Member, Node};

const LOCAL_PREFIXES: [&str; 2] = ["#/definitions/", "#/components/schemas/"];

/// The depth of a document is bounded when it is parsed, and so is this recursion.
pub fn normalize(schema: &mut Node) {
    expand_boolean(schema);
    for member in members(schema) {
        let value = &mut member.value;
        match (member.key.as_str(), &mut value.content) {
            ("$ref", Content::Text(reference)) => *reference = local_name(reference),
            ("properties", Content::Map(properties)) => {
                properties.iter_mut().for_each(|property| normalize(&mut property.value));
            }
            ("allOf" | "anyOf" | "oneOf", Content::List(branches)) => {
                branches.iter_mut().for_each(normalize)
            }
            ("items" | "not", _) | ("additionalProperties", Content::Map(_)) => normalize(value),
            _ => {}
        }
    }
    unwrap_reference(schema);
    split_type_list(schema);
    for (exclusive, bound) in [("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")] {
        split_exclusive_bound(schema, exclusive, bound);
    }
    if let Some(constant) = take(schema, "const") {
        set(schema, &constant, "enum", Content::List(vec![constant.value.clone()]));
    }
    if let Some(nullable) = take(schema, "x-nullable") {
        set(schema, &nullable, "nullable", nullable.value.content.clone());
    }
}

fn members(node: &mut Node) -> &mut [Member] {
    match &mut node.content {
        Content::Map(members) => members,
        _ => &mut [],
    }
}

/// Sets `key`, at the place in the file of the member that it stands for.
fn set(schema: &mut Node, source: &Member, key: &str, content: Content) {
    take(schema, key);
    if let Content::Map(members) = &mut schema.content {
        let value = Node { content, range: source.value.range.clone(), partial: false };
        members.push(Member { key: key.into(), key_range: source.key_range.clone(), value });
    }
}

/// In 3.1, `true` is the schema that allows everything, and `false` its negation.
fn expand_boolean(schema: &mut Node) {
    let Content::Bool(allows) = schema.content else { return };
    schema.content = Content::Map(Vec::new());
    if !allows {
        let negation =
            Member { key: "not".into(), key_range: schema.range.clone(), value: schema.clone() };
        schema.content = Content::Map(vec![negation]);
    }
}

/// A reference to anything but a definition of this document stays as written.
fn local_name(reference: &str) -> CompactString {
    let name = LOCAL_PREFIXES.iter().find_map(|prefix| reference.strip_prefix(prefix));
    name.map_or_else(
        || reference.into(),
        |name| percent_decoded(name).replace("~1", "/").replace("~0", "~").into(),
    )
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let escape = piece
            .split_at_checked(2)
            .and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)));
        let (byte, rest) = escape.unwrap_or((b'%', piece));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// OpenAPI 3.0 allows nothing beside a `$ref`, so one with a description is put in an `allOf`.
fn unwrap_reference(schema: &mut Node) {
    let Some([branch]) = schema.get("allOf").map(Node::items) else { return };
    let [reference] = branch.members() else { return };
    if reference.key == "$ref" && schema.get("$ref").is_none() {
        let reference = reference.clone();
        take(schema, "allOf");
        set(schema, &reference, "$ref", reference.value.content.clone());
    }
}

/// `type: [string, "null"]` is a nullable string; several other types are an `anyOf`.
fn split_type_list(schema: &mut Node) {
    if !schema.get("type").is_some_and(|types| matches!(types.content, Content::List(_))) {
        return;
    }
    let Some(list) = take(schema, "type") else { return };
    let (nulls, types): (Vec<&Node>, Vec<&Node>) =
        list.value.items().iter().partition(|word| word.is_null() || word.as_str() == Some("null"));
    if !nulls.is_empty() {
        set(schema, &list, "nullable", Content::Bool(true));
    }
    let branch = |word: &&Node| Node {
        content: Content::Map(vec![Member { value: (*word).clone(), ..list.clone() }]),
        ..(*word).clone()
    };
    match types[..] {
        [] => {}
        [only] => set(schema, &list, "type", only.content.clone()),
        _ => set(schema, &list, "anyOf", Content::List(types.iter().map(branch).collect())),
    }
}

/// In 3.1 an exclusive bound is a number, not a flag beside one.
fn split_exclusive_bound(schema: &mut Node, exclusive: &str, bound: &str) {
    let is_number = |member: &&Member| matches!(member.value.content, Content::Number(_));
    if let Some(limit) = schema.member(exclusive).filter(is_number).cloned() {
        set(schema, &limit, bound, limit.value.content.clone());
        set(schema, &limit, exclusive, Content::Bool(true));
    }
}
