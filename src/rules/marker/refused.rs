//! Markers that stop the generator.

use rustc_hash::FxHashSet;

use super::{placement, unsupported};
use crate::api::project::Pairing;
use crate::api::view::{Declaration, Owner, View};
use crate::go::graph::TypeId;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{ArgumentError, Definition, GeneratorVersion, Kind, Parsed};
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::schema::GENERATOR_ANNOTATION;
use crate::schema::derive::{Problem, ProblemKind};

pub static RULES: &[&Rule] = &[&MALFORMED, &MISFIT];

pub static MALFORMED: Rule = Rule {
    id: "marker/malformed",
    severity: Severity::Error,
    by_default: true,
    summary: "A marker or a `+k8s:` tag has arguments that its generator refuses.",
    rationale: "The generator fails, or under a wrapper that hides its errors leaves the marker out. It is a warning \
        on a type that is part of no CRD, and for a tag's argument or value that a later Kubernetes may have added.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:Enum=Fast,Slow\nMode string `json:\"mode\"`")],
        good: &[Fields("// +kubebuilder:validation:Enum=Fast;Slow\nMode string `json:\"mode\"`")],
    },
};

pub static MISFIT: Rule = Rule {
    id: "marker/misfit",
    severity: Severity::Error,
    by_default: true,
    summary: "A marker or a `+k8s:` tag does not suit the Go type that it is on.",
    rationale: "A length on a list, a minimum on a string or `+k8s:eachKey` on a slice stops the generator. So does a \
        bound on a field of a named type, which most releases of controller-gen look into too late; that is a \
        warning unless a CRD or the settings state the release. On a type that is part of no CRD, any misfit is a \
        warning.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:MaxLength=8\nNames []string `json:\"names\"`")],
        good: &[Fields("// +kubebuilder:validation:MaxItems=8\nNames []string `json:\"names\"`")],
    },
};

pub fn malformed(
    declaration: Declaration<'_>,
    marker: &Marker,
    definition: &Definition,
    error: &ArgumentError,
    out: &mut Findings,
) {
    if !declaration.is_for_controller_gen(marker) {
        return;
    }
    let is_certain = declaration.is_in_crd() && definition.kind != Kind::OtherGenerator;
    let finding = declaration.finding(
        &MALFORMED,
        &marker.span,
        format_args!("controller-gen refuses: {error}"),
    );
    out.add(finding.severity(if is_certain { Severity::Error } else { Severity::Warning }));
}

/// controller-gen fails on an annotation with no `=`, and crashes on such a label.
pub fn check_metadata(declaration: Declaration<'_>, marker: &Parsed, out: &mut Findings) {
    if !marker.is(Kind::Metadata) {
        return;
    }
    let mut entries = marker.strings(Some("annotations")).chain(marker.strings(Some("labels")));
    let Some(entry) = entries.find(|entry| !entry.contains('=')) else { return };
    let predicate = format_args!("controller-gen refuses: `{entry}` has no `=`");
    let severity = if declaration.is_in_crd() { Severity::Error } else { Severity::Warning };
    let finding = declaration.finding(&MALFORMED, &marker.span, predicate).severity(severity);
    out.add(finding.remedy("write each entry as `\"key=value\"`"));
}

/// Reports what controller-gen parses, but cannot generate a CRD from.
pub fn check_crds(view: &View<'_>, out: &mut Findings) {
    let mut seen = FxHashSet::default();
    for pairing in view.generated_kinds() {
        for problem in pairing.problems() {
            let is_input = view.graph.package_of(problem.ty).is_input;
            if !is_input || !seen.insert((problem.ty, problem.span.range().start)) {
                continue;
            }
            match problem.kind {
                ProblemKind::MissingTag | ProblemKind::UnsupportedType | ProblemKind::Float => {
                    unsupported::report(declaration_of(view, &problem), pairing, &problem, out);
                }
                ProblemKind::RenamedAlias if !knows_release(view, pairing) => {}
                ProblemKind::RenamedAlias => {
                    unsupported::report(declaration_of(view, &problem), pairing, &problem, out);
                }
                // The generator succeeds, and `install` reports what it writes.
                ProblemKind::Recursive => {}
                ProblemKind::MarkerOnNamedType if !knows_release(view, pairing) => {
                    out.add(refusal(view, &problem).severity(Severity::Warning));
                }
                _ => out.add(refusal(view, &problem)),
            }
        }
    }
}

/// The same for the kubebuilder markers of a type that no CRD here holds, though one elsewhere may.
pub fn check_outside_crds(view: &View<'_>, id: TypeId, out: &mut Findings) {
    let graph = view.graph;
    if view.declaration(Owner::Type(id)).is_in_crd() {
        return;
    }
    let on_fields = graph.fields_of(id).iter().flat_map(|&field| &graph[field].comments.markers);
    let mut markers = graph[id].comments.markers.iter().chain(on_fields);
    if !markers.any(|marker| marker.text.starts_with("kubebuilder:")) {
        return;
    }
    for problem in view.deriver().own_problems(id) {
        let fails_in_every_release = match problem.kind {
            ProblemKind::MarkerValue | ProblemKind::MarkerMisfit => {
                problem.span.text().starts_with("+kubebuilder:")
            }
            kind => kind == ProblemKind::RequiredMember,
        };
        if fails_in_every_release {
            out.add(refusal(view, &problem).severity(Severity::Warning));
        }
    }
}

/// The build files do not count, since they may name a release that a fork stands in for.
fn knows_release(view: &View<'_>, pairing: &Pairing) -> bool {
    let annotation =
        pairing.published.as_ref().and_then(|crd| crd.annotations.get(GENERATOR_ANNOTATION));
    view.project.generator.version.is_some()
        || annotation.is_some_and(|text| GeneratorVersion::parse(text).is_some())
}

fn declaration_of<'a>(view: &'a View<'_>, problem: &Problem) -> Declaration<'a> {
    view.declaration(problem.field.map_or(Owner::Type(problem.ty), Owner::Field))
}

fn refusal(view: &View<'_>, problem: &Problem) -> Finding {
    let rule = if problem.kind == ProblemKind::MarkerValue { &MALFORMED } else { &MISFIT };
    let declaration = declaration_of(view, problem);
    let finding = Finding::new(rule, format!("{} {}", declaration.subject(), problem.message))
        .detail(problem.span.text())
        .at(&problem.span, "controller-gen fails here")
        .remedy(&problem.remedy)
        .about(declaration);
    if placement::is_left_behind(declaration, &problem.span) {
        return finding.note(placement::LEFT_BEHIND_NOTE).remedy(placement::LEFT_BEHIND_REMEDY);
    }
    finding
}
