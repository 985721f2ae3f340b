//! A project's own conditions: their structs, their names and further lists of them.

use super::conditions;
use super::enums::is_pascal_case;
use super::prelude::*;
use crate::go::graph::FieldId;

pub static CONDITION_TYPES: Convention = Convention {
    rule: Rule {
        id: "convention/conditiontypes",
        severity: Severity::Warning,
        by_default: true,
        summary: "A condition's struct, its name or a further list of conditions departs from the standard.",
        rationale: "A project's own condition struct should have `type`, a three-valued `status`, `reason`, `message` \
            and `lastTransitionTime`. The name of a condition is PascalCase, perhaps after a domain. \
            Any list of `metav1.Condition` should be keyed by `type`.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[Go("type WidgetConditionType string")],
            bad: &[Go("const WidgetReady WidgetConditionType = \"is-ready\"")],
            good: &[Go("const WidgetReady WidgetConditionType = \"Ready\"")],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Type(own_struct), Check::AnyType(names), Check::Field(further_list)],
};

/// The fields that every condition has.
pub const PARTS: [&str; 5] = ["type", "status", "reason", "message", "lastTransitionTime"];

/// Whether a struct has a type, a status and something to explain them.
pub fn is_condition<'a>(scope: &Scope<'a>, fields: &'a [FieldId]) -> bool {
    let properties = scope.properties(fields).fields;
    let has = |name: &&str| properties.iter().any(|property| property.json().name == *name);
    PARTS[..2].iter().all(has) && PARTS[2..].iter().any(has)
}

fn is_further_list(member: &Member<'_>) -> bool {
    member.field.name != "Conditions" && conditions::lists_standard_conditions(member)
}

fn own_struct(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let (rule, scope) = (&CONDITION_TYPES.rule, declaration.scope);
    let TypeExpr::Struct(fields) = declaration.ty else { return };
    if !scope.graph[declaration.owner].name.ends_with("Condition") || !is_condition(scope, fields) {
        return;
    }
    let Properties { fields: properties, is_whole } = scope.members_of(fields);
    let part = |name: &str| properties.iter().find(|property| property.json.name == name);
    let missing = wording::list(
        PARTS.into_iter().filter(|name| part(name).is_none()).map(|name| format!("`{name}`")),
        5,
    );
    if is_whole && !missing.is_empty() {
        let finding = declaration.finding(rule, format_args!("is a condition without {missing}"));
        out.add(finding.detail("parts").remedy("add what is missing, or use `metav1.Condition`"));
    }
    if part("status").is_some_and(|status| *status.resolved().ty == TypeExpr::Basic(Basic::Bool)) {
        let finding =
            declaration.finding(rule, "is a condition whose boolean `status` cannot be `Unknown`");
        out.add(finding.detail("status").remedy("use `metav1.ConditionStatus`"));
    }
}

fn names(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let named = &declaration.scope.graph[declaration.owner];
    if !named.name.ends_with("ConditionType") {
        return;
    }
    for constant in &named.constants {
        let Some(value) = constant.value.as_ref().and_then(|value| value.as_str()) else {
            continue;
        };
        if !value.is_empty() && !is_pascal_case(value.rsplit('/').next().unwrap_or(value)) {
            let predicate =
                format_args!("has the condition type `{value}`, which is not PascalCase");
            let finding = declaration.finding_at(&constant.span, &CONDITION_TYPES.rule, predicate);
            out.add(
                finding
                    .detail(constant.name.as_str())
                    .remedy("write it like `Ready` or `example.com/DiskFull`"),
            );
        }
    }
}

fn further_list(member: &Member<'_>, out: &mut Findings) {
    // One that says `atomic` may be a history, with a type in it many times.
    if is_further_list(member) && !member.all_marks().has(&super::list_types::LIST_TYPE) {
        conditions::keys(member, &CONDITION_TYPES.rule, out);
    }
}
