//! Whether a package is a native API or is written for CRDs.

use super::View;
use crate::go::graph::{Package, PackageId};

impl View<'_> {
    /// Whether the package's API is built into an API server, which validates it in Go and also
    /// sends it as protobuf. Any other package is taken to be written for CRDs.
    pub fn is_native(&self, id: PackageId) -> bool {
        let by_package = self.is_native.get_or_init(|| {
            self.graph.packages().map(|(_, package)| self.looks_native(package)).collect()
        });
        by_package[id.0 as usize]
    }

    /// Many CRDs have protobuf tags too, so any sign of a CRD outweighs them.
    fn looks_native(&self, package: &Package) -> bool {
        let graph = self.graph;
        let mut fields = package.types.iter().flat_map(|&id| graph.fields_of(id));
        if !fields.any(|&id| graph[id].tag("protobuf").is_some()) {
            return false;
        }
        let on_types = package.types.iter().flat_map(|&id| &graph[id].comments.markers);
        let mut markers = package.markers.iter().chain(on_types);
        let is_marked = markers.any(|marker| marker.text.starts_with("kubebuilder:"));
        let has_crd = self.project.crds.iter().any(|crd| package.group() == Some(&crd.group));
        !is_marked && !has_crd
    }
}
