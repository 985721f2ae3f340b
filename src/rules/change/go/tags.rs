//! The `+k8s:` tags of declarative validation, seen through their wrappers.

use serde_json::Value;

use super::consequence::{Effect, Purpose};
use super::markers::MarkedField;
use super::pair::{Pair, about, route_to};
use super::side::Side;
use super::walk::Route;
use crate::api::revision::types::{GoType, Member, TypeUse, same_markers};
use crate::base::source::Span;
use crate::go::graph::{Basic, GoSubject};
use crate::go::markers::Marker;
use crate::go::markers::tags::{self, Condition, Kind, Stage, Tag};
use crate::rules::change::catalog::go::{TAG_LOOSENED, TAG_TIGHTENED};
use crate::rules::finding::{Circumstance, Finding, Impact};

/// Each admits all that the one before it does.
const NAME_FORMATS: [&str; 3] = ["k8s-short-name", "k8s-long-name", "k8s-long-name-caseless"];

/// The tags of one declaration on both sides.
struct Tagged<'a> {
    old: &'a [Marker],
    new: &'a [Marker],
    subject: GoSubject,
    span: &'a Span,
    /// The old Go type holds no negative number.
    is_unsigned: bool,
}

/// A tag that was added, removed or edited.
struct TagChange {
    old: Option<Tag>,
    new: Option<Tag>,
    is_tighter: bool,
}

impl<'a> Pair<'a, '_> {
    pub fn field_tags(&mut self, old: Member<'a>, new: Member<'a>) {
        let (old_type, new_type) = (old.ty().value_type(), new.ty().value_type());
        // Two named types are a pair of their own; the tags of a lone one count as the field's.
        let is_lone = old_type.is_some() != new_type.is_some();
        if !is_lone && same_markers(old.markers(), new.markers()) {
            return;
        }
        let markers = |member: Member<'_>, ty: Option<GoType<'_>>| match ty {
            Some(ty) if is_lone => [member.markers(), ty.markers()].concat(),
            _ => member.markers().to_vec(),
        };
        let tagged = Tagged {
            old: &markers(old, old_type),
            new: &markers(new, new_type),
            subject: new.subject(),
            span: &new.field.span,
            is_unsigned: is_unsigned(old.ty()),
        };
        let [before, after] = self.marked_fields(old, new);
        let says = |tag: &Tag, field, ty: Option<GoType<'_>>| {
            restates(tag, field) || ty.is_some_and(|ty| has(ty.markers(), tag))
        };
        let changes =
            tagged.changes(|tag| says(tag, before, old_type), |tag| says(tag, after, new_type));
        self.report_tags(&route_to(old), &tagged, &changes);
    }

    pub fn type_tags(&mut self) {
        let (old, new, sides) = (self.old, self.new, self.walk.sides);
        if same_markers(old.markers(), new.markers()) {
            return;
        }
        let tagged = Tagged {
            old: old.markers(),
            new: new.markers(),
            subject: new.subject(),
            span: new.span(),
            is_unsigned: old.definition().is_some_and(is_unsigned),
        };
        let changes = tagged.changes(
            |tag| is_said_elsewhere(tag, old, &sides.old),
            |tag| is_said_elsewhere(tag, new, &sides.new),
        );
        self.report_tags(&Route::default(), &tagged, &changes);
    }

    fn report_tags(&mut self, route: &Route, tagged: &Tagged<'_>, changes: &[TagChange]) {
        let is_enforced = match self.usage.purpose {
            Purpose::Unserved => false,
            // Only the code that validation-gen writes checks a document against its tags.
            Purpose::Document { .. } => {
                let markers = &self.new.package().markers;
                markers.iter().any(|marker| marker.text.starts_with("k8s:validation-gen"))
            }
            _ => true,
        };
        if !is_enforced {
            return;
        }
        for change in changes {
            let effect = if change.is_tighter { Effect::Validation } else { Effect::GoReaders };
            if let Some(finding) = tagged.finding(change) {
                self.report(route.clone(), effect, finding);
            }
        }
    }
}

