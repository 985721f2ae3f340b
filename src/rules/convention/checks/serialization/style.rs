//! Decides whether a field needs a pointer, `omitempty` or `omitzero`.

use super::fault::Fault;
use super::{PointerPolicy, Preference};
use crate::rules::convention::checks::prelude::*;
use crate::rules::convention::options::{OmitZeroPolicy, Policy};
use crate::schema::Keyword;
use crate::server::object::Violation;
use crate::server::zero::{Verdict, Zero};

/// The options that hold for one field.
pub(super) struct Style {
    pub rule: &'static Rule,
    /// `None` asks for the pointers that are needed, and lets the others be.
    pub preference: Option<Preference>,
    pub pointers: PointerPolicy,
    pub omit_empty: Policy,
    pub omit_zero: OmitZeroPolicy,
}

/// The Go type behind a field's pointer, if it has one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Scalar,
    /// `omitempty` never leaves one out.
    Struct,
    /// A struct that is sent as something else, such as a time.
    Encoded,
    /// A slice, map or further pointer. `omitempty` leaves out an empty slice or map too, which
    /// matters where a minimum of 0 says that empty is meant to be set.
    Nilable {
        may_be_empty: bool,
    },
    Unknown,
}

const HAS_A_NIL: &str = "its type can be nil by itself";

impl Form {
    fn of(member: &Member<'_>) -> Self {
        let graph = member.scope.graph;
        let constraint = |name| member.all_marks().constraint(name);
        let marshalling = member.ty.named().map(|id| graph[id].marshalling);
        let encodes_itself = marshalling.is_some_and(|own| own.marshal_json || own.marshal_text);
        let target = if let TypeExpr::Pointer(target) = member.ty { &**target } else { member.ty };
        match graph.underlying(target) {
            TypeExpr::Pointer(_) => Self::Nilable { may_be_empty: false },
            TypeExpr::Slice(_) | TypeExpr::Array(_) => {
                Self::Nilable { may_be_empty: constraint("MinItems") == Some(0.into()) }
            }
            TypeExpr::Map(..) => {
                Self::Nilable { may_be_empty: constraint("MinProperties") == Some(0.into()) }
            }
            // The encoders that are known without their source all belong to structs.
            TypeExpr::Struct(_) | TypeExpr::Opaque(_) if encodes_itself => Self::Encoded,
            TypeExpr::Struct(_) if constraint("Type").is_some_and(|name| name != "object") => {
                Self::Encoded
            }
            TypeExpr::Struct(_) => Self::Struct,
            TypeExpr::Basic(_) => Self::Scalar,
            _ => Self::Unknown,
        }
    }
}

/// What a field's declaration should say about its pointer.
enum Pointer {
    /// With what follows from its absence.
    Needed(String),
    /// With the reason.
    Needless(&'static str),
    Either,
}

impl Style {
    pub fn check(&self, member: &Member<'_>, out: &mut Findings) {
        let scope = member.scope;
        if member.field.is_embedded
            || !scope.as_linter() && (member.is_spec_or_status() || member.view.is_inlined())
        {
            return;
        }
        if let Some(finding) = self.unreadable_bound(member) {
            return out.add(finding);
        }
        let form = Form::of(member);
        if form == Form::Unknown {
            scope.note_gap(member.ty, out);
        }
        let faults = if self.preference == Some(Preference::Always) {
            [self.pointer_fault(member, form, pointer_by_form(form)), self.no_omit_empty(member)]
        } else if member.json.omit_empty && self.keeps_pointer(member, form) {
            // Right whatever its zero value is.
            [None, None]
        } else {
            let zero = known_zero(member, form, out)
                .filter(|zero| !self.is_stricter_than_linter(member, zero));
            let pointer = self.pointer_by_zero(member, form, zero.as_ref());
            [self.pointer_fault(member, form, pointer), self.tag_fault(member, form, zero.as_ref())]
        };
        for fault in faults.into_iter().chain([self.forbidden_omit_zero(member, form)]).flatten() {
            out.add(fault.finding(member, self));
        }
    }

    /// Under golangci-lint's settings no `marker` rule runs to report it.
    fn unreadable_bound(&self, member: &Member<'_>) -> Option<Finding> {
        if !member.scope.as_linter() {
            return None;
        }
        for (name, spellings) in [
            ("Minimum", ["kubebuilder:validation:Minimum", "k8s:minimum"]),
            ("Maximum", ["kubebuilder:validation:Maximum", "k8s:maximum"]),
        ] {
            let values = member.marks.values(&spellings);
            if let Some(value) = values.iter().find(|value| value.parse::<f64>().is_err()) {
                let predicate = format!(
                    "has `{name}={value}`, so whether its zero value is valid cannot be told"
                );
                let finding = member.finding(self.rule, predicate).detail(name);
                return Some(finding.remedy("write a number"));
            }
        }
        None
    }

    fn may_omit_zero(&self) -> bool {
        self.omit_zero != OmitZeroPolicy::Forbid
    }

    /// Whether the project chooses to send the field even while it is unset.
    fn is_always_sent(&self, member: &Member<'_>) -> bool {
        self.omit_empty == Policy::Ignore && !member.json.omit_empty
    }

