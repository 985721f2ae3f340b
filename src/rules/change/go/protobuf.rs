//! Protobuf numbers, and the tombstones that reserve those of removed fields.

use super::pair::{Pair, about, step};
use crate::api::revision::outline::{Decl, Expr, Field, Outline, Tombstone};
use crate::base::limits;
use crate::rules::change::catalog::go::{
    NUMBER_CHANGED, NUMBER_REUSED, TOMBSTONE_MISSING, TOMBSTONE_REUSED,
};
use crate::rules::finding::{Audience, Finding, Impact, Rule};

/// Native objects are stored as protobuf.
const PROTOBUF_USERS: &[Audience] = &[Audience::StoredObjects, Audience::ProtobufClients];

/// One struct as a protobuf message, on both sides. Unlike JSON, protobuf inlines nothing.
struct Message<'a> {
    old: Decl<'a>,
    new: Decl<'a>,
}

impl<'a> Pair<'a, '_> {
    /// Compares the pair's own message, and those of the structs that it inlines.
    pub fn messages(&mut self) {
        let mut messages =
            vec![Message { old: self.old.declaration(), new: self.new.declaration() }];
        let mut at = 0;
        while let Some(message) = messages.get(at).filter(|_| at < limits::NESTING) {
            for (field, finding) in message.findings() {
                self.report(
                    field.and_then(|field| field.json.as_deref()).map(step).unwrap_or_default(),
                    finding,
                );
            }
            let inlined: Vec<_> = message.inlined().collect();
            messages.extend(inlined);
            at += 1;
        }
    }
}

fn numbered(decl: Decl<'_>) -> impl Iterator<Item = (i64, &Field)> {
    decl.ty.fields.iter().filter_map(|field| Some((field.protobuf?, field)))
}

