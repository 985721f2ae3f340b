//! Chooses the forms of its CRD that a suite runs on.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::{Plan, Suite};
use crate::api::project::Project;
use crate::base::document::{self, Node};
use crate::base::source::{InputError, SourceFile};
use crate::base::wording;
use crate::schema::Crd;
use crate::schema::derive::dialect::{CLUSTER_PROFILE, FEATURE_GATE, FEATURE_SET};

// OpenShift publishes a CRD once for each set of feature gates, and says which in annotations.
const MAJOR_VERSION: &str = "release.openshift.io/major-version";
/// The feature set in which every gate is on.
const EVERY_GATE: &str = "CustomNoUpgrade";

/// One `FeatureGate` manifest: the gates that are off in one feature set and profile.
pub struct FeatureGates {
    annotations: BTreeMap<String, String>,
    enabled: BTreeSet<String>,
    disabled: BTreeSet<String>,
}

impl FeatureGates {
    pub fn read(file: &Arc<SourceFile>) -> Option<Self> {
        let matters =
            |text: &str| text.contains("\"FeatureGate\"") || text.contains("kind: FeatureGate\n");
        let document = document::read_matching(file, matters).into_iter().next()?.ok()?;
        if document.type_meta() != ("FeatureGate", "config.openshift.io/v1") {
            return None;
        }
        let annotations = document.root.get("metadata")?.get("annotations")?.members().iter();
        let gates = document.root.get("status")?.get("featureGates")?.items().first()?;
        let names = |key: &str| {
            let entries = gates.get(key).map(Node::items).unwrap_or_default();
            entries.iter().filter_map(|entry| entry.text("name").map(str::to_owned)).collect()
        };
        Some(Self {
            annotations: annotations
                .filter_map(|each| Some((each.key.to_string(), each.value.as_str()?.to_owned())))
                .collect(),
            enabled: names("enabled"),
            disabled: names("disabled"),
        })
    }

    fn governs(&self, crd: &Crd) -> bool {
        let overlap = |key: &str| match (self.annotations.get(key), crd.annotations.get(key)) {
            (Some(own), Some(its)) => {
                own.split(',').any(|each| its.split(',').any(|other| each == other))
            }
            _ => true,
        };
        let mut profiles =
            crd.annotations.keys().filter(|key| key.starts_with(CLUSTER_PROFILE)).peekable();
        let has_profile =
            profiles.peek().is_none() || profiles.any(|key| self.annotations.contains_key(key));
        has_profile && overlap(FEATURE_SET) && overlap(MAJOR_VERSION)
    }

    /// A gate that is in neither list is gone, and its feature is always there.
    fn meets(&self, gate: &str) -> bool {
        match gate.strip_prefix('-') {
            Some(name) => !self.enabled.contains(name),
            None => !self.disabled.contains(gate),
        }
    }
}

pub struct Targets<'a> {
    pub project: &'a Project,
    /// The CRDs to choose from.
    pub crds: Vec<&'a Arc<Crd>>,
    pub feature_gates: &'a [FeatureGates],
}

impl Targets<'_> {
    pub fn plan(&self, suite: Suite) -> Result<Plan, InputError> {
        let mut forms = self.forms(&suite.crd_name, &suite.path);
        if forms.is_empty() {
            let name = &suite.crd_name;
            let problem =
                match wording::closest(name, self.crds.iter().map(|crd| crd.name.as_str())) {
                    Some(meant) => format!("there is no CRD `{name}`: did you mean `{meant}`?"),
                    None => format!("there is no CRD `{name}`"),
                };
            let remedy = "correct `crdName`, or name the CRD's file as a path too";
            return Err(InputError::malformed(&suite.span, problem, remedy));
        }
        let mut reason = None;
        forms.retain(|crd| {
            let has_gates = self.has_gates(crd, &suite.feature_gates);
            if has_gates.is_none() {
                reason = Some("no FeatureGate manifest says which forms of the CRD have its gates");
            }
            has_gates == Some(true)
        });
        let crds = match reason {
            Some(reason) => Err(reason.to_owned()),
            None if forms.is_empty() => Err("no form of the CRD has its feature gates".to_owned()),
            None => Ok(forms),
        };
        Ok(Plan { suite, crds })
    }

    /// One copy of each form of the CRD `name`: those nearest to the file at `near`.
    pub fn forms(&self, name: &str, near: &Path) -> Vec<Arc<Crd>> {
        let mut copies: Vec<&Arc<Crd>> =
            self.crds.iter().copied().filter(|crd| crd.name == name).collect();
        let is_merged =
            |crd: &Crd| crd.annotations.contains_key("api.openshift.io/merged-by-featuregates");
        // The published manifests are merged from one for each gate.
        let is_part = |crd: &Crd| crd.annotations.keys().any(|key| key.starts_with(FEATURE_GATE));
        if copies.iter().any(|crd| is_merged(crd)) {
            copies.retain(|crd| is_merged(crd) && !is_part(crd));
        }
        let nearness = |crd: &Crd| {
            let path = crd.places.span.file().map_or(Path::new(""), |file| &file.path);
            path.components().zip(near.components()).take_while(|(a, b)| a == b).count()
        };
        let nearest = copies.iter().map(|crd| nearness(crd)).max();
        copies.retain(|crd| Some(nearness(crd)) == nearest);
        if copies.len() > 1 && !copies.iter().any(|crd| is_merged(crd)) {
            self.keep_generated(&mut copies);
        }
        copies.into_iter().cloned().collect()
    }

    /// A chart's copy may be stale or templated, so the generator's output stands for it.
    fn keep_generated(&self, copies: &mut Vec<&Arc<Crd>>) {
        let mut variants = BTreeSet::new();
        let all = self.project.copies();
        let is_generated = |crd: &Arc<Crd>| {
            all.iter().filter_map(|each| each.generated).any(|each| Arc::ptr_eq(each.crd, crd))
        };
        copies.sort_by_key(|crd| !is_generated(crd));
        copies.retain(|crd| variants.insert(crd.variant()));
    }

    /// `None` where nothing says.
    fn has_gates(&self, crd: &Crd, gates: &[String]) -> Option<bool> {
        let Some(sets) = crd.annotations.get(FEATURE_SET).filter(|_| !gates.is_empty()) else {
            return Some(true);
        };
        if sets == EVERY_GATE {
            return Some(gates.iter().all(|gate| !gate.starts_with('-')));
        }
        let manifest = self.feature_gates.iter().find(|manifest| manifest.governs(crd))?;
        Some(gates.iter().all(|gate| manifest.meets(gate)))
    }
}
