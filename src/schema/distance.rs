//! How far the schemas of one CRD are from another's, for choosing the nearest of several.

use super::{ChangeKind, Crd, Keyword, compare};

/// Numbers of differences. Substance weighs more than any number of descriptions.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Distance {
    pub substance: usize,
    pub descriptions: usize,
}

impl Crd {
    /// A version that `other` has no schema for is one difference.
    pub fn distance_to(&self, other: &Self) -> Distance {
        let mut distance = Distance::default();
        for (version, root) in self.schemas() {
            let Some(counterpart) =
                other.version(&version.name).and_then(|version| version.schema.as_ref())
            else {
                distance.substance += 1;
                continue;
            };
            for change in compare(root, counterpart) {
                match change.kind {
                    ChangeKind::Keyword(Keyword::Description) => distance.descriptions += 1,
                    ChangeKind::Unchecked(_) => {}
                    _ => distance.substance += 1,
                }
            }
        }
        distance
    }
}
