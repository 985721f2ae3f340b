//! Faults that the JSON patches of a kustomization put into a CRD's versions.
//!
//! kustomize does not validate what it builds. The `wiring` rules judge merge patches and
//! conversion settings.

use rustc_hash::FxHashSet;

use super::Target;
use crate::api::kustomize::{Build, Patch, PatchBody};
use crate::rules::Context;
use crate::rules::finding::{Finding, Findings, Severity, Site};

/// `out` holds what was found in the CRD as it stands, which is not the fault of a patch.
pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    let known: FxHashSet<_> = out.iter().flat_map(places).collect();
    let mut refused = Vec::new();
    for build in cx.project.kustomizations.patches_of(target.crd) {
        let Some(patch) = last_patch_of_versions(&build) else { continue };
        let patched = match build.apply(target.crd) {
            Ok(Some(patched)) => patched,
            Ok(None) => continue,
            Err(problem) => {
                let what = format!("{} as {} patches it", target.name(), patch.span.file_name());
                out.unchecked(what, problem.to_string());
                continue;
            }
        };
        let mut found = Findings::default();
        let target = Target { crd: &patched, derived: None, pairing: None, ..target };
        super::check_schemas(cx, target, &mut found);
        let mut faults = found.into_parts().0;
        faults.retain(|finding| {
            finding.severity == Severity::Error && places(finding).all(|at| !known.contains(&at))
        });
        // A base may leave something for its overlay to complete.
        if faults.is_empty() {
            return;
        }
        let note = "the CRD's own file does not have this; `kustomize build` adds it";
        refused.extend(faults.into_iter().map(|fault| fault.at(&patch.span, "").note(note)));
    }
    for finding in refused {
        out.add(finding);
    }
}

/// `None` also where a merge patch reaches the versions.
fn last_patch_of_versions<'k>(build: &Build<'k>) -> Option<&'k Patch> {
    let mut reaching = build.patches.iter().copied().filter(|patch| patch.may_reach_versions());
    let has_merge = reaching.clone().any(|patch| matches!(patch.body, PatchBody::Merge(_)));
    reaching.next_back().filter(|_| !has_merge)
}

fn places(finding: &Finding) -> impl Iterator<Item = (&'static str, Site)> {
    finding.sites.iter().map(|site| (finding.rule.id, site.clone()))
}
