//! The `+k8s:` tags of declarative validation, seen through their wrappers.

use serde_json::Value;

use super::markers::{is_required, named_types, node};
use super::pair::{Pair, about, step};
use crate::api::revision::outline::{Decl, Expr, Field, Member, Outline, same_markers};
use crate::base::source::Span;
use crate::go::graph::{Basic, GoSubject};
use crate::go::markers::Marker;
use crate::go::markers::tags::{self, Condition, Kind, Stage, Tag};
use crate::rules::change::catalog::go::{TAG_LOOSENED, TAG_TIGHTENED};
use crate::rules::change::verdict::{GO_CLIENTS, OBJECTS};
use crate::rules::finding::{Finding, Impact};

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

impl<'a> Pair<'a, '_> {
    pub fn field_tags(&mut self, old: Member<'a>, new: Member<'a>) {
        let (old_type, new_type) = (named_type(old), named_type(new));
        // Two named types are a pair of their own; the tags of a lone one count as the field's.
        let is_lone = old_type.is_some() != new_type.is_some();
        if !is_lone && same_markers(&old.field.markers, &new.field.markers) {
            return;
        }
        let markers = |member: Member<'_>, ty: Option<Decl<'_>>| {
            [&member.field.markers[..], ty.filter(|_| is_lone).map_or(&[], |decl| &decl.ty.markers)]
                .concat()
        };
        let (before, after) = (markers(old, old_type), markers(new, new_type));
        let is_unsigned = is_unsigned(old.owner.outline, &old.field.ty);
        let tagged = Tagged {
            old: &before,
            new: &after,
            subject: new.subject(),
            span: &new.field.span,
            is_unsigned,
        };
        let says = |tag: &Tag, member, ty: Option<Decl<'_>>| {
            restates(tag, member) || ty.is_some_and(|decl| has(&decl.ty.markers, tag))
        };
        for finding in
            tagged.findings(|tag| says(tag, old, old_type), |tag| says(tag, new, new_type))
        {
            self.report(step(old.json), finding);
        }
    }

    pub fn type_tags(&mut self) {
        let (old, new) = (self.old, self.new);
        if same_markers(&old.ty.markers, &new.ty.markers) {
            return;
        }
        let says = |tag: &Tag, decl: Decl<'_>| {
            (tag.kind() == Kind::Enum && decl.ty.markers.iter().any(|each| &*each.text == "enum"))
                || is_on_every_holder(tag, decl)
        };
        let is_unsigned = old
            .ty
            .definition
            .as_ref()
            .is_some_and(|definition| is_unsigned(old.outline, definition));
        let (subject, span) = (new.subject(), &new.ty.span);
        let tagged =
            Tagged { old: &old.ty.markers, new: &new.ty.markers, subject, span, is_unsigned };
        for finding in tagged.findings(|tag| says(tag, old), |tag| says(tag, new)) {
            self.report(Vec::new(), finding);
        }
    }
}

