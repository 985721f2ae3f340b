//! Protobuf numbers, and the tombstones that reserve those of removed fields.

use rustc_hash::{FxHashMap, FxHashSet};

use super::consequence::Effect;
use super::pair::{Pair, about, route_to};
use super::walk::Route;
use crate::api::revision::types::{GoType, Member, Shape, TypeUse};
use crate::go::graph::{Basic, FieldId, Tombstone};
use crate::rules::change::catalog::go::{
    NUMBER_CHANGED, NUMBER_REUSED, TOMBSTONE_MISSING, TOMBSTONE_REUSED,
};
use crate::rules::finding::{Finding, Impact, Rule};

/// One side's struct as a protobuf message. Unlike JSON, protobuf inlines nothing.
struct Message<'a> {
    ty: GoType<'a>,
    numbered: Vec<(i64, Member<'a>)>,
    by_number: FxHashMap<i64, Member<'a>>,
    by_json_name: FxHashMap<&'a str, Member<'a>>,
    by_go_name: FxHashMap<&'a str, Member<'a>>,
    tombstones: Vec<Tombstone>,
    /// The position among `tombstones` of the one that reserves a number or a name.
    reserved_numbers: FxHashMap<i64, usize>,
    reserved_names: FxHashMap<String, usize>,
}

impl<'a> Message<'a> {
    fn of(ty: GoType<'a>) -> Self {
        let mut message = Self {
            ty,
            numbered: Vec::new(),
            by_number: FxHashMap::default(),
            by_json_name: FxHashMap::default(),
            by_go_name: FxHashMap::default(),
            tombstones: ty.tombstones(),
            reserved_numbers: FxHashMap::default(),
            reserved_names: FxHashMap::default(),
        };
        for member in ty.fields() {
            message.by_go_name.insert(&member.field.name, member);
            if let Some(name) = member.property() {
                message.by_json_name.entry(name).or_insert(member);
            }
            if let Some(number) = member.protobuf_number() {
                message.numbered.push((number, member));
                message.by_number.entry(number).or_insert(member);
            }
        }
        for (position, tombstone) in message.tombstones.iter().enumerate() {
            if let Some(number) = tombstone.number {
                message.reserved_numbers.entry(number).or_insert(position);
            }
            if let Some(name) = &tombstone.name {
                message.reserved_names.entry(name.to_string()).or_insert(position);
            }
        }
        message
    }

    /// The field that the other side's `old` has become. An inlined struct may be known by its
    /// number alone.
    fn successor(&self, old: Member<'_>) -> Option<Member<'a>> {
        let by_json_name = old.property().and_then(|name| self.by_json_name.get(name));
        if let Some(&member) = by_json_name.or(self.by_go_name.get(old.field.name.as_str())) {
            return Some(member);
        }
        let holder = *self.by_number.get(&old.protobuf_number()?)?;
        (old.property().is_none() && holder.property().is_none()).then_some(holder)
    }

    fn tombstone_of_number(&self, number: i64) -> Option<&Tombstone> {
        self.tombstones.get(*self.reserved_numbers.get(&number)?)
    }

    fn tombstone_of_name(&self, name: &str) -> Option<&Tombstone> {
        self.tombstones.get(*self.reserved_names.get(name)?)
    }
}

impl<'a> Pair<'a, '_> {
    /// Compares the pair's own message, and those of the structs that it inlines. Returns the new
    /// side's fields that take a number or a name that was not free.
    pub fn messages(&mut self) -> FxHashSet<FieldId> {
        let mut misnumbered = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self.old.declaration(), self.new.declaration())];
        while let Some((old, new)) = pending.pop() {
            // A struct that has fields and no numbers has no protobuf form to keep.
            let is_message = new.fields().next().is_none()
                || new.fields().any(|member| member.protobuf_number().is_some());
            if !is_message || !seen.insert((old.key(), new.key())) {
                continue;
            }
            let (old, new) = (Message::of(old), Message::of(new));
            if !old.ty.is_incomplete() && !new.ty.is_incomplete() {
                self.message(&old, &new, &mut misnumbered);
            }
            for &(_, field) in old.numbered.iter().filter(|(_, field)| field.property().is_none()) {
                let inner = |member: Member<'a>| Some(member.ty().pointee().named()?.declaration());
                pending.extend(inner(field).zip(new.successor(field).and_then(inner)));
            }
        }
        misnumbered
    }

    fn message(
        &mut self,
        old: &Message<'a>,
        new: &Message<'a>,
        misnumbered: &mut FxHashSet<FieldId>,
    ) {
        for &(number, field) in &old.numbered {
            let finding = match (new.successor(field), new.by_number.get(&number)) {
                (Some(successor), _) => renumbered(number, successor),
                (None, Some(&taker)) => {
                    misnumbered.insert(taker.id);
                    Some(reused(number, field, taker))
                }
                (None, None) => given_up(number, field, old, new),
            };
            if let Some(finding) = finding {
                self.report(
                    route_to(field),
                    Effect::Protobuf,
                    finding.at(&field.field.span, "before"),
                );
            }
        }
        for &(number, field) in &new.numbered {
            if let Some(finding) = tombstone_reused(number, field, old, new) {
                misnumbered.insert(field.id);
                self.report(route_to(field), Effect::Protobuf, finding);
            }
        }
        for tombstone in &old.tombstones {
            if let Some(finding) = tombstone_deleted(tombstone, old, new) {
                self.report(Route::default(), Effect::Protobuf, finding);
            }
        }
    }
}

