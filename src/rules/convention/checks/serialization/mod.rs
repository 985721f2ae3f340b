//! Pointers, `omitempty` and `omitzero`: how Go tells a field that is unset from one that is zero.

mod fault;
mod style;

use self::style::Style;
use super::prelude::*;
use crate::rules::convention::options::{OmitEmpty, OmitZero};

pub static OPTIONAL_FIELDS: Convention = Convention {
    rule: Rule {
        id: "convention/optionalfields",
        severity: Severity::Warning,
        by_default: false,
        summary: "Go cannot leave out an optional field, or cannot tell unset from zero.",
        rationale: "An optional field needs `omitempty` to be left out, and a pointer if its zero value is one that \
            a user may mean. Where the schema refuses the zero, a CRD can do without the pointer; a struct then \
            needs `omitzero`.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields(
                "// +required\n// +kubebuilder:validation:MinLength=1\nName string `json:\"name\"`",
            )],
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

fn optional(member: &Member<'_>, out: &mut Findings) {
    let (scope, options) = (member.scope, &member.scope.settings.optionalfields);
    if member.view.is_marked_optional() {
        let style = Style {
            rule: &OPTIONAL_FIELDS.rule,
            preference: options
                .pointers
                .preference
                .or((scope.reading != Reading::Crd).then_some(Preference::Always)),
            pointers: options.pointers.policy,
            omit_empty: options.omitempty.policy,
            omit_zero: options.omitzero.policy,
        };
        style.check(member, out);
    }
}

fn required(member: &Member<'_>, out: &mut Findings) {
    let options = &member.scope.settings.requiredfields;
    if member.view.is_marked_required() {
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
