//! The status of a kind.

use super::prelude::*;
use crate::finding::Snippet::RootMarkers;
use crate::rules::convention::options::OptionalMarker;

pub static STATUS_OPTIONAL: Convention = Convention {
    rule: Rule {
        id: "convention/statusoptional",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field directly under `status` is not marked as optional.",
        rationale: "A status is filled in piece by piece, often by several controllers. One required field makes \
            every write fail until that field is known.",
        example: Example {
            given: &[Go(WITH_STATUS)],
            bad: &[Go("type WidgetStatus struct {\n\t// +required\n\tParts int32 `json:\"parts,omitempty\"`\n}")],
            good: &[Go("type WidgetStatus struct {\n\t// +optional\n\tParts int32 `json:\"parts,omitempty\"`\n}")],
        },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Field(status_fields)],
};

pub static STATUS_SUBRESOURCE: Convention = Convention {
    rule: Rule {
        id: "convention/statussubresource",
        severity: Severity::Warning,
        by_default: true,
        summary: "A kind has a status but no status subresource, or the reverse.",
        rationale: "Without the subresource, whoever may edit the spec can forge the status, each status write bumps \
            `metadata.generation`, and a client's `Status().Update` fails with \"not found\".",
        example: Example { given: &[Fields("")], bad: &[RootMarkers("// +kubebuilder:subresource:status")], good: &[] },
    },
    in_linter: InLinter::Off,
    checks: &[Check::Type(subresource), Check::Node(subresource_node)],
};

const WITH_STATUS: &str = "type Widget struct {
\tmetav1.TypeMeta   `json:\",inline\"`
\tmetav1.ObjectMeta `json:\"metadata,omitempty\"`

\tStatus WidgetStatus `json:\"status,omitzero\"`
}";

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct StatusOptionalOptions {
    /// The marker that fixes write. The default is `optional`.
    preferred_optional_marker: OptionalMarker,
}

fn status_fields(status: &Member<'_>, out: &mut Findings) {
    let scope = status.scope;
    let applies = if scope.as_linter() { !status.is_pointer() } else { scope.graph.is_kind(status.owner) };
    let Some(fields) = (status.json.name == "status" && applies).then(|| status.resolved().fields()).flatten() else {
        return;
    };
    let name = scope.settings.statusoptional.preferred_optional_marker.name();
    for member in scope.properties(fields).0 {
        if !member.marks.has(&OPTIONAL) && scope.graph.package_of(member.owner).is_input {
            let edits = member.replace_marks(&member.marks.named(&REQUIRED), name);
            out.add(
                member
                    .finding(&STATUS_OPTIONAL.rule, "is part of a status but is not marked optional")
                    .remedy(format!("mark it `+{name}`"))
                    .fix(member.fix(
                        member.is_required().then_some(breaks::SCHEMA),
                        format!("mark it `+{name}`"),
                        edits,
                    )),
            );
        }
    }
}

const NO_SUBRESOURCE: &str = "has a status but no status subresource, so any writer can change it";
const NO_STATUS: &str = "has a status subresource but no status";

fn subresource(declaration: &Declaration<'_>, out: &mut Findings) {
    const MARKER: &str = "kubebuilder:subresource:status";
    let (rule, scope, id) = (&STATUS_SUBRESOURCE.rule, declaration.scope, declaration.owner);
    let TypeExpr::Struct(fields) = declaration.ty else { return };
    let is_root = declaration.marks.values(&["kubebuilder:object:root"]).contains(&"true");
    // The kinds of an aggregated server have no kubebuilder markers.
    let is_crd = || {
        let mut markers = declaration.marks.all().iter().map(|mark| mark.text);
        let is_described =
            markers.any(|text| text.starts_with("kubebuilder:") && !text.starts_with("kubebuilder:object:"));
        scope.flavour == Flavour::Crd
            && scope.graph.is_kind(id)
            && (is_root || is_described)
            && !declaration.marks.has(&["kubebuilder:skipversion"])
    };
    if if scope.as_linter() { !is_root || scope.is_list(id) } else { !is_crd() } {
        return;
    }
    let (properties, is_whole) = scope.properties(fields);
    match (properties.iter().any(|property| property.json.name == "status"), declaration.marks.first(&[MARKER])) {
        (true, None) => {
            let remedy = format!("add `+{MARKER}`");
            let fix = declaration.fix(Some(breaks::STATUS), &remedy, declaration.add_markers(&[MARKER]));
            out.add(declaration.finding(rule, NO_SUBRESOURCE).remedy(remedy).fix(fix));
        }
        (false, Some(mark)) if is_whole || only_meta_is_unseen(declaration) => {
            out.add(
                declaration.finding(rule, NO_STATUS).at(mark.span(), "").remedy("add a status, or remove the marker"),
            );
        }
        _ => {}
    }
}

fn only_meta_is_unseen(declaration: &Declaration<'_>) -> bool {
    declaration.members().all(|member| !member.is_inline() || member.field.name == "TypeMeta")
}

fn subresource_node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let (rule, version) = (&STATUS_SUBRESOURCE.rule, node.version);
    if !node.path.is_root() || !version.served || !version.places.unknown.is_empty() {
        return;
    }
    match (node.schema.properties.contains_key("status"), version.status_subresource) {
        (true, false) => out.add(node.finding(rule, NO_SUBRESOURCE).remedy("set `subresources: {status: {}}`")),
        (false, true) if !node.schema.preserves_unknown_fields() && !node.crd.preserve_unknown_fields => {
            out.add(
                node.finding(rule, NO_STATUS).detail("no status").remedy("add a status, or remove the subresource"),
            );
        }
        _ => {}
    }
}
