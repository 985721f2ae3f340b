//! The keywords that tags set directly: extensions, and the `+k8s:validation:` constraints.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::{Comment, gap_at, unchecked};
use crate::base::document::Document;
use crate::base::limits;
use crate::base::source::Span;
use crate::schema::{self, Keyword, Schema};

const EXTENSIONS: [(&str, Keyword); 6] = [
    ("listType", Keyword::ListType),
    ("listMapKey", Keyword::ListMapKeys),
    ("mapType", Keyword::MapType),
    ("structType", Keyword::MapType),
    ("patchStrategy", Keyword::PatchStrategy),
    ("patchMergeKey", Keyword::PatchMergeKey),
];

/// openapi-gen also accepts `nullable`, `format` and `enum`, but writes none of them.
const CONSTRAINTS: [Keyword; 13] = [
    Keyword::Minimum,
    Keyword::Maximum,
    Keyword::ExclusiveMinimum,
    Keyword::ExclusiveMaximum,
    Keyword::MultipleOf,
    Keyword::MinLength,
    Keyword::MaxLength,
    Keyword::Pattern,
    Keyword::MinItems,
    Keyword::MaxItems,
    Keyword::UniqueItems,
    Keyword::MinProperties,
    Keyword::MaxProperties,
];

/// A node with nothing but what the tags of `comment` say.
pub fn schema(comment: Comment<'_>) -> Schema {
    let mut tagged = Tagged::default();
    tagged.add_constraints(comment);
    tagged.add_extensions(comment);
    let Some((_, first)) = tagged.places.first() else { return Schema::default() };
    let document = Document::from_json(&json!({"schema": tagged.keywords}));
    let read = document
        .root
        .members()
        .first()
        .and_then(|member| schema::read_schema(&document, member).ok());
    let mut node = match read {
        Some(read) if !tagged.is_malformed => Arc::unwrap_or_clone(read),
        _ => unchecked(gap_at(first, "openapi-gen would refuse a tag in this comment")),
    };
    node.origin.keywords = tagged.places;
    node
}

#[derive(Default)]
struct Tagged {
    keywords: Map<String, Value>,
    places: Vec<(Keyword, Span)>,
    is_malformed: bool,
}

impl Tagged {
    fn add_extensions(&mut self, comment: Comment<'_>) {
        for (value, span) in comment.tags("k8s:openapi-gen") {
            let Some((name, value)) = value.split_once(':') else { continue };
            if name.starts_with("x-kubernetes-")
                && let Some(keyword) = Keyword::parse(name)
            {
                self.add_extension(keyword, value, span);
            }
        }
        for (tag, keyword) in EXTENSIONS {
            for (value, span) in comment.tags(tag) {
                self.add_extension(keyword, value, span);
            }
        }
    }

    fn add_extension(&mut self, keyword: Keyword, value: &str, span: &Span) {
        let slot = self.keywords.entry(keyword.name()).or_insert(Value::Null);
        match (keyword, slot) {
            (Keyword::ListMapKeys, Value::Array(keys)) => keys.push(value.into()),
            (Keyword::ListMapKeys, slot) => *slot = json!([value]),
            (_, slot) => *slot = value.into(),
        }
        self.places.push((keyword, span.clone()));
    }

    fn add_constraints(&mut self, comment: Comment<'_>) {
        let mut nested = Value::Null;
        for marker in comment.markers() {
            let Some(tag) = marker.text.strip_prefix("k8s:validation:") else { continue };
            let (key, value) = tag.split_at(tag.find(['=', '>']).unwrap_or(tag.len()));
            let Some(keyword) = keyword_of(key) else { continue };
            self.is_malformed |=
                slot(&mut nested, key).and_then(|slot| assign(slot, value)).is_none();
            self.places.push((keyword, marker.span.clone()));
        }
        self.keywords = constraints(&nested);
    }
}

/// The keyword under which a tag such as `cel[0]:rule` shows.
fn keyword_of(key: &str) -> Option<Keyword> {
    match key.split([':', '[']).next()? {
        "cel" => Some(Keyword::Rules),
        "items" | "properties" | "additionalProperties" => Some(Keyword::AllOf),
        name => Keyword::parse(name).filter(|keyword| CONSTRAINTS.contains(keyword)),
    }
}

/// The place that a key such as `items:cel[0]:rule` names. Indices must come in order.
fn slot<'a>(mut node: &'a mut Value, key: &str) -> Option<&'a mut Value> {
    for step in key.splitn(limits::NESTING, ':') {
        let (name, index) =
            step.split_once('[').map_or((step, None), |(name, index)| (name, Some(index)));
        node = or_else(node, json!({})).as_object_mut()?.entry(name).or_insert(Value::Null);
        if let Some(index) = index {
            let index: usize = index.strip_suffix(']')?.parse().ok()?;
            let items = or_else(node, json!([])).as_array_mut()?;
            if index == items.len() {
                items.push(Value::Null);
            }
            node = items.get_mut(index)?;
        }
    }
    Some(node)
}

fn or_else(node: &mut Value, empty: Value) -> &mut Value {
    if node.is_null() {
        *node = empty;
    }
    node
}

/// `value` is empty for a flag, `=` and JSON, or `>` and a line of raw text.
fn assign(slot: &mut Value, value: &str) -> Option<()> {
    *slot = match (value.split_at_checked(1), slot.as_str()) {
        (Some((">", line)), Some(earlier)) => format!("{earlier}\n{}", line.trim()).into(),
        (Some((">", line)), None) => line.trim().into(),
        (Some((_, json)), _) if json.starts_with("ref(") => Value::Null,
        (Some((_, json)), _) if !json.is_empty() => serde_json::from_str(json).ok()?,
        _ => true.into(),
    };
    Some(())
}

/// Constraints on what is below a node go into a branch of its `allOf`.
fn constraints(tags: &Value) -> Map<String, Value> {
    let copied = CONSTRAINTS
        .iter()
        .filter_map(|keyword| Some((keyword.name().into(), tags.get(keyword.name())?.clone())));
    let mut keywords: Map<String, Value> = copied.collect();
    keywords.extend(tags.get("cel").map(|rules| (Keyword::Rules.name().into(), rules.clone())));

    let mut below = Map::new();
    for name in ["items", "additionalProperties"] {
        below.extend(tags.get(name).map(|inner| (name.into(), constraints(inner).into())));
    }
    if let Some(properties) = tags.get("properties").and_then(Value::as_object) {
        below.insert(
            "properties".into(),
            properties.iter().map(|(name, inner)| (name, constraints(inner))).collect(),
        );
    }
    if !below.is_empty() {
        keywords.insert(Keyword::AllOf.name().into(), json!([below]));
    }
    keywords
}
