//! Whether a Go kind is meant to become a CRD. Built-in kinds and those of an aggregated API server
//! look much the same.

use crate::api::project::Project;
use crate::schema::Crd;

const SETTINGS: [&str; 3] =
    ["kubebuilder:resource", "kubebuilder:subresource", "kubebuilder:printcolumn"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    /// Its markers, or the CRDs named beside it, say so.
    Certain,
    /// It has a kubebuilder marker, and there is no CRD in its group to go by.
    Likely,
    /// Its group has CRDs, but it may have been left out on purpose.
    Doubtful,
    None,
}

impl Project {
    /// For a kind with no published CRD.
    pub fn intent(&self, derived: &Crd) -> Intent {
        let is_stated = self.states_settings(derived)
            || self.has_marker(derived, &["kubebuilder:storageversion"]);
        let is_marked = self.is_marked(derived);
        // An aggregated API converts to internal types and publishes OpenAPI; its group has no CRD.
        let is_aggregated = || {
            let mut markers = derived.roots().flat_map(|root| &self.graph.package_of(root).markers);
            markers.any(|each| {
                ["k8s:conversion-gen", "k8s:openapi-gen"]
                    .iter()
                    .any(|name| each.text.starts_with(name))
            })
        };
        if !is_stated && self.has_other_purpose(derived) {
            return Intent::None;
        }
        let group_has_crds = self.crds.iter().any(|crd| crd.group == derived.group);
        if group_has_crds {
            let is_certain = is_stated || (is_marked && !self.searched);
            if is_certain { Intent::Certain } else { Intent::Doubtful }
        } else if is_stated || (is_marked && !is_aggregated()) {
            Intent::Likely
        } else {
            Intent::None
        }
    }

    /// A duck type is a shape that other kinds share, and the kinds of a command-line tool are its
    /// settings and its output. Both are marked as roots only to get deep copies.
    fn has_other_purpose(&self, derived: &Crd) -> bool {
        let is_set_apart = |root| {
            let package = self.graph.package_of(root);
            let module = package.module.as_ref().map_or("", |module| &module.path);
            let inner = package.path.strip_prefix(module).unwrap_or(&package.path);
            inner.split('/').any(|folder| matches!(folder, "cmd" | "cli" | "duck"))
        };
        self.has_marker(derived, &["genduck"]) || derived.roots().all(is_set_apart)
    }

    /// Whether the kind has any kubebuilder marker.
    pub fn is_marked(&self, derived: &Crd) -> bool {
        self.has_marker(derived, &["kubebuilder:"])
    }

    /// Whether the kind has a marker for any of the CRD's names, subresources or columns.
    pub fn states_settings(&self, derived: &Crd) -> bool {
        self.has_marker(derived, &SETTINGS)
    }

    fn has_marker(&self, derived: &Crd, prefixes: &[&str]) -> bool {
        let mut markers = derived.roots().flat_map(|root| &self.graph[root].comments.markers);
        markers.any(|marker| prefixes.iter().any(|prefix| marker.text.starts_with(prefix)))
    }
}