fn breaking(rule: &'static Rule, field: Member<'_>, what: &str) -> Finding {
    about(rule, Impact::Breaking, field.subject(), what).at(&field.field.span, "")
}

fn renumbered(number: i64, new: Member<'_>) -> Option<Finding> {
    let now = new.protobuf_number();
    if now == Some(number) {
        return None;
    }
    let shown = now.map_or("none".to_owned(), |now| now.to_string());
    let what = format!("its protobuf number changed from {number} to {shown}");
    let finding = breaking(&NUMBER_CHANGED, new, &what).compared(number.into(), now.into());
    Some(finding.remedy(format!("give it {number} again")))
}

fn reused(number: i64, old: Member<'_>, taker: Member<'_>) -> Finding {
    let what = format!("takes protobuf number {number}, which was {}'s", old.field.name);
    breaking(&NUMBER_REUSED, taker, &what).remedy("give it a number that was never used")
}

/// A number that no field of the message has any more.
fn given_up(
    number: i64,
    field: Member<'_>,
    old: &Message<'_>,
    new: &Message<'_>,
) -> Option<Finding> {
    if let Some(moved) = field.property().and_then(|name| new.ty.member(name)) {
        let message = old.ty.name();
        let what =
            format!("was protobuf field {number} of {message}, and is now in another message");
        return Some(breaking(&NUMBER_CHANGED, moved, &what));
    }
    // Where another type takes its place, the field's own message may well live on.
    if new.reserved_numbers.contains_key(&number) || old.ty.name() != new.ty.name() {
        return None;
    }
    let what = format!("removed, with no tombstone to reserve protobuf number {number}");
    let finding = about(&TOMBSTONE_MISSING, Impact::Risky, field.subject(), &what)
        .at(new.ty.span(), "")
        .remedy("leave the field in the struct, commented out, under the word \"tombstone\"");
    Some(finding)
}

/// A field that newly takes what a tombstone of either side reserves.
fn tombstone_reused(
    number: i64,
    field: Member<'_>,
    old: &Message<'_>,
    new: &Message<'_>,
) -> Option<Finding> {
    let (tombstone, taken) = if !old.by_number.contains_key(&number)
        && let Some(tombstone) = new.tombstone_of_number(number).or(old.tombstone_of_number(number))
    {
        (tombstone, format!("protobuf number {number}"))
    } else {
        let name = field.property().filter(|name| !old.by_json_name.contains_key(name))?;
        (new.tombstone_of_name(name).or(old.tombstone_of_name(name))?, format!("the name `{name}`"))
    };
    let what = format!("takes {taken}, which a tombstone reserves");
    let finding = breaking(&TOMBSTONE_REUSED, field, &what).at(&tombstone.span, "reserved here");
    Some(finding.remedy("give it a name and a number that were never used"))
}

/// Deleting a tombstone leaves its number open to the next field.
fn tombstone_deleted(
    tombstone: &Tombstone,
    old: &Message<'_>,
    new: &Message<'_>,
) -> Option<Finding> {
    let number = tombstone.number?;
    let is_taken =
        new.reserved_numbers.contains_key(&number) || new.by_number.contains_key(&number);
    if is_taken || old.ty.name() != new.ty.name() {
        return None;
    }
    let what = format!("the tombstone of protobuf number {number} was deleted");
    let finding = about(&TOMBSTONE_MISSING, Impact::Risky, new.ty.subject(), &what)
        .detail(number.to_string())
        .at(new.ty.span(), "")
        .at(&tombstone.span, "before");
    Some(finding.remedy("put it back"))
}

/// How go-to-protobuf encodes a field, whatever its tag says. `None` where the field has no
/// number, or its type could not be read.
pub fn wire_type(field: Member<'_>) -> Option<String> {
    field.protobuf_number()?;
    let ty = field.ty().pointee().underlying();
    Some(match ty.shape() {
        Shape::Slice(item) | Shape::Array(item) if !ty.is_bytes() => {
            format!("repeated {}", single_wire_type(item)?)
        }
        Shape::Map(_, value) => format!("map of {}", single_wire_type(value)?),
        _ => single_wire_type(ty)?.to_owned(),
    })
}

fn single_wire_type(ty: TypeUse<'_>) -> Option<&'static str> {
    let ty = ty.pointee().underlying();
    Some(match ty.shape() {
        _ if ty.is_bytes() => "bytes",
        Shape::Basic(Basic::String) => "bytes",
        Shape::Basic(Basic::Float32) => "fixed32",
        Shape::Basic(Basic::Float64) => "fixed64",
        Shape::Basic(_) => "varint",
        Shape::Any | Shape::Parameter(_) => return None,
        Shape::Named(named) if named.is_unread() => return None,
        _ => "message",
    })
}
