//! Pairs the fields of two structs, as JSON shows them.

use super::pair::{Pair, about, about_field, step};
use super::types::Difference;
use crate::api::revision::outline::{Decl, Expr, Field, Member};
use crate::base::wording::list;
use crate::rules::change::catalog::fields::{FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED};
use crate::rules::change::catalog::go::{FIELD_RENAMED, POINTER_CHANGED, SOURCE_CHANGED};
use crate::rules::change::verdict::GO_CLIENTS;
use crate::rules::finding::{Audience, Impact};

pub const JSON_USERS: &[Audience] =
    &[Audience::StoredObjects, Audience::Requests, Audience::GoClients];

impl<'a> Pair<'a, '_> {
    pub fn fields(&mut self) {
        let (old, new) = (self.old.members(), self.new.members());
        // A field that seems to be missing may be in a type that only one side cannot see.
        let may_hide_removed = self.hides_fields(&new.unseen, &old.unseen);
        let may_hide_added = self.hides_fields(&old.unseen, &new.unseen);
        let counterpart = |member: &Member<'a>, all: &[Member<'a>]| {
            all.iter().find(|each| each.json == member.json).copied()
        };
        let mut fresh: Vec<Member<'a>> =
            new.all.iter().filter(|each| counterpart(each, &old.all).is_none()).copied().collect();
        let mut relocated = Vec::new();
        for &before in &old.all {
            self.walk.note_met(before.owner);
            let is_renamed = |after: &Member<'a>| {
                after.field.name == before.field.name
                    || after.json.eq_ignore_ascii_case(before.json)
            };
            if let Some(after) = counterpart(&before, &new.all) {
                self.field(before, after);
                relocated.extend(self.is_relocated(before, after).then_some((before, after)));
            } else if let Some(at) = fresh.iter().position(is_renamed) {
                self.renamed(before, fresh.remove(at));
            } else if !may_hide_removed {
                self.removed(before);
            }
        }
        self.relocated(&relocated);
        self.embedded_pointers();
        fresh.into_iter().filter(|_| !may_hide_added).for_each(|after| self.added(after));
    }

    /// An inlined struct is no property, so its own pointer is compared apart.
    fn embedded_pointers(&mut self) {
        let (old, new) = (self.old.declaration(), self.new.declaration());
        let is_pointer = |field: &Field| matches!(field.ty, Expr::Pointer(_));
        for before in old.ty.fields.iter().filter(|field| field.json.is_none()) {
            let is_changed = |each: &&Field| {
                each.json.is_none()
                    && each.name == before.name
                    && is_pointer(each) != is_pointer(before)
            };
            let Some(after) = new.ty.fields.iter().find(is_changed) else { continue };
            let what = format!(
                "its Go type changed from {} to {}",
                before.ty.show(old.path),
                after.ty.show(new.path)
            );
            let finding = about(&POINTER_CHANGED, Impact::Breaking, new.subject_of(after), &what)
                .affects(GO_CLIENTS);
            let finding = finding.at(&after.span, "").at(&before.span, "before");
            self.report(Vec::new(), finding.remedy("keep the type until the next API version"));
        }
    }

    /// Whether one side has an unseen type that the other does not share.
    fn hides_fields(&mut self, unseen: &[Decl<'a>], others: &[Decl<'a>]) -> bool {
        let mut hides = false;
        for &one in unseen {
            let other = others
                .iter()
                .find(|other| (other.path, other.name) == (one.path, one.name))
                .copied();
            self.unseen(one, other);
            hides |= other.is_none() || !one.is_opaque();
        }
        hides
    }

    fn field(&mut self, old: Member<'a>, new: Member<'a>) {
        let difference = self.field_types(old, new);
        if difference != Difference::Type {
            self.field_markers(old, new);
            self.field_tags(old, new);
        }
        if difference < Difference::Pointer {
            self.omission(old, new);
        }
        if old.field.name != new.field.name && self.is_public() {
            let what = format!("was called {} in Go; its JSON is as before", old.field.name);
            let finding = about_field(&SOURCE_CHANGED, Impact::Risky, old, new, &what)
                .affects(GO_CLIENTS)
                .detail("name");
            self.report(step(old.json), finding);
        }
        if new.field.deprecated && !old.field.deprecated {
            let finding =
                about(&FIELD_DEPRECATED, Impact::Compatible, new.subject(), "now deprecated");
            self.report(step(old.json), finding.at(&new.field.span, ""));
        }
    }

    fn renamed(&mut self, old: Member<'a>, new: Member<'a>) {
        let what = format!("its JSON name changed from `{}` to `{}`", old.json, new.json);
        let finding = about(&FIELD_RENAMED, Impact::Breaking, old.subject(), &what)
            .affects(JSON_USERS)
            .at(&new.field.span, "")
            .at(&old.field.span, "before")
            .remedy("keep the old name, and add a second field for the new one");
        self.report(step(old.json), finding);
    }

    fn removed(&mut self, old: Member<'a>) {
        let mut finding = about(&FIELD_REMOVED, Impact::Breaking, old.subject(), "removed")
            .affects(JSON_USERS)
            .at(&self.new.ty.span, "")
            .at(&old.field.span, "before")
            .remedy("keep the field, marked deprecated, until the next API version");
        finding.affects.extend(old.field.protobuf.map(|_| Audience::ProtobufClients));
        if self.old.name != self.new.name {
            finding.message = format!(
                "{}: missing from {}, which replaces {}",
                old.subject(),
                self.new.name,
                self.old.name
            );
        }
        self.report(step(old.json), finding);
    }

    fn added(&mut self, new: Member<'a>) {
        let finding = self.newly_required(new).unwrap_or_else(|| {
            about(&FIELD_ADDED, Impact::Compatible, new.subject(), "new optional field")
                .at(&new.field.span, "")
        });
        self.report(step(new.json), finding);
    }

    /// Whether a struct literal must now name the field through another embedded struct.
    fn is_relocated(&self, old: Member<'a>, new: Member<'a>) -> bool {
        let embedded = |member: Member<'a>| member.through.map(|field| &field.name);
        embedded(old) != embedded(new) && self.is_public() && self.walk.is_same(self.old, self.new)
    }

    fn relocated(&mut self, fields: &[(Member<'a>, Member<'a>)]) {
        let Some(&(old, new)) = fields.first() else { return };
        let names = list(fields.iter().map(|(_, new)| &new.field.name), 3);
        let what = match (old.through, new.through) {
            (_, Some(into)) => format!("{names} moved into the embedded {}", into.name),
            (from, None) => format!(
                "{names} moved out of the embedded {}",
                from.map_or("", |field| &field.name)
            ),
        };
        let finding = about(
            &SOURCE_CHANGED,
            Impact::Risky,
            self.new.subject(),
            &format!("{what}; its JSON is as before"),
        );
        let finding = finding
            .affects(GO_CLIENTS)
            .detail("embedding")
            .at(&new.through.unwrap_or(new.field).span, "");
        self.report(
            Vec::new(),
            finding.note("selectors still compile, but struct literals do not"),
        );
    }
}