fn named_type(member: Member<'_>) -> Option<Decl<'_>> {
    let outline = member.owner.outline;
    outline.named(outline.unaliased(member.field.ty.pointee()))
}

fn is_unsigned(outline: &Outline, expr: &Expr) -> bool {
    let Expr::Basic(name) = outline.underlying(expr.pointee()) else { return false };
    Basic::from_name(name).and_then(Basic::integer_range).is_some_and(|(least, _)| least == 0)
}

fn has(markers: &[Marker], tag: &Tag) -> bool {
    tags::effective(markers).any(|each| each.to_string() == tag.to_string())
}

/// Whether each field of the type has the tag itself, so that moving it to the type changes nothing.
fn is_on_every_holder(tag: &Tag, ty: Decl<'_>) -> bool {
    let holds = |field: &&Field| {
        named_types(ty.outline, &field.ty).iter().any(|decl| std::ptr::eq(decl.ty, ty.ty))
    };
    let mut holders = ty.outline.inputs().flat_map(|decl| &decl.ty.fields).filter(holds).peekable();
    holders.peek().is_some() && holders.all(|field| has(&field.markers, tag))
}

impl Tagged<'_> {
    /// `was_said` and `is_said` tell whether a side's other markers say what a tag does.
    fn findings(
        &self,
        was_said: impl Fn(&Tag) -> bool,
        is_said: impl Fn(&Tag) -> bool,
    ) -> Vec<Finding> {
        let (mut gone, fresh) = (only_in(self.old, self.new), only_in(self.new, self.old));
        let mut findings = Vec::new();
        for new in &fresh {
            let edited =
                gone.iter().position(|old| rule_of(old) == rule_of(new)).map(|at| gone.remove(at));
            // A rule that only came out from behind a feature option, or went behind one, is one change.
            let regated = gone
                .iter()
                .position(|old| ungated(old) == ungated(new))
                .filter(|_| edited.is_none());
            findings.extend(match (edited, regated.map(|at| gone.remove(at))) {
                (Some(old), _) => {
                    Some(self.finding(tightens(&old, new), new, &format!("`{old}` became `{new}`")))
                }
                (_, Some(old)) => {
                    Some(self.finding(!is_gated(new), new, &format!("`{old}` became `{new}`")))
                }
                _ if was_said(new) || self.adds_nothing(new, &fresh) => None,
                _ => Some(self.added(new)),
            });
        }
        let removed = gone.iter().filter(|old| !is_said(old));
        findings.extend(
            removed.map(|old| self.finding(loosens(old), old, &format!("`{old}` removed"))),
        );
        findings
    }

    /// A key comes with its `unique` or `listType`, and no limit on updates is as tight as `immutable`.
    fn adds_nothing(&self, tag: &Tag, fresh: &[Tag]) -> bool {
        match tag.kind() {
            Kind::ListMapKey => {
                fresh.iter().any(|each| matches!(each.kind(), Kind::Unique | Kind::ListType))
            }
            Kind::Update => {
                tags::effective(self.old).any(|old| old.kind() == Kind::Immutable && old.is_plain())
            }
            _ => false,
        }
    }

    fn added(&self, tag: &Tag) -> Finding {
        let finding = self.finding(!loosens(tag), tag, &format!("`{tag}` added"));
        if tag.stage() == Stage::Alpha && finding.impact == Some(Impact::Breaking) {
            return finding
                .impact(Impact::Risky)
                .note("at the alpha stage it only shadows handwritten validation");
        }
        finding
    }

    fn finding(&self, is_tighter: bool, tag: &Tag, what: &str) -> Finding {
        let subject = self.subject.clone();
        let finding = match (is_tighter, is_gated(tag)) {
            (false, _) => about(&TAG_LOOSENED, Impact::Risky, subject, what).affects(GO_CLIENTS),
            (true, true) => about(&TAG_TIGHTENED, Impact::Risky, subject, what)
                .affects(OBJECTS)
                .note("whether it applies depends on a feature option"),
            (true, false) if self.is_unsigned && tag.is_plain() && is_floor_of_zero(tag) => {
                about(&TAG_TIGHTENED, Impact::Risky, subject, what)
                    .affects(OBJECTS)
                    .note("its old Go type could not hold the values that are now refused")
            }
            (true, false) => about(&TAG_TIGHTENED, Impact::Breaking, subject, what)
                .affects(OBJECTS)
                .remedy("if handwritten validation already enforced this, waive the finding"),
        };
        let is_current = self.new.iter().any(|marker| marker.span == tag.span);
        let finding = if is_current {
            finding.at(&tag.span, "")
        } else {
            finding.at(self.span, "").at(&tag.span, "before")
        };
        finding.detail(tag.to_string())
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
pub fn restates(tag: &Tag, field: Member<'_>) -> bool {
    let (node, number) = (node(field), tag.value.as_i64());
    let bound = |bound: Option<f64>| bound == tag.value.as_f64();
    tag.is_plain()
        && match tag.kind() {
            Kind::Required => is_required(field),
            Kind::ListType => node.list_type.as_deref() == Some(tag.text()),
            Kind::ListMapKey => node.list_map_keys.iter().any(|key| key == tag.text()),
            Kind::Minimum => bound(node.minimum),
            Kind::Maximum => bound(node.maximum),
            Kind::MinLength => node.min_length == number,
            Kind::MaxLength => node.max_length == number,
            Kind::MinItems => node.min_items == number,
            Kind::MaxItems => node.max_items == number,
            _ => false,
        }
}