fn is_unsigned(ty: TypeUse<'_>) -> bool {
    ty.basic().and_then(Basic::integer_range).is_some_and(|(least, _)| least == 0)
}

fn has(markers: &[Marker], tag: &Tag) -> bool {
    tags::effective(markers).any(|each| each.to_string() == tag.to_string())
}

/// Whether a type has a marker that means the same as `tag`, or each field of that type has the tag.
fn is_said_elsewhere(tag: &Tag, ty: GoType<'_>, side: &Side<'_>) -> bool {
    if tag.kind() == Kind::Enum && ty.markers().iter().any(|each| &*each.text == "enum") {
        return true;
    }
    let holders = side.holders_of(ty);
    !holders.is_empty() && holders.iter().all(|field| has(field.markers(), tag))
}

impl Tagged<'_> {
    /// `was_said` and `is_said` tell whether a side's other markers say what a tag does.
    fn changes(
        &self,
        was_said: impl Fn(&Tag) -> bool,
        is_said: impl Fn(&Tag) -> bool,
    ) -> Vec<TagChange> {
        let (mut removed, added) = (only_in(self.old, self.new), only_in(self.new, self.old));
        let mut changes = Vec::new();
        for new in &added {
            let edited = removed.iter().position(|old| rule_of(old) == rule_of(new));
            // A rule that came out from behind a feature option, or went behind one, is one change.
            let regated = removed.iter().position(|old| ungated(old) == ungated(new));
            let (old, is_tighter) = if let Some(position) = edited {
                let old = removed.remove(position);
                let is_tighter = tightens(&old, new);
                (Some(old), is_tighter)
            } else if let Some(position) = regated {
                (Some(removed.remove(position)), !is_gated(new))
            } else if was_said(new) || self.adds_nothing(new, &added) {
                continue;
            } else {
                (None, !loosens(new))
            };
            changes.push(TagChange { old, new: Some(new.clone()), is_tighter });
        }
        for old in removed.into_iter().filter(|old| !is_said(old)) {
            changes.push(TagChange { is_tighter: loosens(&old), old: Some(old), new: None });
        }
        changes
    }

    /// A key comes with its `unique` or `listType`, and no limit on updates is as tight as `immutable`.
    fn adds_nothing(&self, tag: &Tag, added: &[Tag]) -> bool {
        match tag.kind() {
            Kind::ListMapKey => {
                added.iter().any(|each| matches!(each.kind(), Kind::Unique | Kind::ListType))
            }
            Kind::Update => {
                tags::effective(self.old).any(|old| old.kind() == Kind::Immutable && old.is_plain())
            }
            _ => false,
        }
    }

    fn finding(&self, change: &TagChange) -> Option<Finding> {
        let (tag, what) = match (&change.old, &change.new) {
            (Some(old), Some(new)) => (new, format!("`{old}` became `{new}`")),
            (None, Some(new)) => (new, format!("`{new}` added")),
            (Some(old), None) => (old, format!("`{old}` removed")),
            (None, None) => return None,
        };
        let tightened = |impact| about(&TAG_TIGHTENED, impact, self.subject.clone(), &what);
        let finding = if !change.is_tighter {
            about(&TAG_LOOSENED, Impact::Risky, self.subject.clone(), &what)
        } else if is_gated(tag) {
            tightened(Impact::Risky)
                .circumstance(Circumstance::Experimental)
                .note("whether it applies depends on a feature option")
        } else if self.is_unsigned && tag.is_plain() && is_floor_of_zero(tag) {
            tightened(Impact::Risky)
                .note("its old Go type could not hold the values that are now refused")
        } else if change.old.is_none() && tag.stage() == Stage::Alpha {
            tightened(Impact::Risky)
                .note("at the alpha stage it only shadows handwritten validation")
        } else {
            tightened(Impact::Breaking)
                .remedy("if handwritten validation already enforced this, waive the finding")
        };
        let finding = match change.new {
            Some(_) => finding.at(&tag.span, ""),
            None => finding.at(self.span, "").at(&tag.span, "before"),
        };
        let text = |tag: &Option<Tag>| Value::from(tag.as_ref().map(Tag::to_string));
        Some(finding.detail(tag.to_string()).compared(text(&change.old), text(&change.new)))
    }
}

