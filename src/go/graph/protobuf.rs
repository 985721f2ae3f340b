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
        let mut blocks = Vec::new();
        for comment in &self.package_of(id).loose_comments {
            if comment.inside == Some(id) {
                blocks.push(Block { comments: &comment.lines, is_doc: false });
            }
        }
        for field in self.fields_of(id).iter().map(|&field| &self[field]) {
            if field.owner == id {
                blocks.push(Block { comments: &field.comments.detached, is_doc: false });
                blocks.push(Block { comments: &field.comments.doc, is_doc: true });
            }
        }
        blocks.retain(|block| !block.comments.is_empty());
        blocks.sort_by_key(|block| block.comments.first().map(|line| line.range().start));
        let mut found = Vec::new();
        let mut is_announced = false;
        for block in blocks {
            is_announced = block.read(is_announced, &mut found);
        }
        found
    }
}

/// Comments that no blank line separates.
struct Block<'a> {
    comments: &'a [Span],
    /// It is the documentation of a live field.
    is_doc: bool,
}

/// One line of a comment, without its delimiters.
struct Line<'a> {
    span: &'a Span,
    text: &'a str,
}

impl Block<'_> {
    /// Returns whether the block speaks of a tombstone and leaves the field to the next block.
    /// `is_announced` says that the block before did so.
    fn read(&self, is_announced: bool, found: &mut Vec<Tombstone>) -> bool {
        let mut fields = Vec::new();
        let mut prose = Vec::new();
        let mut labels = Vec::new();
        for span in self.comments {
            for text in span.text().lines().map(|line| line.trim_matches(['/', '*', ' ', '\t'])) {
                found.extend(deprecation(span, text));
                match commented_field(span, text) {
                    Some(field) => {
                        fields.push(field);
                        labels.extend(label(text));
                    }
                    None => prose.push(Line { span, text }),
                }
            }
        }
        // Documentation counts only if it says "protobuf" or "Protobuf".
        if self.is_doc && fields.is_empty() && !prose.iter().any(|line| line.text.contains("roto"))
        {
            return false;
        }
        let words: Vec<&str> = prose.iter().map(|line| line.text).chain(labels).collect();
        let text = words.join(" ").to_lowercase();
        let announces = !self.is_doc && fields.is_empty() && reserves(&text);
        let is_planned = text.contains("todo") && !text.contains("tombston");
        if is_planned {
            return announces;
        }
        if !fields.is_empty() && (reserves(&text) || is_announced) {
            found.extend(fields);
        } else {
            self.read_prose(&text, &prose, found);
        }
        announces
    }

    /// Finds the numbers in sentences such as "Protobuf field 5 is reserved".
    fn read_prose(&self, lowercase: &str, lines: &[Line<'_>], found: &mut Vec<Tombstone>) {
        for sentence in lowercase.split(". ") {
            // A live field's description may well speak of reserved ports or IDs.
            let is_tombstone = if self.is_doc {
                reserves(sentence) && sentence.contains("protobuf")
            } else {
                ["protobuf", "field", "tag"].iter().any(|word| sentence.contains(word))
                    && reserves(lowercase)
            };
            if !is_tombstone {
                continue;
            }
            for number in numbers_named(sentence) {
                let line = lines.iter().find(|line| line.text.contains(&number.to_string()));
                let span = line.or(lines.first()).map(|line| line.span.clone()).unwrap_or_default();
                found.push(Tombstone { number: Some(number), name: None, go_name: None, span });
            }
        }
    }
}

/// What stands before a commented-out field, as in "Reserved: Size int32 `…`".
fn label(line: &str) -> Option<&str> {
    let (declaration, _) = line.split_once('`')?;
    Some(declaration.rsplit_once(':')?.0)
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
            if introduced {
                numbers.extend((first..=last).take(LONGEST_RANGE));
            }
        } else if !matches!(*word, "and" | "") {
            introduced = matches!(
                word.trim_end_matches('s'),
                "field" | "number" | "tag" | "id" | "index" | "protobuf"
            );
        }
    }
    numbers
}
