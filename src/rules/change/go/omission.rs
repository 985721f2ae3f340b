//! Changes to `omitempty` and `omitzero`, which decide whether Go clients send a zero value.

use serde_json::Value;

use super::fields::JSON_USERS;
use super::markers::{is_required, node};
use super::pair::{Pair, about_field, step};
use crate::api::revision::outline::{Expr, Member};
use crate::rules::change::catalog::go::OMISSION_CHANGED;
use crate::rules::finding::Impact;
use crate::schema::{Schema, Type};

/// What Go writes for a zero value that it does not omit.
#[derive(Clone, Copy, PartialEq)]
enum Zero {
    /// A pointer or an interface. The server drops the `null`.
    Null,
    /// A list or a map: `null`, or else empty.
    Collection,
    Scalar,
    /// `omitempty` does not apply to it.
    Struct,
}

impl<'a> Pair<'a, '_> {
    pub fn omission(&mut self, old: Member<'a>, new: Member<'a>) {
        if (old.field.omit_empty, old.field.omit_zero)
            == (new.field.omit_empty, new.field.omit_zero)
        {
            return;
        }
        let zero = zero_of(new);
        let omits = |member: Member<'_>| {
            member.field.omit_zero || (member.field.omit_empty && zero != Zero::Struct)
        };
        // A field that became required, or optional, is reported as that.
        if omits(old) == omits(new) || is_required(old) != is_required(new) {
            return;
        }
        let (impact, effect) = match omits(new) {
            _ if self.is_status_subresource(new) => {
                (Impact::Compatible, "which counts only in a write of an empty status")
            }
            true => now_omitted(new, zero),
            false => now_sent(new, zero),
        };
        let tagged = if omits(new) { new.field } else { old.field };
        let option =
            if tagged.omit_empty && zero != Zero::Struct { "omitempty" } else { "omitzero" };
        let what = format!("`{option}` {}, {effect}", if omits(new) { "added" } else { "removed" });
        let finding = about_field(&OMISSION_CHANGED, impact, old, new, &what);
        self.report(
            step(old.json),
            if impact == Impact::Compatible { finding } else { finding.affects(JSON_USERS) },
        );
    }

    /// The server discards such a status on a create or an update.
    fn is_status_subresource(&self, member: Member<'_>) -> bool {
        let has_subresource =
            self.new.ty.markers.iter().any(|each| &*each.text == "kubebuilder:subresource:status");
        member.json == "status" && has_subresource
    }
}

fn now_omitted(field: Member<'_>, zero: Zero) -> (Impact, &'static str) {
    let node = node(field);
    match zero {
        Zero::Null if !node.nullable => {
            (Impact::Compatible, "so Go clients leave out what they sent as null")
        }
        _ if refuses_zero(&node) => {
            (Impact::Compatible, "so Go clients leave out a value that was never valid")
        }
        _ if node.default.as_ref().is_some_and(|default| !is_zero(default)) => {
            (Impact::Breaking, "so a zero value from a Go client now becomes the default")
        }
        Zero::Scalar | Zero::Collection if is_required(field) && node.default.is_none() => {
            (Impact::Breaking, "so a zero value from a Go client is now refused as missing")
        }
        _ => (Impact::Risky, "so a zero value from a Go client is no longer stored"),
    }
}

fn now_sent(field: Member<'_>, zero: Zero) -> (Impact, &'static str) {
    let node = node(field);
    match zero {
        Zero::Null | Zero::Collection if !node.nullable => {
            (Impact::Compatible, "so Go clients send a null, which is dropped")
        }
        _ if refuses_zero(&node) && is_required(field) => {
            (Impact::Compatible, "but its zero value was never valid")
        }
        _ if refuses_zero(&node) => {
            (Impact::Breaking, "so Go clients that leave it unset are refused")
        }
        _ if node.default.as_ref().is_some_and(|default| !is_zero(default)) => {
            (Impact::Breaking, "so Go clients that leave it unset no longer get the default")
        }
        _ if is_required(field) || node.default.is_some() => {
            (Impact::Compatible, "so Go clients can send its zero value")
        }
        _ => (Impact::Breaking, "so Go clients that leave it unset now store a zero value"),
    }
}

fn zero_of(member: Member<'_>) -> Zero {
    let outline = member.owner.outline;
    match outline.underlying(&member.field.ty) {
        Expr::Pointer(_) => Zero::Null,
        Expr::Basic(name) if name == "any" => Zero::Null,
        Expr::Basic(_) => Zero::Scalar,
        Expr::List(_) | Expr::Map(..) => Zero::Collection,
        Expr::Named(name) => match outline.get(name).and_then(|decl| decl.ty.definition.as_ref()) {
            Some(Expr::Basic(_)) => Zero::Scalar,
            _ => Zero::Struct,
        },
    }
}

fn refuses_zero(node: &Schema) -> bool {
    let is_positive = |bound: Option<i64>| bound.is_some_and(|bound| bound > 0);
    let refuses_empty = |pattern: &str| {
        crate::base::pattern::compile(pattern).is_ok_and(|pattern| !pattern.is_match(""))
    };
    [node.min_length, node.min_items, node.min_properties].into_iter().any(is_positive)
        || node
            .minimum
            .is_some_and(|minimum| minimum > 0.0 || (minimum == 0.0 && node.exclusive_minimum))
        || (!node.enum_values.is_empty() && !node.enum_values.iter().any(is_zero))
        || (node.is(&Type::String) && node.pattern.as_deref().is_some_and(refuses_empty))
}

fn is_zero(value: &Value) -> bool {
    match value {
        Value::Null | Value::Bool(false) => true,
        Value::Bool(true) => false,
        Value::Number(number) => number.as_f64() == Some(0.0),
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(members) => members.is_empty(),
    }
}
