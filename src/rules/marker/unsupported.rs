//! Fields that controller-gen cannot generate a schema for.

use std::sync::Arc;

use crate::api::project::{Intent, Pairing};
use crate::api::view::Declaration;
use crate::rules::finding::Snippet::Fields;
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};
use crate::rules::yielding::topic;
use crate::schema::derive::{Problem, ProblemKind};
use crate::schema::{Crd, GENERATOR_ANNOTATION};

pub static RULES: &[&Rule] = &[&UNSUPPORTED_FIELD];

pub static UNSUPPORTED_FIELD: Rule = Rule {
    id: "marker/unsupported-field",
    severity: Severity::Error,
    by_default: true,
    summary: "A field of a CRD's type makes controller-gen fail.",
    rationale: "controller-gen stops at a field with no `json` tag, an interface, an anonymous \
        struct, a generic type or a map whose keys are not strings. A float counts if \
        `generator.allowDangerousTypes` is set to false. Nothing is reported where the CRD shows \
        that another generator makes it, and it is a warning for a kind that may have been left \
        without a CRD on purpose.",
    authority: authority::GENERATING_CRDS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("Values any `json:\"values\"`")],
        good: &[Fields("Values runtime.RawExtension `json:\"values\"`")],
    },
};

pub fn report(
    declaration: Declaration<'_>,
    pairing: &Pairing,
    problem: &Problem,
    out: &mut Findings,
) {
    let project = declaration.view.project;
    match problem.kind {
        // No CRD shows whether floats are allowed until it has one.
        ProblemKind::Float if project.generator.allow_dangerous_types != Some(false) => return,
        ProblemKind::Float | ProblemKind::RenamedAlias => {}
        _ => out.gap(&problem.gap(declaration.view.graph)),
    }
    let is_generated = |crd: &Arc<Crd>| crd.annotations.contains_key(GENERATOR_ANNOTATION);
    let is_certain = match &pairing.published {
        Some(crd) if !is_generated(crd) || declaration.is_published() => return,
        Some(_) => true,
        None if project.crds.is_empty() => true,
        None if !project.crds.iter().any(is_generated) => return,
        // A kind in a group with no CRD here may be a copy of another project's.
        None => pairing.derived.as_ref().is_some_and(|crd| project.intent(crd) == Intent::Certain),
    };
    let message = format!("{} {}, so controller-gen fails", declaration.subject(), problem.message);
    let finding = Finding::new(&UNSUPPORTED_FIELD, message)
        .severity(if is_certain { Severity::Error } else { Severity::Warning })
        .at(&problem.span, "")
        .remedy(&problem.remedy)
        .about(declaration);
    out.add(match problem.kind {
        ProblemKind::MissingTag => finding.detail("tag").topic(topic::JSON_TAG),
        _ => finding,
    });
}
