//! Whether controller-gen lists a field as required.

use crate::base::source::Span;
use crate::go::graph::{Field, FieldId, JsonTag, TypeGraph};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed, Target};

#[derive(Clone, Debug)]
pub struct Presence {
    pub is_required: bool,
    pub reason: PresenceReason,
    /// The marker or struct tag that decides it.
    pub cause: Span,
}

/// Why a field is required or optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PresenceReason {
    /// The field has the marker of this name.
    Marker(&'static str),
    /// Its package has `+kubebuilder:validation:Optional`.
    PackageMarker,
    /// No marker counts, so the options of its `json` tag decide.
    JsonTag,
}

pub fn presence_of(graph: &TypeGraph, id: FieldId, generator: GeneratorVersion) -> Presence {
    let field = &graph[id];
    let markers: Vec<_> =
        kubebuilder::effective(&field.comments.markers, Target::Field, generator).collect();
    let by_default = optional_by_default(&graph.package_of(field.owner).markers, generator);
    presence(field, &markers, by_default.as_ref(), generator)
}

/// The marker that makes a whole package's fields optional.
pub(super) fn optional_by_default(markers: &[Marker], generator: GeneratorVersion) -> Option<Span> {
    let mut candidates =
        markers.iter().filter(|marker| marker.text.starts_with("kubebuilder:validation:Optional"));
    candidates.find_map(|marker| match kubebuilder::parse(marker, Target::Package, generator) {
        Outcome::Parsed(parsed) => Some(parsed.span),
        _ => None,
    })
}

pub(super) fn presence(
    field: &Field,
    markers: &[Parsed],
    optional_package: Option<&Span>,
    generator: GeneratorVersion,
) -> Presence {
    let is_heeded = |marker: &&Parsed| match marker.kind() {
        // Before v0.16, a marker counts only where it departs from the package's default.
        Kind::Optional => generator.since(16, 0) || optional_package.is_none(),
        Kind::Required => generator.since(16, 0) || optional_package.is_some(),
        _ => false,
    };
    // The kubebuilder spellings come before the others, and optional comes before required.
    let rank = |marker: &&Parsed| {
        (!marker.definition.name.starts_with("kubebuilder:"), marker.is(Kind::Required))
    };
    if let Some(marker) = markers.iter().filter(is_heeded).min_by_key(rank) {
        return Presence {
            is_required: marker.is(Kind::Required),
            reason: PresenceReason::Marker(marker.definition.name),
            cause: marker.span.clone(),
        };
    }
    if let Some(marker) = optional_package {
        let reason = PresenceReason::PackageMarker;
        return Presence { is_required: false, reason, cause: marker.clone() };
    }
    let tag = field.json().unwrap_or_default();
    let may_be_omitted = tag.omit_empty || (tag.omit_zero && generator.since(22, 0));
    Presence {
        is_required: !may_be_omitted && !is_inline(&tag),
        reason: PresenceReason::JsonTag,
        cause: field.tag_span.or(&field.span).clone(),
    }
}

/// controller-gen flattens a field with no JSON name, whether or not it is embedded.
pub(super) fn is_inline(tag: &JsonTag<'_>) -> bool {
    tag.inline || tag.name.is_empty()
}
