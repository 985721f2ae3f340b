//! Weighs the changes that the `change` rules have judged by the objects that meet them.

use std::cmp::Reverse;

use serde_json::Value;

use super::census::{Cause, Census};
use super::{PRUNED, REFUSED};
use crate::base::wording::{count, thousands};
use crate::rules::Selection;
use crate::rules::change::Case;
use crate::rules::finding::{Audience, Finding, Findings, Objects, Severity};
use crate::schema::{Change, ChangeKind, FieldPath, Keyword, Step, same_value};
use crate::server::cel::syntax;

/// A change to one version's schema whose harm shows in stored objects.
pub struct Break {
    pub(super) finding: Finding,
    pub version: String,
    path: FieldPath,
    sign: Sign,
}

/// What an object that meets the change shows under the new schema.
enum Sign {
    /// It breaks this keyword, at the path.
    Violates(Keyword),
    /// It fails the CEL rule with this text, at the path.
    Fails(String),
    /// An item of the list at the path repeats.
    Repeats,
    /// Something at or below the path is pruned.
    Pruned,
    /// Something at or below the path is refused or pruned.
    Any,
    /// It has this, the old default, at the path; or nothing, where there was no default.
    Defaults(Option<Value>),
}

impl Break {
    /// `None` for a change that stored objects say nothing about, such as a rule on updates.
    pub fn of(finding: &Finding, case: &Case<'_>) -> Option<Self> {
        let sign = Sign::of(finding, &case.change)
            .filter(|_| finding.affects.contains(&Audience::StoredObjects))?;
        Some(Self {
            finding: finding.clone(),
            version: case.roots.version.to_owned(),
            path: case.change.path.clone(),
            sign,
        })
    }

    /// Whether this change is why objects of its version have that fate.
    pub(super) fn explains(&self, cause: &Cause) -> bool {
        match cause {
            Cause::Refused(flaw) => match (&self.sign, flaw.field.0.strip_prefix(&self.path.0[..]))
            {
                (Sign::Violates(keyword), Some([])) => flaw.keyword == Some(*keyword),
                (Sign::Fails(rule), Some([])) => flaw.rule == *rule,
                (Sign::Repeats, Some([] | [Step::Items])) => {
                    flaw.keyword == Some(Keyword::ListType)
                }
                (Sign::Any, Some(_)) => true,
                _ => false,
            },
            Cause::Pruned(field) | Cause::PrunedWithin(field) => {
                matches!(self.sign, Sign::Pruned | Sign::Any) && field.0.starts_with(&self.path.0)
            }
            _ => false,
        }
    }

    /// Whether this is a change to a default that `object` appears to rely on.
    pub(super) fn is_default_of(&self, object: &Value) -> bool {
        matches!(&self.sign, Sign::Defaults(old) if holds_at(Some(object), &self.path.0, old.as_ref()))
    }

    /// Whether `census` may have missed an object that meets this change.
    fn may_escape(&self, census: &Census<'_>) -> bool {
        // The server runs no CEL rule on an object that it refuses for some other faults.
        let is_masked = matches!(self.sign, Sign::Fails(_)) && census.has_stuck;
        let hides = |cause: &Cause| matches!(cause, Cause::PrunedWithin(parent) if self.path.0.starts_with(&parent.0));
        !census.is_complete
            || !census.doubts.is_empty()
            || is_masked
            || census.causes.keys().any(hides)
    }

    fn relied_on(&self, objects: &Objects) -> Finding {
        let note = format!(
            "{} left it to the default, or gave the same value",
            count(objects.count, "stored object")
        );
        let mut finding = self.finding.clone().note(note);
        finding.objects = Some(objects.clone());
        finding
    }

