//! Protobuf tags, and the comments that reserve the numbers of removed fields.

use compact_str::CompactString;

use super::{Field, TypeGraph, TypeId};
use crate::base::source::Span;

/// How many numbers one range in a comment can reserve.
const LONGEST_RANGE: usize = 1000;

/// A `protobuf:"bytes,1,opt,name=metadata"` tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ProtobufTag<'a> {
    /// The first word, such as `bytes` or `varint`. Generators ignore it, so it is often wrong.
    pub wire_type: &'a str,
    pub number: i64,
    /// `opt`, `req` or `rep`.
    pub label: Option<&'a str>,
    pub name: Option<&'a str>,
}

/// What a comment reserves for a field that was removed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tombstone {
    pub number: Option<i64>,
    /// The field's name in JSON, or else in protobuf.
    pub name: Option<CompactString>,
    pub go_name: Option<CompactString>,
    /// The comment's line.
    pub span: Span,
}

impl<'a> ProtobufTag<'a> {
    /// `None` for `-`, and for a tag with no number.
    pub fn parse(tag: &'a str) -> Option<Self> {
        let mut parts = tag.split(',');
        let (wire_type, number) = (parts.next()?, parts.next()?.parse().ok()?);
        let label = parts.clone().find(|part| matches!(*part, "opt" | "req" | "rep"));
        Some(Self {
            wire_type,
            number,
            label,
            name: parts.find_map(|part| part.strip_prefix("name=")),
        })
    }
}

impl Field {
    pub fn protobuf(&self) -> Option<ProtobufTag<'_>> {
        ProtobufTag::parse(self.tag("protobuf")?)
    }
}

impl TypeGraph {
    /// The tombstones inside the struct `id`, in order. Complete for input packages only.
    pub fn tombstones(&self, id: TypeId) -> Vec<Tombstone> {
        if let Some(recorded) = self.recorded.tombstones.get(&id) {
            return recorded.clone();
        }
        let loose =
            self.package_of(id).loose_comments.iter().filter(|comment| comment.inside == Some(id));
        let fields =
            self.fields_of(id).iter().map(|&field| &self[field]).filter(|field| field.owner == id);
        let attached = fields.flat_map(|field| {
            [(&field.comments.detached[..], false), (&field.comments.doc[..], true)]
        });
        let mut blocks: Vec<_> =
            loose.map(|comment| (&comment.lines[..], false)).chain(attached).collect();
        blocks.retain(|(lines, _)| !lines.is_empty());
        blocks.sort_by_key(|(lines, _)| lines.first().map(|line| line.range().start));
        let mut found = Vec::new();
        let mut announced = false;
        for (lines, is_doc) in blocks {
            announced = read_block(lines, is_doc, announced, &mut found);
        }
        found
    }
}

/// Returns whether the block speaks of a tombstone and leaves the field to the next block.
fn read_block(lines: &[Span], is_doc: bool, announced: bool, found: &mut Vec<Tombstone>) -> bool {
    let lines: Vec<(&Span, &str)> = lines
        .iter()
        .flat_map(|span| {
            span.text().lines().map(move |line| (span, line.trim_matches(['/', '*', ' ', '\t'])))
        })
        .collect();
    found.extend(lines.iter().filter_map(|(span, line)| deprecation(span, line)));
    let fields: Vec<Tombstone> =
        lines.iter().filter_map(|(span, line)| commented_field(span, line)).collect();
    if is_doc && fields.is_empty() && !lines.iter().any(|(_, line)| line.contains("roto")) {
        return false;
    }
    let (prose, code): (Vec<_>, Vec<_>) =
        lines.iter().partition(|(span, line)| commented_field(span, line).is_none());
    // As in "Reserved: Size int32 `…`".
    let labels =
        code.iter().filter_map(|(_, line)| Some(line.split_once('`')?.0.rsplit_once(':')?.0));
    let text = prose
        .iter()
        .map(|(_, line)| *line)
        .chain(labels)
        .map(str::to_lowercase)
        .collect::<Vec<_>>()
        .join(" ");
    let is_planned = text.contains("todo") && !text.contains("tombston");
    let has_fields = !fields.is_empty();
    if has_fields && !is_planned && (reserves(&text) || announced) {
        found.extend(fields);
    } else if !is_planned {
        // A live field's description may well speak of reserved ports or IDs.
        let about_protobuf = |sentence: &&str| {
            sentence.contains("protobuf")
                || (!is_doc && (sentence.contains("field") || sentence.contains("tag")))
        };
        let sentences =
            text.split(". ").filter(|sentence| reserves(sentence) || (!is_doc && reserves(&text)));
        for number in sentences.filter(about_protobuf).flat_map(numbers_named) {
            let line =
                prose.iter().find(|(_, line)| line.contains(&number.to_string())).or(prose.first());
            let span = line.map(|(span, _)| (*span).clone()).unwrap_or_default();
            found.push(Tombstone { number: Some(number), name: None, go_name: None, span });
        }
    }
    !is_doc && !has_fields && reserves(&text)
}

fn reserves(lowercase: &str) -> bool {
    ["tombston", "reserved", "reuse", "re-use"].iter().any(|word| lowercase.contains(word))
}

/// `+k8s:deprecated=name,protobuf=3`
fn deprecation(span: &Span, line: &str) -> Option<Tombstone> {
    let mut parts = line.strip_prefix("+k8s:deprecated=")?.split(',').map(str::trim);
    let name = parts.next().filter(|name| !name.is_empty()).map(CompactString::from);
    let number = parts.find_map(|part| part.strip_prefix("protobuf=")?.parse().ok());
    Some(Tombstone { number, name, go_name: None, span: span.clone() })
}

fn commented_field(span: &Span, line: &str) -> Option<Tombstone> {
    let (declaration, tags) = line.split_once('`')?;
    let value = |key: &str| tags.split_once(key)?.1.split('"').next();
    let protobuf = ProtobufTag::parse(value("protobuf:\"")?)?;
    let json = value("json:\"")
        .and_then(|tag| tag.split(',').next())
        .filter(|name| !matches!(*name, "" | "-"));
    Some(Tombstone {
        number: Some(protobuf.number),
        name: json.or(protobuf.name).map(CompactString::from),
        go_name: declaration.rsplit(':').next()?.split_whitespace().next().map(CompactString::from),
        span: span.clone(),
    })
}

/// The numbers in phrases such as "field 7", "tags 3 and 5-8" and "15 is reserved".
fn numbers_named(sentence: &str) -> Vec<i64> {
    let words: Vec<&str> = sentence
        .split_whitespace()
        .map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()))
        .collect();
    let mut numbers = Vec::new();
    let mut introduced = false;
    for (at, word) in words.iter().enumerate() {
        let (first, last) = word.split_once('-').unwrap_or((word, word));
        if let (Ok(first), Ok(last)) = (first.parse::<i64>(), last.parse::<i64>()) {
            introduced |= matches!(words.get(at + 1), Some(&("is" | "was")));
            numbers.extend((first..=last).take(if introduced { LONGEST_RANGE } else { 0 }));
        } else if !matches!(*word, "and" | "") {
            introduced = matches!(
                word.trim_end_matches('s'),
                "field" | "number" | "tag" | "id" | "index" | "protobuf"
            );
        }
    }
    numbers
}
