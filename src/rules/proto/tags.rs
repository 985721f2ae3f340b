//! Faults in the protobuf tags of one struct.

use std::ops::RangeInclusive;

use super::{Struct, about_field};
use crate::go::graph::{Field, FieldId, Tombstone, TypeGraph};
use crate::rules::finding::Snippet::{self, Fields, File};
use crate::rules::finding::{Example, Finding, Rule, Severity, authority};
use crate::schema::proto;

pub static RULES: &[&Rule] =
    &[&DUPLICATE_NUMBER, &TOMBSTONE_REUSED, &NUMBER_RANGE, &TAG_MISSING, &TAG_MALFORMED];

const NUMBERS: RangeInclusive<i64> = 1..=(1 << 29) - 1;
/// Protobuf keeps these for itself.
const INTERNAL_NUMBERS: RangeInclusive<i64> = 19_000..=19_999;

/// The fields `Name`, which has number 1, and `Size`, which has this tag after its JSON tag.
macro_rules! example_fields {
    ($tag:literal) => {
        &[Fields(concat!(
            "Name string `json:\"name\" protobuf:\"bytes,1,opt,name=name\"`\nSize int32 `json:\"size\"",
            $tag,
            "`"
        ))]
    };
}

pub const ASKS_FOR_PROTOBUF: Snippet =
    File("api/v1/doc.go", "// +k8s:protobuf-gen=package\npackage v1\n");

const SOUND: &[Snippet] = example_fields!(" protobuf:\"varint,2,opt,name=size\"");

pub static DUPLICATE_NUMBER: Rule = Rule {
    id: "proto/duplicate-number",
    severity: Severity::Error,
    by_default: true,
    summary: "Two fields of a struct have one protobuf number.",
    rationale: "The number is all that identifies a field on the wire, and go-to-protobuf refuses the struct. It \
                often follows a merge of two branches that each added a field.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: example_fields!(" protobuf:\"varint,1,opt,name=size\""),
        good: SOUND,
    },
};

static TOMBSTONE_REUSED: Rule = Rule {
    id: "proto/tombstone-reused",
    severity: Severity::Error,
    by_default: true,
    summary: "A field has the protobuf number or the name of one that was removed.",
    rationale: "Stored objects and old clients still carry the removed field, and it would be decoded as the new one. \
                A tombstone is the removed field left in a comment, a `+k8s:deprecated=name,protobuf=N` tag, or a \
                comment that calls the number reserved.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[
            ASKS_FOR_PROTOBUF,
            Fields(
                "// Tombstone:\n// Zone string `json:\"zone\" protobuf:\"bytes,3,opt,name=zone\"`",
            ),
        ],
        bad: example_fields!(" protobuf:\"varint,3,opt,name=size\""),
        good: SOUND,
    },
};

static NUMBER_RANGE: Rule = Rule {
    id: "proto/number-range",
    severity: Severity::Error,
    by_default: true,
    summary: "A protobuf number is outside the range that protobuf allows.",
    rationale: "Numbers run from 1 to 536,870,911, without 19,000 to 19,999. protoc refuses any other.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[ASKS_FOR_PROTOBUF],
        bad: example_fields!(" protobuf:\"varint,0,opt,name=size\""),
        good: SOUND,
    },
};

static TAG_MISSING: Rule = Rule {
    id: "proto/tag-missing",
    severity: Severity::Error,
    by_default: true,
    summary: "A field has no protobuf tag, though others in its struct do.",
    rationale: "Until go-to-protobuf is run, protobuf clients and storage drop the field. It then takes the number \
                after the highest in use, even if that one is tombstoned. `protobuf:\"-\"` leaves a field out on purpose.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example { given: &[ASKS_FOR_PROTOBUF], bad: example_fields!(""), good: SOUND },
};

static TAG_MALFORMED: Rule = Rule {
    id: "proto/tag-malformed",
    severity: Severity::Error,
    by_default: true,
    summary: "A protobuf tag is not of the form that go-to-protobuf reads.",
    rationale: "The form is a wire type, a number and a label, then `key=value` options, with commas between them. \
                go-to-protobuf stops at any other.",
    authority: authority::PROTOBUF,
    yields_to: &[],
    example: Example {
        given: &[ASKS_FOR_PROTOBUF],
        bad: example_fields!(" protobuf:\"varint,opt,2,name=size\""),
        good: SOUND,
    },
};