    /// kube-api-linter does not see that a pattern, format or rule refuses a zero value. Under its
    /// settings that knowledge may spare a finding, but must not add one to code that passed.
    fn is_stricter_than_linter(&self, member: &Member<'_>, zero: &Zero) -> bool {
        let Verdict::Invalid(violations) = &zero.verdict else { return false };
        let is_unknown_to_linter = |violation: &Violation| {
            matches!(violation.keyword(), Some(Keyword::Pattern | Keyword::Format | Keyword::Rules))
        };
        member.scope.as_linter()
            && (member.is_pointer() || self.is_always_sent(member))
            && violations.iter().all(is_unknown_to_linter)
    }

    fn pointer_by_zero(&self, member: &Member<'_>, form: Form, zero: Option<&Zero>) -> Pointer {
        let is_always_sent = self.is_always_sent(member);
        let to_omit_struct = || Pointer::Needed("`omitempty` cannot leave it out".to_owned());
        match (form, zero) {
            (Form::Encoded, _)
                if is_always_sent || member.json.omit_zero && self.may_omit_zero() =>
            {
                Pointer::Either
            }
            (Form::Encoded, _) => to_omit_struct(),
            (Form::Nilable { may_be_empty: true }, _) => Pointer::Either,
            (Form::Nilable { may_be_empty: false }, _) => Pointer::Needless(HAS_A_NIL),
            (_, None) => Pointer::Either,
            (_, Some(zero)) if is_valid(zero) && is_always_sent => {
                Pointer::Needless("it is always sent, and its zero value is valid")
            }
            (_, Some(zero)) if is_valid(zero) => {
                let verdict = if zero.is_complete { "is valid" } else { "no limit refuses" };
                Pointer::Needed(format!(
                    "Go cannot tell unset from `{}`, which {verdict}",
                    wording::value(&zero.value)
                ))
            }
            (Form::Struct, Some(_)) if !self.may_omit_zero() => to_omit_struct(),
            (_, Some(_)) => Pointer::Needless("its zero value is not valid"),
        }
    }

    fn pointer_fault(&self, member: &Member<'_>, form: Form, pointer: Pointer) -> Option<Fault> {
        match (pointer, member.is_pointer()) {
            (Pointer::Needed(consequence), false) => Some(Fault::NoPointer(consequence)),
            (Pointer::Needless(reason), true) if !self.keeps_pointer(member, form) => {
                Some(Fault::NeedlessPointer(reason))
            }
            _ => None,
        }
    }

    fn keeps_pointer(&self, member: &Member<'_>, form: Form) -> bool {
        // kube-api-linter cannot read an imported type's limits, so it lets a pointer to one be.
        let is_closed = member.ty.named().is_some_and(|id| !member.scope.looks_into(id));
        member.is_pointer()
            && (self.preference.is_none() || is_closed && !matches!(form, Form::Nilable { .. }))
    }

    fn tag_fault(&self, member: &Member<'_>, form: Form, zero: Option<&Zero>) -> Option<Fault> {
        let is_refused = zero.is_some_and(|zero| !is_valid(zero));
        if is_refused
            && form == Form::Struct
            && self.may_omit_zero()
            && !self.keeps_pointer(member, form)
        {
            (!member.json.omit_zero).then_some(Fault::NoOmitZero)
        } else if is_refused && self.is_always_sent(member) {
            Some(Fault::NoOmitEmpty)
        } else {
            self.no_omit_empty(member)
        }
    }

    fn no_omit_empty(&self, member: &Member<'_>) -> Option<Fault> {
        let is_omitted = if member.scope.as_linter() {
            member.json.omit_empty
        } else {
            member.has_omit_option()
        };
        (!is_omitted && self.omit_empty != Policy::Ignore).then_some(Fault::NoOmitEmpty)
    }

    fn forbidden_omit_zero(&self, member: &Member<'_>, form: Form) -> Option<Fault> {
        let is_heeded = self.preference != Some(Preference::Always) && form == Form::Struct;
        (is_heeded && member.json.omit_zero && !self.may_omit_zero())
            .then_some(Fault::ForbiddenOmitZero)
    }
}

/// For [`Preference::Always`].
fn pointer_by_form(form: Form) -> Pointer {
    match form {
        Form::Nilable { may_be_empty: false } => Pointer::Needless(HAS_A_NIL),
        Form::Nilable { may_be_empty: true } => Pointer::Needed(
            "`omitempty` drops the empty value that its minimum of 0 allows".to_owned(),
        ),
        Form::Scalar | Form::Struct | Form::Encoded => {
            Pointer::Needed("unset looks like zero".to_owned())
        }
        Form::Unknown => Pointer::Either,
    }
}

fn is_valid(zero: &Zero) -> bool {
    matches!(zero.verdict, Verdict::Valid)
}

/// The field's zero value, if it is known to be valid or known not to be.
fn known_zero(member: &Member<'_>, form: Form, out: &mut Findings) -> Option<Zero> {
    // Validating takes a schema and a validator, so it is skipped where the answer changes nothing.
    let is_moot = match form {
        Form::Unknown | Form::Encoded => true,
        Form::Nilable { .. } => member.json.omit_empty,
        Form::Scalar | Form::Struct => false,
    };
    if is_moot {
        return None;
    }
    let zero = member.view.zero();
    if let Verdict::Unknown(gap) = &zero.verdict {
        out.gap(gap);
        return None;
    }
    Some(zero)
}
