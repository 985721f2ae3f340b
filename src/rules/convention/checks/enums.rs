//! Enums and their constants.

use serde_json::Value;

use super::prelude::*;
use crate::go::graph::Constant;
use crate::go::markers::kubebuilder::{self, Kind, Parsed, Target};
use crate::schema::same_value;

pub static ENUM_CONSTANTS: Convention = Convention {
    rule: Rule {
        id: "convention/enumconstants",
        severity: Severity::Warning,
        by_default: true,
        summary: "A type's constants and its `Enum` marker disagree.",
        rationale: "A constant that the marker lacks compiles, and is then refused by the server. A value that has \
            no constant is one that the controller probably does not handle. An empty constant, which stands for \
            unset, and one marked `+k8s:enumExclude` are left alone.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[
                Fields("Mode Mode `json:\"mode\"`"),
                Go("const (\n\tFast Mode = \"Fast\"\n\tSafe Mode = \"Safe\"\n)"),
            ],
            bad: &[Go("// +kubebuilder:validation:Enum=Fast\ntype Mode string")],
            good: &[Go("// +kubebuilder:validation:Enum=Fast;Safe\ntype Mode string")],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::Type(constants)],
};

pub static ENUM_CASE: Convention = Convention {
    rule: Rule {
        id: "convention/enumcase",
        severity: Severity::Warning,
        by_default: false,
        summary: "An enum has values that are not in PascalCase.",
        rationale: "Kubernetes writes `ClusterFirst` and `TCP`. Names that another system defines, such as `iptables`, \
            may keep their own form: waive those.",
        authority: authority::API_CONVENTIONS,
        yields_to: &[],
        example: Example {
            given: &[],
            bad: &[Fields(
                "// +kubebuilder:validation:Enum=fast;extra-safe\nMode string `json:\"mode\"`",
            )],
            good: &[Fields(
                "// +kubebuilder:validation:Enum=Fast;ExtraSafe\nMode string `json:\"mode\"`",
            )],
        },
    },
    in_linter: InLinter::Absent,
    checks: &[Check::TypeOrField(case), Check::Node(node_case)],
};

pub fn is_pascal_case(word: &str) -> bool {
    word.starts_with(char::is_uppercase) && word.chars().all(char::is_alphanumeric)
}

/// The `Enum` markers of a declaration, those for its items included.
fn enum_markers(declaration: &TypeOrField<'_>) -> Vec<Parsed> {
    let target = if declaration.field_id.is_some() { Target::Field } else { Target::Type };
    let markers = &declaration.comments.markers;
    let effective = kubebuilder::effective(markers, target, declaration.scope.view.generator());
    effective.filter(|parsed| parsed.kind() == Kind::Enum).collect()
}

fn values(marker: &Parsed) -> &[Value] {
    marker.value.as_array().map_or(&[], Vec::as_slice)
}

fn is_excluded(constant: &Constant) -> bool {
    constant.value.as_ref().is_some_and(|value| value == "")
        || Marks::of(&constant.comments.markers).has(&["k8s:enumExclude"])
}

fn constants(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let (rule, scope) = (&ENUM_CONSTANTS.rule, declaration.scope);
    let constants = &scope.graph[declaration.owner].constants;
    if constants.is_empty() || !scope.looks_into(declaration.owner) {
        return;
    }
    let Some(marker) = enum_markers(declaration).into_iter().rfind(|marker| marker.is(Kind::Enum))
    else {
        return;
    };
    let is = |constant: &Constant, value: &Value| {
        constant.value.as_ref().is_none_or(|own| same_value(own, value))
    };
    let mut are_all_allowed = true;
    for constant in constants.iter().filter(|constant| !is_excluded(constant)) {
        if let Some(value) = &constant.value
            && !values(&marker).iter().any(|value| is(constant, value))
        {
            are_all_allowed = false;
            let predicate = format!(
                "does not allow {}, the value of its constant `{}`",
                wording::value(value),
                constant.name
            );
            out.add(
                declaration
                    .finding_at(&constant.span, rule, predicate)
                    .at(&marker.span, "the allowed values")
                    .detail(constant.name.as_str())
                    .remedy("add the value to the marker; until then the server refuses it"),
            );
        }
    }
    // Beside a refused constant, a value without one is most likely the same slip.
    let unnamed = values(&marker)
        .iter()
        .filter(|&value| value != "" && !constants.iter().any(|constant| is(constant, value)));
    let unnamed = wording::list(unnamed.map(wording::value), 5);
    if are_all_allowed && !unnamed.is_empty() {
        let finding = declaration
            .finding(rule, format_args!("allows {unnamed}, for which it has no constant"));
        out.add(
            finding.at(&marker.span, "").remedy("declare a constant of this type for each value"),
        );
    }
}

/// Names the strings that are words in another case; numbers, symbols and domain names have none.
fn miscased<'a>(values: impl IntoIterator<Item = &'a Value>) -> Option<String> {
    let is_word =
        |value: &&str| value.starts_with(char::is_alphabetic) && !value.contains(['/', '.']);
    let odd = values
        .into_iter()
        .filter_map(Value::as_str)
        .filter(is_word)
        .filter(|value| !is_pascal_case(value));
    let odd = wording::list(odd.map(|value| format!("`{value}`")), 5);
    (!odd.is_empty()).then(|| format!("has enum values that are not PascalCase: {odd}"))
}

const CASE_REMEDY: &str = "write them like `ClusterFirst`, unless another system defines them";

fn case(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let markers = enum_markers(declaration);
    let gathers = markers.is_empty()
        && declaration.field_id.is_none()
        && declaration.marks.has(&["enum", "k8s:enum"]);
    let constants = declaration.scope.graph[declaration.owner]
        .constants
        .iter()
        .filter(|constant| gathers && !is_excluded(constant));
    let all = markers
        .iter()
        .flat_map(values)
        .chain(constants.filter_map(|constant| constant.value.as_ref()));
    if let Some(predicate) = miscased(all) {
        out.add(declaration.finding(&ENUM_CASE.rule, predicate).remedy(CASE_REMEDY));
    }
}

fn node_case(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    if let Some(predicate) = miscased(&node.schema.enum_values) {
        out.add(node.finding(&ENUM_CASE.rule, predicate).remedy(CASE_REMEDY));
    }
}
