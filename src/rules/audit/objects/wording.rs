//! From the counts of a census to findings.

use std::cmp::Reverse;

use super::census::{Cause, Census, Flaw, Hits, heir};
use super::{INVALID, MANAGED_FIELDS, PRUNED, REFUSED, UNREADABLE};
use crate::base::source::Span;
use crate::base::wording::{count, thousands};
use crate::rules::finding::{Finding, Findings, Severity, Site};
use crate::schema::{Crd, FieldPath, Keyword, Step};

/// Reports the censuses of one CRD, a version each. They saw the same objects, so of two counts the greater holds.
pub fn report(censuses: &[Census<'_>], out: &mut Findings) {
    let mut findings = Vec::new();
    for census in censuses {
        findings.extend(census.causes.iter().map(|(cause, hits)| census.finding(cause, hits)));
        for reason in &census.doubts {
            out.unchecked(
                format!("part of the objects of {}", census.question.installed.name),
                reason,
            );
        }
    }
    findings.sort_by_key(|finding| Reverse(finding.objects.as_ref().map(|objects| objects.count)));
    findings.into_iter().for_each(|finding| out.add(finding));
}

pub fn conversion_failed(crd: &Crd, version: &str, why: &str) -> Finding {
    let remedy = if crd.converts_by_webhook() {
        "check that the webhook's pods are ready, and that the CA bundle signed their certificate"
    } else {
        "put the version back into the CRD, and migrate the objects before it is removed"
    };
    Finding::new(&UNREADABLE, format!("the objects of {} cannot be read as {version}", crd.name))
        .cause(&crd.name)
        .site(Site::version(crd, version))
        .note(why)
        .remedy(remedy)
}

impl Census<'_> {
    fn finding(&self, cause: &Cause, hits: &Hits) -> Finding {
        let installed = self.question.installed;
        let at_least = if self.is_complete { "" } else { "at least " };
        let objects = format!(
            "{at_least}{}",
            count(hits.all.objects.count, &format!("{} object", installed.names.kind))
        );
        let verb = |one, many| if hits.all.objects.count == 1 { one } else { many };
        let mut finding = match cause {
            Cause::Invalid(flaw) => {
                let message = format!(
                    "{objects} {} invalid: {} {}",
                    verb("is", "are"),
                    flaw.field,
                    flaw.reason
                );
                let severity =
                    if hits.stuck.objects.count > 0 { Severity::Error } else { INVALID.severity };
                self.flawed(Finding::new(&INVALID, message).severity(severity), flaw, hits)
                    .remedy("correct the objects")
            }
            Cause::Refused(flaw) => {
                let message = format!(
                    "the new schema would refuse {objects}: {} {}",
                    flaw.field, flaw.reason
                );
                self.flawed(Finding::new(&REFUSED, message), flaw, hits)
                    .at(&self.place(&flaw.field, flaw.keyword), "")
                    .remedy("correct the objects before the CRD is applied")
            }
            Cause::Pruned(field) => {
                self.pruned(format!("the new schema would prune {field} from {objects}"), field)
            }
            Cause::PrunedWithin(field) => self
                .pruned(
                    format!("the new schema would prune more fields of {field} from {objects}"),
                    field,
                )
                .detail("within"),
            Cause::Unstored(field) => {
                let message = format!(
                    "the new storage version would prune {field} from {objects}, as nothing converts"
                );
                self.pruned(message, field)
            }
            Cause::ManagedIn(version) => {
                self.managed_in(version, &format!("{objects} {}", verb("has", "have")))
            }
        };
        finding.objects = Some(hits.all.objects.clone());
        for each in self
            .question
            .breaks
            .iter()
            .filter(|each| each.version == self.version && each.explains(cause))
        {
            finding
                .notes
                .push(format!("the cause is {}: {}", each.finding.rule.id, each.finding.message));
        }
        finding.notes.extend_from_slice(&hits.values);
        finding
    }

    fn about(&self, finding: Finding, field: &FieldPath) -> Finding {
        let installed = self.question.installed;
        finding.cause(format!("{} {field}", installed.name)).site(Site::field(
            installed,
            self.version,
            field,
        ))
    }

    fn flawed(&self, finding: Finding, flaw: &Flaw, hits: &Hits) -> Finding {
        let mut untouched = flaw.field.clone();
        if matches!(flaw.keyword, Some(Keyword::Required)) {
            untouched.0.pop();
        }
        // An item is paired with its predecessor only in a list with keys.
        let root = heir(self.question.proposed.unwrap_or(self.question.installed), self.version);
        let list_at = |depth| root?.schema.as_ref()?.at(untouched.0.get(..depth)?);
        let is_unkeyed = |(depth, step): (usize, &Step)| {
            *step == Step::Items && list_at(depth).is_none_or(|list| list.list_map_keys.is_empty())
        };
        if let Some(depth) = untouched.0.iter().enumerate().position(is_unkeyed) {
            untouched.0.truncate(depth);
        }
        let ratcheting = match hits.stuck.objects.count {
            0 => format!("ratcheting lets an update through if it leaves {untouched} unchanged"),
            stuck if stuck == hits.all.objects.count => {
                "ratcheting does not apply: even an unrelated update is refused".to_owned()
            }
            stuck => format!(
                "ratcheting does not apply to {} of them: even an unrelated update is refused",
                thousands(stuck as u64)
            ),
        };
        let detail = format!(
            "{} {}",
            flaw.keyword.map_or(flaw.reason.as_str(), |keyword| keyword.name()),
            flaw.rule
        );
        self.about(finding, &flaw.field).detail(detail).note(ratcheting)
    }

    fn pruned(&self, message: String, field: &FieldPath) -> Finding {
        self.about(Finding::new(&PRUNED, message), field)
            .at(&self.place(field, None), "")
            .remedy("save or move the values before the CRD is applied")
    }

    fn managed_in(&self, version: &str, objects_have: &str) -> Finding {
        let Crd { name, .. } = self.question.installed;
        let fate = match self.question.installed.version(version) {
            Some(_) => "which the files remove, so server-side apply would fail",
            None => "which the CRD no longer has, so server-side apply fails",
        };
        let reset = r#"'{"metadata":{"managedFields":[{}]}}'"#;
        Finding::new(&MANAGED_FIELDS, format!("{objects_have} managedFields of {version}, {fate}"))
            .site(Site::version(self.question.installed, version))
            .remedy(format!(
                "remove those entries, or reset the ownership of each with `kubectl patch {name} NAME --type merge -p {reset}`"
            ))
    }

    /// Where the proposed schema has `field`, or else the nearest node above it.
    fn place(&self, field: &FieldPath, keyword: Option<Keyword>) -> Span {
        let root = self.question.proposed.and_then(|crd| heir(crd, self.version)?.schema.as_ref());
        let mut nodes = (0..=field.0.len()).rev().filter_map(|length| root?.at(&field.0[..length]));
        let origin = nodes.next().map(|node| &node.origin);
        origin
            .map(|origin| keyword.map_or(&origin.span, |keyword| origin.of(keyword)).clone())
            .unwrap_or_default()
    }
}
