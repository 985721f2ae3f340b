//! What Go clients send for a field that they have not set, and what the server makes of it.

use serde_json::Value;

use super::consequence::Effect;
use super::pair::{Pair, about, about_field, route_to};
use crate::api::revision::types::{Member, same_markers};
use crate::api::view::{FieldView, PresenceReason, Sent};
use crate::base::wording;
use crate::go::graph::TypeExpr;
use crate::rules::change::catalog::fields::FIELD_ADDED;
use crate::rules::change::catalog::go::OMISSION_CHANGED;
use crate::rules::finding::{Finding, Impact};
use crate::server::zero::Verdict;

/// What becomes of the zero value of a field whose `omitempty` or `omitzero` has changed.
struct ZeroValue {
    /// Without the option, Go writes a null for it that the server drops.
    is_dropped_null: bool,
    /// It is a list or a map, which a client can also set to an empty one.
    is_collection: bool,
    is_refused: bool,
    is_required: bool,
    has_default: bool,
    default_differs: bool,
}

impl<'a> Pair<'a, '_> {
    pub fn omission(&mut self, old: Member<'a>, new: Member<'a>) {
        let (before, after) = (self.old_view(old), self.new_view(new));
        if options(before) == options(after) {
            return;
        }
        let (Some(was_omitted), Some(is_omitted)) =
            (before.is_omitted_when_unset(), after.is_omitted_when_unset())
        else {
            let subject = new.subject();
            let reason = "its type could not be read, so the effect of `omitempty` is not known";
            return self.walk.gaps.unchecked(format!("{}.{subject}", subject.package), reason);
        };
        let is_document = self.usage.purpose.is_document();
        // A field that became required, or optional, is reported as that.
        if was_omitted == is_omitted || (!is_document && self.presence_differs(old, new)) {
            return;
        }
        let (omitting, sending) = if is_omitted { (after, before) } else { (before, after) };
        let (impact, consequence) = if is_document {
            (Impact::Compatible, "but Go decodes the same value either way")
        } else if self.is_status_subresource(new) {
            (Impact::Compatible, "which counts only in a write of an empty status")
        } else if is_omitted {
            ZeroValue::of(after, sending).now_omitted()
        } else {
            ZeroValue::of(after, sending).now_sent()
        };
        let is_struct = matches!(omitting.underlying(), TypeExpr::Struct(_) | TypeExpr::Opaque(_));
        let option = match (omitting.json().omit_empty, omitting.json().omit_zero) {
            (true, true) if is_struct => "omitzero",
            (true, _) => "omitempty",
            (false, _) => "omitzero",
        };
        let what =
            format!("`{option}` {}, {consequence}", if is_omitted { "added" } else { "removed" });
        let finding = about_field(&OMISSION_CHANGED, impact, old, new, &what);
        self.report(
            route_to(old),
            Effect::Json,
            finding.compared(was_omitted.into(), is_omitted.into()),
        );
    }

    /// Whether the field is required on one side only.
    pub fn presence_differs(&self, old: Member<'a>, new: Member<'a>) -> bool {
        let (before, after) = (self.old_view(old), self.new_view(new));
        if before.is_required() == after.is_required() {
            return false;
        }
        if self.walk.sides.are_exact() || !same_markers(old.markers(), new.markers()) {
            return true;
        }
        // An early snapshot has no package markers, so it is taken to have those of the other side.
        let is_by_package =
            |field: FieldView<'_>| matches!(field.presence().reason, PresenceReason::PackageMarker);
        options(before) != options(after) && !is_by_package(before) && !is_by_package(after)
    }

    /// The finding about a new field of a CRD that fails every Go client that does not set it.
    pub fn new_and_refused(&self, new: Member<'a>) -> Option<Finding> {
        let field = self.new_view(new);
        let refusal = self.refusal(new)?;
        // The comparison of the schemas reports a field that every client must set.
        if field.is_required() && field.schema().default.is_none() {
            return None;
        }
        let option = if field.zero().value.is_object() { "omitzero" } else { "omitempty" };
        let finding =
            about(&FIELD_ADDED, Impact::Breaking, new.subject(), &format!("new, and {refusal}"));
        Some(finding.at(&new.field.span, "").remedy(format!("add `{option}` to its tag")))
    }

    /// Why a Go client that leaves the field unset is refused now, if it was not before.
    pub fn new_refusal(&self, old: Member<'a>, new: Member<'a>) -> Option<String> {
        let before = self.old_view(old);
        if before.is_required() || before.sent_when_unset() == Sent::Zero {
            return None;
        }
        self.refusal(new)
    }

    fn refusal(&self, new: Member<'a>) -> Option<String> {
        let field = self.new_view(new);
        if !self.usage.purpose.is_crd()
            || self.is_status_subresource(new)
            || field.sent_when_unset() != Sent::Zero
        {
            return None;
        }
        let zero = field.zero();
        let Verdict::Invalid(violations) = &zero.verdict else { return None };
        let violation = violations.first()?;
        let part = if violation.path.0.is_empty() {
            "it".to_owned()
        } else {
            format!("`{}`", violation.path)
        };
        Some(format!(
            "Go clients that leave it unset are refused: they send {}, and {part} {}",
            wording::value(&zero.value),
            violation.reason()
        ))
    }

    /// The server discards such a status on a create or an update.
    fn is_status_subresource(&self, member: Member<'_>) -> bool {
        member.json_name() == "status"
            && self.new.markers().iter().any(|each| &*each.text == "kubebuilder:subresource:status")
    }
}

