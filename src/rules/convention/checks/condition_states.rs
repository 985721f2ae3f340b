//! What a project's own conditions tell their readers.

use super::condition_types::is_condition;
use super::prelude::*;

pub static OBSERVED_GENERATION: Convention = Convention {
    rule: Rule {
        id: "convention/observedgeneration",
        severity: Severity::Warning,
        by_default: false,
        summary: "A project's own condition struct has no `observedGeneration`.",
        rationale: "After a change to the spec, a condition still describes the old one until the \
            controller has run. Without the generation that it was set for, `kubectl wait` and \
            deployment tools take the old `Ready` for the new one.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[Fields("Conditions []WidgetCondition `json:\"conditions\"`")],
            bad: &[Go("type WidgetCondition struct {\n\tType   string `json:\"type\"`\n\t\
                Status string `json:\"status\"`\n\tReason string `json:\"reason\"`\n}")],
            good: &[Go("type WidgetCondition struct {\n\tType   string `json:\"type\"`\n\t\
                Status string `json:\"status\"`\n\tReason string `json:\"reason\"`\n\n\t\
                ObservedGeneration int64 `json:\"observedGeneration\"`\n}")],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Type(observed_generation)],
};

pub static CONDITION_STATES: Convention = Convention {
    rule: Rule {
        id: "convention/conditionstates",
        severity: Severity::Warning,
        by_default: false,
        summary: "A condition type names an activity, not a state.",
        rationale: "A condition says what was observed, so its type is an adjective or a past \
            participle, such as `Ready` or `Deployed`. When `Deploying` is false, nobody can tell \
            whether the work is done or has not begun. The rule reads the constants of types whose \
            names end in `ConditionType`.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[Go("type WidgetConditionType string")],
            bad: &[Go("const WidgetDeploying WidgetConditionType = \"Deploying\"")],
            good: &[Go("const WidgetDeployed WidgetConditionType = \"Deployed\"")],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::AnyType(states)],
};

/// Words in `-ing` that name a state all the same.
const STATES: [&str; 5] = ["Missing", "Pending", "Progressing", "Running", "Warning"];

fn observed_generation(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let scope = declaration.scope;
    let TypeExpr::Struct(fields) = declaration.ty else { return };
    if !scope.graph[declaration.owner].name.ends_with("Condition") || !is_condition(scope, fields) {
        return;
    }
    let Properties { fields, is_whole } = scope.properties(fields);
    if is_whole && fields.iter().all(|field| field.json().name != "observedGeneration") {
        let predicate =
            "has no `observedGeneration`, so a stale condition looks like a current one";
        let finding = declaration.finding(&OBSERVED_GENERATION.rule, predicate);
        out.add(finding.remedy("add it as an optional `int64`, or use `metav1.Condition`"));
    }
}

fn states(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let named = &declaration.scope.graph[declaration.owner];
    if !named.name.ends_with("ConditionType") {
        return;
    }
    for constant in &named.constants {
        let Some(value) = constant.value.as_ref().and_then(|value| value.as_str()) else {
            continue;
        };
        if value.ends_with("ing") && !STATES.iter().any(|state| value.ends_with(state)) {
            let predicate =
                format_args!("has the condition type `{value}`, which names an activity");
            let finding = declaration.finding_at(&constant.span, &CONDITION_STATES.rule, predicate);
            let remedy = "name the state that it leads to, such as `Ready` or `Deployed`";
            out.add(finding.detail(constant.name.as_str()).remedy(remedy));
        }
    }
}
