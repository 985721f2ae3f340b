//! Whether a package is a native API or is written for CRDs.

use super::View;
use crate::go::graph::{Package, PackageId};

/// How the API of a package is served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Serving {
    /// Through a CRD: validated by a schema, and sent as JSON.
    Crd,
    /// By an API server that it is built into: validated in Go, and also sent as protobuf.
    Native,
}

impl View<'_> {
    pub fn serving(&self, id: PackageId) -> Serving {
        let all = self.serving.get_or_init(|| {
            self.graph.packages().map(|(_, package)| self.decide_serving(package)).collect()
        });
        all[id.0 as usize]
    }

    pub fn is_native(&self, id: PackageId) -> bool {
        self.serving(id) == Serving::Native
    }

    /// Many CRDs have protobuf tags too, so any sign of a CRD outweighs them.
    fn decide_serving(&self, package: &Package) -> Serving {
        let graph = self.graph;
        let mut fields = package.types.iter().flat_map(|&id| graph.fields_of(id));
        if !fields.any(|&id| graph[id].tag("protobuf").is_some()) {
            return Serving::Crd;
        }
        let on_types = package.types.iter().flat_map(|&id| &graph[id].comments.markers);
        let mut markers = package.markers.iter().chain(on_types);
        let is_marked = markers.any(|marker| marker.text.starts_with("kubebuilder:"));
        let has_crd = self.project.crds.iter().any(|crd| package.group() == Some(&crd.group));
        if is_marked || has_crd { Serving::Crd } else { Serving::Native }
    }
}
