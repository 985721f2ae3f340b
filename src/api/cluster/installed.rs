//! A CRD in a cluster, with what its metadata says of who put it there.

use jiff::Timestamp;
use serde::Deserialize;

use crate::base::source::InputError;
use crate::schema::{Crd, Names};
use crate::server::apply::Manager;

#[derive(Clone)]
pub struct Installed {
    pub crd: Crd,
    pub metadata: Metadata,
}

/// The parts of a CRD's metadata that tell how it is managed.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Metadata {
    pub name: String,
    generation: Option<u64>,
    annotations: Option<HelmAnnotations>,
    managed_fields: Option<Vec<Manager>>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct HelmAnnotations {
    #[serde(rename = "meta.helm.sh/release-name")]
    name: String,
    #[serde(rename = "meta.helm.sh/release-namespace")]
    namespace: String,
    #[serde(rename = "helm.sh/resource-policy")]
    policy: String,
}

/// The Helm release that has a CRD among its templates. Helm does not mark those of `crds/`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HelmRelease {
    pub name: String,
    pub namespace: String,
}

/// A CRD whose schemas have not been read, since most of a cluster's may be of no interest.
pub struct Listed {
    pub heading: Heading,
    pub(super) read: Box<dyn FnOnce() -> Result<Installed, InputError> + Send>,
}

/// What is kept of every CRD in a cluster: the names that it claims, and who owns it.
#[derive(Clone, Debug)]
pub struct Heading {
    pub name: String,
    pub group: String,
    pub names: Names,
    pub helm_release: Option<HelmRelease>,
    /// It has `helm.sh/resource-policy: keep`.
    pub is_kept_by_helm: bool,
}

impl Listed {
    pub fn read(self) -> Result<Installed, InputError> {
        (self.read)()
    }
}

impl Heading {
    pub(super) fn new(metadata: &Metadata, group: String, names: Names) -> Self {
        let annotations = metadata.annotations.as_ref();
        Self {
            name: metadata.name.clone(),
            group,
            names,
            helm_release: metadata.helm_release(),
            is_kept_by_helm: annotations.is_some_and(|helm| helm.policy == "keep"),
        }
    }
}

impl Metadata {
    /// Empty in a dump that was made without `--show-managed-fields`.
    pub fn managers(&self) -> &[Manager] {
        self.managed_fields.as_deref().unwrap_or_default()
    }

    pub fn helm_release(&self) -> Option<HelmRelease> {
        let helm = self.annotations.as_ref()?;
        if helm.name.is_empty() {
            return None;
        }
        Some(HelmRelease { name: helm.name.clone(), namespace: helm.namespace.clone() })
    }

    /// A time since which the schemas have been as they are, if one is known.
    pub fn unchanged_since(&self) -> Option<Timestamp> {
        if self.generation == Some(1) {
            return Some(Timestamp::MIN);
        }
        let owners = self.managers().iter();
        let owners = owners.filter(|manager| manager.fields().has(&["spec", "versions"]));
        owners.filter_map(Manager::time).max()
    }
}
