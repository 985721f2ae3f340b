//! Pointers, `omitempty` and `omitzero`: how Go tells a field that is unset from one that is zero.

use super::prelude::*;
use crate::rules::convention::options::{OmitEmpty, OmitZero, OmitZeroPolicy, Policy};
use crate::schema::zero::{Verdict, Zeros};
use crate::source::Edit;

pub static OPTIONAL_FIELDS: Convention = Convention {
    rule: Rule {
        id: "convention/optionalfields",
        severity: Severity::Warning,
        by_default: false,
        summary: "Go cannot leave out an optional field, or cannot tell unset from zero.",
        rationale: "An optional field needs `omitempty` to be left out, and a pointer if its zero value is one that \
            a user may mean. Where the schema refuses the zero, a CRD can do without the pointer; a struct then \
            needs `omitzero`.",
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\nRetries int32 `json:\"retries\"`")],
            good: &[Fields("// +optional\nRetries *int32 `json:\"retries,omitempty\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(optional)],
};

pub static REQUIRED_FIELDS: Convention = Convention {
    rule: Rule {
        id: "convention/requiredfields",
        severity: Severity::Warning,
        by_default: false,
        summary: "A Go client that forgets a required field sends a zero value in its place.",
        rationale: "With `omitempty` a forgotten field is left out, and the server says that it is missing. Where \
            zero is a valid value the field must also be a pointer, or zero could never be sent.",
        example: Example {
            given: &[],
            bad: &[Fields("// +required\n// +kubebuilder:validation:MinLength=1\nName string `json:\"name\"`")],
            good: &[Fields(
                "// +required\n// +kubebuilder:validation:MinLength=1\nName string `json:\"name,omitempty\"`",
            )],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(required)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct OptionalFieldOptions {
    pointers: OptionalPointers,
    omitempty: OmitEmpty,
    omitzero: OmitZero,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RequiredFieldOptions {
    pointers: RequiredPointers,
    omitempty: OmitEmpty,
    omitzero: OmitZero,
}

/// How to treat pointers.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct OptionalPointers {
    /// When to ask for a pointer. By default a native API needs one always, and a CRD needs one
    /// where the zero value is valid and may have one anywhere.
    preference: Option<Preference>,
    /// Whether to offer a fix. The default is `SuggestFix`.
    policy: PointerPolicy,
}

/// How to treat pointers.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct RequiredPointers {
    /// Whether to offer a fix. The default is `SuggestFix`.
    policy: PointerPolicy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
enum Preference {
    /// For every type that has no nil of its own.
    Always,
    /// Exactly where the zero value is valid.
    WhenRequired,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
enum PointerPolicy {
    #[default]
    SuggestFix,
    Warn,
}

/// The options that hold for one field.
struct Style {
    rule: &'static Rule,
    /// `None` asks for the pointers that are needed, and lets the others be.
    preference: Option<Preference>,
    pointers: PointerPolicy,
    omit_empty: Policy,
    omit_zero: OmitZeroPolicy,
}

/// The Go type behind any pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Scalar,
    /// `omitempty` never leaves one out.
    Struct,
    /// A struct that is sent as something else, such as a time.
    Encoded,
    /// A slice or map, with a nil of its own. `omitempty` leaves out an empty one too, which
    /// matters where a minimum of 0 says that empty is meant to be set.
    Collection {
        may_be_empty: bool,
    },
    Unknown,
}

/// What is wrong with a field.
enum Fault {
    NoPointer(String),
    NeedlessPointer(&'static str),
    NoOmitEmpty,
    NoOmitZero,
    OmitZero,
}

fn optional(member: &Member<'_>, out: &mut Findings) {
    let (scope, options) = (member.scope, &member.scope.settings.optionalfields);
    if member.marks.has(&OPTIONAL) {
        let style = Style {
            rule: &OPTIONAL_FIELDS.rule,
            preference: options.pointers.preference.or((scope.flavour != Flavour::Crd).then_some(Preference::Always)),
            pointers: options.pointers.policy,
            omit_empty: options.omitempty.policy,
            omit_zero: options.omitzero.policy,
        };
        style.check(member, out);
    }
}

fn required(member: &Member<'_>, out: &mut Findings) {
    let options = &member.scope.settings.requiredfields;
    if member.marks.has(&REQUIRED) {
        let style = Style {
            rule: &REQUIRED_FIELDS.rule,
            preference: Some(Preference::WhenRequired),
            pointers: options.pointers.policy,
            omit_empty: options.omitempty.policy,
            omit_zero: options.omitzero.policy,
        };
        style.check(member, out);
    }
}

impl Form {
    fn of(member: &Member<'_>) -> Self {
        let graph = member.scope.graph;
        let is_zero = |name| member.all_marks().constraint(name, false).is_some_and(|(_, value)| value == "0");
        let encodes_itself =
            member.ty.named().map(|id| graph[id].marshalling).is_some_and(|own| own.marshal_json || own.marshal_text);
        let is_retyped = || member.all_marks().constraint("Type", false).is_some_and(|(_, name)| name != "object");
        match graph.underlying(member.ty.pointee()) {
            TypeExpr::Slice(_) | TypeExpr::Array(_) => Self::Collection { may_be_empty: is_zero("MinItems") },
            TypeExpr::Map(..) => Self::Collection { may_be_empty: is_zero("MinProperties") },
            TypeExpr::Struct(_) if encodes_itself || is_retyped() => Self::Encoded,
            TypeExpr::Struct(_) => Self::Struct,
            TypeExpr::Basic(_) => Self::Scalar,
            _ => Self::Unknown,
        }
    }
}

impl Style {
    fn check(&self, member: &Member<'_>, out: &mut Findings) {
        let scope = member.scope;
        if member.field.is_embedded || !scope.as_linter() && (member.is_spec_or_status() || member.is_inline()) {
            return;
        }
        let form = Form::of(member);
        if form == Form::Unknown {
            scope.note_unseen(member.ty, out);
        }
        let faults = match self.preference {
            Some(Preference::Always) => vec![always_pointer(member, form), self.omit_empty(member)],
            _ => self.by_zero_value(member, form, out),
        };
        // kube-api-linter cannot read an imported type's limits, so it lets a pointer to one be.
        let is_imported = member.ty.named().is_some_and(|id| !scope.looks_into(id));
        let keeps_pointers = self.preference.is_none() || is_imported && !matches!(form, Form::Collection { .. });
        for fault in faults.into_iter().flatten() {
            if !(keeps_pointers && matches!(fault, Fault::NeedlessPointer(_))) {
                out.add(self.report(member, fault));
            }
        }
    }

    fn omit_empty(&self, member: &Member<'_>) -> Option<Fault> {
        let is_omitted = if member.scope.as_linter() { member.json.omit_empty } else { member.is_omitted_when_unset() };
        (!is_omitted && self.omit_empty != Policy::Ignore).then_some(Fault::NoOmitEmpty)
    }

    fn by_zero_value(&self, member: &Member<'_>, form: Form, out: &mut Findings) -> Vec<Option<Fault>> {
        let (json, is_pointer) = (member.json, member.is_pointer());
        let may_omit_zero = self.omit_zero != OmitZeroPolicy::Forbid;
        let needless = |why| {
            (is_pointer && form != Form::Collection { may_be_empty: true }).then_some(Fault::NeedlessPointer(why))
        };
        let needed = |why: String| (!is_pointer).then_some(Fault::NoPointer(why));
        let never_omitted = || needed("`omitempty` never leaves out a struct".to_owned());
        let is_always_sent = self.omit_empty == Policy::Ignore && !json.omit_empty;
        let forbidden = (!may_omit_zero && json.omit_zero && form == Form::Struct).then_some(Fault::OmitZero);
        let zero = if matches!(form, Form::Unknown | Form::Encoded) { None } else { zero_value(member, out) };
        let mut omit_empty = self.omit_empty(member);
        let pointer = match (form, zero) {
            (Form::Encoded, _) if is_always_sent || json.omit_zero && may_omit_zero => None,
            (Form::Encoded, _) => never_omitted(),
            (_, None) => None,
            (_, Some((true, _))) if is_always_sent => needless("it is always sent, and its zero value is valid"),
            (Form::Struct, Some((false, _))) if may_omit_zero => {
                let keeps_pointer = is_pointer && (self.preference.is_none() || member.resolved().fields().is_none());
                omit_empty = if keeps_pointer { omit_empty } else { (!json.omit_zero).then_some(Fault::NoOmitZero) };
                needless("its zero value is not valid")
            }
            (_, Some((is_valid, reason))) => {
                omit_empty = omit_empty.or(is_always_sent.then_some(Fault::NoOmitEmpty));
                match form {
                    Form::Collection { .. } => needless("a slice or map can be nil by itself"),
                    _ if is_valid => needed(reason),
                    Form::Struct => never_omitted(),
                    _ => needless("its zero value is not valid"),
                }
            }
        };
        vec![pointer, omit_empty, forbidden]
    }

    fn report(&self, member: &Member<'_>, fault: Fault) -> Finding {
        let start = member.field.type_span.range().start;
        // One type serves all the names in `A, B int32`.
        let shares_type = || {
            member
                .siblings
                .iter()
                .any(|&id| id != member.id && member.scope.graph[id].type_span == member.field.type_span)
        };
        let retype = |length: usize, text: &str| {
            let edit = Edit { range: start..start + length, text: text.to_owned() };
            (self.pointers == PointerPolicy::SuggestFix && !shares_type()).then_some(edit)
        };
        let (detail, predicate, remedy, edit) = match fault {
            Fault::NoPointer(why) => {
                ("pointer", format!("is not a pointer, and {why}"), "make it a pointer", retype(0, "*"))
            }
            Fault::NeedlessPointer(why) => {
                let edit = retype(1, "").filter(|_| member.field.type_span.text().starts_with('*'));
                ("pointer", format!("need not be a pointer, since {why}"), "remove the pointer", edit)
            }
            Fault::NoOmitEmpty => {
                let edit = member.set_json_options(Some("omitempty"), None).filter(|_| self.omit_empty != Policy::Warn);
                ("omitempty", "has no `omitempty`, so Go sends it when it is unset".to_owned(), "add `omitempty`", edit)
            }
            Fault::NoOmitZero => {
                let edit = member
                    .set_json_options(Some("omitzero"), None)
                    .filter(|_| self.omit_zero == OmitZeroPolicy::SuggestFix);
                (
                    "omitzero",
                    "has a zero value that is not valid, and no `omitzero` to leave it out".to_owned(),
                    "add `omitzero`",
                    edit,
                )
            }
            Fault::OmitZero => {
                let edit = member.set_json_options(None, Some("omitzero"));
                ("omitzero", "has `omitzero`, which this project does without".to_owned(), "remove `omitzero`", edit)
            }
        };
        let breaks = if detail == "pointer" { breaks::CALLERS } else { breaks::ENCODING };
        member.finding(self.rule, predicate).detail(detail).remedy(remedy).fix(member.fix(Some(breaks), remedy, edit))
    }
}

fn always_pointer(member: &Member<'_>, form: Form) -> Option<Fault> {
    match (form, member.is_pointer()) {
        (Form::Collection { may_be_empty: false }, true) => {
            Some(Fault::NeedlessPointer("a slice or map can be nil by itself"))
        }
        (Form::Collection { may_be_empty: true }, false) => {
            Some(Fault::NoPointer("`omitempty` drops the empty value that its minimum of 0 allows".to_owned()))
        }
        (Form::Scalar | Form::Struct | Form::Encoded, false) => {
            Some(Fault::NoPointer("so unset looks like zero".to_owned()))
        }
        _ => None,
    }
}

/// Whether the zero value is valid, and if so why that calls for a pointer.
fn zero_value(member: &Member<'_>, out: &mut Findings) -> Option<(bool, String)> {
    let cx = member.scope.cx;
    let zeros = Zeros {
        graph: member.scope.graph,
        deriver: cx.project.deriver(),
        release: cx.config.kubernetes_version,
        heeds_tags: member.scope.flavour != Flavour::Crd,
    };
    let zero = zeros.of_field(member.id);
    if let Verdict::Unknown(gap) = &zero.verdict {
        out.gap(gap);
        return None;
    }
    let verdict = if zero.is_complete { "is valid" } else { "no limit refuses" };
    let reason = format!("so cannot tell unset from `{}`, which {verdict}", wording::value(&zero.value));
    Some((matches!(zero.verdict, Verdict::Valid), reason))
}