fn options(field: FieldView<'_>) -> [bool; 2] {
    [field.json().omit_empty, field.json().omit_zero]
}

impl ZeroValue {
    /// `field` is the new side's, and `sending` that of the side without the option.
    fn of(field: FieldView<'_>, sending: FieldView<'_>) -> Self {
        let (schema, zero) = (field.schema(), field.zero());
        let is_zero = |default: &Value| crate::schema::same_value(default, &zero.value);
        Self {
            is_dropped_null: sending.sent_when_unset() == Sent::Null && !schema.nullable,
            is_collection: matches!(field.underlying(), TypeExpr::Slice(_) | TypeExpr::Map(..)),
            is_refused: matches!(zero.verdict, Verdict::Invalid(_)),
            is_required: field.is_required(),
            has_default: schema.default.is_some(),
            default_differs: schema.default.as_ref().is_some_and(|default| !is_zero(default)),
        }
    }

    fn now_omitted(&self) -> (Impact, &'static str) {
        if self.is_dropped_null && !self.is_collection {
            (Impact::Compatible, "so Go clients leave out what they sent as null")
        } else if self.is_refused {
            (Impact::Compatible, "so Go clients leave out a value that was never valid")
        } else if self.default_differs {
            (Impact::Breaking, "so a zero value from a Go client now becomes the default")
        } else if self.is_required && !self.has_default {
            (Impact::Breaking, "so a zero value from a Go client is now refused as missing")
        } else {
            (Impact::Risky, "so a zero value from a Go client is no longer stored")
        }
    }

    fn now_sent(&self) -> (Impact, &'static str) {
        if self.is_dropped_null {
            (Impact::Compatible, "so Go clients send a null, which is dropped")
        } else if self.is_refused && self.is_required && !self.has_default {
            (Impact::Compatible, "but its zero value was never valid")
        } else if self.is_refused {
            (Impact::Breaking, "so Go clients that leave it unset are refused")
        } else if self.default_differs {
            (Impact::Breaking, "so Go clients that leave it unset no longer get the default")
        } else if self.is_required || self.has_default {
            (Impact::Compatible, "so Go clients can send its zero value")
        } else {
            (Impact::Breaking, "so Go clients that leave it unset now store a zero value")
        }
    }
}
