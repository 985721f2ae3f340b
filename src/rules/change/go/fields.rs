//! Pairs the fields of two structs, as JSON shows them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::consequence::Effect;
use super::pair::{Pair, about, about_field, route_to};
use super::types::Difference;
use super::walk::Route;
use crate::api::revision::types::{GoType, Member, Members};
use crate::base::wording::list;
use crate::go::graph::FieldId;
use crate::rules::change::catalog::fields::{FIELD_ADDED, FIELD_DEPRECATED, FIELD_REMOVED};
use crate::rules::change::catalog::go::{FIELD_RENAMED, SOURCE_CHANGED};
use crate::rules::finding::Impact;

/// The members of one side, found by each of their names.
struct Lookup<'a> {
    by_json_name: FxHashMap<&'a str, Member<'a>>,
    by_go_name: FxHashMap<GoName<'a>, Member<'a>>,
    dropped: FxHashMap<GoName<'a>, Member<'a>>,
}

/// Two inlined structs may each have a field of one name.
#[derive(PartialEq, Eq, Hash)]
struct GoName<'a> {
    through: Option<&'a str>,
    field: &'a str,
}

/// The members whose JSON names are new. Each may be an old field under another name.
struct NewNames<'a> {
    members: Vec<Member<'a>>,
    by_go_name: FxHashMap<&'a str, Member<'a>>,
    by_lowercase: FxHashMap<String, Member<'a>>,
    renamed: FxHashSet<FieldId>,
}

