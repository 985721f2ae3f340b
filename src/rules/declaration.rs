//! Places a finding at a Go declaration.

use crate::api::view::{Declaration, Occurrence};
use crate::rules::finding::{Finding, Site};

impl Finding {
    /// Makes `declaration` the subject, and adds every place where it shows in a CRD.
    pub fn about(mut self, declaration: Declaration<'_>) -> Self {
        self.sites.extend(declaration.sites().map(Site::from));
        self.go(declaration.subject())
    }
}

impl From<Occurrence<'_>> for Site {
    fn from(occurrence: Occurrence<'_>) -> Self {
        Self::field(occurrence.crd, occurrence.version, &occurrence.path)
    }
}
