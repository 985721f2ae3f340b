//! Gives each marker to the package, type or field that controller-gen gives it to.

use crate::base::source::Span;
use crate::go::graph::{Comments, LooseComment, Package};
use crate::go::markers::Marker;
use crate::go::markers::kubebuilder::{self, Target};
use crate::go::syntax::{Attached, Block, Outline, Owner};

impl Marker {
    /// Such a marker goes to the package even from the block above a type.
    fn is_for_packages_only(&self) -> bool {
        let targets =
            kubebuilder::lookup(&self.text).map_or(&[][..], |definition| definition.targets);
        targets.contains(&Target::Package) && !targets.contains(&Target::Type)
    }
}

fn markers(block: &[Span]) -> impl Iterator<Item = Marker> {
    block.iter().filter_map(Marker::in_comment)
}

pub fn of_member(Attached { doc, detached, trailing }: Attached) -> Comments {
    let mut markers: Vec<Marker> = markers(&detached).chain(markers(&doc)).collect();
    markers.shrink_to_fit();
    Comments { doc, detached, trailing, markers }
}

pub fn of_type(Attached { doc, detached, trailing }: Attached) -> Comments {
    let markers = markers(&detached)
        .filter(|marker| !marker.is_for_packages_only())
        .chain(markers(&doc))
        .collect();
    Comments { doc, detached, trailing, markers }
}

/// Adds the package's markers and loose comments from the top level of one file.
pub fn add_file_comments(outline: &Outline, package: &mut Package) {
    for (lead, owner) in &outline.leads {
        if !package.is_input
            && !outline.file.text.get(lead.range.clone()).is_some_and(|text| text.contains('+'))
        {
            continue;
        }
        let (mut loose, doc) = lead.blocks(&outline.file);
        let (detached, unread): (Block, Block) = match owner {
            Owner::Type | Owner::GroupedType => (loose.pop().unwrap_or_default(), Block::new()),
            Owner::Other => (Block::new(), doc),
            Owner::File | Owner::GroupEnd => {
                loose.push(doc);
                Default::default()
            }
        };
        if !matches!(owner, Owner::GroupedType | Owner::GroupEnd) {
            package.markers.extend(loose.iter().flat_map(|block| markers(block)));
        }
        package.markers.extend(markers(&detached).filter(Marker::is_for_packages_only));
        if package.is_input {
            let blocks = loose.into_iter().chain([unread]).filter(|lines| !lines.is_empty());
            package.loose_comments.extend(blocks.map(|lines| LooseComment { lines, inside: None }));
        }
    }
}