fn go_name(member: Member<'_>) -> GoName<'_> {
    GoName { through: member.through.map(|field| field.name.as_str()), field: &member.field.name }
}

impl<'a> Lookup<'a> {
    fn of(members: &Members<'a>) -> Self {
        let by_go_name =
            |all: &[Member<'a>]| all.iter().map(|&each| (go_name(each), each)).collect();
        Self {
            by_json_name: members.encoded.iter().map(|&each| (each.json_name(), each)).collect(),
            by_go_name: by_go_name(&members.encoded),
            dropped: by_go_name(&members.dropped),
        }
    }
}

impl<'a> NewNames<'a> {
    fn of(old: &Lookup<'a>, new: &Members<'a>) -> Self {
        let mut members = new.encoded.clone();
        members.retain(|each| !old.by_json_name.contains_key(each.json_name()));
        let all = members.iter().copied();
        Self {
            by_go_name: all.clone().map(|each| (each.field.name.as_str(), each)).collect(),
            by_lowercase: all.map(|each| (each.json_name().to_ascii_lowercase(), each)).collect(),
            members,
            renamed: FxHashSet::default(),
        }
    }

    /// The member that has the Go name of `old`, or its JSON name in another case.
    fn take_successor(&mut self, old: Member<'a>) -> Option<Member<'a>> {
        let by_go_name = self.by_go_name.get(old.field.name.as_str());
        let by_case = self.by_lowercase.get(&old.json_name().to_ascii_lowercase());
        by_go_name.into_iter().chain(by_case).copied().find(|each| self.renamed.insert(each.id))
    }
}

impl<'a> Pair<'a, '_> {
    pub fn fields(&mut self) {
        let (old, new) = (self.old.members(), self.new.members());
        // A field that seems to be missing may be in a type that only one side cannot read.
        let may_hide_removed = self.may_hide_fields(&new.structs, &old.structs);
        let may_hide_added = self.may_hide_fields(&old.structs, &new.structs);
        self.inlined_structs(&old.structs, &new.structs);
        let misnumbered = self.messages();

        let (in_old, in_new) = (Lookup::of(&old), Lookup::of(&new));
        let mut new_names = NewNames::of(&in_old, &new);
        let mut relocated = Vec::new();
        for &before in &old.encoded {
            if let Some(&dropped) = in_new.dropped.get(&go_name(before)) {
                self.name_clash(before, dropped, &new);
            } else if let Some(&after) = in_new.by_json_name.get(before.json_name()) {
                if let Some(moved) = swapped(before, after, &in_old, &in_new) {
                    self.name_swapped(before, moved, after);
                    continue;
                }
                self.field(before, after);
                if go_name(before).through != go_name(after).through {
                    relocated.push((before, after));
                }
            } else if let Some(after) = new_names.take_successor(before) {
                self.renamed(before, after);
            } else if !may_hide_removed {
                self.removed(before);
            }
        }
        self.relocated(&relocated);
        if may_hide_added {
            return;
        }
        for &after in &new_names.members {
            if !new_names.renamed.contains(&after.id) {
                self.added(after, misnumbered.contains(&after.id));
            }
        }
    }

    /// Whether one side has a struct that could not be read, and that the other does not share.
    fn may_hide_fields(&mut self, structs: &[GoType<'a>], others: &[GoType<'a>]) -> bool {
        let mut may_hide = false;
        for &one in structs.iter().filter(|ty| ty.is_incomplete()) {
            let is_it = |other: &GoType<'a>| {
                other.is_incomplete() && other.name() == one.name() && other.path() == one.path()
            };
            let other = others.iter().copied().find(is_it);
            self.note_unchecked(one, other);
            may_hide |= other.is_none() || !one.is_unread();
        }
        may_hide
    }

    /// An inlined struct is no property, so its pointer and its type arguments are compared apart.
    fn inlined_structs(&mut self, old: &[GoType<'a>], new: &[GoType<'a>]) {
        let by_name: FxHashMap<_, _> = new.iter().map(|&ty| ((ty.path(), ty.name()), ty)).collect();
        for (position, &before) in old.iter().enumerate() {
            self.walk.note_met(before);
            let namesake = by_name.get(&(self.walk.new_path(before.path()), before.name()));
            if let Some(&after) = namesake {
                self.note_shared(before, after);
            }
            // The pair's own structs correspond, whatever they are called.
            let Some(&after) = (if position == 0 { new.first() } else { namesake }) else {
                continue;
            };
            let inlined = |ty: GoType<'a>| ty.fields().filter(|each| each.property().is_none());
            let kept: FxHashMap<_, _> =
                inlined(after).map(|each| (&each.field.name, each)).collect();
            for field in inlined(before) {
                if let Some(&successor) = kept.get(&field.field.name) {
                    self.inlined_types(field, successor);
                }
            }
        }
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
        if old.field.name != new.field.name && self.is_own() {
            let what = format!("was called {} in Go; its JSON is as before", old.field.name);
            let finding = about_field(&SOURCE_CHANGED, Impact::Risky, old, new, &what);
            self.report(route_to(old), Effect::GoSource, finding.detail("name"));
        }
        if new.is_deprecated() && !old.is_deprecated() {
            let finding =
                about(&FIELD_DEPRECATED, Impact::Compatible, new.subject(), "now deprecated");
            self.report(route_to(old), Effect::Stated, finding.at(&new.field.span, ""));
        }
    }

    fn renamed(&mut self, old: Member<'a>, new: Member<'a>) {
        let (was, is) = (old.json_name(), new.json_name());
        let what = format!("its JSON name changed from `{was}` to `{is}`");
        let mut finding = about(&FIELD_RENAMED, Impact::Breaking, old.subject(), &what)
            .compared(was.into(), is.into())
            .at(&new.field.span, "")
            .at(&old.field.span, "before")
            .remedy("keep the old name, and add a second field for the new one");
        if self.usage.purpose.is_document() && was.eq_ignore_ascii_case(is) {
            finding = finding
                .impact(Impact::Risky)
                .note("encoding/json ignores case, but the decoders of Kubernetes do not");
        }
        self.report(route_to(old), Effect::Json, finding);
    }

    /// `new` is the Go field that `old` was, and `taker` the one that has its JSON name now.
    fn name_swapped(&mut self, old: Member<'a>, new: Member<'a>, taker: Member<'a>) {
        let (was, is) = (old.json_name(), new.json_name());
        let what = format!(
            "its JSON name changed from `{was}` to `{is}`, so its values are now read into {}",
            taker.field.name
        );
        let finding = about_field(&FIELD_RENAMED, Impact::Breaking, old, new, &what)
            .compared(was.into(), is.into())
            .remedy("give each field its old JSON name");
        self.report(route_to(old), Effect::Json, finding);
    }

    fn name_clash(&mut self, old: Member<'a>, dropped: Member<'a>, new: &Members<'a>) {
        let name = dropped.json_name();
        let is_rival = |each: &&Member<'a>| each.json_name() == name && each.id != dropped.id;
        let winner = new.encoded.iter().find(is_rival);
        let rival = winner.or_else(|| new.dropped.iter().find(is_rival));
        let what = match rival.map(|rival| rival.subject()) {
            Some(rival) if winner.is_some() => {
                format!(
                    "Go no longer reads or writes it, since {rival} takes the JSON name `{name}`"
                )
            }
            Some(rival) => format!("shares the JSON name `{name}` with {rival}, so Go drops both"),
            None => "its struct is now embedded twice, so Go drops it".to_owned(),
        };
        let mut finding = about(&FIELD_REMOVED, Impact::Breaking, old.subject(), &what);
        if let Some(rival) = rival {
            finding = finding.at(&rival.field.span, "");
        }
        let finding = finding
            .at(&dropped.field.span, "dropped")
            .remedy("give each field a JSON name of its own");
        self.report(route_to(old), Effect::Json, finding);
    }

    fn removed(&mut self, old: Member<'a>) {
        let what = if self.old.name() == self.new.name() {
            "removed".to_owned()
        } else {
            format!("missing from {}, which replaces {}", self.new.name(), self.old.name())
        };
        let finding = about(&FIELD_REMOVED, Impact::Breaking, old.subject(), &what)
            .at(self.new.span(), "")
            .at(&old.field.span, "before")
            .remedy("keep the field, marked deprecated, until the next API version");
        let has_number = old.protobuf_number().is_some();
        let effect = if has_number { Effect::JsonAndProtobuf } else { Effect::Json };
        self.report(route_to(old), effect, finding);
    }

    /// A field that `is_misnumbered` has a finding about its protobuf number already.
    fn added(&mut self, new: Member<'a>, is_misnumbered: bool) {
        if let Some(finding) = self.new_and_required(new) {
            self.report(route_to(new), Effect::Validation, finding);
        } else if let Some(finding) = self.new_and_refused(new) {
            self.report(route_to(new), Effect::GoWriters, finding);
        } else if !is_misnumbered {
            let what =
                if self.usage.purpose.is_document() { "new field" } else { "new optional field" };
            let finding = about(&FIELD_ADDED, Impact::Compatible, new.subject(), what);
            self.report(route_to(new), Effect::Stated, finding.at(&new.field.span, ""));
        }
    }

    /// Struct literals must now name these fields through another embedded struct.
    fn relocated(&mut self, fields: &[(Member<'a>, Member<'a>)]) {
        let Some(&(old, new)) = fields.first() else { return };
        if !self.is_own() || !self.walk.is_same(self.old, self.new) {
            return;
        }
        let names = list(fields.iter().map(|(_, new)| &new.field.name), 3);
        let (direction, embedded) = match new.through {
            Some(_) => ("into", go_name(new).through),
            None => ("out of", go_name(old).through),
        };
        let embedded = embedded.unwrap_or_default();
        let what =
            format!("{names} moved {direction} the embedded {embedded}; its JSON is as before");
        let finding = about(&SOURCE_CHANGED, Impact::Risky, self.new.subject(), &what)
            .detail("embedding")
            .at(&new.through.unwrap_or(new.field).span, "")
            .note("selectors still compile, but struct literals do not");
        self.report(Route::default(), Effect::GoSource, finding);
    }
}

/// `before` and `after` have one JSON name. If each is also on the other side under another, the
/// fields have exchanged names, and this gives the field that `before` has become.
fn swapped<'a>(
    before: Member<'a>,
    after: Member<'a>,
    old: &Lookup<'a>,
    new: &Lookup<'a>,
) -> Option<Member<'a>> {
    if before.field.name == after.field.name || !old.by_go_name.contains_key(&go_name(after)) {
        return None;
    }
    let moved = *new.by_go_name.get(&go_name(before))?;
    old.by_json_name.contains_key(moved.json_name()).then_some(moved)
}
