//! Markers that stop the generator.

use rustc_hash::FxHashSet;

use super::declaration::Declaration;
use super::placement;
use crate::api::project::Pairing;
use crate::go::graph::FieldId;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{ArgumentError, Definition, GeneratorVersion, Kind};
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::usage::{Owner, Usage};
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
        warning unless a CRD or the settings state the release.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +kubebuilder:validation:MaxLength=8\nNames []string `json:\"names\"`")],
        good: &[Fields("// +kubebuilder:validation:MaxItems=8\nNames []string `json:\"names\"`")],
    },
};

pub fn malformed(
    declaration: &Declaration<'_>,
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

/// Reports the markers that parse, but that controller-gen cannot apply.
pub fn check_crds(usage: &Usage<'_>, out: &mut Findings) {
    if !usage.cx.wants(&MISFIT) && !usage.cx.wants(&MALFORMED) {
        return;
    }
    let mut seen = FxHashSet::default();
    for target in &usage.targets {
        // The build files may name a release that a fork stands in for.
        let is_stated = target
            .crd
            .annotations
            .get(GENERATOR_ANNOTATION)
            .and_then(|text| GeneratorVersion::parse(text))
            .is_some();
        let is_published = target.pairing.is_some_and(|pairing| pairing.published.is_some());
        let knows_release =
            (is_stated && is_published) || usage.cx.project.generator.version.is_some();
        for problem in target.pairing.map(Pairing::problems).unwrap_or_default() {
            if usage.graph.package_of(problem.ty).is_input
                && seen.insert((problem.ty, problem.span.range().start))
            {
                report(usage, &problem, knows_release, out);
            }
        }
    }
}

fn report(usage: &Usage<'_>, problem: &Problem, knows_release: bool, out: &mut Findings) {
    let is_left_behind =
        |id: FieldId| placement::is_left_behind(&usage.graph[id].comments, &problem.span);
    let (rule, severity) = match problem.kind {
        _ if problem.field.is_some_and(is_left_behind) && usage.cx.wants(&placement::MISPLACED) => {
            return;
        }
        ProblemKind::MarkerValue => (&MALFORMED, Severity::Error),
        ProblemKind::MarkerOnNamedType if !knows_release => (&MISFIT, Severity::Warning),
        ProblemKind::RequiredMember if usage.defers_to("convention/unionmembers") => return,
        ProblemKind::MarkerMisfit
        | ProblemKind::MarkerOnNamedType
        | ProblemKind::ConflictingType
        | ProblemKind::RequiredMember => (&MISFIT, Severity::Error),
        ProblemKind::UnsupportedType => return out.gap(&problem.gap(usage.graph)),
        ProblemKind::MissingTag | ProblemKind::Float | ProblemKind::Recursive => return,
    };
    let owner = problem.field.map_or(Owner::Type(problem.ty), Owner::Field);
    let finding = Finding::new(rule, format!("{} {}", usage.subject(owner), problem.message))
        .severity(severity)
        .detail(problem.span.text())
        .at(&problem.span, "controller-gen fails here")
        .remedy(&problem.remedy);
    out.add(usage.about(owner, finding));
}
