//! The markers of one declaration, in the order in which controller-gen applies them.

use super::dialect;
use super::keywords::keyword_of;
use crate::base::source::Span;
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, GeneratorVersion, Kind, Outcome, Parsed, Target};
use crate::schema::{Keyword, KeywordSet};

#[derive(Default)]
pub(super) struct Markers {
    /// In the order in which they apply.
    pub parsed: Vec<Parsed>,
    /// What the markers with bad arguments were meant to set.
    pub malformed: KeywordSet,
    /// What depends on a feature gate.
    pub gated: Vec<(Keyword, Span)>,
}

impl Markers {
    pub fn read(markers: &[Marker], target: Target, generator: GeneratorVersion) -> Self {
        let mut read = Self::default();
        for marker in markers {
            match kubebuilder::parse(marker, target, generator) {
                Outcome::Parsed(parsed) => read.parsed.push(parsed),
                Outcome::Malformed(definition, _) => {
                    keyword_of(definition.kind)
                        .into_iter()
                        .for_each(|keyword| read.malformed.insert(keyword));
                }
                _ => read.gated.extend(
                    dialect::gated_keyword(&marker.text).map(|each| (each, marker.span.clone())),
                ),
            }
        }
        read.parsed.sort_by_key(|marker| (marker.definition.on_items(), turn(marker.kind())));
        read
    }

    pub fn find(&self, kind: Kind) -> Option<&Parsed> {
        self.parsed.iter().rfind(|marker| marker.is(kind))
    }
}

/// Markers with the same turn apply in source order.
fn turn(kind: Kind) -> u8 {
    match kind {
        Kind::Type | Kind::IntOrString | Kind::ListType | Kind::JsonDefault => 0,
        Kind::AtMostOneOf => 2,
        Kind::ExactlyOneOf => 3,
        Kind::AtLeastOneOf => 4,
        Kind::Required => 5,
        _ => 1,
    }
}
