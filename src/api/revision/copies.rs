//! Chooses, of the copies that a repository keeps of each CRD, the main one.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::json;

use super::{Api, Definition};
use crate::api::project::{Intent, Project};
use crate::api::view::View;
use crate::base::KubernetesVersion;
use crate::go::markers::kubebuilder::GeneratorVersion;
use crate::schema::{Crd, GENERATOR_ANNOTATION};

/// Fills in the CRDs of `api`: the published ones, and those derived for Go kinds that have none.
pub fn choose(project: &Project, api: &mut Api) {
    let mut by_variant: BTreeMap<(String, Option<String>), Vec<Definition>> = BTreeMap::new();
    for mut definition in definitions(project) {
        if definition.is_published
            && definition.crd.versions.len() > 1
            && project.kustomizations.conversion_webhook(&definition.crd).is_some()
        {
            add_webhook(&mut definition);
        }
        let key = (definition.crd.name.clone(), definition.variant.clone());
        by_variant.entry(key).or_default().push(definition);
    }
    for mut copies in by_variant.into_values() {
        if copies.len() > 1 {
            copies.sort_by_cached_key(rank);
        }
        let mut copies = copies.into_iter();
        let Some(mut main) = copies.next() else { continue };
        for other in copies.filter(|other| other.is_published) {
            // Generated CRDs have no webhook until they are packaged.
            if other.crd.converts_by_webhook() {
                add_webhook(&mut main);
            }
            api.trail.push(format!(
                "read {} as a copy of the CRD {} in {}",
                other.crd.places.span.file_name(),
                other.crd.name,
                main.crd.places.span.file_name()
            ));
            api.copies.push(other);
        }
        api.crds.push(main);
    }
}

fn add_webhook(definition: &mut Definition) {
    if !definition.crd.converts_by_webhook() {
        Arc::make_mut(&mut definition.crd).conversion = Some(json!({"strategy": "Webhook"}));
    }
}

fn definitions(project: &Project) -> Vec<Definition> {
    if project.input_packages() == 0 {
        return project.crds.iter().cloned().map(Definition::published).collect();
    }
    let view = View::new(project, KubernetesVersion::NEWEST);
    let publishes_crds = project
        .pairings()
        .iter()
        .any(|pairing| pairing.published.is_some() && pairing.derived.is_some());
    let is_meant_as_crd = |crd: &Crd| {
        // The other kinds of such a project are configuration files, hook payloads and the like.
        if publishes_crds {
            return project.states_settings(crd) || project.intent(crd) == Intent::Certain;
        }
        project.is_marked(crd)
            || crd.roots().any(|root| !view.is_native(project.graph[root].package))
    };
    let mut definitions = Vec::new();
    for pairing in project.pairings() {
        match (pairing.published.clone(), pairing.derived.clone()) {
            (Some(crd), derived) => {
                definitions.push(Definition { derived, ..Definition::published(crd) })
            }
            (None, Some(crd)) if is_meant_as_crd(&crd) => {
                definitions.push(Definition {
                    crd,
                    variant: None,
                    is_published: false,
                    derived: None,
                });
            }
            (None, _) => {}
        }
    }
    definitions
}

/// What makes a copy the main one, the weightiest first. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    differences_from_go: usize,
    is_legacy: bool,
    is_template: bool,
    generator: Reverse<Option<GeneratorVersion>>,
    lacks_descriptions: bool,
    is_outside_bases: bool,
    is_in_shared_file: bool,
    path_length: usize,
    path: String,
}

fn rank(copy: &Definition) -> Rank {
    let crd = &copy.crd;
    let generator =
        crd.annotations.get(GENERATOR_ANNOTATION).and_then(|text| GeneratorVersion::parse(text));
    let path = crd.places.span.file_name();
    let is_described = crd
        .schemas()
        .any(|(_, root)| root.properties.values().any(|field| field.description.is_some()));
    let is_named_for_it =
        path.contains(&crd.names.plural) || path.contains(&crd.names.kind.to_lowercase());
    Rank {
        differences_from_go: copy.derived.as_ref().map_or(0, |derived| distance(crd, derived)),
        is_legacy: crd.legacy,
        is_template: crd.templated,
        generator: Reverse(generator),
        lacks_descriptions: !is_described,
        is_outside_bases: !path.contains("bases/"),
        is_in_shared_file: !is_named_for_it,
        path_length: path.len(),
        path: path.to_owned(),
    }
}

/// The differences in substance between the schemas of two CRDs.
pub fn distance(a: &Crd, b: &Crd) -> usize {
    a.versions.len().abs_diff(b.versions.len()) + a.distance_to(b).substance
}
