//! Markers that a project's settings forbid.

use super::prelude::*;
use crate::rules::convention::options::MarkerName;

pub static FORBIDDEN: Convention = Convention {
    rule: Rule {
        id: "convention/forbiddenmarkers",
        severity: Severity::Warning,
        by_default: true,
        summary: "A declaration has a marker that the project's settings forbid.",
        rationale: "A marker can be forbidden outright, or only with certain arguments or values. The fix removes it.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[File(
                ".crdcheck.yaml",
                "conventions:\n  forbiddenmarkers:\n    markers:\n    - identifier: kubebuilder:default\n",
            )],
            bad: &[Fields("// +optional\n// +kubebuilder:default=3\nSize *int32 `json:\"size\"`")],
            good: &[Fields("// +optional\nSize *int32 `json:\"size\"`")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::TypeOrField(forbidden)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ForbiddenOptions {
    /// The markers to forbid.
    markers: Vec<ForbiddenMarker>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
struct ForbiddenMarker {
    identifier: MarkerName,
    /// Forbid it only where it meets one of these.
    #[serde(default)]
    rule_sets: Vec<RuleSet>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RuleSet {
    /// Arguments that the marker must all have.
    attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Attribute {
    /// The argument's name; empty for a marker's single value.
    #[serde(default)]
    name: String,
    /// The values that count; with none, any does.
    #[serde(default)]
    values: Vec<String>,
}

impl ForbiddenMarker {
    /// `mark` has this marker's name.
    fn forbids(&self, mark: Mark<'_>) -> bool {
        let has = |attribute: &Attribute| {
            mark.argument(&self.identifier, &attribute.name)
                .is_some_and(|value| attribute.covers(value))
        };
        self.rule_sets.is_empty() || self.rule_sets.iter().any(|set| set.attributes.iter().all(has))
    }
}

impl Attribute {
    fn covers(&self, value: &str) -> bool {
        self.values.is_empty() || self.values.iter().any(|each| each.trim_matches('"') == value)
    }
}

fn forbidden(declaration: &TypeOrField<'_>, out: &mut Findings) {
    for marker in &declaration.scope.settings.forbiddenmarkers.markers {
        let marks = declaration.all_marks().named(&[&marker.identifier]);
        for mark in
            marks.into_iter().filter(|&mark| marker.forbids(mark) && declaration.answers_for(mark))
        {
            let shown = list_markers([mark.text]);
            let fix = declaration.fix(
                Some(breaks::MARKER),
                format!("remove {shown}"),
                declaration.remove_marks(&[mark]),
            );
            let finding = declaration
                .finding(&FORBIDDEN.rule, format_args!("has {shown}, which this project forbids"));
            out.add(
                finding.at(mark.span(), "").detail(mark.text).remedy("remove the marker").fix(fix),
            );
        }
    }
}
