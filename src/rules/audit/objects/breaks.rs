//! Weighs the changes that the `change` rules have judged by the objects that meet them.

use std::cmp::Reverse;

use serde_json::Value;

use super::census::{Census, Question};
use super::signs::{self, Sign};
use super::tally::{Cause, Hits};
use super::wording::managers_note;
use crate::base::wording::{count, thousands};
use crate::rules::Selection;
use crate::rules::change::Case;
use crate::rules::finding::{Audience, Finding, Findings, Impact, Objects, Severity};
use crate::schema::{Crd, FieldPath, Keyword, Step};
use crate::server::apply::{self, Manager, StoredObject};

/// A change whose harm the stored objects and their field managers can show.
pub struct Break {
    pub(super) finding: Finding,
    /// Empty for a change to the whole CRD.
    pub(super) version: String,
    pub(super) path: FieldPath,
    sign: Sign,
}

/// What the objects show of one break.
enum Weight<'c> {
    /// A finding about objects tells of it.
    Told,
    Met(&'c Hits),
    Unmet,
    Unknown,
}

impl Break {
    /// `None` for a change that the objects say nothing about.
    pub fn of(
        finding: &Finding,
        case: Option<&Case<'_>>,
        installed: &Crd,
        proposed: &Crd,
    ) -> Option<Self> {
        if finding.impact != Some(Impact::Breaking)
            && !finding.affects.contains(&Audience::StoredObjects)
        {
            return None;
        }
        let site = finding.sites.first();
        let version = site.and_then(|site| site.version.clone()).unwrap_or_default();
        let (sign, path) = match case {
            Some(case) => (Sign::in_schema(finding, case)?, case.change.path.clone()),
            None => {
                (Sign::in_settings(finding, &version, installed, proposed)?, FieldPath::default())
            }
        };
        Some(Self { finding: finding.clone(), version, path, sign })
    }

    /// Whether weighing it takes the time at which the installed CRD last changed.
    pub fn is_to_default(&self) -> bool {
        matches!(self.sign, Sign::Defaults(_))
    }

    /// The version whose schema changed, if that is what the change is to.
    pub(super) fn schema_version(&self) -> Option<&str> {
        let is_to_settings = matches!(
            self.sign,
            Sign::LostBetweenVersions
                | Sign::UsesSubresource(_)
                | Sign::UsesVersion
                | Sign::Traceless
        );
        if is_to_settings || self.version.is_empty() { None } else { Some(&self.version) }
    }

    /// Whether this change is why objects in `version` have that fate.
    pub(super) fn explains(&self, version: &str, cause: &Cause) -> bool {
        let is_own_version = self.version.is_empty() || self.version == version;
        let below = cause.field().and_then(|field| field.0.strip_prefix(&self.path.0[..]));
        match (cause, &self.sign) {
            (Cause::Unstored(_) | Cause::Erased(_), Sign::LostBetweenVersions) => true,
            (Cause::Refused(flaw), Sign::LostBetweenVersions) => {
                flaw.keyword == Some(Keyword::Type)
                    && self
                        .finding
                        .sites
                        .iter()
                        .any(|site| site.path == Some(flaw.field.to_string()))
            }
            // What the stored version prunes never reaches the others.
            (Cause::Pruned(_) | Cause::PrunedWithin(_), Sign::Pruned | Sign::Any) => {
                below.is_some()
            }
            _ if !is_own_version => false,
            (Cause::Unstored(_) | Cause::Erased(_), Sign::Pruned | Sign::Any) => below.is_some(),
            (Cause::ManagedInRemoved | Cause::ManagedInUnserved, Sign::UsesVersion) => true,
            (Cause::Unappliable { is_new: true, .. } | Cause::Refused(_), Sign::Any) => {
                below.is_some()
            }
            (Cause::Unappliable { is_new: true, .. }, Sign::Repeats) => {
                below == Some(&[Step::Items])
            }
            (Cause::Refused(flaw), Sign::Repeats) => {
                flaw.keyword == Some(Keyword::ListType) && matches!(below, Some([] | [Step::Items]))
            }
            (Cause::Refused(flaw), Sign::Violates(keyword)) => {
                flaw.field == self.path && flaw.keyword == Some(*keyword)
            }
            (Cause::Refused(flaw), Sign::Fails(rule)) => {
                flaw.field == self.path && flaw.rule == *rule
            }
            _ => false,
        }
    }