/// At most one for each field.
pub fn faults(graph: &TypeGraph, message: &Struct) -> Vec<(FieldId, Finding)> {
    if message.fields.iter().all(|&field| graph[field].tag("protobuf").is_none()) {
        return Vec::new();
    }
    let tags = Tags { graph, fields: &message.fields, tombstones: graph.tombstones(message.id) };
    message.fields.iter().filter_map(|&field| Some((field, tags.fault(field)?))).collect()
}

struct Tags<'a> {
    graph: &'a TypeGraph,
    fields: &'a [FieldId],
    tombstones: Vec<Tombstone>,
}

impl Tags<'_> {
    fn fault(&self, id: FieldId) -> Option<Finding> {
        let field = &self.graph[id];
        let Some(text) = field.tag("protobuf") else {
            let finding = about_field(
                &TAG_MISSING,
                self.graph,
                id,
                "has no protobuf tag, so protobuf drops it",
            );
            return Some(
                finding.remedy(format!("{}, or tag it `protobuf:\"-\"`", self.renumber())),
            );
        };
        let is_well_formed =
            text.split(',').count() >= 3 && text.split(',').skip(3).all(|each| each.contains('='));
        let tag = if is_well_formed { field.protobuf() } else { None };
        let Some(tag) = tag else {
            let finding = about_field(
                &TAG_MALFORMED,
                self.graph,
                id,
                "has a protobuf tag that go-to-protobuf refuses",
            );
            return Some(
                finding.remedy(format!(
                    "write it as `bytes,NUMBER,opt,name={}`",
                    proto::name_of(field)
                )),
            );
        };
        self.out_of_range(id, tag.number)
            .or_else(|| self.duplicate(id, tag.number))
            .or_else(|| self.reuse(id, tag.number))
    }

    fn out_of_range(&self, id: FieldId, number: i64) -> Option<Finding> {
        if NUMBERS.contains(&number) && !INTERNAL_NUMBERS.contains(&number) {
            return None;
        }
        let predicate = format!("has number {number}, which protobuf does not allow");
        Some(about_field(&NUMBER_RANGE, self.graph, id, &predicate).remedy(self.renumber()))
    }

    fn duplicate(&self, id: FieldId, number: i64) -> Option<Finding> {
        let mut earlier =
            self.fields.iter().take_while(|&&each| each != id).map(|&each| &self.graph[each]);
        let first = earlier.find(|each| number_of(each) == Some(number))?;
        let predicate = format!("has protobuf number {number}, which {} has too", first.name);
        let finding = about_field(&DUPLICATE_NUMBER, self.graph, id, &predicate)
            .at(&first.tag_span, "first used here");
        Some(finding.remedy(format!(
            "give the newer field number {}, and rerun go-to-protobuf",
            self.free_number()
        )))
    }

    fn reuse(&self, id: FieldId, number: i64) -> Option<Finding> {
        let field = &self.graph[id];
        let by_number = self.tombstones.iter().find(|tombstone| tombstone.number == Some(number));
        let by_name = || {
            self.tombstones
                .iter()
                .find(|tombstone| tombstone.name.as_deref() == Some(field.json_name()))
        };
        let (tombstone, what, remedy) = match by_number {
            Some(tombstone) => (tombstone, format!("protobuf number {number}"), self.renumber()),
            None => (
                by_name()?,
                format!("the name `{}`", field.json_name()),
                "give it another name".to_owned(),
            ),
        };
        let predicate = format!("has {what}, which old data still uses for a removed field");
        let finding = about_field(&TOMBSTONE_REUSED, self.graph, id, &predicate)
            .at(&tombstone.span, "the tombstone");
        Some(finding.remedy(format!(
            "{remedy}; if it is the removed field come back, delete the tombstone"
        )))
    }

    fn renumber(&self) -> String {
        format!("give it number {} and rerun go-to-protobuf", self.free_number())
    }

    /// The number after every live and tombstoned one.
    fn free_number(&self) -> i64 {
        let live = self.fields.iter().filter_map(|&field| number_of(&self.graph[field]));
        let taken = live.chain(self.tombstones.iter().filter_map(|tombstone| tombstone.number));
        taken.filter(|number| (1..*INTERNAL_NUMBERS.start()).contains(number)).max().unwrap_or(0)
            + 1
    }
}

fn number_of(field: &Field) -> Option<i64> {
    field.protobuf().map(|tag| tag.number)
}
