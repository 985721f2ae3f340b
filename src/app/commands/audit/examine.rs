//! The audit of one installed CRD: asks the source for what the rules need.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;

use super::Plan;
use crate::api::cluster::{Fault, Source};
use crate::api::project::Project;
use crate::app::config::Config;
use crate::base::KubernetesVersion;
use crate::rules::audit::changes::{Changes, Upgrade};
use crate::rules::audit::objects::{self, Break, Census, Question};
use crate::rules::audit::{self, refusal, standing, webhook};
use crate::rules::finding::{Finding, Findings};
use crate::rules::{self, Context, Selection, install};
use crate::schema::Crd;

pub struct Examiner<'e> {
    plan: Plan<'e>,
    source: &'e dyn Source,
    /// The session's, with the release of this cluster.
    config: Config,
    now: Timestamp,
}

impl<'e> Examiner<'e> {
    pub fn new(
        plan: Plan<'e>,
        source: &'e dyn Source,
        release: Option<KubernetesVersion>,
        now: Timestamp,
    ) -> Self {
        let settings = &plan.session.config;
        let config = Config {
            kubernetes_version: release.unwrap_or(settings.kubernetes_version),
            ..settings.clone()
        };
        Self { plan, source, config, now }
    }

    /// Gives the findings and the number of objects. Fails only if the whole cluster is lost.
    pub fn examine(&self, installed: Crd) -> Result<(Findings, usize), Fault> {
        let mut out = Findings::default();
        let proposed = self.plan.files.and_then(|files| files.successor(&installed, &mut out));
        audit::check_installed(&installed, proposed.as_ref(), self.now, &mut out);
        self.check_service(&installed, &mut out)?;

        let selection = &self.plan.session.selection;
        let upgrade = self.plan.files.zip(proposed.as_ref()).map(|(files, proposed)| Upgrade {
            installed: &installed,
            proposed,
            graph: &files.project.graph,
            selection,
        });
        let breaks = upgrade.map(|upgrade| self.compare(upgrade, &mut out)).unwrap_or_default();
        let question = Question {
            installed: &installed,
            proposed: proposed.as_ref(),
            breaks: &breaks,
            release: self.config.kubernetes_version,
            show_values: self.plan.options.show_values,
        };
        let censuses = if self.plan.options.objects {
            self.take_censuses(question, &mut out)?
        } else {
            Vec::new()
        };
        objects::report(&censuses, &mut out);
        objects::weigh(&breaks, &censuses, selection, &mut out);
        let seen = censuses.first().map_or(0, |census| census.seen);

        if proposed.is_none()
            && rules::check_groups().iter().any(|group| selection.wants_group(group))
        {
            let project = alone(installed);
            out.append(rules::check(&Context {
                project: &project,
                settings: self.config.for_rules(),
                selection,
            }));
        }
        Ok((out, seen))
    }

    /// Gives the changes that are yet to be weighed.
    fn compare(&self, upgrade: Upgrade<'_>, out: &mut Findings) -> Vec<Break> {
        let Upgrade { installed, proposed, .. } = upgrade;
        let Changes { breaks, compatible } = upgrade.changes(out);
        standing::check(installed, proposed, &compatible, out);
        refusal::check(installed, proposed, out);
        self.admit(Some(installed), proposed, out);
        breaks
    }

    /// Whether the server would take `proposed`. On an update it lets pass much that was wrong before.
    pub fn admit(&self, installed: Option<&Crd>, proposed: &Crd, out: &mut Findings) {
        if !self.plan.session.selection.wants(&refusal::REFUSED) {
            return;
        }
        let errors = self.install_errors(proposed);
        let before = installed
            .filter(|_| !errors.is_empty())
            .map(|crd| self.install_errors(crd))
            .unwrap_or_default();
        let known: BTreeSet<String> = before.iter().map(Finding::identity).collect();
        for error in errors.into_iter().filter(|error| !known.contains(&error.identity())) {
            out.add(refusal::invalid(proposed, error));
        }
    }

    fn install_errors(&self, crd: &Crd) -> Vec<Finding> {
        let selection = Selection::defaults_of(install::rules());
        let (project, mut found) = (alone(crd.clone()), Findings::default());
        install::check(
            &Context {
                project: &project,
                settings: self.config.for_rules(),
                selection: &selection,
            },
            &mut found,
        );
        found
            .into_parts()
            .0
            .into_iter()
            .filter(|finding| refusal::is_certain(crd, finding))
            .collect()
    }

    fn check_service(&self, crd: &Crd, out: &mut Findings) -> Result<(), Fault> {
        let service = webhook::Service::of(crd)
            .filter(|_| self.plan.session.selection.wants(&webhook::SERVICE_MISSING));
        let Some(service) = service else { return Ok(()) };
        match self.source.service_ports(service.namespace, service.name) {
            Ok(ports) => service.check(crd, ports.as_deref(), out),
            Err(fault) if fault.is_fatal() => return Err(fault),
            Err(fault) => out.unchecked(
                format!("the Service {}/{}", service.namespace, service.name),
                fault.to_string(),
            ),
        }
        Ok(())
    }

    /// One in the version that needs no conversion, and one in each other version that something would break.
    fn take_censuses<'q>(
        &self,
        question: Question<'q>,
        out: &mut Findings,
    ) -> Result<Vec<Census<'q>>, Fault> {
        let crd = question.installed;
        let what = format!("the objects of {}", crd.name);
        let Some(first) = self.source.natural_version(crd).filter(|_| audit::is_served(crd)) else {
            out.unchecked(what, "no version of the CRD is served");
            return Ok(Vec::new());
        };
        let served = || {
            crd.versions
                .iter()
                .filter(|version| version.served)
                .map(|version| version.name.as_str())
        };
        let others = served().filter(|name| {
            *name != first && question.breaks.iter().any(|each| each.version == *name)
        });
        let is_beyond =
            |proposed: &Crd| served().all(|name| objects::heir(proposed, name).is_none());
        if question.proposed.is_some_and(is_beyond) {
            out.unchecked(
                format!("{what} under the new schema"),
                "only the new webhook can convert them",
            );
        }
        let mut censuses = Vec::new();
        for version in std::iter::once(first).chain(others) {
            let mut census = Census::new(question, version, version == first);
            match self.source.objects(crd, version, &mut |object| census.take(object)) {
                Ok(()) => census.is_complete = true,
                Err(fault) if fault.is_fatal() => return Err(fault),
                Err(fault) => {
                    if let Fault::Conversion(why) = &fault {
                        out.add(objects::conversion_failed(crd, version, why));
                    }
                    let what = if version == first {
                        what.clone()
                    } else {
                        format!("{what} as {version}")
                    };
                    out.unchecked(what, fault.to_string());
                }
            }
            let is_complete = census.is_complete;
            censuses.push(census);
            if !is_complete && version == first {
                break;
            }
        }
        Ok(censuses)
    }
}

fn alone(crd: Crd) -> Project {
    let mut project = Project::default();
    project.crds.push(Arc::new(crd));
    project
}
