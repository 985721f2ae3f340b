//! The status of a kind.

use super::prelude::*;
use crate::rules::convention::options::OptionalMarker;
use crate::rules::finding::Snippet::RootMarkers;

pub static STATUS_OPTIONAL: Convention = Convention {
    rule: Rule {
        id: "convention/statusoptional",
        severity: Severity::Warning,
        by_default: false,
        summary: "A field directly under `status` is not marked as optional.",
        rationale: "A status is filled in piece by piece, often by several controllers. One required field makes \
            every write fail until that field is known.",
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[Go(WITH_STATUS)],
            bad: &[Go(
                "type WidgetStatus struct {\n\t// +required\n\tParts int32 `json:\"parts,omitempty\"`\n}",
            )],
            good: &[Go(
                "type WidgetStatus struct {\n\t// +optional\n\tParts int32 `json:\"parts,omitempty\"`\n}",
            )],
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
        authority: authority::KUBE_API_LINTER,
        yields_to: &[],
        example: Example {
            given: &[Fields("")],
            bad: &[RootMarkers("// +kubebuilder:subresource:status")],
            good: &[],
        },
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
    let applies =
        if scope.as_linter() { !status.is_pointer() } else { scope.graph.is_kind(status.owner) };
    if status.json.name != "status" || !applies {
        return;
    }
    let Some(fields) = status.resolved().fields() else { return };
    let name = scope.settings.statusoptional.preferred_optional_marker.name();
    let remedy = format!("mark it `+{name}`");
    let properties = scope.members_of(fields).fields;
    let own = properties.iter().filter(|member| scope.graph.package_of(member.owner).is_input);
    for member in own.filter(|member| !member.view.is_marked_optional()) {
        let edits = member.replace_marks(&member.marks.named(&REQUIRED), name);
        let fix = member.fix(member.view.is_required().then_some(breaks::SCHEMA), &remedy, edits);
        let finding =
            member.finding(&STATUS_OPTIONAL.rule, "is part of a status but is not marked optional");
        out.add(finding.remedy(&remedy).fix(fix));
    }
}

const NO_SUBRESOURCE: &str = "has a status but no status subresource, so any writer can change it";
const NO_STATUS: &str = "has a status subresource but no status";

const SUBRESOURCE: &str = "kubebuilder:subresource:status";

/// Whether a type is the root of a CRD's version.
fn is_custom_resource(declaration: &TypeOrField<'_>) -> bool {
    let (scope, marks) = (declaration.scope, &declaration.marks);
    let is_root = marks.values(&["kubebuilder:object:root"]).contains(&"true");
    if scope.as_linter() {
        return is_root && !scope.is_list(declaration.owner);
    }
    // The kinds of an aggregated server have no kubebuilder markers.
    let describes_crd = |mark: &Mark<'_>| {
        mark.text.starts_with("kubebuilder:") && !mark.text.starts_with("kubebuilder:object:")
    };
    scope.reading == Reading::Crd
        && scope.graph.is_kind(declaration.owner)
        && (is_root || marks.all().iter().any(describes_crd))
        && !marks.has(&["kubebuilder:skipversion"])
}

fn subresource(declaration: &TypeOrField<'_>, out: &mut Findings) {
    let (rule, scope) = (&STATUS_SUBRESOURCE.rule, declaration.scope);
    let TypeExpr::Struct(fields) = declaration.ty else { return };
    if !is_custom_resource(declaration) {
        return;
    }
    // kube-api-linter takes any root for a CRD, and a response may well embed a `status`.
    let Properties { fields: properties, is_whole } =
        if scope.as_linter() && !scope.graph.is_kind(declaration.owner) {
            Properties { fields: declaration.members().collect(), is_whole: true }
        } else {
            scope.members_of(fields)
        };
    let status = properties.iter().find(|property| property.json.name == "status");
    let has_status = status.is_some();
    match declaration.marks.first(&[SUBRESOURCE]) {
        // The server would drop the status of a new object, and then refuse it for having none.
        None if status.is_some_and(|status| status.view.is_required()) => {
            let remedy = format!("make the status optional, and add `+{SUBRESOURCE}`");
            out.add(declaration.finding(rule, NO_SUBRESOURCE).remedy(remedy));
        }
        None if has_status => {
            let remedy = format!("add `+{SUBRESOURCE}`");
            let fix = declaration.fix(
                Some(breaks::STATUS),
                &remedy,
                declaration.add_markers(&[SUBRESOURCE]),
            );
            out.add(declaration.finding(rule, NO_SUBRESOURCE).remedy(remedy).fix(fix));
        }
        _ if scope.graph[declaration.owner].is_partial => {}
        Some(mark) if !has_status && (is_whole || inlines_only_type_meta(declaration)) => {
            let finding = declaration.finding(rule, NO_STATUS).at(mark.span(), "");
            out.add(finding.remedy("add a status, or remove the marker"));
        }
        _ => {}
    }
}

fn inlines_only_type_meta(declaration: &TypeOrField<'_>) -> bool {
    declaration.members().all(|member| !member.view.is_inlined() || member.field.name == "TypeMeta")
}

fn subresource_node(node: &Node<'_>, _: &Context<'_>, out: &mut Findings) {
    let (rule, version) = (&STATUS_SUBRESOURCE.rule, node.version);
    if !node.path.is_root() || !version.served || !version.places.unknown.is_empty() {
        return;
    }
    match (node.schema.properties.contains_key("status"), version.status_subresource) {
        (true, false) => {
            out.add(node.finding(rule, NO_SUBRESOURCE).remedy("set `subresources: {status: {}}`"))
        }
        (false, true)
            if !node.schema.preserves_unknown_fields() && !node.crd.preserve_unknown_fields =>
        {
            out.add(
                node.finding(rule, NO_STATUS)
                    .detail("no status")
                    .remedy("add a status, or remove the subresource"),
            );
        }
        _ => {}
    }
}
