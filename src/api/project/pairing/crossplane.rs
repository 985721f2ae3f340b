//! The CRDs that Crossplane's package manager installs.

use std::collections::BTreeSet;
use std::path::Path;

use crate::api::project::Project;
use crate::base::source::FileTree;
use crate::schema::Crd;

/// The file that makes a folder a package, and the template that some providers build it from.
const PACKAGE_FILES: [&str; 2] = ["crossplane.yaml", "crossplane.yaml.tmpl"];

/// How many folders above a CRD's file the package's root may be.
const PACKAGE_DEPTH: usize = 3;

impl Project {
    pub(super) fn note_crossplane_packages(&mut self, tree: &dyn FileTree) {
        let folders: BTreeSet<&Path> =
            self.crds.iter().flat_map(|crd| folders_above(crd)).collect();
        let is_package = |folder: &&Path| {
            PACKAGE_FILES.iter().any(|name| tree.kind(&folder.join(name)).is_some())
        };
        self.derived.crossplane_packages =
            folders.into_iter().filter(is_package).map(Path::to_owned).collect();
    }

    /// The package manager points the conversion webhook of such a CRD at the provider's service.
    pub fn is_in_crossplane_package(&self, crd: &Crd) -> bool {
        folders_above(crd).any(|folder| self.derived.crossplane_packages.contains(folder))
    }
}

fn folders_above(crd: &Crd) -> impl Iterator<Item = &Path> {
    let file = crd.places.span.file();
    file.into_iter().flat_map(|file| file.path.ancestors().skip(1).take(PACKAGE_DEPTH))
}
