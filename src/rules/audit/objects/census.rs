//! Judges the objects of one version as they stream by, and keeps only counts.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Break;
use super::tally::Tally;
use crate::api::cluster::object_name;
use crate::base::KubernetesVersion;
use crate::base::wording::{self, clip};
use crate::schema::{Crd, FieldPath, Keyword, Version, compare};
use crate::server::cel::FailureKind;
use crate::server::object::{Endpoint, Outcome, Problem, Unjudged, ValuePath, Violation};

/// Pruned paths that are told apart. The names of undeclared fields are data, so there may be any number.
const PRUNED_PATHS: usize = 100;

/// What to find out about the objects of one CRD.
#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub installed: &'q Crd,
    pub proposed: Option<&'q Crd>,
    pub breaks: &'q [Break],
    pub release: KubernetesVersion,
    pub show_values: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    Invalid(Flaw),
    Refused(Flaw),
    Pruned(FieldPath),
    /// Pruned from within this field, past the paths that are told apart.
    PrunedWithin(FieldPath),
    /// Pruned on the way to a new storage version.
    Unstored(FieldPath),
    ManagedIn(String),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Flaw {
    pub field: FieldPath,
    pub keyword: Option<Keyword>,
    /// The text of the CEL rule, or else empty.
    pub rule: String,
    pub reason: String,
}

#[derive(Default)]
pub(super) struct Hits {
    pub all: Tally,
    /// Those for which ratcheting does not forgive it.
    pub stuck: Tally,
    /// With `--show-values`, what the first few hold.
    pub values: Vec<String>,
}

pub struct Census<'q> {
    pub(super) question: Question<'q>,
    pub(super) version: &'q str,
    now: Option<Endpoint>,
    /// `None` where the proposed CRD treats the version as the installed one does, or has no heir to it.
    next: Option<Endpoint>,
    /// The new storage version, if objects reach it with no conversion.
    next_storage: Option<Endpoint>,
    /// This is the version that the objects are counted in, and not a second look at them.
    is_first: bool,
    pub seen: usize,
    pub is_complete: bool,
    pub(super) causes: BTreeMap<Cause, Hits>,
    /// The objects that rely on a default which changes, by the position of that break.
    pub(super) defaulted: BTreeMap<usize, Tally>,
    /// Why some objects could not be wholly judged.
    pub(super) doubts: BTreeSet<String>,
    pub(super) has_stuck: bool,
}

/// A violation that an update of nothing but the metadata runs into.
struct Seen<'o> {
    flaw: Flaw,
    violation: &'o Violation,
    is_stuck: bool,
}

impl<'q> Census<'q> {
    pub fn new(question: Question<'q>, version: &'q str, is_first: bool) -> Self {
        let Question { installed, proposed, release, .. } = question;
        let next = proposed.filter(|proposed| !treats_alike(installed, proposed, version));
        let next_storage = proposed.filter(|_| is_first).and_then(|proposed| {
            Endpoint::new(proposed, unconverted_storage(installed, proposed, version)?, release)
        });
        Self {
            question,
            version,
            now: installed
                .version(version)
                .and_then(|version| Endpoint::new(installed, version, release)),
            next: next
                .and_then(|proposed| Endpoint::new(proposed, heir(proposed, version)?, release)),
            next_storage,
            is_first,
            seen: 0,
            is_complete: false,
            causes: BTreeMap::new(),
            defaulted: BTreeMap::new(),
            doubts: BTreeSet::new(),
            has_stuck: false,
        }
    }

    pub fn take(&mut self, mut object: Value) {
        self.seen += 1;
        // They are most of an object's weight, and no schema has a say in them.
        let metadata = object.get_mut("metadata").and_then(Value::as_object_mut);
        let managers =
            metadata.and_then(|metadata| metadata.remove("managedFields")).unwrap_or_default();
        if self.is_first {
            self.count_managers(&managers, &object);
        }
        let now = match &self.now {
            Some(endpoint) => touch(endpoint, object),
            None => Outcome { stored: object, ..Outcome::default() },
        };
        let (object, known) = (&now.stored, flaws(&now));
        self.doubt(&now.unjudged);
        if self.is_first {
            for seen in known.iter().filter(|seen| !is_guard(seen.violation)) {
                self.count_flaw(Cause::Invalid(seen.flaw.clone()), seen, object);
            }
        }
        let next = self.next.as_ref().map(|endpoint| touch(endpoint, object.clone()));
        if let Some(next) = &next {
            self.count_next(next, &known, object);
        }
        self.count_unstored(next.as_ref().map_or(object, |next| &next.stored), object);
    }

    /// `kept` is what the new schema leaves of `object`.
    fn count_unstored(&mut self, kept: &Value, object: &Value) {
        let Some(stored) = self.next_storage.as_ref().map(|endpoint| endpoint.read(kept.clone()))
        else {
            return;
        };
        // What only a default of the new schema put there was never the object's.
        for path in stored.pruned.iter().filter(|path| path.find(object).is_some()) {
            self.count_pruned(Cause::Unstored, path, object);
        }
    }

