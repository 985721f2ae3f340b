//! What applying a CRD would break, by the rules of `diff`.

use super::objects::Break;
use super::{refusal, status};
use crate::go::graph::{GoSubject, TypeGraph};
use crate::rules::Selection;
use crate::rules::change::catalog::kinds::{NAMES_CHANGED, SCOPE_CHANGED, VERSION_REMOVED};
use crate::rules::change::{self, Case, Found};
use crate::rules::finding::{Finding, Findings, Impact, Rule};
use crate::schema::Crd;

/// The changes that are not reported as they are.
#[derive(Default)]
pub struct Changes {
    /// Stored objects may show whether these hurt.
    pub breaks: Vec<Break>,
    /// These hurt nobody, and only say that the cluster is behind.
    pub compatible: Vec<Finding>,
}

/// One CRD, as it is and as it would be.
#[derive(Clone, Copy)]
pub struct Upgrade<'u> {
    pub installed: &'u Crd,
    pub proposed: &'u Crd,
    /// The Go types that `proposed` may come from.
    pub graph: &'u TypeGraph,
    pub selection: &'u Selection,
}

impl Upgrade<'_> {
    /// Adds to `out` the changes that need no more thought, and gives the rest.
    pub fn changes(self, out: &mut Findings) -> Changes {
        let mut all = change::between(self.installed, self.proposed, out);
        all.retain(|found| !self.is_told_as_refusal(&found.finding));
        change::unite(&mut all);
        let mut changes = Changes::default();
        for Found { finding, case } in all {
            let finding =
                for_operator(finding).go(case.as_ref().and_then(|case| self.go_field(case)));
            if finding.impact == Some(Impact::Compatible) {
                changes.compatible.push(finding);
            } else if let Some(found) =
                Break::of(&finding, case.as_ref(), self.installed, self.proposed)
            {
                changes.breaks.push(found);
            } else {
                out.add(finding);
            }
        }
        changes
    }

    /// Whether an `audit` rule says that the server would not even take this change.
    fn is_told_as_refusal(self, finding: &Finding) -> bool {
        let is = |rule: &Rule| finding.rule.id == rule.id;
        let version =
            finding.sites.first().and_then(|site| site.version.as_deref()).unwrap_or_default();
        let drops_stored = is(&VERSION_REMOVED)
            && self.proposed.version(version).is_none()
            && status::stored_versions(self.installed).contains(&version);
        let renames_kind =
            is(&NAMES_CHANGED) && self.installed.names.kind != self.proposed.names.kind;
        let changes_immutable =
            (is(&SCOPE_CHANGED) || renames_kind) && super::is_served(self.installed);
        (drops_stored && self.selection.wants(&refusal::STORED_DROPPED))
            || (changes_immutable && self.selection.wants(&refusal::IMMUTABLE))
    }

    fn go_field(self, case: &Case<'_>) -> Option<GoSubject> {
        let (root, path) = (&case.roots.new, &case.change.path);
        root.at(&path.0)?;
        root.go_subject_at(self.graph, path)
    }
}

/// The remedies of `diff` are for those who write the API.
fn for_operator(mut finding: Finding) -> Finding {
    if finding.impact != Some(Impact::Breaking) {
        finding.remedy = None;
        return finding;
    }
    let id = finding.rule.id;
    finding.remedy(format!(
        "once your manifests and clients allow for it, waive it or pass --ignore {id}"
    ))
}
