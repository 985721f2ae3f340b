//! CRDs that were compared with nothing, although their Go types seem to be here.

use std::collections::BTreeSet;

use super::Project;
use crate::base::Gap;
use crate::go::graph::{Package, TypeId};
use crate::schema::Crd;

impl Project {
    /// One slip in a package's header, such as in `+groupName` or in the import of `metav1`, takes
    /// all its kinds away. Where a group still has kinds, the `drift` rules report what is missing.
    pub fn unpaired_crds(&self) -> Vec<Gap> {
        if self.input_packages() == 0 {
            return Vec::new();
        }
        let derived = self.pairings().iter().filter_map(|pairing| pairing.derived.as_deref());
        let groups_with_kinds: BTreeSet<&str> = derived.map(|crd| crd.group.as_str()).collect();
        let mut gaps = Vec::new();
        for pairing in self.pairings().iter().filter(|pairing| pairing.derived.is_none()) {
            let Some(crd) = &pairing.published else { continue };
            if groups_with_kinds.contains(crd.group.as_str()) {
                continue;
            }
            let mut packages = self.graph.input_packages();
            if let Some(reason) = packages.find_map(|(_, package)| self.why_unpaired(crd, package))
            {
                gaps.push(Gap { what: format!("drift in {}", crd.name), reason });
            }
        }
        gaps
    }

    /// `None` if nothing suggests that `package` was meant to declare the kind of `crd`.
    fn why_unpaired(&self, crd: &Crd, package: &Package) -> Option<String> {
        let graph = &self.graph;
        let is_of_other_group = package.group().is_some_and(|group| group != crd.group);
        if is_of_other_group || crd.version(package.version()).is_none() {
            return None;
        }
        let path = &package.path;
        if package.types.is_empty() && package.group().is_some() {
            return Some(format!("its Go package {path} declares no type"));
        }
        let is_like_kind = |id: &TypeId| {
            graph[*id].name == crd.names.kind
                && graph.fields_of(*id).iter().any(|&field| graph[field].is_embedded)
        };
        let id = package.types.iter().copied().find(is_like_kind)?;
        let name = &graph[id].name;
        if !graph.is_kind(id) {
            return Some(format!("{path}.{name} does not embed metav1's TypeMeta and ObjectMeta"));
        }
        if package.group().is_none() {
            return Some(format!("the Go package {path} has no `+groupName` marker"));
        }
        Some(format!("{path}.{name} gives no CRD; check its markers and its ObjectMeta's JSON tag"))
    }
}
