//! Sound `+k8s:` tags, checked against the markers around them and the generator in use.

use super::correction::Effect;
use super::report::quoted;
use crate::api::view::Declaration;
use crate::go::markers::kubebuilder::{self, Outcome, Parsed};
use crate::go::markers::tags::{self, Kind, Tag};
use crate::rules::edit;
use crate::rules::finding::Snippet::{Fields, Go, RootMarkers};
use crate::rules::finding::{Example, Findings, Rule, Severity, authority};
use crate::schema::same_value;

pub static RULES: &[&Rule] = &[&CONTRADICTION, &IGNORED_TAG, &SUBRESOURCE];

pub static CONTRADICTION: Rule = Rule {
    id: "marker/contradiction",
    severity: Severity::Warning,
    by_default: true,
    summary: "A `+k8s:` tag disagrees with the older marker for the same constraint.",
    rationale: "The tag decides what the server's Go code enforces, and the twin what the published schema says, so \
        clients that follow the schema are surprised. Two forms that Kubernetes uses on purpose pass: a required tag \
        on an optional field that the server fills in, and `+k8s:unique` in place of a list type.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields(
            "// +kubebuilder:validation:MaxLength=63\n// +k8s:maxLength=64\nName string `json:\"name\"`",
        )],
        good: &[Fields(
            "// +kubebuilder:validation:MaxLength=63\n// +k8s:maxLength=63\nName string `json:\"name\"`",
        )],
    },
};

static IGNORED_TAG: Rule = Rule {
    id: "marker/ignored-tag",
    severity: Severity::Warning,
    by_default: true,
    summary: "A type of a CRD has a `+k8s:` tag that the project's controller-gen ignores.",
    rationale: "controller-gen reads only a few of these tags, from v0.20 on, and none inside a wrapper such as \
        `+k8s:beta`. The CRD does not enforce the others. A tag passes if a marker beside it says the same, or if \
        the package is also given to validation-gen.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[],
        bad: &[Fields("// +k8s:maxLength=63\nName string `json:\"name\"`")],
        good: &[Fields(
            "// +k8s:maxLength=63\n// +kubebuilder:validation:MaxLength=63\nName string `json:\"name\"`",
        )],
    },
};

static SUBRESOURCE: Rule = Rule {
    id: "marker/unsupported-subresource",
    severity: Severity::Warning,
    by_default: true,
    summary: "A type has `+k8s:isSubresource`, but no type has the matching `+k8s:supportsSubresource`.",
    rationale: "Validation code is generated for the subresource, and nothing calls it. The supporting type may be in \
        another package, so this is only information when paths are named.",
    authority: authority::MARKERS,
    yields_to: &[],
    example: Example {
        given: &[Go("// +k8s:isSubresource=\"/scale\"\ntype Scale struct{}")],
        bad: &[RootMarkers("// +k8s:supportsSubresource=\"/status\"")],
        good: &[RootMarkers("// +k8s:supportsSubresource=\"/scale\"")],
    },
};

pub fn check(declaration: Declaration<'_>, effective: &[Parsed], tags: &[Tag], out: &mut Findings) {
    for tag in tags {
        if tag.kind() == Kind::IsSubresource {
            check_subresource(declaration, tag, out);
        } else if let Some(twin) = contradicted(tag, effective, tags) {
            let predicate = format!("contradicts {}", quoted(twin.span.text()));
            let finding =
                declaration.finding(&CONTRADICTION, &tag.span, predicate).at(&twin.span, "");
            out.add(finding.remedy("make the two agree"));
        } else if declaration.is_in_crd() && !effective.iter().any(|marker| is_twin(tag, marker)) {
            check_ignored(declaration, tag, out);
        }
    }
}

fn is_twin(tag: &Tag, marker: &Parsed) -> bool {
    tag.is_plain() && tag.leaf.definition.twins.contains(&marker.definition.name)
}

