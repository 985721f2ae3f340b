//! Checks the custom resources among the files against their CRDs.

mod catalog;
mod fragment;
mod header;
mod report;
mod stand_in;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde_json::Value;

use self::header::KnownKinds;
use self::report::{Sample, Verdict};
use super::Context;
use super::install::{self, Target};
use crate::api::project::Project;
use crate::base::KubernetesVersion;
use crate::base::document::Document;
use crate::rules::finding::{Findings, Rule};
use crate::schema::{Crd, Version};
use crate::server::object::{Endpoint, Outcome};

pub fn rules() -> Vec<&'static Rule> {
    catalog::RULES.to_vec()
}

/// One copy of a CRD, and the server's endpoint for each version that has a schema.
struct Judge<'a> {
    target: Target<'a>,
    endpoints: Vec<(&'a Version, Endpoint)>,
}

pub fn check(cx: &Context<'_>, out: &mut Findings) {
    let project = cx.project;
    if project.resources.is_empty() {
        return;
    }
    let mut judges: FxHashMap<(&str, &str), Vec<Judge<'_>>> = FxHashMap::default();
    for document in &project.resources {
        judges.entry((header::group_of(document), document.type_meta().0)).or_default();
    }
    for target in install::targets(project) {
        let crd = target.crd;
        if let Some(copies) = judges.get_mut(&(crd.group.as_str(), crd.names.kind.as_str()))
            && !crd.legacy
        {
            copies.push(Judge::new(target, cx.settings.kubernetes_version));
        }
    }
    let known = KnownKinds::of(project);
    let judge = |document: &Document| {
        if project.searched && is_counterexample(document) {
            return Verdict::passed_over("a sample whose path says that it is invalid");
        }
        let sample = Sample::new(document, project);
        match judges.get(&(header::group_of(document), document.type_meta().0)) {
            Some(copies) if !copies.is_empty() => judge_by_copies(&sample, copies),
            _ => known.judge(&sample),
        }
    };
    let verdicts: Vec<Verdict> = project.resources.par_iter().map(judge).collect();
    for (document, verdict) in project.resources.iter().zip(verdicts) {
        verdict.record(document, project, out);
    }
}

impl<'a> Judge<'a> {
    fn new(target: Target<'a>, release: KubernetesVersion) -> Self {
        let endpoint = |version| Some((version, Endpoint::new(target.crd, version, release)?));
        Self { target, endpoints: target.crd.versions.iter().filter_map(endpoint).collect() }
    }
}

/// Of several copies of a CRD, such as release channels, a sample need suit only one.
fn judge_by_copies(sample: &Sample<'_>, copies: &[Judge<'_>]) -> Verdict {
    let name = header::version_of(sample.document);
    let mut best: Option<Verdict> = None;
    for copy in copies {
        let Some((version, endpoint)) = copy.endpoints.iter().find(|(each, _)| each.name == name)
        else {
            continue;
        };
        let verdict = if is_served(version) {
            sample.judge(copy.target.crd, version, endpoint.create(sample.document.root.to_json()))
        } else {
            without_version(sample, copy.target)
        };
        if verdict.findings.is_empty() {
            return verdict;
        }
        if best.as_ref().is_none_or(|best| verdict.findings.len() < best.findings.len()) {
            best = Some(verdict);
        }
    }
    // A template may write the list of versions, so a plain copy says more.
    let plainest = copies.iter().min_by_key(|copy| copy.target.crd.templated);
    best.or_else(|| plainest.map(|copy| without_version(sample, copy.target))).unwrap_or_default()
}

fn without_version(sample: &Sample<'_>, target: Target<'_>) -> Verdict {
    if target.is_published() {
        return sample.without_version(target.crd);
    }
    sample.unchecked("neither a CRD nor the Go package of its version is among the paths")
}

fn is_served(version: &Version) -> bool {
    version.served || version.places.is_unknown("served")
}

/// Projects keep objects that must be refused, to test their CRDs with.
fn is_counterexample(document: &Document) -> bool {
    let Some(file) = &document.file else { return false };
    let mut words = file.name.split(|character: char| !character.is_alphabetic());
    words.any(|word| word.eq_ignore_ascii_case("invalid"))
}

/// Judges manifests by CRDs and answers that the caller supplies, such as a cluster's.
pub struct Manifests<'a> {
    project: &'a Project,
}

impl<'a> Manifests<'a> {
    pub fn of(project: &'a Project) -> Self {
        Self { project }
    }

    /// `send` gives the server's answer to the object, or `None` if the version has no schema.
    pub fn check(
        &self,
        document: &Document,
        crd: &Crd,
        send: &dyn Fn(&Version, Value) -> Option<Outcome>,
        out: &mut Findings,
    ) {
        let sample = Sample::new(document, self.project);
        let served = crd.version(header::version_of(document)).filter(|each| is_served(each));
        let answered = served.and_then(|each| Some((each, send(each, document.root.to_json())?)));
        let verdict = match answered {
            Some((version, outcome)) => sample.judge(crd, version, outcome),
            None => sample.without_version(crd),
        };
        verdict.record(document, self.project, out);
    }
}