impl<'a> Message<'a> {
    fn inlined(&self) -> impl Iterator<Item = Self> {
        let inner = |side: Decl<'a>, field: &Field| {
            Some(side.outline.named(field.ty.pointee())?.declaration())
        };
        numbered(self.old).filter(|(_, field)| field.json.is_none()).filter_map(move |(_, old)| {
            Some(Self { old: inner(self.old, old)?, new: inner(self.new, self.successor(old)?)? })
        })
    }

    /// The same field on the new side. An inlined struct has no name but its number.
    fn successor(&self, old: &Field) -> Option<&'a Field> {
        let fields = || self.new.ty.fields.iter();
        let by_json = fields().find(|new| old.json.is_some() && new.json == old.json);
        let by_number = || {
            fields().find(|new| {
                old.json.is_none() && new.json.is_none() && new.protobuf == old.protobuf
            })
        };
        by_json.or_else(|| fields().find(|new| new.name == old.name)).or_else(by_number)
    }

    fn findings(&self) -> Vec<(Option<&'a Field>, Finding)> {
        // A type that has no tags left has no protobuf form to keep.
        let is_dropped = numbered(self.new).next().is_none() && !self.new.ty.fields.is_empty();
        if is_dropped || self.old.ty.unseen.is_some() || self.new.ty.unseen.is_some() {
            return Vec::new();
        }
        let kept = numbered(self.old)
            .filter_map(|(number, old)| Some((Some(old), self.fate(number, old)?)));
        let revived = numbered(self.new)
            .filter_map(|(number, new)| Some((Some(new), self.revival(number, new)?)));
        let erased = self
            .old
            .ty
            .tombstones
            .iter()
            .filter_map(|tombstone| Some((None, self.erasure(tombstone)?)));
        kept.chain(revived).chain(erased).collect()
    }

    fn holder(&self, number: i64) -> Option<&'a Field> {
        numbered(self.new).find(|(each, _)| *each == number).map(|(_, field)| field)
    }

    fn is_reserved(&self, number: i64) -> bool {
        self.new.ty.tombstones.iter().any(|tombstone| tombstone.protobuf == Some(number))
    }

    fn breaking(&self, rule: &'static Rule, field: &Field, what: &str) -> Finding {
        about(rule, Impact::Breaking, self.new.subject_of(field), what)
            .affects(PROTOBUF_USERS)
            .at(&field.span, "")
    }

    /// What became of an old field's number.
    fn fate(&self, number: i64, old: &'a Field) -> Option<Finding> {
        let moved_inward =
            || self.new.member(old.json.as_deref()?).filter(|member| member.through.is_some());
        let finding = match (self.successor(old), self.holder(number)) {
            (Some(new), _) if new.protobuf == Some(number) => return None,
            (Some(new), _) => {
                let after = new.protobuf.map_or("none".to_owned(), |number| number.to_string());
                let what = format!("its protobuf number changed from {number} to {after}");
                self.breaking(&NUMBER_CHANGED, new, &what).remedy(format!("give it {number} again"))
            }
            (None, Some(other)) => {
                let what = format!("takes protobuf number {number}, which was {}'s", old.name);
                self.breaking(&NUMBER_REUSED, other, &what)
                    .remedy("give it a number that was never used")
            }
            (None, None) => match moved_inward() {
                Some(member) => {
                    let what = format!(
                        "was protobuf field {number} of {}, and is now in another message",
                        self.old.name
                    );
                    let finding = about(&NUMBER_CHANGED, Impact::Breaking, member.subject(), &what);
                    finding.affects(PROTOBUF_USERS).at(&member.field.span, "")
                }
                // Where another type takes its place, the field's own message may well live on.
                None if self.is_reserved(number) || self.old.name != self.new.name => return None,
                None => {
                    let what =
                        format!("removed, with no tombstone to reserve protobuf number {number}");
                    let finding =
                        about(&TOMBSTONE_MISSING, Impact::Risky, self.old.subject_of(old), &what);
                    let finding = finding.affects(PROTOBUF_USERS).at(&self.new.ty.span, "");
                    finding.remedy("leave the field in the struct, commented out, under the word \"tombstone\"")
                }
            },
        };
        Some(finding.at(&old.span, "before"))
    }

    /// A field that newly takes what a tombstone of either side reserves.
    fn revival(&self, number: i64, new: &'a Field) -> Option<Finding> {
        let is_fresh_number = numbered(self.old).all(|(each, _)| each != number);
        let is_fresh_name =
            new.json.is_some() && self.old.ty.fields.iter().all(|old| old.json != new.json);
        let tombstones = || self.new.ty.tombstones.iter().chain(&self.old.ty.tombstones);
        let by_number = tombstones().find(|each| is_fresh_number && each.protobuf == Some(number));
        let (tombstone, taken) = match by_number {
            Some(tombstone) => (tombstone, format!("protobuf number {number}")),
            None => {
                let tombstone = tombstones().find(|each| is_fresh_name && each.json == new.json)?;
                (tombstone, format!("the name `{}`", new.json.as_deref().unwrap_or_default()))
            }
        };
        let finding = self.breaking(
            &TOMBSTONE_REUSED,
            new,
            &format!("takes {taken}, which a tombstone reserves"),
        );
        Some(
            finding
                .at(&tombstone.span, "reserved here")
                .remedy("give it a name and a number that were never used"),
        )
    }

    /// A tombstone that was deleted, which leaves its number open to the next field.
    fn erasure(&self, tombstone: &Tombstone) -> Option<Finding> {
        let is_open = |number: &i64| !self.is_reserved(*number) && self.holder(*number).is_none();
        let number =
            tombstone.protobuf.filter(is_open).filter(|_| self.old.name == self.new.name)?;
        let what = format!("the tombstone of protobuf number {number} was deleted");
        let finding = about(&TOMBSTONE_MISSING, Impact::Risky, self.new.subject(), &what)
            .detail(number.to_string());
        Some(
            finding
                .affects(PROTOBUF_USERS)
                .at(&self.new.ty.span, "")
                .at(&tombstone.span, "before")
                .remedy("put it back"),
        )
    }
}

/// How go-to-protobuf encodes a Go type, whatever its tag says. `None` where that cannot be seen.
pub fn wire_type(outline: &Outline, expr: &Expr) -> Option<String> {
    match outline.underlying(expr.pointee()) {
        Expr::List(item) if **item == Expr::Basic("byte".into()) => Some("bytes".to_owned()),
        Expr::List(item) => Some(format!("repeated {}", single_wire_type(outline, item)?)),
        Expr::Map(_, value) => Some(format!("map of {}", single_wire_type(outline, value)?)),
        other => single_wire_type(outline, other).map(str::to_owned),
    }
}

fn single_wire_type(outline: &Outline, expr: &Expr) -> Option<&'static str> {
    Some(match outline.underlying(expr.pointee()) {
        Expr::Basic(name) => match name.as_str() {
            "string" => "bytes",
            "float32" => "fixed32",
            "float64" => "fixed64",
            "any" => return None,
            _ => "varint",
        },
        Expr::List(item) if **item == Expr::Basic("byte".into()) => "bytes",
        Expr::Named(name) if outline.get(name)?.is_opaque() => return None,
        _ => "message",
    })
}