    /// For the changes that hurt an object without its being refused or pruned: the managers that
    /// are hurt, which may be none. `None` if the object does not meet the change in that way.
    pub(super) fn is_met_by<'s>(
        &self,
        stored: &'s StoredObject,
        question: &Question<'_>,
    ) -> Option<Vec<&'s Manager>> {
        let places = || apply::places(&stored.body, &self.path.0).into_iter();
        let mut managers = Vec::new();
        let is_met = match &self.sign {
            Sign::Defaults(change) => {
                places().any(|place| change.affects(stored, &place, &self.version, question))
            }
            Sign::HoldsNull => {
                places().any(|place| place.find(&stored.body).is_some_and(Value::is_null))
            }
            Sign::AppliedInPart(_) if !question.shows_managers => {
                places().any(|place| place.find(&stored.body).is_some())
            }
            Sign::AppliedInPart(change) => {
                for place in places() {
                    managers.extend(signs::partial_appliers(
                        stored,
                        &place,
                        &self.version,
                        change,
                        question,
                    ));
                }
                !managers.is_empty()
            }
            Sign::UsesSubresource(name) => {
                let uses = |manager: &&Manager| {
                    manager.subresource == *name && manager.version() == self.version
                };
                managers.extend(stored.managers.iter().filter(uses));
                !managers.is_empty()
            }
            _ => false,
        };
        if is_met { Some(managers) } else { None }
    }

    fn weight<'c>(
        &self,
        position: usize,
        censuses: &'c [Census<'_>],
        selection: &Selection,
    ) -> Weight<'c> {
        let Some(first) = censuses.first() else { return Weight::Unknown };
        if first.is_complete && first.objects() == 0 {
            return Weight::Unmet;
        }
        let met = censuses.iter().filter_map(|census| census.counts.met.get(&position));
        if let Some(hits) = met.max_by_key(|hits| hits.all.total()) {
            return Weight::Met(hits);
        }
        let causes = censuses.iter().flat_map(|census| census.counts.causes.keys());
        let explained: Vec<_> =
            causes.filter(|(version, cause)| self.explains(version, cause)).collect();
        if explained.iter().any(|(_, cause)| selection.wants(cause.rule())) {
            return Weight::Told;
        }
        let mut counting = censuses.iter().filter(|census| census.is_counting(self)).peekable();
        let is_counted =
            counting.peek().is_some() && counting.all(|census| !self.may_escape(census));
        if explained.is_empty() && is_counted { Weight::Unmet } else { Weight::Unknown }
    }

    /// Whether `census` may have missed an object that meets this change.
    fn may_escape(&self, census: &Census<'_>) -> bool {
        let counts = &census.counts;
        if !census.is_complete {
            return true;
        }
        if self.sign.needs_managers() && !matches!(self.sign, Sign::AppliedInPart(_)) {
            return !counts.question.shows_managers;
        }
        // The server runs no CEL rule on an object that it refuses for some other faults.
        let is_masked = matches!(self.sign, Sign::Fails(_)) && counts.has_refusal;
        let is_unreached = matches!(self.sign, Sign::LostBetweenVersions)
            && !counts.question.reaches_all_from(census.version);
        let hides = |(_, cause): &(String, Cause)| matches!(cause, Cause::PrunedWithin(parent) if self.path.0.starts_with(&parent.0));
        is_masked || is_unreached || !counts.gaps.is_empty() || counts.causes.keys().any(hides)
    }

    fn met(&self, hits: &Hits) -> Finding {
        let objects = count(hits.all.total(), "stored object");
        let (note, remedy) = match &self.sign {
            Sign::Defaults(change) if change.is_added() => (
                format!("{objects} would get the default without anyone writing it"),
                "set the field in those objects, unless the default is what they need",
            ),
            Sign::Defaults(_) => (
                format!("{objects} may have the old value only from the default"),
                "set the field in those objects and their manifests, unless the new default is what they need",
            ),
            Sign::HoldsNull => (
                format!("{objects} would lose a null"),
                "remove the null from those objects and their manifests, or give a value",
            ),
            Sign::AppliedInPart(_) if hits.managers.is_empty() => (
                format!("the value is in {objects}, whose field managers are not known"),
                "make the dump with --show-managed-fields",
            ),
            Sign::AppliedInPart(_) => (
                format!(
                    "in {objects} a manager applies only part of the value, so its next apply conflicts or erases the rest"
                ),
                "let one manager apply the whole value",
            ),
            _ => (
                format!("the subresource is used on {objects}"),
                "stop or upgrade those clients first",
            ),
        };
        let mut finding = self.finding.clone().note(note).remedy(remedy);
        finding.notes.extend(managers_note(hits));
        finding.objects = Some(hits.all.objects.clone());
        finding
    }

    fn unmet(&self, objects: usize) -> Finding {
        let read = thousands(objects as u64);
        let note = match &self.sign {
            _ if objects == 0 => "the cluster has no object of this kind".to_owned(),
            Sign::Traceless => "stored objects are not affected".to_owned(),
            sign if sign.needs_managers() => {
                format!("no field manager of a stored object is affected ({read} read)")
            }
            _ => format!("no stored object is affected ({read} read)"),
        };
        let remedy = match self.sign {
            Sign::UsesVersion | Sign::UsesSubresource(_) | Sign::Traceless => {
                "check the clients that only read, and the manifests that are not applied yet"
            }
            _ => "check the manifests that are not applied yet, by naming them as paths",
        };
        let severity = self.finding.severity.min(Severity::Warning);
        let mut finding = self.finding.clone().severity(severity).note(note).remedy(remedy);
        finding.objects = Some(Objects::default());
        finding
    }
}

/// What is left to say of each break, beside the findings about objects.
///
/// One that objects meet is told there. One that provably none meets is at most a warning.
pub fn weigh(breaks: &[Break], censuses: &[Census<'_>], selection: &Selection, out: &mut Findings) {
    let objects = censuses.first().map_or(0, Census::objects);
    let mut findings = Vec::new();
    for (position, change) in breaks.iter().enumerate() {
        let weight = change.weight(position, censuses, selection);
        if let Some(first) = censuses.first()
            && !first.counts.question.shows_managers
            && objects > 0
            && (change.sign.needs_managers() || change.is_to_default())
            && !matches!(weight, Weight::Unmet)
        {
            let crd = &first.counts.question.installed.name;
            out.unchecked(
                format!("who writes the objects of {crd}, for {}", change.finding.rule.id),
                "the dump has no managedFields; make it with --show-managed-fields",
            );
        }
        match weight {
            Weight::Told => {}
            Weight::Met(hits) => findings.push(change.met(hits)),
            Weight::Unmet => findings.push(change.unmet(objects)),
            Weight::Unknown => findings.push(change.finding.clone()),
        }
    }
    // The first site of a cause gives the wording. That is the one which most objects meet, or else
    // one that could not be weighed.
    findings.sort_by_key(|finding| {
        let met = finding.objects.as_ref().map(|objects| objects.count);
        (met == Some(0), Reverse(met))
    });
    for finding in findings {
        out.add(finding);
    }
}
