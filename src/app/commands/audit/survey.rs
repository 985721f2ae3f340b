//! The audit of one cluster.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use jiff::Timestamp;

use super::examine::{Examined, Examiner};
use super::files::{Files, GroupKind};
use super::{Plan, in_turns};
use crate::api::cluster::{ClusterError, Fault, Heading, HelmRelease, Listed, Source};
use crate::base::KubernetesVersion;
use crate::base::source::InputError;
use crate::rules::audit::helm::{self, Deletion};
use crate::rules::audit::{names, standing};
use crate::rules::finding::Findings;
use crate::schema::Crd;

/// CRDs that are examined at a time, and so lists of objects that are open at a time.
const CRDS_AT_ONCE: usize = 4;

#[derive(Default)]
pub struct Survey {
    pub name: String,
    /// The context that the cluster was named by.
    pub context: Option<String>,
    release: Option<KubernetesVersion>,
    pub findings: Findings,
    pub crds: usize,
    pub objects: usize,
    pub problems: Vec<InputError>,
    /// The CRDs of the files that would be applied to this cluster.
    pub proposed: Vec<Arc<Crd>>,
    /// The release that the files are a new chart for.
    pub helm_release: Option<HelmRelease>,
    /// A manifest was found to have a kind that does not exist.
    has_unknown_kind: bool,
}

/// What became of one CRD of the cluster.
struct Visited {
    heading: Heading,
    /// `None` for one that the audit is not about.
    examined: Option<Result<Examined, InputError>>,
}

impl Survey {
    pub fn of(plan: Plan<'_>, source: &dyn Source) -> Result<Self, ClusterError> {
        Self::take(plan, source).map_err(|fault| ClusterError::failed(source.name(), fault))
    }

    fn take(plan: Plan<'_>, source: &dyn Source) -> Result<Self, Fault> {
        let release = plan.options.kubernetes_version.or(source.kubernetes_version());
        let examiner = Examiner::new(plan, source, release, Timestamp::now());
        let context = plan.context.map(str::to_owned);
        let mut survey =
            Self { name: source.name().to_owned(), context, release, ..Self::default() };
        let mut headings = Vec::new();
        for Visited { heading, examined } in visit_all(&examiner)? {
            headings.push(heading);
            match examined {
                Some(Ok(examined)) => survey.add(examined),
                Some(Err(problem)) => survey.problems.push(problem),
                None => {}
            }
        }
        if let Some(files) = plan.files {
            survey.compare_sets(files, &headings, &examiner)?;
            if plan.options.scope.is_everything() {
                survey.find_unknown_kinds(files, &headings);
            }
        }
        Ok(survey)
    }

    pub fn is_empty(&self) -> bool {
        self.crds == 0
            && self.problems.is_empty()
            && self.helm_release.is_none()
            && !self.has_unknown_kind
    }

    fn add(&mut self, examined: Examined) {
        self.findings.append(examined.findings);
        self.crds += 1;
        self.objects += examined.objects;
        self.proposed.extend(examined.proposed);
    }

    /// What only the files have, and what only the cluster has.
    fn compare_sets(
        &mut self,
        files: &Files,
        installed: &[Heading],
        examiner: &Examiner<'_>,
    ) -> Result<(), Fault> {
        let names: BTreeSet<&str> = installed.iter().map(|heading| heading.name.as_str()).collect();
        for crd in files.expected().filter(|crd| !names.contains(crd.name.as_str())) {
            self.add(examiner.examine_new(files, crd)?);
        }
        let expected: Vec<&Crd> = files.expected().map(AsRef::as_ref).collect();
        names::would_clash(&expected, installed, &mut self.findings);

        let deleted = self.find_deletions(files, installed, examiner)?;
        let groups: BTreeSet<&str> = expected.iter().map(|crd| crd.group.as_str()).collect();
        let is_extra = |heading: &&Heading| {
            !files.has(&heading.name)
                && !deleted.contains(heading.name.as_str())
                && examiner.plan.options.scope.holds(&heading.group, &heading.name)
                && groups.contains(heading.group.as_str())
        };
        standing::extra(installed.iter().filter(is_extra), &mut self.findings);
        Ok(())
    }

