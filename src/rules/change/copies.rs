//! Pairs each copy of a CRD, such as a chart's, with its former self. Users install the copies.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Pair;
use crate::api::revision::{Api, Definition};
use crate::base::Gap;
use crate::rules::change::catalog::kinds::KIND_REMOVED;
use crate::rules::change::verdict::OBJECTS;
use crate::rules::finding::{Finding, Impact, Site};

/// The files of both sides that hold CRDs.
#[derive(Default)]
pub struct Copies<'a> {
    /// Each old copy with the new one in its place. The main copies are among them.
    pub pairs: Vec<Pair<'a>>,
    /// Old copies of a CRD that is still published, with no new copy to take their place.
    dropped: Vec<&'a Definition>,
    /// New copies that have no former self, each with the main copy of its side.
    added: Vec<Pair<'a>>,
}

/// The copies of one variant of a CRD. The main copy of each side comes first.
#[derive(Default)]
struct Sides<'a> {
    old: Vec<&'a Definition>,
    new: Vec<&'a Definition>,
}

impl<'a> Copies<'a> {
    pub fn of(old: &'a Api, new: &'a Api) -> Self {
        let mut by_crd: BTreeMap<(&str, Option<&str>), Sides<'a>> = BTreeMap::new();
        let key = |copy: &'a Definition| (copy.crd.name.as_str(), copy.variant.as_deref());
        for copy in published(old) {
            by_crd.entry(key(copy)).or_default().old.push(copy);
        }
        for copy in published(new) {
            by_crd.entry(key(copy)).or_default().new.push(copy);
        }
        let mut copies = Self::default();
        for sides in by_crd.into_values() {
            if !sides.old.is_empty() && !sides.new.is_empty() {
                copies.add(&sides);
            }
        }
        copies
    }

    /// Sides may be in different folders, so the paths that end most alike are paired first.
    fn add(&mut self, sides: &Sides<'a>) {
        let mut old: Vec<_> = sides.old.iter().copied().map(Some).collect();
        let mut new: Vec<_> = sides.new.iter().copied().map(Some).collect();
        let longest = sides.old.iter().map(|copy| file(copy).split('/').count()).max();
        for names in (1..=longest.unwrap_or(0)).rev() {
            // The first of those with one ending is popped first.
            let mut by_ending: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
            for (index, copy) in new.iter().enumerate().rev() {
                if let Some(ending) = copy.and_then(|copy| ending(file(copy), names)) {
                    by_ending.entry(ending).or_default().push(index);
                }
            }
            for slot in &mut old {
                if let Some(before) = *slot
                    && let Some(ending) = ending(file(before), names)
                    && let Some(index) = by_ending.get_mut(ending).and_then(Vec::pop)
                {
                    self.pairs.push(Pair { before, after: sides.new[index] });
                    *slot = None;
                    new[index] = None;
                }
            }
        }
        // The main copies are paired whatever their names.
        if let (Some(before), Some(after)) = (old[0], new[0]) {
            self.pairs.push(Pair { before, after });
            old[0] = None;
            new[0] = None;
        }
        if new.iter().all(Option::is_none) {
            self.dropped.extend(old.into_iter().flatten());
        }
        let main = sides.new[0];
        self.added.extend(new.into_iter().flatten().map(|after| Pair { before: main, after }));
    }

    /// A finding for each copy that left a file or folder which still holds other CRDs. Where
    /// they all left, the project has more likely moved them or stopped shipping that package.
    pub fn dropped_findings(&self) -> Vec<Finding> {
        let mut files_in_use = FxHashSet::default();
        let mut folders_in_use = FxHashSet::default();
        let mut still_in_folder = FxHashSet::default();
        for Pair { before, .. } in &self.pairs {
            files_in_use.insert(file(before));
            folders_in_use.insert(folder(before));
            still_in_folder.insert((folder(before), before.crd.name.as_str()));
        }
        let mut findings = Vec::new();
        for copy in &self.dropped {
            let crd = &copy.crd;
            let left_folder = folders_in_use.contains(folder(copy))
                && !still_in_folder.contains(&(folder(copy), crd.name.as_str()));
            if !left_folder && !files_in_use.contains(file(copy)) {
                continue;
            }
            let message = format!(
                "a copy of the CRD {} was removed, so those who install it from there lose it",
                crd.name
            );
            findings.push(
                Finding::new(&KIND_REMOVED, message)
                    .impact(Impact::Risky)
                    .affects(OBJECTS)
                    .detail("copy")
                    .site(Site::crd(crd))
                    .at(&crd.places.span, "before")
                    .remedy("restore the copy, unless nobody installs it"),
            );
        }
        findings
    }

    /// With Go types, `check` finds the copies that are stale. Without, nothing says which one is.
    pub fn gaps(&self) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for Pair { before: main, after: copy } in &self.added {
            if main.derived.is_none() && copy.crd.distance_to(&main.crd).substance > 0 {
                gaps.push(Gap {
                    what: format!("{} in {}", copy.crd.name, file(copy)),
                    reason: "it differs from another copy of the CRD, and the old side has no \
                             such file; name its path to compare it"
                        .to_owned(),
                });
            }
        }
        gaps
    }
}

/// The main copies come first.
fn published(side: &Api) -> impl Iterator<Item = &Definition> {
    side.crds.iter().chain(&side.copies).filter(|copy| copy.is_published)
}

fn file(copy: &Definition) -> &str {
    copy.crd.places.span.file_name()
}

fn folder(copy: &Definition) -> &str {
    file(copy).rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// The last so many `names` of a path, if it has that many.
fn ending(path: &str, names: usize) -> Option<&str> {
    let starts = path.rmatch_indices('/').map(|(slash, _)| slash + 1);
    path.get(starts.chain([0]).nth(names.checked_sub(1)?)?..)
}

#[cfg(test)]
mod tests {
    use super::ending;

    #[test]
    fn an_ending_is_whole_names() {
        let endings = [1, 2, 3, 4].map(|names| ending("old/crds/a.yaml", names));
        assert_eq!(endings, [Some("a.yaml"), Some("crds/a.yaml"), Some("old/crds/a.yaml"), None]);
    }
}
