//! The `Conditions` field.

use super::condition_types::is_condition;
use super::list_types::{LIST_MAP_KEY, LIST_TYPE};
use super::prelude::*;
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
        example: Example {
            given: &[],
            bad: &[Fields("// +optional\nConditions []metav1.Condition `json:\"conditions,omitempty\"`")],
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
    use_protobuf: Option<Usage>,
    /// The patch tags and markers. The default is `SuggestFix` for native APIs and `Ignore` for CRDs.
    use_patch_strategy: Option<Usage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
enum Usage {
    /// Ask for it, with a fix.
    SuggestFix,
    /// Ask for it, without a fix.
    Warn,
    /// Accept it or its absence.
    Ignore,
    /// Report it, with a fix that removes it.
    Forbid,
}

const PATCH: [(&str, &str); 2] = [("patchStrategy", "merge"), ("patchMergeKey", "type")];
pub const UNKEYED: &str = "is not keyed by `type`, so controllers that apply it overwrite each other's conditions";

fn usage(scope: &Scope<'_>, set: Option<Usage>) -> Usage {
    set.unwrap_or(if scope.flavour == Flavour::Crd { Usage::Ignore } else { Usage::SuggestFix })
}

/// Whether it is a list of `metav1.Condition`, under any name.
pub fn lists_standard_conditions(member: &Member<'_>) -> bool {
    let (scope, resolved) = (member.scope, member.resolved());
    let is_standard = |id| scope.graph.is(id, META_V1, "Condition");
    let element = resolved.element().filter(|_| !scope.as_linter() || resolved.names.is_empty());
    element.and_then(TypeExpr::named).is_some_and(|id| is_standard(id) || is_standard(scope.graph.declaration_of(id)))
}

pub fn is_standard(member: &Member<'_>) -> bool {
    member.field.name == "Conditions" && lists_standard_conditions(member)
}

fn field(member: &Member<'_>, out: &mut Findings) {
    let (rule, scope) = (&CONDITIONS.rule, member.scope);
    if member.field.name != "Conditions" || member.field.is_embedded {
        return;
    }
    if !lists_standard_conditions(member) {
        // The word also serves for the terms of a match or a policy.
        let element = member.resolved().element().and_then(|element| scope.resolve(element).fields());
        if scope.as_linter() || element.is_some_and(|fields| is_condition(scope, fields)) {
            let ty = scope.graph.show(member.ty, scope.package);
            let finding = member.finding(rule, format_args!("is a `{ty}`, not a `[]metav1.Condition`"));
            out.add(finding.detail("type").remedy("use the standard type, whose shape tools rely on"));
        }
        return;
    }
    keys(member, rule, out);
    optional(member, out);
    patch_markers(member, out);
    tags(member, out);
    if scope.settings.conditions.is_first_field == Some(Switch::Warn) && member.siblings.first() != Some(&member.id) {
        out.add(
            member.finding(rule, "is not the first field of its struct").detail("first").remedy("move it to the top"),
        );
    }
}

pub fn keys(member: &Member<'_>, rule: &'static Rule, out: &mut Findings) {
    let marks = member.all_marks();
    let mut edits = Vec::new();
    let mut missing = Vec::new();
    for (names, value) in [(LIST_TYPE, "map"), (LIST_MAP_KEY, "type")] {
        if !marks.values(&names).contains(&value) {
            edits.extend(member.remove_marks(&marks.named(&names)));
            missing.push(format!("{}={value}", names[0]));
        }
    }
    if !missing.is_empty() && member.scope.stored.contains(&member.owner) {
        let remedy = format!("add {}", wording::list(missing.iter().map(|text| format!("`+{text}`")), 2));
        let edits = member.add_markers(&missing).map(|added| [edits, vec![added]].concat()).unwrap_or_default();
        let fix = member.fix(Some(breaks::MERGING), &remedy, edits);
        out.add(member.finding(rule, UNKEYED).detail("keys").remedy(remedy).fix(fix));
    }
}

fn optional(member: &Member<'_>, out: &mut Findings) {
    if member.is_required() || member.scope.flavour != Flavour::Crd && !member.marks.has(&OPTIONAL) {
        let breaks = member.is_required().then_some(breaks::SCHEMA);
        let fix =
            member.fix(breaks, "mark it `+optional`", member.replace_marks(&member.marks.named(&REQUIRED), "optional"));
        let finding = member.finding(&CONDITIONS.rule, "is not marked optional, though a new object has no conditions");
        out.add(finding.detail("optional").remedy("mark it `+optional`").fix(fix));
    }
}

fn patch_markers(member: &Member<'_>, out: &mut Findings) {
    let usage = usage(member.scope, member.scope.settings.conditions.use_patch_strategy);
    let present = member.marks.named(&PATCH.map(|(name, _)| name));
    let is_missing = |(name, value): &(&str, &str)| !member.marks.values(&[name]).contains(value);
    let missing: Vec<String> =
        PATCH.into_iter().filter(is_missing).map(|(name, value)| format!("{name}={value}")).collect();
    let (predicate, remedy, edits) = match usage {
        Usage::Forbid if !present.is_empty() => (
            "has patch markers, which this project does without",
            "remove them".to_owned(),
            member.remove_marks(&present),
        ),
        Usage::SuggestFix | Usage::Warn if !missing.is_empty() => {
            let remedy = format!("add {}", wording::list(missing.iter().map(|text| format!("`+{text}`")), 2));
            let edits = member.add_markers(&missing).filter(|_| usage == Usage::SuggestFix);
            ("lacks the markers for strategic merge patches", remedy, edits.into_iter().collect())
        }
        _ => return,
    };
    // These only echo the struct tags, which are what patching goes by.
    let fix = member.fix(None, "correct the patch markers", edits);
    out.add(member.finding(&CONDITIONS.rule, predicate).detail("patch markers").remedy(remedy).fix(fix));
}

fn tags(member: &Member<'_>, out: &mut Findings) {
    let (scope, field, options) = (member.scope, member.field, &member.scope.settings.conditions);
    let mut report = |detail: &str, predicate: String, breaks, changes: &[(&str, Option<&str>)], is_fixed: bool| {
        let written: Vec<String> =
            changes.iter().filter_map(|(key, value)| Some(format!("{key}:\"{}\"", (*value)?))).collect();
        let remedy =
            if written.is_empty() { format!("remove the {detail}") } else { format!("tag it `{}`", written.join(" ")) };
        let fix = member.fix(Some(breaks), &remedy, edit::retag(field, changes).filter(|_| is_fixed));
        out.add(member.finding(&CONDITIONS.rule, predicate).detail(detail).remedy(remedy).fix(fix));
    };
    if field.tag("json").is_none() && !scope.defers_to(&super::json_tags::JSON_TAGS.rule) {
        report("JSON tag", "has no JSON tag".to_owned(), breaks::NAME, &[("json", Some("conditions,omitempty"))], true);
    }
    match usage(scope, options.use_patch_strategy) {
        Usage::Forbid if PATCH.iter().any(|(key, _)| field.tag(key).is_some()) => {
            let predicate = "has patch tags, which this project does without".to_owned();
            report("patch tags", predicate, breaks::MERGING, &PATCH.map(|(key, _)| (key, None)), true);
        }
        usage @ (Usage::SuggestFix | Usage::Warn)
            if PATCH.iter().any(|&(key, value)| field.tag(key) != Some(value)) =>
        {
            let predicate = "lacks the tags that make strategic merge patches merge it by type".to_owned();
            report(
                "patch tags",
                predicate,
                breaks::MERGING,
                &PATCH.map(|(key, value)| (key, Some(value))),
                usage == Usage::SuggestFix,
            );
        }
        _ => {}
    }
    match usage(scope, options.use_protobuf) {
        Usage::Forbid if field.tag("protobuf").is_some() => {
            let predicate = "has a protobuf tag, which this project does without".to_owned();
            report("protobuf tag", predicate, breaks::PROTOBUF, &[("protobuf", None)], true);
        }
        // A number that is in use must never change, so any number will do.
        usage @ (Usage::SuggestFix | Usage::Warn) if field.protobuf().is_none() => {
            let used = member.siblings.iter().filter_map(|&id| Some(scope.graph[id].protobuf()?.number));
            let reserved = scope.graph.tombstones(member.owner).into_iter().filter_map(|tombstone| tombstone.number);
            let tag =
                format!("bytes,{},rep,name=conditions", used.chain(reserved).max().unwrap_or(0).saturating_add(1));
            report(
                "protobuf tag",
                "has no protobuf tag".to_owned(),
                breaks::PROTOBUF,
                &[("protobuf", Some(&tag))],
                usage == Usage::SuggestFix,
            );
        }
        _ => {}
    }
}

/// Whether it is the `conditions` of a status, and its items have a type and a status.
pub fn is_standard_node(node: &Node<'_>) -> bool {
    let has = |name| node.schema.items.as_ref().is_some_and(|items| items.properties.contains_key(name));
    node.name() == Some("conditions") && node.path.to_string().starts_with(".status.") && has("type") && has("status")
}

fn node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let (rule, schema) = (&CONDITIONS.rule, node.schema);
    let Some(items) = schema.items.as_ref().filter(|_| is_standard_node(node)) else { return };
    if schema.list_type.as_deref() != Some("map") || !schema.list_map_keys.iter().any(|key| key == "type") {
        let remedy = "set `x-kubernetes-list-type: map` and `x-kubernetes-list-map-keys: [type]`";
        out.add(node.finding(rule, UNKEYED).detail("keys").remedy(remedy));
    }
    let missing = super::condition_types::PARTS.into_iter().filter(|&part| !items.properties.contains_key(part));
    let missing = wording::list(missing.map(|part| format!("`{part}`")), 5);
    if !missing.is_empty() {
        let finding = node.finding(rule, format_args!("has items without {missing}"));
        out.add(finding.detail("type").remedy("give them the fields of `metav1.Condition`, which tools rely on"));
    }
}
