//! The `+k8s:` tags of declarative validation, seen through their wrappers.

use serde_json::Value;

use super::markers::{is_required, node};
use super::pair::{Pair, about, step};
use crate::diff::outline::{Member, same_markers};
use crate::finding::{Finding, GoSubject, Impact};
use crate::graph::Marker;
use crate::markers::tags::{self, Condition, Kind, Stage, Tag};
use crate::rules::change::catalog::go::{TAG_LOOSENED, TAG_TIGHTENED};
use crate::rules::change::verdict::{GO_CLIENTS, OBJECTS};
use crate::source::Span;

/// The tags of one declaration on both sides.
struct Tagged<'a> {
    old: &'a [Marker],
    new: &'a [Marker],
    subject: GoSubject,
    span: &'a Span,
}

impl<'a> Pair<'a, '_> {
    pub fn field_tags(&mut self, old: Member<'a>, new: Member<'a>) {
        if same_markers(&old.field.markers, &new.field.markers) {
            return;
        }
        let tagged =
            Tagged { old: &old.field.markers, new: &new.field.markers, subject: new.subject(), span: &new.field.span };
        for finding in tagged.findings(|tag| restates(tag, old), |tag| restates(tag, new)) {
            self.report(step(old.json), finding);
        }
    }

    pub fn type_tags(&mut self) {
        let (old, new) = (self.old.ty, self.new.ty);
        if same_markers(&old.markers, &new.markers) {
            return;
        }
        let restates_enum = |tag: &Tag, markers: &[Marker]| {
            tag.kind() == Kind::Enum && markers.iter().any(|each| &*each.text == "enum")
        };
        let tagged = Tagged { old: &old.markers, new: &new.markers, subject: self.new.subject(), span: &new.span };
        for finding in tagged.findings(|tag| restates_enum(tag, &old.markers), |tag| restates_enum(tag, &new.markers)) {
            self.report(Vec::new(), finding);
        }
    }
}

impl Tagged<'_> {
    /// `was_said` and `is_said` tell whether a side's other markers say what a tag does.
    fn findings(&self, was_said: impl Fn(&Tag) -> bool, is_said: impl Fn(&Tag) -> bool) -> Vec<Finding> {
        let (mut gone, fresh) = (only_in(self.old, self.new), only_in(self.new, self.old));
        let mut findings = Vec::new();
        for new in &fresh {
            let edited = gone.iter().position(|old| rule_of(old) == rule_of(new)).map(|at| gone.remove(at));
            // A rule that only came out from behind a feature option, or went behind one, is one change.
            let regated = gone.iter().position(|old| ungated(old) == ungated(new)).filter(|_| edited.is_none());
            findings.extend(match (edited, regated.map(|at| gone.remove(at))) {
                (Some(old), _) => Some(self.finding(tightens(&old, new), new, &format!("`{old}` became `{new}`"))),
                (_, Some(old)) => Some(self.finding(!is_gated(new), new, &format!("`{old}` became `{new}`"))),
                _ if was_said(new) => None,
                _ => Some(self.added(new)),
            });
        }
        let removed = gone.iter().filter(|old| !is_said(old));
        findings.extend(removed.map(|old| self.finding(loosens(old), old, &format!("`{old}` removed"))));
        findings
    }

    fn added(&self, tag: &Tag) -> Finding {
        let finding = self.finding(!loosens(tag), tag, &format!("`{tag}` added"));
        if tag.stage() == Stage::Alpha && finding.impact == Some(Impact::Breaking) {
            return finding.impact(Impact::Risky).note("at the alpha stage it only shadows handwritten validation");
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
            (true, false) => about(&TAG_TIGHTENED, Impact::Breaking, subject, what)
                .affects(OBJECTS)
                .remedy("if handwritten validation already enforced this, waive the finding"),
        };
        let is_current = self.new.iter().any(|marker| marker.span == tag.span);
        let finding =
            if is_current { finding.at(&tag.span, "") } else { finding.at(self.span, "").at(&tag.span, "before") };
        finding.detail(tag.to_string())
    }
}

/// The tags that constrain values, and that `others` lacks.
fn only_in(markers: &[Marker], others: &[Marker]) -> Vec<Tag> {
    let shared: Vec<String> = tags::effective(others).map(|tag| tag.to_string()).collect();
    // These describe the API, or refuse nothing without another tag that is compared too.
    let describes = |tag: &Tag| {
        matches!(tag.kind(), Kind::Optional | Kind::SupportsSubresource | Kind::IsSubresource | Kind::ModeDiscriminator)
            || (tag.kind() == Kind::ListType && tag.text() == "atomic")
    };
    tags::effective(markers).filter(|tag| !describes(tag) && !shared.contains(&tag.to_string())).collect()
}

/// The tag without its value, where it can have only one.
fn rule_of(tag: &Tag) -> String {
    let is_repeatable = matches!(tag.kind(), Kind::ListMapKey | Kind::Update | Kind::Neq);
    if is_repeatable { tag.to_string() } else { Tag { value: Value::Null, ..tag.clone() }.to_string() }
}

fn ungated(tag: &Tag) -> String {
    let mut tag = tag.clone();
    tag.wrappers.retain(|link| !matches!(link.definition.kind, Kind::IfEnabled | Kind::IfDisabled));
    tag.to_string()
}

fn is_gated(tag: &Tag) -> bool {
    tag.conditions().any(|condition| matches!(condition, Condition::Enabled(_) | Condition::Disabled(_)))
}

/// Whether the tag turns validation off, so that losing it is what tightens.
fn loosens(tag: &Tag) -> bool {
    matches!(tag.kind(), Kind::OpaqueType | Kind::CustomUnique)
}

fn tightens(old: &Tag, new: &Tag) -> bool {
    let (before, after) = (old.value.as_i64(), new.value.as_i64());
    match new.kind() {
        Kind::Minimum | Kind::MinLength | Kind::MinItems | Kind::MinProperties => after > before,
        Kind::Maximum | Kind::MaxLength | Kind::MaxBytes | Kind::MaxItems | Kind::MaxProperties => after < before,
        _ => true,
    }
}

/// Whether the field's OpenAPI markers already say what the tag does.
fn restates(tag: &Tag, field: Member<'_>) -> bool {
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
