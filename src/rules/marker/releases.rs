//! Markers that the project's controller-gen is too old for.

use super::correction::Effect;
use crate::api::view::Declaration;
use crate::base::source::Span;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{Definition, GeneratorVersion, Kind, Parsed};
use crate::rules::finding::Snippet::{Fields, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, authority};

pub static RULES: &[&Rule] = &[&TOO_NEW];

static TOO_NEW: Rule = Rule {
    id: "marker/too-new",
    severity: Severity::Warning,
    by_default: true,
    summary: "A marker is newer than the project's controller-gen, which ignores it.",
    rationale: "The CRD lacks what the marker asks for, and will gain it unannounced when the generator is upgraded. \
        The release is taken from the `generator.version` setting, the CRDs' annotation or the build files. A marker \
        that would change nothing is not reported.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Fields("// +required\nName string `json:\"name,omitempty\"`")],
        bad: &[File(".crdcheck.yaml", "generator: {version: v0.15.0}")],
        good: &[File(".crdcheck.yaml", "generator: {version: v0.16.0}")],
    },
};

pub fn too_new(
    declaration: Declaration<'_>,
    marker: &Marker,
    definition: &Definition,
    out: &mut Findings,
) {
    if !declaration.is_in_crd() {
        return;
    }
    let effect = declaration.effect_of(&marker.text, GeneratorVersion::NEWEST);
    // `+kubebuilder:default` wins over `+default` in any release.
    let is_outranked = definition.kind == Kind::JsonDefault
        && declaration.markers().iter().any(|each| each.text.starts_with("kubebuilder:default"));
    if effect == Effect::None || is_outranked || declaration.is_in_published_crd(&marker.text) {
        return;
    }
    out.add(declaration.explain(
        ignored(declaration, &marker.span, definition.since),
        &marker.text,
        &effect,
    ));
}

/// Older releases accept `+kubebuilder:default={}`, and write no default.
pub fn check_empty_default(declaration: Declaration<'_>, marker: &Parsed, out: &mut Findings) {
    let (generator, since) = (declaration.view.generator(), GeneratorVersion::new(14, 0));
    if generator < since
        && marker.is(Kind::Default)
        && marker.span.text().ends_with("={}")
        && declaration.is_in_crd()
    {
        out.add(ignored(declaration, &marker.span, since));
    }
}

fn ignored(declaration: Declaration<'_>, marker: &Span, since: GeneratorVersion) -> Finding {
    let predicate = format!("controller-gen {} ignores", declaration.view.generator());
    declaration
        .finding(&TOO_NEW, marker, predicate)
        .remedy(format!("generate with controller-gen {since} or later"))
}
