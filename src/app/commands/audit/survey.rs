//! The audit of one cluster.

use std::sync::OnceLock;

use jiff::Timestamp;

use super::examine::Examiner;
use super::files::Files;
use super::{Plan, in_turns};
use crate::api::cluster::{ClusterError, Fault, Heading, Listed, Source};
use crate::base::KubernetesVersion;
use crate::base::source::InputError;
use crate::rules::audit::{names, standing};
use crate::rules::finding::Findings;
use crate::schema::Crd;

/// CRDs that are examined at a time, and so lists of objects that are open at a time.
const CRDS_AT_ONCE: usize = 4;

#[derive(Default)]
pub struct Survey {
    pub name: String,
    release: Option<KubernetesVersion>,
    pub findings: Findings,
    pub crds: usize,
    pub objects: usize,
    pub problems: Vec<InputError>,
}

impl Survey {
    /// Each CRD is judged as it arrives and then dropped: only its names are kept.
    pub fn of(plan: Plan<'_>, source: &dyn Source) -> Result<Self, ClusterError> {
        let release = plan.options.kubernetes_version.or(source.kubernetes_version());
        let examiner = Examiner::new(plan, source, release, Timestamp::now());
        let fatal = OnceLock::<Fault>::new();
        let visit = |listed: Result<Listed, Fault>| {
            let listed = listed?;
            let heading = listed.heading.clone();
            let is_wanted = match plan.files {
                Some(files) => files.has(&heading.name),
                None => plan.options.scope.holds(&heading.group, &heading.name),
            };
            let examined = match is_wanted.then(|| listed.read()) {
                Some(Ok(crd)) => Some(Ok(examiner.examine(crd)?)),
                Some(Err(problem)) => Some(Err(problem)),
                None => None,
            };
            Ok((heading, examined))
        };
        let crds = source.crds().take_while(|_| fatal.get().is_none());
        let visits = in_turns(crds, CRDS_AT_ONCE, |listed| {
            visit(listed).map_err(|fault| fatal.set(fault)).ok()
        });
        if let Some(fault) = fatal.into_inner() {
            return Err(ClusterError::failed(source.name(), fault));
        }

        let mut visits: Vec<_> = visits.into_iter().flatten().collect();
        visits.sort_by(|(a, _), (b, _)| a.name.cmp(&b.name));
        let mut survey = Self { name: source.name().to_owned(), release, ..Self::default() };
        let mut headings = Vec::new();
        for (heading, examined) in visits {
            headings.push(heading);
            match examined {
                Some(Ok((findings, objects))) => {
                    survey.findings.append(findings);
                    survey.crds += 1;
                    survey.objects += objects;
                }
                Some(Err(problem)) => survey.problems.push(problem),
                None => {}
            }
        }
        if let Some(files) = plan.files {
            survey.compare_sets(plan, files, &headings, &examiner);
        }
        Ok(survey)
    }

    /// What only the files have, and what only the cluster has.
    fn compare_sets(
        &mut self,
        plan: Plan<'_>,
        files: &Files,
        installed: &[Heading],
        examiner: &Examiner<'_>,
    ) {
        let expected: Vec<&Crd> = files.expected().map(AsRef::as_ref).collect();
        for crd in
            expected.iter().filter(|crd| installed.iter().all(|heading| heading.name != crd.name))
        {
            standing::missing(crd, &mut self.findings);
            examiner.admit(None, crd, &mut self.findings);
            self.crds += 1;
        }
        names::would_clash(&expected, installed, &mut self.findings);
        let is_extra = |heading: &&Heading| {
            !files.has(&heading.name)
                && plan.options.scope.holds(&heading.group, &heading.name)
                && expected.iter().any(|crd| crd.group == heading.group)
        };
        standing::extra(installed.iter().filter(is_extra), &mut self.findings);
    }

    /// Marks all that was found as of one context, and keeps it apart from that of the others.
    pub fn in_context(mut self, context: &str) -> Self {
        let (findings, unchecked) = std::mem::take(&mut self.findings).into_parts();
        for mut finding in findings {
            finding.sites.iter_mut().for_each(|site| site.context = Some(context.to_owned()));
            let cause = format!("{context}\0{}", finding.identity());
            self.findings.add(finding.cause(cause));
        }
        unchecked.into_iter().for_each(|gap| {
            self.findings.unchecked(format!("[{context}] {}", gap.what), gap.reason)
        });
        self
    }

    pub fn provenance(&self) -> String {
        let release =
            self.release.map(|release| format!(", as Kubernetes {release}")).unwrap_or_default();
        format!("Read {}{release}.", self.name)
    }
}
