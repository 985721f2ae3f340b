//! Defaults that depend on whether the struct around them is there.

use super::prelude::*;

pub static NESTED_DEFAULTS: Convention = Convention {
    rule: Rule {
        id: "convention/nesteddefaults",
        severity: Severity::Warning,
        by_default: false,
        summary: "An optional struct has no default, so the defaults inside it may never apply.",
        rationale: "The server fills in a default only where its parent is present. A user who \
            leaves the struct out gets none of them, while one who writes `{}` gets all. Default \
            the struct to `{}` if its defaults should always hold. A struct with a required field \
            is left alone, since `{}` would be refused.",
        authority: authority::CRDS,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields("// +default=3\nRetries *int32 `json:\"retries,omitempty\"`")],
            good: &[
                Fields("// +default=3\nRetries *int32 `json:\"retries,omitempty\"`"),
                Go("type Widget struct {\n\tmetav1.TypeMeta   `json:\",inline\"`\n\
                    \tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n\n\t// +default={}\n\
                    \tSpec WidgetSpec `json:\"spec,omitzero\"`\n}"),
            ],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Field(check)],
};

fn check(member: &Member<'_>, out: &mut Findings) {
    // The defaults of a native API are set in Go, and a status is not the user's to leave out.
    if member.scope.reading == Reading::Native
        || member.json.name == "status"
        || member.resolved().fields().is_none()
        || member.view.is_inlined()
        || member.view.is_required()
    {
        return;
    }
    let schema = member.view.schema();
    let must_be_filled = !schema.required.is_empty() || schema.min_properties > Some(0);
    if schema.default.is_some() || must_be_filled {
        return;
    }
    let defaulted = schema.properties.iter().filter(|(_, node)| node.default.is_some());
    let names = wording::list(defaulted.map(|(name, _)| format!("`{name}`")), 3);
    if !names.is_empty() {
        let predicate = format_args!("may be left out, and then no default applies to {names}");
        let finding = member.finding(&NESTED_DEFAULTS.rule, predicate);
        out.add(finding.remedy("add `+kubebuilder:default={}`, unless its absence has a meaning"));
    }
}