    fn unmet(&self, seen: usize) -> Finding {
        let note = match seen {
            0 => "the cluster has no object of this kind".to_owned(),
            _ => format!("no stored object meets it ({} read)", thousands(seen as u64)),
        };
        let severity = self.finding.severity.min(Severity::Warning);
        let mut finding = self.finding.clone().severity(severity).note(note);
        finding.objects = Some(Objects::default());
        finding.remedy("check the manifests that are not applied yet")
    }
}

impl Sign {
    fn of(finding: &Finding, change: &Change) -> Option<Self> {
        use Keyword::*;
        Some(match change.kind {
            ChangeKind::PropertyRemoved | ChangeKind::Keyword(PreserveUnknownFields) => {
                Self::Pruned
            }
            ChangeKind::NowRequired => Self::Violates(Required),
            ChangeKind::PropertyAdded
            | ChangeKind::Keyword(
                Type | IntOrString | EmbeddedResource | Items | AdditionalProperties | AllOf,
            ) => Self::Any,
            ChangeKind::Keyword(Default) => Self::Defaults(change.old.default.clone()),
            ChangeKind::Keyword(ListType | ListMapKeys) => Self::Repeats,
            ChangeKind::Keyword(Rules) => Self::Fails(rule_on_state(finding, change)?.to_owned()),
            ChangeKind::Keyword(
                keyword @ (Format | Enum | Minimum | Maximum | MultipleOf | MinLength | MaxLength
                | Pattern | MinItems | MaxItems | MinProperties | MaxProperties | AnyOf
                | OneOf | Not),
            ) => Self::Violates(keyword),
            _ => return None,
        })
    }
}

/// Whether some place that `steps` lead to holds `wanted`. A default applies only where its parent is.
fn holds_at(value: Option<&Value>, steps: &[Step], wanted: Option<&Value>) -> bool {
    let Some((step, rest)) = steps.split_first() else {
        return value.zip(wanted).map_or(value.is_none() && wanted.is_none(), |(value, wanted)| {
            same_value(value, wanted)
        });
    };
    let holds = |child| holds_at(child, rest, wanted);
    match (step, value) {
        (Step::Property(name), Some(Value::Object(members))) => holds(members.get(name.as_str())),
        (Step::Values, Some(Value::Object(members))) => members.values().map(Some).any(holds),
        (Step::Items, Some(Value::Array(items))) => items.iter().map(Some).any(holds),
        _ => false,
    }
}

/// The new CEL rule that `finding` points at, unless it is about updates that are yet to come.
fn rule_on_state<'c>(finding: &Finding, change: &'c Change) -> Option<&'c str> {
    let place = &finding.locations.first()?.span;
    let rule = change.new.rules.iter().find(|rule| rule.span == *place)?.rule.trim();
    syntax::parse(rule).is_ok_and(|tree| !tree.reads_old_self()).then_some(rule)
}

/// What is left to say of each break, beside the findings about objects.
///
/// One that objects meet is told there. One that provably none meets is at most a warning.
pub fn weigh(breaks: &[Break], censuses: &[Census<'_>], selection: &Selection, out: &mut Findings) {
    let tells_objects = selection.wants(&REFUSED) && selection.wants(&PRUNED);
    let mut findings = Vec::new();
    for (position, each) in breaks.iter().enumerate() {
        let Some(census) = censuses.iter().find(|census| census.version == each.version) else {
            findings.push(each.finding.clone());
            continue;
        };
        let is_met = census.causes.keys().any(|cause| each.explains(cause));
        match census.defaulted.get(&position) {
            Some(tally) => findings.push(each.relied_on(&tally.objects)),
            None if is_met && tells_objects => {}
            None if is_met || each.may_escape(census) => findings.push(each.finding.clone()),
            None => findings.push(each.unmet(census.seen)),
        }
    }
    // The first site of a cause gives the wording: the one that most objects meet, or else one in doubt.
    findings.sort_by_key(|finding| {
        let met = finding.objects.as_ref().map(|objects| objects.count);
        (met == Some(0), Reverse(met))
    });
    findings.into_iter().for_each(|finding| out.add(finding));
}
