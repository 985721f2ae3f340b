//! From the counts of a census to findings.

use std::cmp::Reverse;

use super::UNREADABLE;
use super::census::Census;
use super::tally::{Cause, Flaw, Hits};
use crate::base::source::Span;
use crate::base::wording::{count, list, thousands};
use crate::rules::audit::status;
use crate::rules::finding::{Finding, Findings, Severity, Site};
use crate::schema::{Crd, FieldPath, Keyword, Schema, Step};
use crate::server::apply::ObstacleKind;

const SHOWN_MANAGERS: usize = 6;

/// Reports the censuses of one CRD. They saw the same objects, so of two counts the greater holds.
pub fn report(censuses: &[Census<'_>], out: &mut Findings) {
    let mut findings = Vec::new();
    for census in censuses {
        for ((version, cause), hits) in &census.counts.causes {
            findings.push(Counted { census, version, cause, hits }.finding());
        }
        for reason in &census.counts.gaps {
            let crd = &census.counts.question.installed.name;
            out.unchecked(format!("part of the objects of {crd}"), reason);
        }
    }
    findings.sort_by_key(|finding| Reverse(finding.objects.as_ref().map(|objects| objects.count)));
    for finding in findings {
        out.add(finding);
    }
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

pub(super) fn managers_note(hits: &Hits) -> Option<String> {
    if hits.managers.is_empty() {
        return None;
    }
    let mut managers: Vec<_> = hits.managers.iter().collect();
    managers.sort_by_key(|(_, tally)| Reverse(tally.objects.total()));
    let described = managers.into_iter().map(|(name, tally)| {
        let objects = count(tally.objects.total(), "object");
        match tally.last_write {
            Some(time) => format!("{name} ({objects}, last on {})", time.strftime("%F")),
            None => format!("{name} ({objects})"),
        }
    });
    Some(format!("written by {}", list(described, SHOWN_MANAGERS)))
}

/// The objects that share one cause in one version.
struct Counted<'c, 'q> {
    census: &'c Census<'q>,
    version: &'c str,
    cause: &'c Cause,
    hits: &'c Hits,
}

impl Counted<'_, '_> {
    fn finding(&self) -> Finding {
        let question = &self.census.counts.question;
        let (objects, version) = (self.objects(), self.version);
        let mut finding = match self.cause {
            Cause::Invalid(flaw) => self.invalid(flaw),
            Cause::Refused(flaw) => self.refused(flaw),
            Cause::Pruned(field) => {
                self.pruned(format!("the new schema would prune {field} from {objects}"), field)
            }
            Cause::PrunedWithin(field) => {
                let message =
                    format!("the new schema would prune more fields of {field} from {objects}");
                self.pruned(message, field).detail("within")
            }
            Cause::Unstored(field) => {
                let message = format!(
                    "the new storage version would prune {field} from {objects}, as nothing converts"
                );
                self.pruned(message, field)
            }
            Cause::Erased(field) => {
                let message = format!(
                    "a write through {version} would erase {field} from {objects}, as nothing converts"
                );
                let remedy = format!(
                    "give {version} the field, convert with a webhook, or stop serving {version}"
                );
                self.pruned(message, field).remedy(remedy)
            }
            Cause::Unappliable { field, kind, is_new } => self.unappliable(field, *kind, *is_new),
            Cause::ManagedInRemoved => self.managed_in_removed(),
            Cause::ManagedInUnserved => self.managed_in_unserved(),
        };
        finding.objects = Some(self.hits.all.objects.clone());
        finding.notes.extend(managers_note(self.hits));
        for change in question.breaks.iter().filter(|change| change.explains(version, self.cause)) {
            let note =
                format!("the cause is {}: {}", change.finding.rule.id, change.finding.message);
            if !finding.notes.contains(&note) {
                finding.notes.push(note);
            }
        }
        let listed = self.census.version;
        let is_old_shape = question.installed.converts_by_webhook()
            && question.reaches_all_from(listed)
            && status::stored_versions(question.installed).len() > 1;
        if is_old_shape && self.cause.field().is_some() {
            finding.notes.push(format!(
                "this holds for those that are stored as {listed}, which the API does not show"
            ));
        }
        finding.notes.extend_from_slice(&self.hits.values);
        finding
    }

    /// Such as "at least 3 Widget objects".
    fn objects(&self) -> String {
        let kind = &self.census.counts.question.installed.names.kind;
        let at_least = if self.census.is_complete { "" } else { "at least " };
        format!("{at_least}{}", count(self.hits.all.total(), &format!("{kind} object")))
    }

    fn verb(&self, one: &'static str, many: &'static str) -> &'static str {
        if self.hits.all.total() == 1 { one } else { many }
    }

    fn about(&self, message: String, field: &FieldPath) -> Finding {
        let installed = self.census.counts.question.installed;
        Finding::new(self.cause.rule(), message)
            .cause(format!("{} {field}", installed.name))
            .site(Site::field(installed, self.version, field))
    }

    fn invalid(&self, flaw: &Flaw) -> Finding {
        let verb = self.verb("is", "are");
        let message = format!("{} {verb} invalid: {} {}", self.objects(), flaw.field, flaw.reason);
        let finding = self.flawed(message, flaw).remedy("correct the objects");
        if self.hits.not_ratcheted.total() > 0 {
            finding.severity(Severity::Error)
        } else {
            finding
        }
    }

    fn refused(&self, flaw: &Flaw) -> Finding {
        let is_new_version = self.census.counts.question.installed.version(self.version).is_none();
        let schema =
            if is_new_version { format!("version {}", self.version) } else { "schema".to_owned() };
        let message = format!(
            "the new {schema} would refuse {}: {} {}",
            self.objects(),
            flaw.field,
            flaw.reason
        );
        self.flawed(message, flaw)
            .at(&self.place(&flaw.field, flaw.keyword), "")
            .remedy("correct the objects before the CRD is applied")
    }

    fn flawed(&self, message: String, flaw: &Flaw) -> Finding {
        let hits = self.hits;
        let mut ratcheting = match hits.not_ratcheted.total() {
            0 => format!(
                "ratcheting lets an update through if it leaves {} unchanged",
                self.ratcheted_part(flaw)
            ),
            stuck if stuck == hits.all.total() => {
                "ratcheting does not apply: even an unrelated update is refused".to_owned()
            }
            stuck => format!(
                "ratcheting does not apply to {} of them: even an unrelated update is refused",
                thousands(stuck as u64)
            ),
        };
        if hits.unappliable.total() > 0 && hits.not_ratcheted.total() < hits.all.total() {
            ratcheting += match flaw.keyword {
                Some(Keyword::ListType) => ", but server-side apply of the repeated items fails",
                _ => ", but every server-side apply fails",
            };
        }
        let keyword = flaw.keyword.map_or(flaw.reason.as_str(), |keyword| keyword.name());
        self.about(message, &flaw.field).detail(format!("{keyword} {}", flaw.rule)).note(ratcheting)
    }

    /// What an update must leave unchanged for ratcheting to forgive the flaw.
    fn ratcheted_part(&self, flaw: &Flaw) -> FieldPath {
        let mut part = flaw.field.clone();
        if flaw.keyword == Some(Keyword::Required) {
            part.0.pop();
        }
        // An item is paired with its predecessor only in a list with keys.
        let root = self.schema();
        let has_keys = |depth: usize| {
            let list = root.and_then(|root| root.at(&part.0[..depth]));
            list.is_some_and(|list| !list.list_map_keys.is_empty())
        };
        let unkeyed =
            (0..part.0.len()).find(|&depth| part.0[depth] == Step::Items && !has_keys(depth));
        if let Some(depth) = unkeyed {
            part.0.truncate(depth);
        }
        part
    }

    fn pruned(&self, message: String, field: &FieldPath) -> Finding {
        self.about(message, field)
            .at(&self.place(field, None), "")
            .remedy("save or move the values before the CRD is applied")
    }

    fn unappliable(&self, field: &FieldPath, kind: ObstacleKind, is_new: bool) -> Finding {
        let (fails, severity) =
            if is_new { ("would fail", Severity::Error) } else { ("fails", Severity::Warning) };
        let message =
            format!("server-side apply {fails} on {}: {field} {}", self.objects(), kind.reason());
        let remedy = match kind {
            ObstacleKind::NotScalar => "the CRD must make the list `atomic`, or a `map` with keys",
            _ => "correct the objects, or the schema of the version that their managers wrote in",
        };
        self.about(message, field)
            .severity(severity)
            .at(&self.place(field, None), "")
            .remedy(remedy)
    }

    fn managed_in_removed(&self) -> Finding {
        let (installed, version) = (self.census.counts.question.installed, self.version);
        let reset = format!(
            r#"remove those entries, or reset the ownership of each with `kubectl patch {} NAME --type merge -p '{{"metadata":{{"managedFields":[{{}}]}}}}'`"#,
            installed.name
        );
        let (fate, remedy) = match installed.version(version) {
            Some(old) if old.served => (
                "which the files remove, so server-side apply would fail",
                format!(
                    "move the clients that still write {version} to another version; then {reset}"
                ),
            ),
            Some(_) => ("which the files remove, so server-side apply would fail", reset),
            None => ("which the CRD no longer has, so server-side apply fails", reset),
        };
        let message = format!(
            "{} {} managedFields of {version}, {fate}",
            self.objects(),
            self.verb("has", "have")
        );
        Finding::new(self.cause.rule(), message)
            .site(Site::version(installed, version))
            .remedy(remedy)
    }

    fn managed_in_unserved(&self) -> Finding {
        let (question, version) = (&self.census.counts.question, self.version);
        let verb = self.verb("is", "are");
        let message = format!(
            "{} {verb} still written as {version}, which the files stop serving",
            self.objects()
        );
        let place = question
            .proposed
            .and_then(|crd| crd.version(version))
            .map(|new| new.places.of("served"));
        Finding::new(self.cause.rule(), message)
            .site(Site::version(question.installed, version))
            .at(&place.cloned().unwrap_or_default(), "")
            .remedy("move those clients and their manifests to a version that stays served, and let them write again")
    }

    /// The schema that the objects were judged by.
    fn schema(&self) -> Option<&Schema> {
        let question = &self.census.counts.question;
        let proposed = question.proposed.and_then(|crd| crd.version(self.version));
        proposed.or(question.installed.version(self.version))?.schema.as_deref()
    }

    /// Where the schema has `field`, or else the nearest node above it.
    fn place(&self, field: &FieldPath, keyword: Option<Keyword>) -> Span {
        let Some(root) = self.schema() else { return Span::default() };
        let mut nodes = (0..=field.0.len()).rev().filter_map(|length| root.at(&field.0[..length]));
        match (nodes.next(), keyword) {
            (Some(node), Some(keyword)) => node.origin.of(keyword).clone(),
            (Some(node), None) => node.origin.span.clone(),
            (None, _) => Span::default(),
        }
    }
}
