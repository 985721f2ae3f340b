//! CRDs that the API server would newly refuse.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::catalog::kinds::NOT_INSTALLABLE;
use super::copies::Copies;
use super::definitions::{self, Index, Pair};
use super::verdict::REQUESTS;
use crate::api::project::Project;
use crate::api::revision::{Api, Definition};
use crate::rules::finding::{Finding, Findings, Impact, Severity};
use crate::rules::{Context, Selection, Settings, install};

/// The errors of the `install` rules in `selection` that the new side has and the old did not.
pub fn newly_refused(
    old: &Api,
    new: &Api,
    settings: Settings<'_>,
    selection: &Selection,
) -> Findings {
    let old_index = Index::of(old);
    let mut candidates: Vec<(Option<&Definition>, &Definition)> = Vec::new();
    for after in &new.crds {
        // Go types that state no settings may never become a CRD.
        if after.is_published || definitions::states_settings(&after.crd) {
            candidates.push((old_index.counterpart(after), after));
        }
    }
    let main: FxHashSet<_> = new.crds.iter().map(std::ptr::from_ref).collect();
    for Pair { before, after } in Copies::of(old, new).pairs {
        if !main.contains(&std::ptr::from_ref(after)) {
            candidates.push((Some(before), after));
        }
    }

    let errors = |definition: &Definition| install_errors(definition, settings, selection);
    let fresh = |&(before, after): &(Option<&Definition>, &Definition)| {
        let mut out = Findings::default();
        if before.is_some_and(|before| Pair { before, after }.is_same_text()) {
            return out;
        }
        let new_errors = errors(after);
        if new_errors.is_empty() {
            return out;
        }
        let old_errors = before.map(errors).unwrap_or_default();
        let mut known = FxHashSet::default();
        for error in &old_errors {
            known.extend(error.sites.iter().map(|site| (error.rule.id, site.clone())));
        }
        for mut error in new_errors {
            let id = error.rule.id;
            error.sites.retain(|site| !known.contains(&(id, site.clone())));
            if !error.sites.is_empty() {
                out.add(definitions::in_variant(restated(error), after));
            }
        }
        out
    };
    candidates.par_iter().map(fresh).collect::<Vec<_>>().into_iter().collect()
}

fn install_errors(
    definition: &Definition,
    settings: Settings<'_>,
    selection: &Selection,
) -> Vec<Finding> {
    let mut project = Project::default();
    project.crds = vec![Arc::clone(&definition.crd)];
    let mut found = Findings::default();
    Context::with(&project, settings, selection, |cx| install::check(cx, &mut found));
    let (mut errors, _) = found.into_parts();
    let crd = &definition.crd;
    let has_file = definition.is_published && crd.places.span.file().is_some();
    // Of a webhook that a patch or another copy gives, only the strategy is known.
    let has_whole_conversion =
        crd.conversion.as_ref().is_none_or(|own| own.get("webhook").is_some());
    errors.retain(|error| {
        // Go types and snapshots do not have a CRD's annotations, nor its size as a file.
        let needs_file =
            matches!(error.rule.id, "install/protected-group" | "install/storage-size");
        error.severity == Severity::Error
            && selection.wants(error.rule)
            && (has_file || !needs_file)
            && (has_whole_conversion || error.rule.id != "install/conversion")
    });
    errors
}

fn restated(error: Finding) -> Finding {
    let message = format!("the new CRD cannot be installed: {}", error.message);
    let mut finding = Finding::new(&NOT_INSTALLABLE, message)
        .impact(Impact::Breaking)
        .affects(REQUESTS)
        .detail(error.rule.id)
        .compared(serde_json::Value::Null, error.rule.id.into());
    finding.notes = error.notes;
    finding.notes.push(format!("`crdcheck explain {}` has the server's rule", error.rule.id));
    finding.remedy = error.remedy;
    finding.sites = error.sites;
    finding.locations = error.locations;
    finding
}
