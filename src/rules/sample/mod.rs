//! Custom resources among the checked files, held to their CRDs.

mod fragment;
mod report;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::fragment::Fragments;
use self::report::Sample;
use super::Context;
use super::install::{self, Target};
use crate::base::document::Document;
use crate::rules::finding::{Findings, Rule};
use crate::schema::Version;
use crate::server::object::Endpoint;

pub fn rules() -> Vec<&'static Rule> {
    report::RULES.to_vec()
}

/// One version of one copy of a CRD.
struct Judge<'a> {
    target: Target<'a>,
    version: &'a Version,
    endpoint: Endpoint,
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    if cx.project.resources.is_empty() {
        return;
    }
    let mut targets = install::targets(cx.project);
    targets.retain(|target| !target.crd.legacy);
    let judges: Vec<_> = targets
        .iter()
        .flat_map(|&target| target.crd.versions.iter().map(move |version| (target, version)))
        .filter_map(|(target, version)| {
            Some(Judge {
                target,
                version,
                endpoint: Endpoint::new(target.crd, version, cx.settings.kubernetes_version)?,
            })
        })
        .collect();
    let fragments = Fragments::of(cx.project);

    let judge = |document: &Document| {
        let sample = Sample { document, is_fragment: fragments.holds(document) };
        let (kind, api_version) = document.type_meta();
        let (group, version) = api_version.split_once('/').unwrap_or_default();
        let is_its_kind =
            |target: &Target<'_>| target.crd.names.kind == kind && target.crd.group == group;
        let candidates = judges
            .iter()
            .filter(|judge| is_its_kind(&judge.target) && judge.version.name == version);
        // Of several copies of a CRD, such as release channels, a sample need suit only one.
        let best = candidates
            .map(|judge| sample.judge(judge))
            .min_by_key(|verdict| verdict.findings.len());
        best.unwrap_or_else(|| {
            sample.without_version(version, targets.iter().copied().filter(is_its_kind))
        })
    };
    let samples = cx
        .project
        .resources
        .par_iter()
        .filter(|document| !(cx.project.searched && is_counterexample(document)));
    for verdict in samples.map(judge).collect::<Vec<_>>() {
        verdict.findings.into_iter().for_each(|finding| out.add(finding));
        verdict.gaps.iter().for_each(|gap| out.gap(gap));
    }
}

/// Projects keep objects that must be refused, to test their CRDs with.
fn is_counterexample(document: &Document) -> bool {
    document.file.as_ref().is_some_and(|file| file.name.to_lowercase().contains("invalid"))
}
