//! Tells the generator's output from the other copies of a CRD.

use std::collections::BTreeMap;
use std::sync::Arc;

use memchr::memmem;

use super::Pairing;
use crate::api::kustomize::is_named_as_patch;
use crate::api::project::Project;
use crate::schema::{Crd, Distance, GENERATOR_ANNOTATION, Schema};

/// Words in the names of folders that package a project for its users.
const PACKAGING_WORDS: [&str; 8] =
    ["chart", "charts", "helm", "bundle", "bundles", "olm", "dist", "templates"];

/// The published copies of one CRD, in one [variant](Crd::variant).
pub struct Copies<'a> {
    /// The copy that the generator writes, whether or not it is up to date. It is `None` where
    /// every copy is a template, a patch, or written for `v1beta1`.
    pub generated: Option<PublishedCopy<'a>>,
    /// The copies made from it, in order of file.
    pub others: Vec<PublishedCopy<'a>>,
}

#[derive(Clone, Copy)]
pub struct PublishedCopy<'a> {
    pub crd: &'a Arc<Crd>,
    /// Its `derived` is what Go gives under this copy's options, such as trimmed descriptions.
    pub pairing: &'a Pairing,
}

impl<'a> Copies<'a> {
    /// The generator's output comes first.
    pub fn iter(&self) -> impl Iterator<Item = PublishedCopy<'a>> {
        self.generated.into_iter().chain(self.others.iter().copied())
    }
}

impl Project {
    /// Every published CRD, grouped with its copies, in order of group and kind. A CRD does not
    /// record which file the generator wrote, so that is told from the form of each.
    pub fn copies(&self) -> Vec<Copies<'_>> {
        let mut groups: BTreeMap<Identity<'_>, Vec<PublishedCopy<'_>>> = BTreeMap::new();
        for pairing in self.pairings() {
            if let Some(crd) = &pairing.published {
                let copy = PublishedCopy { crd, pairing };
                groups.entry(self.identity(copy)).or_default().push(copy);
            }
        }
        // Choosing may compare whole schemas, and several groups of rules ask.
        let positions = self
            .derived
            .generated_copies
            .get_or_init(|| groups.values().map(|copies| position_of_generated(copies)).collect());
        let mut all = Vec::new();
        for (mut others, position) in groups.into_values().zip(positions) {
            let generated = position.map(|index| others.remove(index));
            all.push(Copies { generated, others });
        }
        all
    }

    fn identity<'a>(&'a self, copy: PublishedCopy<'a>) -> Identity<'a> {
        let crd = copy.crd;
        let first_root = copy.pairing.derived.as_ref().and_then(|derived| derived.roots().next());
        Identity {
            group: &crd.group,
            kind: if crd.names.kind.is_empty() { &crd.name } else { &crd.names.kind },
            variant: crd.variant(),
            go_package: first_root.map(|root| &*self.graph.package_of(root).path),
        }
    }
}

/// What the copies of one CRD have in common. A template may write the name, so it is not used.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity<'a> {
    group: &'a str,
    kind: &'a str,
    variant: Option<String>,
    /// Several projects in one repository may each define the kind.
    go_package: Option<&'a str>,
}

/// The signs that controller-gen wrote a file, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Signs {
    is_in_bases: bool,
    is_outside_packaging: bool,
    names_its_generator: bool,
    is_alone_in_file: bool,
    has_generated_file_name: bool,
    has_no_conversion: bool,
    is_in_config: bool,
}

impl Signs {
    /// `None` for a copy that controller-gen cannot have written.
    fn of(crd: &Crd) -> Option<Self> {
        let file = crd.places.span.file()?;
        let is_patch = is_named_as_patch(&file.name) && crd.schemas().next().is_none();
        if crd.templated || crd.legacy || is_patch {
            return None;
        }
        let (folders, name) = file.name.rsplit_once(['/', '\\']).unwrap_or(("", &file.name));
        let is_in = |word: &str| folders.split(['/', '\\', '-', '_']).any(|each| each == word);
        Some(Self {
            is_in_bases: is_in("bases"),
            is_outside_packaging: !PACKAGING_WORDS.into_iter().any(is_in),
            names_its_generator: crd.annotations.contains_key(GENERATOR_ANNOTATION),
            is_alone_in_file: memmem::find_iter(file.text.as_bytes(), "\nkind:").nth(1).is_none(),
            has_generated_file_name: name == crd.generated_file_name(),
            has_no_conversion: crd.conversion.is_none(),
            is_in_config: is_in("config"),
        })
    }
}

/// Of copies with the same signs, the one nearest to the Go types is taken.
fn position_of_generated(copies: &[PublishedCopy<'_>]) -> Option<usize> {
    let signs: Vec<Option<Signs>> = copies.iter().map(|copy| Signs::of(copy.crd)).collect();
    let best = signs.iter().flatten().max()?;
    let tied: Vec<usize> = (0..copies.len()).filter(|&index| signs[index] == Some(*best)).collect();
    if let [only] = tied[..] {
        return Some(only);
    }
    tied.into_iter().min_by_key(|&index| {
        let PublishedCopy { crd, pairing } = copies[index];
        let distance = match &pairing.derived {
            Some(derived) => distance_by_size(derived, crd),
            None => Distance::default(),
        };
        (distance, crd.places.span.file_name().len())
    })
}

/// A copy that is cut down to save space has few differences, but large ones. So each node that
/// one side has more counts as a difference too.
fn distance_by_size(derived: &Crd, copy: &Crd) -> Distance {
    fn nodes(node: &Schema) -> usize {
        let children = node.properties.values().chain(&node.items).chain(node.values());
        1 + children.map(|child| nodes(child)).sum::<usize>()
    }
    let size = |crd: &Crd| crd.schemas().map(|(_, root)| nodes(root)).sum::<usize>();
    let mut distance = derived.distance_to(copy);
    distance.substance += size(derived).abs_diff(size(copy));
    distance
}
