//! The `Conditions` field.

use super::condition_tags::{self, Usage};
use super::condition_types::is_condition;
use super::json_tags::JSON_TAGS;
use super::list_types::{LIST_MAP_KEY, LIST_TYPE};
use super::prelude::*;
use super::serialization::OPTIONAL_FIELDS;
use crate::rules::convention::options::Switch;

pub static CONDITIONS: Convention = Convention {
    rule: Rule {
        id: "convention/conditions",
        severity: Severity::Warning,
        by_default: true,
        summary: "A `Conditions` field is not an optional list of `metav1.Condition`, keyed by type.",
        rationale: "Tools such as `kubectl wait` rely on the standard shape. Keyed by `type`, the list lets several \
            controllers each apply their own conditions, and cannot hold one twice. Native APIs also need patch and \
            protobuf tags; CRDs need neither.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[&JSON_TAGS.rule, &OPTIONAL_FIELDS.rule],
        example: Example {
            given: &[],
            bad: &[Fields(
                "// +optional\nConditions []metav1.Condition `json:\"conditions,omitempty\"`",
            )],
            good: &[Fields(
                "// +optional\n// +listType=map\n// +listMapKey=type\n\
                 Conditions []metav1.Condition `json:\"conditions,omitempty\"`",
            )],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(field), Check::Node(node)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct ConditionsOptions {
    /// Whether `Conditions` must be the first field of its struct. The default is `Ignore`.
    is_first_field: Option<Switch>,
    /// The protobuf tag. The default is `SuggestFix` for native APIs and `Ignore` for CRDs.
    pub(super) use_protobuf: Option<Usage>,
    /// The patch tags and markers. The default is `SuggestFix` for native APIs and `Ignore` for CRDs.
    pub(super) use_patch_strategy: Option<Usage>,
}

const UNKEYED: &str =
    "is not keyed by `type`, so controllers that apply it overwrite each other's conditions";

/// Whether it is a list of `metav1.Condition`, under any name.
pub fn lists_standard_conditions(member: &Member<'_>) -> bool {
    let (scope, resolved) = (member.scope, member.resolved());
    let is_standard = |id| scope.graph.is(id, META_V1, "Condition");
    // kube-api-linter does not follow a named slice.
    if scope.as_linter() && !resolved.names.is_empty() {
        return false;
    }
    let element = resolved.element().and_then(TypeExpr::named);
    element.is_some_and(|id| is_standard(id) || is_standard(scope.graph.declaration_of(id)))
}

fn field(member: &Member<'_>, out: &mut Findings) {
    let (rule, scope) = (&CONDITIONS.rule, member.scope);
    if member.field.name != "Conditions" || member.field.is_embedded {
        return;
    }
    if !lists_standard_conditions(member) {
        // The word also serves for the terms of a match or a policy.
        let element =
            member.resolved().element().and_then(|element| scope.resolve(element).fields());
        if scope.as_linter() || element.is_some_and(|fields| is_condition(scope, fields)) {
            let ty = scope.graph.show(member.ty, scope.id);
            let finding =
                member.finding(rule, format_args!("is a `{ty}`, not a `[]metav1.Condition`"));
            out.add(
                finding.detail("type").remedy("use the standard type, whose shape tools rely on"),
            );
        }
        return;
    }
    keys(member, rule, out);
    optional(member, out);
    condition_tags::check(member, out);
    if scope.settings.conditions.is_first_field == Some(Switch::Warn)
        && member.siblings().first() != Some(&member.id)
    {
        out.add(
            member
                .finding(rule, "is not the first field of its struct")
                .detail("first")
                .remedy("move it to the top"),
        );
    }
}

/// Reports a list of conditions that is not a map keyed by `type`.
pub fn keys(member: &Member<'_>, rule: &'static Rule, out: &mut Findings) {
    let marks = member.all_marks();
    let (mut missing, mut wrong) = (Vec::new(), Vec::new());
    for (names @ [name, _], value) in [(LIST_TYPE, "map"), (LIST_MAP_KEY, "type")] {
        if !marks.values(&names).contains(&value) {
            missing.push(format!("{name}={value}"));
            wrong.extend(marks.named(&names));
        }
    }
    if missing.is_empty() || !member.is_stored() {
        return;
    }
    let remedy = format!("add {}", list_markers(&missing));
    let fix = member.add_markers(&missing).and_then(|added| {
        member.fix(
            Some(breaks::MERGING),
            &remedy,
            member.remove_marks(&wrong).into_iter().chain([added]),
        )
    });
    out.add(
        member
            .finding(rule, UNKEYED)
            .detail("keys")
            .topic(topic::LIST_TYPE)
            .remedy(remedy)
            .fix(fix),
    );
}

fn optional(member: &Member<'_>, out: &mut Findings) {
    let is_wrong = match member.scope.reading {
        // A struct further down, such as an entry of a list, may insist on its conditions.
        Reading::Crd if member.view.is_marked_required() => is_directly_in_status(member),
        Reading::Crd => member.view.is_required(),
        _ => !member.view.is_marked_optional(),
    };
    if is_wrong {
        let edits = member.replace_marks(&member.marks.named(&REQUIRED), "optional");
        let fix = member.fix(
            member.view.is_required().then_some(breaks::SCHEMA),
            "mark it `+optional`",
            edits,
        );
        let finding = member.finding(
            &CONDITIONS.rule,
            "is not marked optional, though a new object has no conditions",
        );
        out.add(finding.detail("optional").remedy("mark it `+optional`").fix(fix));
    }
}

fn is_directly_in_status(member: &Member<'_>) -> bool {
    let graph = member.scope.graph;
    let kinds = member.view.kinds().iter();
    let mut top_level = kinds.flat_map(|&kind| graph.fields_of(kind)).map(|&id| &graph[id]);
    top_level.any(|field| field.json_name() == "status" && field.ty.named() == Some(member.owner))
}

/// Whether it is the `conditions` of a status, and its items have a type and a status.
fn is_standard_node(node: &Node<'_>) -> bool {
    let has =
        |name| node.schema.items.as_ref().is_some_and(|items| items.properties.contains_key(name));
    node.name() == Some("conditions")
        && node.path.to_string().starts_with(".status.")
        && has("type")
        && has("status")
}

fn node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let (rule, schema) = (&CONDITIONS.rule, node.schema);
    let Some(items) = &schema.items else { return };
    if !is_standard_node(node) {
        return;
    }
    if schema.list_type.as_deref() != Some("map")
        || !schema.list_map_keys.iter().any(|key| key == "type")
    {
        let remedy = "set `x-kubernetes-list-type: map` and `x-kubernetes-list-map-keys: [type]`";
        out.add(node.finding(rule, UNKEYED).detail("keys").topic(topic::LIST_TYPE).remedy(remedy));
    }
    let missing = super::condition_types::PARTS
        .into_iter()
        .filter(|&part| !items.properties.contains_key(part));
    let missing = wording::list(missing.map(|part| format!("`{part}`")), 5);
    if !missing.is_empty() {
        let finding = node.finding(rule, format_args!("has items without {missing}"));
        out.add(
            finding
                .detail("type")
                .remedy("give them the fields of `metav1.Condition`, which tools rely on"),
        );
    }
}
