//! Tells a project's own CRDs from those of other projects, which repositories keep for their
//! tests and charts.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Project;
use crate::schema::Crd;

impl Project {
    pub(super) fn drop_foreign_crds(&mut self) {
        let groups = self.go_groups();
        let (own, foreign): (Vec<Arc<Crd>>, Vec<Arc<Crd>>) =
            self.crds.iter().cloned().partition(|crd| is_in(crd, &groups));
        // With no CRD left, the groups were more likely misread than the CRDs all foreign.
        if own.is_empty() {
            return;
        }
        self.crds = own;
        for crd in foreign {
            let Some(file) = crd.places.span.file() else { continue };
            self.ledger.pass_over(&file.path, "CRDs of other projects");
            let part = format!("CRD {}, whose group no Go package here declares", crd.name);
            self.ledger.pass_over_part(&file.path, part);
        }
    }
}

/// A CRD's name ends in its group too, so a slip in one of the two does not make it foreign.
fn is_in(crd: &Crd, groups: &BTreeSet<&str>) -> bool {
    groups.contains(crd.group.as_str())
        || crd.name.split_once('.').is_some_and(|(_, group)| groups.contains(group))
}
