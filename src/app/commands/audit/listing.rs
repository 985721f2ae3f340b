//! Lists the objects of an installed CRD for the rules that judge them.

use super::examine::Examiner;
use crate::api::cluster::{Fault, object_name};
use crate::rules::audit::objects::{self, Census, Hit, Question, Tally};
use crate::rules::audit::{self, helm};
use crate::rules::finding::{Findings, Objects};
use crate::schema::Crd;

impl Examiner<'_> {
    /// One in the version that needs no conversion, and one in each that only the webhook gives.
    pub(super) fn take_censuses<'q>(
        &self,
        question: Question<'q>,
        out: &mut Findings,
    ) -> Result<Vec<Census<'q>>, Fault> {
        let crd = question.installed;
        let Some(first) = self.listable_version(crd, out) else { return Ok(Vec::new()) };
        let mut listed = vec![first];
        listed.extend(question.further_versions(first));

        let mut censuses = Vec::new();
        for &version in &listed {
            let is_first = version == first;
            let mut census = Census::new(question, version, is_first);
            let outcome = self.source.objects(crd, version, &mut |object| census.take(object));
            census.is_complete = is_read(outcome, crd, version, is_first, out)?;
            let is_last = is_first && (!census.is_complete || census.objects() == 0);
            censuses.push(census);
            if is_last {
                return Ok(censuses);
            }
        }
        if let Some(gap) = question.behind_webhook(&listed) {
            out.gap(&gap);
        }
        // The storage version is read without the webhook, so it says nothing of its health.
        for version in &crd.versions {
            if crd.converts_by_webhook()
                && version.served
                && !listed.contains(&version.name.as_str())
            {
                let outcome = self.source.try_one_object(crd, &version.name);
                is_read(outcome, crd, &version.name, false, out)?;
            }
        }
        Ok(censuses)
    }

    /// The objects that would go with `crd`, if all of them could be read.
    pub(super) fn objects_to_lose(
        &self,
        crd: &Crd,
        out: &mut Findings,
    ) -> Result<Option<Objects>, Fault> {
        let Some(version) = self.listable_version(crd, out) else { return Ok(None) };
        let mut tally = Tally::default();
        let outcome = self.source.objects(crd, version, &mut |stored| {
            let object = &stored.body;
            tally.count(tally.total(), || object_name(object));
            self.record(Hit {
                rule: &helm::DELETED,
                crd: &crd.name,
                version,
                field: None,
                object,
                managers: &[],
            });
        });
        let is_complete = is_read(outcome, crd, version, true, out)?;
        Ok(if is_complete { Some(tally.objects) } else { None })
    }

    pub(super) fn record(&self, hit: Hit<'_>) {
        if let Some(list) = self.plan.object_list
            && self.plan.session.selection.wants(hit.rule)
        {
            list.add(self.plan.context, &hit);
        }
    }

    fn listable_version<'c>(&self, crd: &'c Crd, out: &mut Findings) -> Option<&'c str> {
        match self.source.natural_version(crd) {
            Some(version) if audit::is_served(crd) => Some(version),
            _ => {
                out.unchecked(
                    format!("the objects of {}", crd.name),
                    "no version of the CRD is served",
                );
                None
            }
        }
    }
}

/// Reports a fault that the audit can go on after.
fn is_read(
    outcome: Result<(), Fault>,
    crd: &Crd,
    version: &str,
    is_first: bool,
    out: &mut Findings,
) -> Result<bool, Fault> {
    let Err(fault) = outcome else { return Ok(true) };
    if fault.is_fatal() {
        return Err(fault);
    }
    if let Fault::Conversion(why) = &fault {
        out.add(objects::conversion_failed(crd, version, why));
    }
    let in_version = if is_first { String::new() } else { format!(" as {version}") };
    out.unchecked(format!("the objects of {}{in_version}", crd.name), fault.to_string());
    Ok(false)
}
