//! Faults in markers that have not reached the CRD yet.
//!
//! While a CRD is stale, it hides what the next run of the generator will write. But a script may
//! also repair that output, so only a marker near a difference in the project's own Go counts.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Target;
use crate::api::project::Copies;
use crate::api::view::is_piece;
use crate::base::source::Span;
use crate::go::graph::TypeGraph;
use crate::rules::Context;
use crate::rules::finding::{Finding, Findings, Severity, Site};
use crate::schema::{self, ChangeKind, Crd, Keyword};

/// `reported` holds the identities of the findings in the published CRDs.
pub fn check(cx: &Context<'_>, reported: &FxHashSet<String>) -> Vec<Finding> {
    if cx.project.input_packages() == 0 {
        return Vec::new();
    }
    let copies = cx.project.copies();
    let mut found: Vec<Finding> =
        copies.par_iter().flat_map_iter(|each| faults(cx, each)).collect();
    found.retain(|finding| !reported.contains(&finding.identity()));
    found
}

fn faults(cx: &Context<'_>, copies: &Copies<'_>) -> Vec<Finding> {
    let graph = &*cx.project.graph;
    let Some(copy) = copies.iter().find(|copy| !is_piece(copy.crd) && !copy.crd.legacy) else {
        return Vec::new();
    };
    let Some(derived) = copy.pairing.derived.as_deref() else { return Vec::new() };
    let target =
        Target { crd: derived, derived: Some(derived), graph, pairing: Some(copy.pairing) };
    let changed = changed_sites(graph, copy.crd, derived);
    let mut all = Findings::default();
    super::settings::check(cx, target, &mut all);
    if !changed.is_empty() {
        super::check_schemas(cx, target, &mut all);
    }
    let mut findings = all.into_parts().0;
    findings.retain(|finding| {
        finding.severity == Severity::Error
            && finding.locations.first().is_some_and(|first| is_own_marker(graph, &first.span))
            && finding.sites.iter().any(|site| is_near_a_change(site, &changed))
    });
    let note = "the CRD does not have this yet; the server will refuse it once it is regenerated";
    findings.into_iter().map(|finding| finding.note(note)).collect()
}

/// Where the project's own Go types say something else than the CRD's schemas do.
fn changed_sites(graph: &TypeGraph, published: &Crd, derived: &Crd) -> Vec<Site> {
    let mut sites = Vec::new();
    for (version, from_go) in derived.schemas() {
        let counterpart = published.version(&version.name).and_then(|each| each.schema.as_ref());
        let Some(in_crd) = counterpart else {
            sites.push(Site::version(derived, &version.name));
            continue;
        };
        for change in schema::compare(in_crd, from_go) {
            let is_substance = !matches!(
                change.kind,
                ChangeKind::Keyword(Keyword::Description) | ChangeKind::Unchecked(_)
            );
            let node = match change.kind {
                ChangeKind::PropertyAdded => change.property().1.unwrap_or(&change.new),
                _ => &change.new,
            };
            if is_substance && is_own(graph, &node.origin.span) {
                sites.push(Site::field(derived, &version.name, &change.path));
            }
        }
    }
    sites
}

/// At, above or below one of `changed`. A setting has no path, and always counts.
fn is_near_a_change(site: &Site, changed: &[Site]) -> bool {
    let Some(path) = &site.path else { return true };
    let is_within = |inner: &str, outer: &str| {
        let rest = inner.strip_prefix(outer);
        outer == "."
            || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[', '{']))
    };
    let mut of_version = changed.iter().filter(|change| change.version == site.version);
    of_version.any(|change| {
        change.path.as_ref().is_none_or(|other| is_within(path, other) || is_within(other, path))
    })
}

fn is_own_marker(graph: &TypeGraph, span: &Span) -> bool {
    span.text().starts_with('+') && is_own(graph, span)
}

fn is_own(graph: &TypeGraph, span: &Span) -> bool {
    let folder = span.file().and_then(|file| file.path.parent());
    graph
        .packages()
        .any(|(_, package)| !package.is_dependency && folder == Some(&package.directory))
}
