//! Printer columns and scale paths that lead to no field.

use crate::api::view::{View, is_piece};
use crate::base::Gap;
use crate::base::wording::closest;
use crate::go::graph::GoSubject;
use crate::rules::Context;
use crate::rules::finding::Snippet::{Fields, Go, RootMarkers};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema::{Additional, Crd, Keyword, PrinterColumn, Scale, Schema, Type, Version};

pub static RULES: &[&Rule] = &[&COLUMN_PATH, &SCALE_PATH];

static COLUMN_PATH: Rule = Rule {
    id: "marker/column-path",
    severity: Severity::Warning,
    by_default: true,
    summary: "A printer column's path leads to no field.",
    rationale: "The API server does not check the path against the schema, so the column of `kubectl get` is always empty. \
        Paths are written with JSON names, not Go names.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Fields("Size int32 `json:\"size\"`")],
        bad: &[RootMarkers(
            "// +kubebuilder:printcolumn:name=Size,type=integer,JSONPath=`.spec.Size`",
        )],
        good: &[RootMarkers(
            "// +kubebuilder:printcolumn:name=Size,type=integer,JSONPath=`.spec.size`",
        )],
    },
};

static SCALE_PATH: Rule = Rule {
    id: "marker/scale-path",
    severity: Severity::Error,
    by_default: true,
    summary: "A path of the scale subresource leads to no field, or to one of the wrong type.",
    rationale: "The CRD installs, but `kubectl scale` and autoscalers write to a field that is pruned, or read zero \
        replicas and no selector. It is an error for the desired replicas, and a warning for the two paths that are \
        only read.",
    authority: authority::CRD_MARKERS,
    yields_to: &[],
    example: Example {
        given: &[
            Fields("Size int32 `json:\"size\"`"),
            Go("// +kubebuilder:subresource:scale:specpath=.spec.size,statuspath=.status.size\n\
                 type Widget struct {\n\
                 \tmetav1.TypeMeta   `json:\",inline\"`\n\
                 \tmetav1.ObjectMeta `json:\"metadata\"`\n\
                 \tSpec              WidgetSpec   `json:\"spec\"`\n\
                 \tStatus            WidgetStatus `json:\"status\"`\n\
                 }"),
        ],
        bad: &[Go("type WidgetStatus struct {\n\tReplicas int32 `json:\"replicas\"`\n}")],
        good: &[Go("type WidgetStatus struct {\n\tSize int32 `json:\"size\"`\n}")],
    },
};

const METADATA_FIELDS: [&str; 15] = [
    "annotations",
    "creationTimestamp",
    "deletionGracePeriodSeconds",
    "deletionTimestamp",
    "finalizers",
    "generateName",
    "generation",
    "labels",
    "managedFields",
    "name",
    "namespace",
    "ownerReferences",
    "resourceVersion",
    "selfLink",
    "uid",
];

/// Where a path ends.
enum Destination<'a> {
    Node(&'a Schema),
    /// Somewhere that the schema leaves open, or by a step that selects several fields.
    Open,
    Unchecked(&'a Gap),
    /// `fault` is the end of a sentence about the path.
    Nowhere {
        fault: String,
        remedy: String,
    },
}

/// A version whose paths are checked.
struct CheckedVersion<'a> {
    view: &'a View<'a>,
    /// The CRD that findings name.
    crd: &'a Crd,
    version: &'a Version,
    root: &'a Schema,
}

impl CheckedVersion<'_> {
    /// Places a finding at the version's setting `key`.
    fn place(&self, finding: Finding, key: &str) -> Finding {
        let Self { view, crd, version, .. } = *self;
        finding
            .site(Site::version(crd, &version.name))
            .go(version.root.map(|root| GoSubject::of_type(view.graph, root)))
            .cause(format!("{} {}", crd.name, version.name))
            .at(version.places.of(key), "")
    }
}

pub fn check(cx: &Context<'_>, view: &View<'_>, out: &mut Findings) {
    let mut check_crd = |crd: &Crd, source: &Crd| {
        for (version, root) in source.schemas() {
            let checked = CheckedVersion { view, crd, version, root };
            if cx.wants(&COLUMN_PATH) {
                for column in &version.printer_columns {
                    check_column(&checked, column, out);
                }
            }
            if let Some(scale) = &version.scale
                && cx.wants(&SCALE_PATH)
            {
                check_scale(&checked, scale, out);
            }
        }
    };
    for pairing in view.generated_kinds() {
        // Where Go and the CRD differ, that is drift, and Go says what is meant.
        if let Some(derived) = &pairing.derived {
            check_crd(pairing.published.as_ref().unwrap_or(derived), derived);
        }
    }
    for crd in view.crds_without_go().into_iter().filter(|crd| !is_piece(crd)) {
        check_crd(crd, crd);
    }
}

fn check_column(checked: &CheckedVersion<'_>, column: &PrinterColumn, out: &mut Findings) {
    let PrinterColumn { name, json_path, span, .. } = column;
    // The server refuses a path with no leading dot, which `install` reports.
    match json_path.starts_with('.').then(|| follow(checked.root, json_path)) {
        Some(Destination::Nowhere { fault, remedy }) => {
            let message = format!(
                "the column `{name}` of {} is always empty: {fault}",
                checked.crd.names.kind
            );
            let finding =
                Finding::new(&COLUMN_PATH, message).remedy(remedy).detail(name).at(span, "");
            out.add(checked.place(finding, "additionalPrinterColumns"));
        }
        Some(Destination::Unchecked(gap)) => out.gap(gap),
        _ => {}
    }
}

