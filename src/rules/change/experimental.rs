//! Tells which breaks only the users of an experimental channel or feature set can meet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::is_experimental;
use crate::api::revision::{Api, Definition};
use crate::rules::finding::{Circumstance, Findings, Impact, Site};

/// Marks the breaks, in Go or in a schema, whose every site is missing from the usual variants.
pub fn mark_experimental(findings: Findings, old: &Api, new: &Api) -> Findings {
    let mut by_name: FxHashMap<&str, Vec<&Definition>> = FxHashMap::default();
    for definition in old.crds.iter().chain(&new.crds) {
        by_name.entry(&definition.crd.name).or_default().push(definition);
    }
    by_name.retain(|_, variants| variants.iter().any(|each| is_experimental(each)));
    if by_name.is_empty() {
        return findings;
    }

    let mut usual_sites: FxHashMap<&str, FxHashSet<Site>> = FxHashMap::default();
    let mut is_only_experimental = |site: &Site| {
        let Some((name, variants)) = by_name.get_key_value(site.crd.as_deref().unwrap_or_default())
        else {
            return false;
        };
        !usual_sites.entry(name).or_insert_with(|| sites_of_usual(variants)).contains(site)
    };
    let (list, gaps) = findings.into_parts();
    let mut out = Findings::default();
    for mut finding in list {
        if finding.impact == Some(Impact::Breaking)
            && !finding.sites.is_empty()
            && finding.sites.iter().all(&mut is_only_experimental)
        {
            finding = finding.circumstance(Circumstance::Experimental);
        }
        out.add(finding);
    }
    gaps.iter().for_each(|gap| out.gap(gap));
    out
}

fn sites_of_usual(variants: &[&Definition]) -> FxHashSet<Site> {
    let mut sites = FxHashSet::default();
    for definition in variants.iter().filter(|each| !is_experimental(each)) {
        let crd = &definition.crd;
        sites.insert(Site::crd(crd));
        sites.extend(crd.versions.iter().map(|version| Site::version(crd, &version.name)));
        for (version, root) in crd.schemas() {
            root.walk(&mut |path, node| {
                sites.insert(Site::field(crd, &version.name, path));
                // `required` may name what no property declares.
                for name in &node.required {
                    sites.insert(Site::field(crd, &version.name, &path.property(name)));
                }
            });
        }
    }
    sites
}