fn contradicted<'a>(tag: &Tag, effective: &'a [Parsed], tags: &[Tag]) -> Option<&'a Parsed> {
    let find = |kind| effective.iter().find(|marker| marker.is(kind));
    let mut twins = effective.iter().filter(|marker| is_twin(tag, marker));
    let has_unique = || tags.iter().any(|each| each.kind() == Kind::Unique);
    match tag.kind() {
        _ if !tag.is_plain() => None,
        Kind::Optional => find(kubebuilder::Kind::Required),
        // Validation runs after defaulting, so a field with a default is always there by then.
        Kind::Required
            if find(kubebuilder::Kind::JsonDefault)
                .or(find(kubebuilder::Kind::Default))
                .is_some() =>
        {
            None
        }
        Kind::Required => find(kubebuilder::Kind::Optional),
        Kind::Enum => None,
        Kind::ListType | Kind::ListMapKey if has_unique() => None,
        Kind::ListMapKey if twins.clone().any(|twin| twin.value == tag.value) => None,
        Kind::ListMapKey => twins.next(),
        _ => twins.find(|twin| !same_value(&twin.value, &tag.value)),
    }
}

fn check_ignored(declaration: Declaration<'_>, tag: &Tag, out: &mut Findings) {
    let generator = declaration.view.generator();
    let written = tag.span.text().trim_start_matches('+');
    let remedy = match kubebuilder::parse_text(written, &tag.span, declaration.target(), generator)
    {
        Outcome::Parsed(_) => return,
        Outcome::TooNew(definition) => {
            format!("generate with controller-gen {} or later", definition.since)
        }
        _ => "say the same with a CEL rule or a kubebuilder marker".to_owned(),
    };
    let constrains =
        !matches!(tag.kind(), Kind::OpaqueType | Kind::SupportsSubresource | Kind::CustomUnique);
    let is_validated = || {
        declaration.package().markers.iter().any(|each| each.text.starts_with("k8s:validation-gen"))
    };
    let twin = twin_text(declaration, tag);
    let is_moot = |text: &String| {
        declaration.effect_of(text, generator) == Effect::None
            || declaration.is_in_published_crd(text)
    };
    if !constrains || is_validated() || twin.as_ref().is_some_and(is_moot) {
        return;
    }
    let finding = declaration.finding(
        &IGNORED_TAG,
        &tag.span,
        format_args!("controller-gen {generator} ignores"),
    );
    out.add(match twin.zip(declaration.comments().zip(declaration.span())) {
        Some((twin, (comments, name))) => {
            let edits = edit::add_markers(comments, name, &[&twin]).into_iter().collect();
            declaration.correct(
                finding,
                &twin,
                format!("add {}", quoted(&format!("+{twin}"))),
                edits,
            )
        }
        None => finding.remedy(remedy),
    });
}

/// The marker that tells the project's controller-gen what `tag` says.
fn twin_text(declaration: Declaration<'_>, tag: &Tag) -> Option<String> {
    let value = match (tag.kind(), &tag.value) {
        _ if !tag.is_plain() => return None,
        (Kind::Immutable, _) => {
            return Some(r#"kubebuilder:validation:XValidation:rule="self == oldSelf""#.to_owned());
        }
        (_, serde_json::Value::Null) => String::new(),
        (_, serde_json::Value::String(text)) => format!("={text}"),
        (_, other) => format!("={other}"),
    };
    let is_read = |text: &String| {
        declaration.effect_of(text, declaration.view.generator()) != Effect::Refused
    };
    tag.leaf.definition.twins.iter().map(|name| format!("{name}{value}")).find(is_read)
}

fn check_subresource(declaration: Declaration<'_>, tag: &Tag, out: &mut Findings) {
    let graph = declaration.view.graph;
    let mut all = graph.input_types().flat_map(|id| tags::effective(&graph[id].comments.markers));
    if all.any(|each| each.kind() == Kind::SupportsSubresource && each.value == tag.value) {
        return;
    }
    let severity =
        if declaration.view.project.searched { Severity::Warning } else { Severity::Info };
    let finding = declaration.finding(&SUBRESOURCE, &tag.span, "no type among those read supports");
    let remedy =
        format!("add `+k8s:supportsSubresource={}` to the resource that it belongs to", tag.value);
    out.add(finding.severity(severity).remedy(remedy));
}