fn check_scale(checked: &CheckedVersion<'_>, scale: &Scale, out: &mut Findings) {
    let selector = scale.label_selector_path.as_deref().unwrap_or_default();
    for (key, path, ty, severity) in [
        ("specReplicasPath", scale.spec_replicas_path.as_str(), Type::Integer, Severity::Error),
        ("statusReplicasPath", &scale.status_replicas_path, Type::Integer, Severity::Warning),
        ("labelSelectorPath", selector, Type::String, Severity::Warning),
    ] {
        // The server refuses a path that starts anywhere else, which `install` reports.
        let may_start_at = |root: &str| {
            path.starts_with(&format!(".{root}.")) && (key.starts_with(root) || ty == Type::String)
        };
        if !may_start_at("spec") && !may_start_at("status") {
            continue;
        }
        let (fault, remedy) = match follow(checked.root, path) {
            Destination::Nowhere { fault, remedy } => (fault, remedy),
            Destination::Node(Schema { ty: Some(found), .. }) if *found != ty => (
                format!("`{path}` is of type {}", found.as_str()),
                format!("point it at a field of type {}", ty.as_str()),
            ),
            Destination::Unchecked(gap) => {
                out.gap(gap);
                continue;
            }
            Destination::Node(_) | Destination::Open => continue,
        };
        let message = format!("the {key} of {} cannot work: {fault}", checked.crd.names.kind);
        let finding =
            Finding::new(&SCALE_PATH, message).severity(severity).remedy(remedy).detail(key);
        out.add(checked.place(finding, "scale"));
    }
}

/// Follows the part of JSONPath that names one place: `.name`, `['name']`, and an index or filter.
fn follow<'a>(root: &'a Schema, path: &str) -> Destination<'a> {
    let (mut node, mut rest) = (root, path.trim_end());
    while !rest.is_empty() {
        let walked = path.get(..path.trim_end().len() - rest.len()).unwrap_or_default();
        let Some((name, after)) = next_step(rest) else { return Destination::Open };
        if walked == ".metadata" {
            return match name.filter(|name| !METADATA_FIELDS.contains(name)) {
                Some(name) => no_field(walked, name, METADATA_FIELDS),
                None => Destination::Open,
            };
        }
        let child = match name {
            Some(name) => node.properties.get(name).or(node.values()),
            None => node.items.as_ref(),
        };
        node = match (child, name, &node.gap) {
            (Some(child), ..) => child,
            (None, Some("metadata" | "kind" | "apiVersion"), _) if walked.is_empty() => {
                return Destination::Open;
            }
            (None, _, Some(gap)) => return Destination::Unchecked(gap),
            _ if is_open(node) => return Destination::Open,
            (None, Some(name), _) if node.is(&Type::Array) => {
                let remedy = format!("pick an item first, as in `{walked}[0].{name}`");
                return Destination::Nowhere { fault: format!("`{walked}` is a list"), remedy };
            }
            (None, Some(name), _) => {
                return no_field(walked, name, node.properties.keys().map(|key| key.as_str()));
            }
            (None, None, _) => {
                return Destination::Nowhere {
                    fault: format!("`{walked}` is not a list"),
                    remedy: "remove the brackets".into(),
                };
            }
        };
        rest = after;
    }
    Destination::Node(node)
}

fn is_open(node: &Schema) -> bool {
    node.preserves_unknown_fields()
        || node.embedded_resource
        || node.ty.is_none()
        || !node.all_of.is_empty()
        || node.unknown.contains(Keyword::Properties)
        || matches!(node.additional_properties, Some(Additional::Allowed(true)))
}

fn no_field<'a, 'n>(
    walked: &str,
    name: &str,
    known: impl IntoIterator<Item = &'n str>,
) -> Destination<'a> {
    let holder = if walked.is_empty() { "the object".to_owned() } else { format!("`{walked}`") };
    let remedy = match closest(name, known) {
        Some(meant) => format!("write `{meant}`"),
        None => "point it at a field that exists, or remove it".to_owned(),
    };
    Destination::Nowhere { fault: format!("{holder} has no field `{name}`"), remedy }
}

/// A field's name or, with `None`, a list's items; then the rest of the path. Gives nothing for a
/// wildcard, a recursive descent or a name with an escape.
fn next_step(path: &str) -> Option<(Option<&str>, &str)> {
    if let Some(rest) = path.strip_prefix('.') {
        let (name, after) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
        if name.is_empty() && after.starts_with('[') {
            return next_step(after);
        }
        let is_plain =
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "-_/".contains(c));
        return is_plain.then_some((Some(name), after));
    }
    let rest = path.strip_prefix('[')?;
    let (inside, after) =
        if rest.starts_with("?(") { rest.split_once(")]")? } else { rest.split_once(']')? };
    match inside.strip_prefix('\'').and_then(|name| name.strip_suffix('\'')) {
        Some(name) => (!name.contains(['\'', '\\', '.'])).then_some((Some(name), after)),
        None => Some((None, after)),
    }
}