    fn count_next(&mut self, next: &Outcome, known: &[Seen<'_>], object: &Value) {
        self.doubt(&next.unjudged);
        self.has_stuck |= !next.is_accepted();
        let is_known = |seen: &Seen<'_>| known.iter().any(|each| each.flaw == seen.flaw);
        for seen in flaws(next).iter().filter(|seen| !is_known(seen)) {
            self.count_flaw(Cause::Refused(seen.flaw.clone()), seen, &next.stored);
        }
        for path in &next.pruned {
            self.count_pruned(Cause::Pruned, path, object);
        }
        for (position, each) in self.question.breaks.iter().enumerate() {
            if each.version == self.version && each.is_default_of(object) {
                self.defaulted
                    .entry(position)
                    .or_default()
                    .count(self.seen, || object_name(object));
            }
        }
    }

    fn count_managers(&mut self, managers: &Value, object: &Value) {
        let crd = self.question.proposed.filter(|crd| !crd.places.is_unknown("versions"));
        let crd = crd.unwrap_or(self.question.installed);
        for entry in managers.as_array().into_iter().flatten() {
            let version = entry["apiVersion"]
                .as_str()
                .and_then(|name| name.strip_prefix(&crd.group)?.strip_prefix('/'));
            if let Some(version) = version.filter(|version| crd.version(version).is_none()) {
                let hits = self.causes.entry(Cause::ManagedIn(version.to_owned())).or_default();
                hits.all.count(self.seen, || object_name(object));
            }
        }
    }

    fn count_flaw(&mut self, cause: Cause, seen: &Seen<'_>, object: &Value) {
        let value =
            || format!("{} {}", seen.violation.path, seen.violation.reason_with_value(object));
        let (number, hits) = (self.seen, self.count(cause, object, value));
        if seen.is_stuck {
            hits.stuck.count(number, String::new);
        }
    }

    fn count_pruned(&mut self, as_cause: fn(FieldPath) -> Cause, path: &ValuePath, object: &Value) {
        let mut cause = as_cause(path.field());
        if self.causes.len() >= PRUNED_PATHS && !self.causes.contains_key(&cause) {
            let mut parent = path.field();
            parent.0.pop();
            cause = Cause::PrunedWithin(parent);
        }
        self.count(cause, object, || {
            format!("{path} is {}", path.find(object).map(wording::value).unwrap_or_default())
        });
    }

    fn count(&mut self, cause: Cause, object: &Value, value: impl FnOnce() -> String) -> &mut Hits {
        let hits = self.causes.entry(cause).or_default();
        hits.all.count(self.seen, || {
            let name = object_name(object);
            if self.question.show_values {
                hits.values.push(format!("{name}: {}", clip(&value(), 300)));
            }
            name
        });
        hits
    }

    fn doubt(&mut self, unjudged: &[Unjudged]) {
        self.doubts.extend(unjudged.iter().map(|each| each.reason.clone()));
    }
}

/// The version of `proposed` that objects of `version` are held to. If that is gone, it is the
/// storage version, which they reach unchanged unless a webhook converts them.
pub fn heir<'c>(proposed: &'c Crd, version: &str) -> Option<&'c Version> {
    proposed
        .version(version)
        .or_else(|| proposed.storage_version().filter(|_| !proposed.converts_by_webhook()))
}

/// The new storage version, where objects of `version` go on to it with no conversion.
fn unconverted_storage<'c>(
    installed: &Crd,
    proposed: &'c Crd,
    version: &str,
) -> Option<&'c Version> {
    let storage = proposed.storage_version().filter(|_| !proposed.converts_by_webhook())?;
    let is_new = installed.storage_version()?.name != storage.name;
    (is_new && heir(proposed, version)?.name != storage.name).then_some(storage)
}

fn treats_alike(installed: &Crd, proposed: &Crd, version: &str) -> bool {
    let alike = |(old, new): (&Version, &Version)| {
        let schemas = old.schema.as_ref().zip(new.schema.as_ref());
        old.scale == new.scale && schemas.is_some_and(|(old, new)| compare(old, new).is_empty())
    };
    installed.preserve_unknown_fields == proposed.preserve_unknown_fields
        && installed.version(version).zip(proposed.version(version)).is_some_and(alike)
}

/// Writes the object back as it is, as an update of a label would, and its status too.
///
/// Validating it as a new object would run rules that are meant for creation only, and would miss
/// transition rules that cannot be evaluated on it.
fn touch(endpoint: &Endpoint, object: Value) -> Outcome {
    let mut outcome = endpoint.rewrite(object);
    let is_in_status = |violation: &Violation| {
        violation.field().0.starts_with(&FieldPath::default().property("status").0)
    };
    if outcome.forgiven.iter().any(is_in_status) {
        let refused = endpoint.update_status(outcome.stored.clone(), &outcome.stored).violations;
        outcome.violations.extend(refused.into_iter().filter(is_in_status));
    }
    outcome
}

fn flaws(outcome: &Outcome) -> Vec<Seen<'_>> {
    let stuck = outcome.violations.iter().map(|violation| (violation, true));
    let seen = stuck.chain(outcome.forgiven.iter().map(|violation| (violation, false))).map(
        |(violation, is_stuck)| {
            let rule = violation.rule().map(|rule| rule.rule.trim().to_owned()).unwrap_or_default();
            let flaw = Flaw {
                field: violation.field(),
                keyword: violation.keyword(),
                rule,
                reason: violation.reason(),
            };
            Seen { flaw, violation, is_stuck }
        },
    );
    seen.collect()
}

/// A transition rule that says no, such as one that freezes a finished object, finds no fault in it.
fn is_guard(violation: &Violation) -> bool {
    matches!(&violation.problem, Problem::Rule(failure) if failure.transition && failure.kind == FailureKind::False)
}