    /// Reports the CRDs that `helm upgrade` would delete, and gives their names.
    fn find_deletions<'h>(
        &mut self,
        files: &Files,
        installed: &'h [Heading],
        examiner: &Examiner<'_>,
    ) -> Result<BTreeSet<&'h str>, Fault> {
        let Plan { options, session, .. } = examiner.plan;
        let releases = files.upgraded_releases(installed);
        self.helm_release = releases.keys().next().map(|&release| release.clone());
        let mut deletions = BTreeMap::new();
        for heading in installed {
            let Some(release) = &heading.helm_release else { continue };
            let Some(&is_certain) = releases.get(release) else { continue };
            let is_moved = files.has_only_in_chart_crds(&heading.name);
            if (is_moved || !files.has(&heading.name))
                && !heading.is_kept_by_helm
                && options.scope.holds(&heading.group, &heading.name)
                && session.selection.wants(&helm::DELETED)
            {
                deletions.insert(
                    heading.name.as_str(),
                    Deletion { heading, release, is_moved, is_certain },
                );
            }
        }

        // Which CRDs are lost is known only once all have gone by, so they are listed again.
        let mut lost_objects = BTreeMap::new();
        if options.objects && !deletions.is_empty() {
            for listed in examiner.source.crds() {
                let listed = listed?;
                if deletions.contains_key(listed.heading.name.as_str())
                    && let Ok(installed) = listed.read()
                    && let Some(objects) =
                        examiner.objects_to_lose(&installed.crd, &mut self.findings)?
                {
                    lost_objects.insert(installed.crd.name, objects);
                }
            }
        }
        for (name, deletion) in &deletions {
            self.findings.add(deletion.finding(lost_objects.remove(*name)));
        }
        Ok(deletions.into_keys().collect())
    }

    /// Manifests of a kind that neither the cluster nor the files have a CRD for.
    fn find_unknown_kinds(&mut self, files: &Files, installed: &[Heading]) {
        let mut kinds_by_group: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for heading in installed {
            kinds_by_group.entry(&heading.group).or_default().insert(&heading.names.kind);
        }
        for crd in files.expected() {
            kinds_by_group.entry(&crd.group).or_default().insert(&crd.names.kind);
        }
        for GroupKind { group, kind } in files.manifest_kinds() {
            match kinds_by_group.get(group.as_str()) {
                Some(kinds) if kinds.contains(kind.as_str()) => {}
                Some(_) => {
                    self.has_unknown_kind = true;
                    for document in files.manifests_of(group, kind) {
                        let place = document.root.member("kind").map(|key| document.span_of(key));
                        self.findings.add(standing::missing_for_manifest(
                            group,
                            kind,
                            &place.unwrap_or_default(),
                        ));
                    }
                }
                None => self.findings.unchecked(
                    format!("the manifests of {kind}.{group}"),
                    "no CRD has that API group, so they apply only if an aggregated API serves it",
                ),
            }
        }
    }

    /// Marks all that was found as of one context, and keeps it apart from that of the others.
    pub fn in_context(mut self, context: &str) -> Self {
        let (findings, unchecked) = std::mem::take(&mut self.findings).into_parts();
        for mut finding in findings {
            for site in &mut finding.sites {
                site.context = Some(context.to_owned());
            }
            let cause = format!("{context}\0{}", finding.identity());
            self.findings.add(finding.cause(cause));
        }
        for gap in unchecked {
            self.findings.unchecked(format!("[{context}] {}", gap.what), gap.reason);
        }
        self
    }

    pub fn provenance(&self) -> String {
        let release =
            self.release.map(|release| format!(", as Kubernetes {release}")).unwrap_or_default();
        format!("Read {}{release}.", self.name)
    }
}

/// In order of name. Each CRD is judged as it arrives and then dropped: only its heading is kept.
fn visit_all(examiner: &Examiner<'_>) -> Result<Vec<Visited>, Fault> {
    let fatal = OnceLock::new();
    let crds = examiner.source.crds().take_while(|_| fatal.get().is_none());
    let outcomes = in_turns(crds, CRDS_AT_ONCE, |listed| {
        let outcome = listed.and_then(|listed| visit(examiner, listed));
        if let Err(fault) = &outcome {
            fatal.get_or_init(|| fault.clone());
        }
        outcome.ok()
    });
    if let Some(fault) = fatal.into_inner() {
        return Err(fault);
    }
    let mut visited: Vec<Visited> = outcomes.into_iter().flatten().collect();
    visited.sort_by(|a, b| a.heading.name.cmp(&b.heading.name));
    Ok(visited)
}

fn visit(examiner: &Examiner<'_>, listed: Listed) -> Result<Visited, Fault> {
    let heading = listed.heading.clone();
    let Heading { name, group, names, .. } = &heading;
    let is_in_files =
        |files: &Files| files.has(name) || !files.manifests_of(group, &names.kind).is_empty();
    if !examiner.plan.options.scope.holds(group, name)
        || !examiner.plan.files.is_none_or(is_in_files)
    {
        return Ok(Visited { heading, examined: None });
    }
    let examined = match listed.read() {
        Ok(installed) => Ok(examiner.examine(installed)?),
        Err(problem) => Err(problem),
    };
    Ok(Visited { heading, examined: Some(examined) })
}