/// The tags that constrain values, and that `others` lacks.
fn only_in(markers: &[Marker], others: &[Marker]) -> Vec<Tag> {
    let shared: Vec<String> = tags::effective(others).map(|tag| tag.to_string()).collect();
    // These describe the API, or refuse nothing without another tag that is compared too.
    let describes = |tag: &Tag| {
        matches!(
            tag.kind(),
            Kind::Optional
                | Kind::SupportsSubresource
                | Kind::IsSubresource
                | Kind::ModeDiscriminator
        ) || (tag.kind() == Kind::ListType && tag.text() == "atomic")
    };
    tags::effective(markers)
        .filter(|tag| !describes(tag) && !shared.contains(&tag.to_string()))
        .collect()
}

/// The tag without its value, where it can have only one.
fn rule_of(tag: &Tag) -> String {
    let is_repeatable = matches!(tag.kind(), Kind::ListMapKey | Kind::Update | Kind::Neq);
    if is_repeatable {
        tag.to_string()
    } else {
        Tag { value: Value::Null, ..tag.clone() }.to_string()
    }
}

fn ungated(tag: &Tag) -> String {
    let mut tag = tag.clone();
    tag.wrappers.retain(|link| !matches!(link.definition.kind, Kind::IfEnabled | Kind::IfDisabled));
    tag.to_string()
}

fn is_gated(tag: &Tag) -> bool {
    tag.conditions()
        .any(|condition| matches!(condition, Condition::Enabled(_) | Condition::Disabled(_)))
}

/// Whether the tag turns validation off, so that losing it is what tightens.
fn loosens(tag: &Tag) -> bool {
    matches!(tag.kind(), Kind::OpaqueType | Kind::CustomUnique)
}

fn is_floor_of_zero(tag: &Tag) -> bool {
    tag.kind() == Kind::Minimum && tag.value.as_i64().is_some_and(|least| least <= 0)
}

fn tightens(old: &Tag, new: &Tag) -> bool {
    let (before, after) = (old.value.as_i64(), new.value.as_i64());
    match new.kind() {
        Kind::Minimum | Kind::MinLength | Kind::MinItems | Kind::MinProperties => after > before,
        Kind::Maximum | Kind::MaxLength | Kind::MaxBytes | Kind::MaxItems | Kind::MaxProperties => {
            after < before
        }
        Kind::Format => {
            let width = |tag: &Tag| NAME_FORMATS.iter().position(|name| *name == tag.text());
            width(old).zip(width(new)).is_none_or(|(before, after)| after < before)
        }
        _ => true,
    }
}

/// Whether the field's OpenAPI markers already say what the tag does.
pub fn restates(tag: &Tag, field: MarkedField<'_>) -> bool {
    if !tag.is_plain() {
        return false;
    }
    let node = field.schema(true);
    let (count, number) = (tag.value.as_i64(), tag.value.as_f64());
    match tag.kind() {
        Kind::Required => field.view.is_required(),
        Kind::ListType => node.list_type.as_deref() == Some(tag.text()),
        Kind::ListMapKey => node.list_map_keys.iter().any(|key| key == tag.text()),
        Kind::Minimum => node.minimum == number,
        Kind::Maximum => node.maximum == number,
        Kind::MinLength => node.min_length == count,
        Kind::MaxLength => node.max_length == count,
        Kind::MinItems => node.min_items == count,
        Kind::MaxItems => node.max_items == count,
        _ => false,
    }
}
