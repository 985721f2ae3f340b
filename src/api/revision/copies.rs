//! Chooses, of the copies that a repository keeps of each CRD, the one that stands for it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::{Api, Definition};
use crate::api::project::Project;
use crate::base::Gap;
use crate::base::source::FileTree;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::{Crd, GENERATOR_ANNOTATION};

/// Fills in the CRDs of `api`: the published ones, and those derived for Go kinds that have none.
pub fn choose(project: &Project, tree: &dyn FileTree, api: &mut Api) {
    let mut by_variant: BTreeMap<(String, Option<String>), Vec<Definition>> = BTreeMap::new();
    for definition in definitions(project) {
        by_variant
            .entry((definition.crd.name.clone(), definition.variant.clone()))
            .or_default()
            .push(definition);
    }
    for mut copies in by_variant.into_values() {
        if copies.len() > 1 {
            copies.sort_by_cached_key(rank);
        }
        let mut copies = copies.into_iter();
        let Some(mut best) = copies.next() else { continue };
        let mut has_webhook = best.is_published
            && best.crd.versions.len() > 1
            && is_patched_to_convert(tree, &best.crd);
        for other in copies.filter(|other| other.is_published) {
            has_webhook |= other.crd.converts_by_webhook();
            note_passed_over(&other, &best, api);
        }
        if has_webhook && !best.crd.converts_by_webhook() {
            Arc::make_mut(&mut best.crd).conversion = Some(json!({"strategy": "Webhook"}));
        }
        api.crds.push(best);
    }
}

fn definitions(project: &Project) -> Vec<Definition> {
    if project.input_packages() == 0 {
        return project.crds.iter().cloned().map(Definition::published).collect();
    }
    let pairings = project
        .pairings()
        .iter()
        .map(|pairing| (pairing.published.clone(), pairing.derived.clone()));
    let definition = |pairing| match pairing {
        (Some(crd), derived) => Some(Definition { derived, ..Definition::published(crd) }),
        (None, Some(crd)) if is_custom(project, &crd) => {
            Some(Definition { crd, variant: None, is_published: false, derived: None })
        }
        (None, _) => None,
    };
    pairings.filter_map(definition).collect()
}

/// A kind with protobuf tags and no kubebuilder marker is served by an API server of its own.
fn is_custom(project: &Project, derived: &Crd) -> bool {
    let graph = &project.graph;
    project.is_marked(derived)
        || derived.roots().any(|root| {
            graph.fields_of(root).iter().all(|&field| graph[field].protobuf().is_none())
        })
}

/// The best first: the copy nearest to the Go types, and then the one most like generator output.
fn rank(copy: &Definition) -> impl Ord + use<> {
    let crd = &copy.crd;
    let staleness = copy.derived.as_ref().map_or(0, |derived| distance(crd, derived));
    let generator =
        crd.annotations.get(GENERATOR_ANNOTATION).and_then(|text| GeneratorVersion::parse(text));
    let file = crd.places.span.file_name();
    let is_described = crd
        .schemas()
        .any(|(_, root)| root.properties.values().any(|field| field.description.is_some()));
    let is_named_for_it =
        file.contains(&crd.names.plural) || file.contains(&crd.names.kind.to_lowercase());
    let form = (
        crd.legacy,
        crd.templated,
        Reverse(generator),
        !is_described,
        !file.contains("bases/"),
        !is_named_for_it,
    );
    (staleness, form, file.len(), file.to_owned())
}

/// The differences in substance between the schemas of two CRDs.
pub fn distance(a: &Crd, b: &Crd) -> usize {
    a.versions.len().abs_diff(b.versions.len()) + a.distance_to(b).substance
}

/// With Go types, `check` finds the copies that are stale. Without, nothing says which one is.
fn note_passed_over(other: &Definition, best: &Definition, api: &mut Api) {
    let (file, chosen) = (other.crd.places.span.file_name(), best.crd.places.span.file_name());
    api.trail
        .push(format!("passed over {file}: CRD {}, which is taken from {chosen}", other.crd.name));
    if best.derived.is_none() && distance(&other.crd, &best.crd) > 0 {
        let reason = "it differs from another copy of the CRD, which was compared; name its path to compare this one";
        api.gaps
            .push(Gap { what: format!("{} in {file}", other.crd.name), reason: reason.to_owned() });
    }
}

/// Whether a kustomization beside or above the CRD's file patches in a conversion webhook, which is
/// where kubebuilder puts it.
fn is_patched_to_convert(tree: &dyn FileTree, crd: &Crd) -> bool {
    let Some(file) = crd.places.span.file() else { return false };
    let patches_it = |folder: &Path| {
        let kustomization = tree.read(&folder.join("kustomization.yaml")).ok()?;
        let lines = kustomization.text.lines().filter_map(|line| line.split('#').next());
        let paths = lines
            .filter_map(|line| line.split_whitespace().next_back())
            .filter(|word| word.ends_with(".yaml"));
        let patches = paths.filter(|path| !file.path.ends_with(path) && !path.contains("bases/"));
        let mut texts = patches.filter_map(|path| {
            tree.read(&crate::base::source::absolute(folder, Path::new(path))).ok()
        });
        Some(texts.any(|patch| {
            patch.text.contains(&format!("name: {}", crd.name))
                && patch.text.contains("strategy: Webhook")
        }))
    };
    file.path.ancestors().skip(1).take(2).any(|folder| patches_it(folder) == Some(true))
}
