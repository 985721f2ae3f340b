//! Formats that the API server admits and then ignores.

use super::Visit;
use crate::base::KubernetesVersion;
use crate::base::wording::closest;
use crate::rules::finding::Snippet::Spec;
use crate::rules::finding::{Example, Rule, Severity, authority};
use crate::rules::marker;
use crate::schema::{Keyword, Schema, Type};
use crate::server::format;

pub const RULES: &[&Rule] = &[&IGNORED_FORMAT];

static IGNORED_FORMAT: Rule = Rule {
    id: "install/ignored-format",
    severity: Severity::Warning,
    by_default: true,
    summary: "A format is unknown to the API server, or does not go with the field's type.",
    rationale: "The CRD installs, but the format validates nothing. From Kubernetes 1.34, whoever installs the CRD \
        is shown the warning \"unrecognized format\". A format that controller-gen adds for the Go type is not \
        reported, since no marker asked for it.",
    authority: authority::CRDS,
    yields_to: &[&marker::UNKNOWN_FORMAT],
    example: Example {
        given: &[],
        bad: &[Spec("properties: {endpoint: {type: string, format: url}}")],
        good: &[Spec("properties: {endpoint: {type: string, format: uri}}")],
    },
};

const OFTEN_MEANT: [&str; 13] = [
    "byte",
    "cidr",
    "date",
    "date-time",
    "duration",
    "email",
    "hostname",
    "ipv4",
    "ipv6",
    "k8s-long-name",
    "k8s-short-name",
    "uri",
    "uuid",
];

pub fn check(visit: &mut Visit<'_>, node: &Schema) {
    let Some(name) = node.format.as_deref() else { return };
    if format::is_heeded(node, visit.release) || is_added_by_generator(visit, name) {
        return;
    }
    let remedy = match &node.ty {
        Some(Type::Invalid(_)) => return,
        _ if format::is_heeded(node, KubernetesVersion::NEWEST) => {
            format!(
                "add a pattern for Kubernetes {}, which does not know this format yet",
                visit.release
            )
        }
        Some(Type::Integer) => "use `int32` or `int64`, with a minimum and a maximum".into(),
        Some(Type::Number) => "use `float` or `double`".into(),
        Some(Type::Array) => {
            "put it on the items (in Go, `+kubebuilder:validation:items:Format`)".into()
        }
        Some(Type::Object | Type::Boolean) => "remove it".into(),
        None | Some(Type::String) => closest(name, OFTEN_MEANT)
            .map_or("remove it, or say it with a pattern or a CEL rule".into(), |meant| {
                format!("did you mean `{meant}`?")
            }),
    };
    let fault = match &node.ty {
        None | Some(Type::String) => {
            format!("has the format `{name}`, which the API server does not know")
        }
        Some(ty) => format!(
            "has the format `{name}`, which the API server ignores on the type {}",
            ty.as_str()
        ),
    };
    visit.refuse(&IGNORED_FORMAT, node, Keyword::Format, fault, &remedy);
}

/// controller-gen keeps the format of the Go type even where a marker gives the node another type.
fn is_added_by_generator(visit: &Visit<'_>, name: &str) -> bool {
    let Some(in_go) = visit.tree.twin(&visit.path) else { return false };
    let is_marked = in_go.origin.explicit(Keyword::Format).is_some();
    in_go.format.as_deref() == Some(name) && !is_marked
}
