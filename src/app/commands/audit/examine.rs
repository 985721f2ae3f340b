//! The audit of one installed CRD: asks the source for what the rules need.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;

use super::Plan;
use super::files::{Files, ServiceInFiles, rules_of_check};
use crate::api::cluster::{Fault, Installed, Source};
use crate::api::project::Project;
use crate::app::config::Config;
use crate::base::KubernetesVersion;
use crate::rules::audit::changes::{Changes, Upgrade};
use crate::rules::audit::conversion::{self, Applier};
use crate::rules::audit::helm::Packaging;
use crate::rules::audit::objects::{self, Break, Question};
use crate::rules::audit::webhook::{self, Service};
use crate::rules::audit::{self, refusal, standing};
use crate::rules::finding::{Finding, Findings, Severity};
use crate::rules::sample::Manifests;
use crate::rules::{self, Context, Selection, install};
use crate::schema::Crd;

pub struct Examiner<'e> {
    pub(super) plan: Plan<'e>,
    pub(super) source: &'e dyn Source,
    /// The session's, with the release of this cluster.
    pub(super) config: Config,
    pub(super) manifests: Option<Manifests<'e>>,
    now: Timestamp,
}

/// What the audit of one CRD gave.
#[derive(Default)]
pub struct Examined {
    pub findings: Findings,
    /// Stored objects and manifests.
    pub objects: usize,
    /// What the files would replace it with.
    pub proposed: Option<Arc<Crd>>,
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
        let manifests = plan.files.map(|files| Manifests::of(&files.project));
        Self { plan, source, config, manifests, now }
    }

    /// Fails only if the whole cluster is lost.
    pub fn examine(&self, installed: Installed) -> Result<Examined, Fault> {
        let mut findings = Findings::default();
        let out = &mut findings;
        let Some(files) = self.plan.files else {
            let objects = self.examine_alone(installed, out)?;
            return Ok(Examined { findings, objects, proposed: None });
        };
        let proposed = files.successor(&installed.crd, out);
        let mut objects = 0;
        if let Some(proposed) = &proposed {
            objects += self.examine_upgrade(files, &installed, proposed, out)?;
        }
        let crd = proposed.as_deref().unwrap_or(&installed.crd);
        objects += self.check_manifests(crd, Some(&installed.crd), out)?;
        Ok(Examined { findings, objects, proposed })
    }

    /// For a CRD that only the files have.
    pub fn examine_new(&self, files: &Files, proposed: &Arc<Crd>) -> Result<Examined, Fault> {
        let mut findings = Findings::default();
        let out = &mut findings;
        standing::missing(proposed, out);
        self.admit(None, proposed, out);
        refusal::repeated_rules(proposed, applier(files, proposed).is_server_side(&[]), out);
        self.check_new_webhook(files, None, proposed, false, out)?;
        let objects = self.check_manifests(proposed, None, out)?;
        Ok(Examined { findings, objects, proposed: Some(Arc::clone(proposed)) })
    }

    /// Gives the number of objects.
    fn examine_alone(&self, installed: Installed, out: &mut Findings) -> Result<usize, Fault> {
        audit::check_installed(&installed.crd, None, self.now, out);
        self.check_service(&installed.crd, out)?;
        let objects = self.judge_objects(&installed, None, &[], out)?;
        let selection = rules_of_check(&self.plan.session.selection);
        if !selection.rules().is_empty() {
            out.append(Context::with(
                &alone(installed.crd),
                self.config.for_rules(),
                &selection,
                rules::check,
            ));
        }
        Ok(objects.count)
    }

    /// Gives the number of objects.
    fn examine_upgrade(
        &self,
        files: &Files,
        installed: &Installed,
        proposed: &Crd,
        out: &mut Findings,
    ) -> Result<usize, Fault> {
        let old = &installed.crd;
        audit::check_installed(old, Some(proposed), self.now, out);
        self.check_service(old, out)?;

        let selection = &self.plan.session.selection;
        let upgrade = Upgrade { installed: old, proposed, graph: &files.project.graph, selection };
        let Changes { breaks, compatible } = upgrade.changes(out);
        standing::check(old, proposed, &compatible, out);
        let objects = self.judge_objects(installed, Some(proposed), &breaks, out)?;
        let may_have_objects = objects.count > 0 || !objects.is_complete;

        let applier = applier(files, proposed);
        refusal::check(old, proposed, may_have_objects, out);
        refusal::repeated_rules(
            proposed,
            applier.is_server_side(installed.metadata.managers()),
            out,
        );
        self.admit(Some(old), proposed, out);
        conversion::check(installed, proposed, applier, out);
        self.check_new_webhook(files, Some(old), proposed, may_have_objects, out)?;
        Ok(objects.count)
    }

    fn judge_objects(
        &self,
        installed: &Installed,
        proposed: Option<&Crd>,
        breaks: &[Break],
        out: &mut Findings,
    ) -> Result<ObjectsRead, Fault> {
        let changes_default = breaks.iter().any(Break::is_to_default);
        let question = Question {
            installed: &installed.crd,
            unchanged_since: if changes_default {
                installed.metadata.unchanged_since()
            } else {
                None
            },
            proposed,
            breaks,
            release: self.config.kubernetes_version,
            show_values: self.plan.options.show_values,
            shows_managers: self.source.shows_managers(&installed.crd),
            on_hit: &|hit| self.record(hit),
        };
        let censuses =
            if self.plan.options.objects { self.take_censuses(question, out)? } else { Vec::new() };
        objects::report(&censuses, out);
        objects::weigh(breaks, &censuses, &self.plan.session.selection, out);
        Ok(match censuses.first() {
            Some(first) => ObjectsRead { count: first.objects(), is_complete: first.is_complete },
            None => ObjectsRead { count: 0, is_complete: false },
        })
    }

    /// Whether the server would take `proposed`. On an update it lets pass much that was wrong before.
    fn admit(&self, installed: Option<&Crd>, proposed: &Crd, out: &mut Findings) {
        if !self.plan.session.selection.wants(&refusal::REFUSED) {
            return;
        }
        let errors = self.install_errors(proposed);
        let mut known = BTreeSet::new();
        if let Some(installed) = installed
            && !errors.is_empty()
        {
            known.extend(self.install_errors(installed).iter().map(Finding::identity));
        }
        for error in errors.into_iter().filter(|error| !known.contains(&error.identity())) {
            out.add(refusal::invalid(proposed, error));
        }
    }

    fn install_errors(&self, crd: &Crd) -> Vec<Finding> {
        // The other rules are about CRDs that the server takes.
        let mut refusals = install::rules();
        refusals.retain(|rule| rule.severity == Severity::Error);
        let selection = Selection::defaults_of(refusals);
        let mut found = Findings::default();
        Context::with(&alone(crd.clone()), self.config.for_rules(), &selection, |cx| {
            install::check(cx, &mut found)
        });
        let (mut errors, _) = found.into_parts();
        errors.retain(|finding| selection.wants(finding.rule) && refusal::is_certain(crd, finding));
        errors
    }

    fn check_service(&self, crd: &Crd, out: &mut Findings) -> Result<(), Fault> {
        if let Some(service) = Service::of(crd)
            && let Some(finding) = self.look_up(&service, crd, false, out)?
        {
            out.add(finding);
        }
        Ok(())
    }

    /// Until there is an object, nothing is converted.
    fn check_new_webhook(
        &self,
        files: &Files,
        installed: Option<&Crd>,
        proposed: &Crd,
        may_have_objects: bool,
        out: &mut Findings,
    ) -> Result<(), Fault> {
        webhook::check_new_bundle(installed, proposed, self.now, out);
        let Some(service) = Service::of(proposed) else { return Ok(()) };
        if installed.and_then(Service::of).as_ref() == Some(&service) {
            return Ok(());
        }
        let in_files = files.service(&service);
        let finding = match &in_files {
            ServiceInFiles::WithPorts(ports) => service.check(proposed, Some(ports), true),
            _ => self.look_up(&service, proposed, true, out)?,
        };
        match finding {
            Some(finding) if may_have_objects && !matches!(in_files, ServiceInFiles::Possible) => {
                out.add(finding)
            }
            Some(finding) => out.add(finding.severity(Severity::Warning)),
            None => {}
        }
        Ok(())
    }

    fn look_up(
        &self,
        service: &Service<'_>,
        crd: &Crd,
        is_new: bool,
        out: &mut Findings,
    ) -> Result<Option<Finding>, Fault> {
        if !self.plan.session.selection.wants(&webhook::SERVICE_MISSING) {
            return Ok(None);
        }
        match self.source.service_ports(service.namespace, service.name) {
            Ok(ports) => Ok(service.check(crd, ports.as_deref(), is_new)),
            Err(fault) if fault.is_fatal() => Err(fault),
            Err(fault) => {
                out.unchecked(
                    format!("the Service {}/{}", service.namespace, service.name),
                    fault.to_string(),
                );
                Ok(None)
            }
        }
    }
}

struct ObjectsRead {
    count: usize,
    is_complete: bool,
}

fn applier(files: &Files, proposed: &Crd) -> Applier {
    match files.packaging(proposed) {
        Packaging::ChartTemplate => Applier::Helm,
        Packaging::Plain | Packaging::ChartCrds => Applier::Kubectl,
    }
}

fn alone(crd: Crd) -> Project {
    let mut project = Project::default();
    project.crds.push(Arc::new(crd));
    project
}
