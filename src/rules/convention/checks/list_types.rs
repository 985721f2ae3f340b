//! How server-side apply merges a list.

use super::prelude::*;
use super::{condition_types, conditions};
use crate::rules::convention::options::Switch;
use crate::rules::{install, marker};

pub static SSA_TAGS: Convention = Convention {
    rule: Rule {
        id: "convention/ssatags",
        severity: Severity::Warning,
        by_default: false,
        summary: "A list has no list type, or one that does not suit its items.",
        rationale: "A list with no type is replaced whole by server-side apply, so two managers cannot each own an \
            entry, and the choice is hard to change later. Use `map` with keys for objects that have an identity, \
            `set` for distinct scalars, and `atomic` otherwise.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[
            &conditions::CONDITIONS.rule,
            &condition_types::CONDITION_TYPES.rule,
            &install::LIST_TYPE,
            &install::LIST_MAP_KEY,
            &marker::MALFORMED,
            &marker::MISFIT,
        ],
        example: Example {
            given: &[],
            bad: &[Fields("Zones []string `json:\"zones\"`")],
            good: &[Fields("// +listType=set\nZones []string `json:\"zones\"`")],
        },
    },
    in_linter: InLinter::On,
    checks: &[Check::Field(field), Check::Node(node)],
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct ListTypeOptions {
    /// Whether to report `+listType=set` on a list of objects or lists. The default is `Warn`.
    list_type_set_usage: Option<Switch>,
}

impl ListTypeOptions {
    fn reports_sets(&self) -> bool {
        self.list_type_set_usage != Some(Switch::Ignore)
    }
}

pub const LIST_TYPE: [&str; 2] = ["listType", "k8s:listType"];
pub const LIST_MAP_KEY: [&str; 2] = ["listMapKey", "k8s:listMapKey"];

const UNTYPED: &str = "has no `listType`, so server-side apply replaces it whole";
const SET_OF_OBJECTS: &str =
    "has `listType=set` over objects or lists, which merge badly as members of a set";
const SET_REMEDY: &str = "use `map` with a key, or `atomic`";

fn report(member: &Member<'_>, detail: &str, predicate: &str, remedy: &str) -> Finding {
    member.finding(&SSA_TAGS.rule, predicate).detail(detail).remedy(remedy)
}

fn field(member: &Member<'_>, out: &mut Findings) {
    let (scope, resolved) = (member.scope, member.resolved());
    if !member.is_stored() || scope.as_linter() && member.is_pointer() {
        return;
    }
    let Some(element) = resolved.element() else { return scope.note_gap(resolved.ty, out) };
    let marks = member.all_marks();
    if resolved.is_bytes() {
        return bytes(member, &marks.named(&LIST_TYPE), out);
    }
    let list_types = marks.values(&LIST_TYPE);
    if list_types.is_empty() {
        let remedy = "add `+listType=atomic` to keep that, or choose `set` or `map`";
        out.add(report(member, "", UNTYPED, remedy).topic(topic::LIST_TYPE));
    }
    let item = scope.graph.underlying(element.pointee());
    let is_compound = match item {
        TypeExpr::Struct(_) | TypeExpr::Map(..) => true,
        _ => scope.resolve(item).item().is_some(),
    };
    for list_type in list_types {
        match list_type {
            "set" if is_compound && scope.settings.ssatags.reports_sets() => {
                out.add(report(member, "set", SET_OF_OBJECTS, SET_REMEDY));
            }
            "atomic" | "set" => {}
            "map" => keys(member, item, &marks, out),
            other => {
                let predicate = format!("has the unknown `listType={other}`");
                out.add(report(member, "unknown", &predicate, "use `atomic`, `set` or `map`"));
            }
        }
    }
}

fn bytes(member: &Member<'_>, list_types: &[Mark<'_>], out: &mut Findings) {
    if !list_types.is_empty() {
        let fix =
            member.fix(Some(breaks::MARKER), "remove `+listType`", member.remove_marks(list_types));
        let predicate = "has a `listType`, though bytes are sent as a string";
        out.add(report(member, "bytes", predicate, "remove the marker").fix(fix));
    }
}

/// For a list of `item` with `listType=map`.
fn keys<'a>(member: &Member<'a>, item: &'a TypeExpr, marks: &Marks<'a>, out: &mut Findings) {
    if matches!(item, TypeExpr::Basic(_) | TypeExpr::Slice(_)) {
        let predicate = "has `listType=map` over items that have no fields to be keys";
        return out.add(report(member, "map", predicate, "use `set` or `atomic`"));
    }
    if !marks.has(&LIST_MAP_KEY) {
        let predicate = "has `listType=map` but no `listMapKey`";
        return out.add(report(member, "map", predicate, "name the fields that identify an item"));
    }
    let TypeExpr::Struct(fields) = item else { return };
    let Properties { fields: properties, is_whole } = member.scope.properties(fields);
    let is_unknown =
        |key: &&str| is_whole && properties.iter().all(|property| property.json().name != *key);
    for key in marks.values(&LIST_MAP_KEY).into_iter().filter(is_unknown) {
        let predicate = format!("has `listMapKey={key}`, but its items have no such field");
        out.add(report(
            member,
            &format!("key {key}"),
            &predicate,
            "use the JSON name of a field of the items",
        ));
    }
}

fn node(node: &Node<'_>, cx: &Context<'_>, out: &mut Findings) {
    let Some(items) = &node.schema.items else { return };
    let is_compound = items.is(&Type::Object) || items.is(&Type::Array);
    match node.schema.list_type.as_deref() {
        _ if !node.schema.is(&Type::Array) => {}
        None => {
            let finding = node.finding(&SSA_TAGS.rule, UNTYPED).topic(topic::LIST_TYPE);
            out.add(finding.remedy("set `x-kubernetes-list-type`"));
        }
        Some("set") if is_compound && cx.settings.conventions.ssatags.reports_sets() => {
            out.add(node.finding(&SSA_TAGS.rule, SET_OF_OBJECTS).detail("set").remedy(SET_REMEDY));
        }
        Some(_) => {}
    }
}
