//! Judges the objects of one listing as they stream by, and keeps only counts.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use serde_json::Value;

use super::Break;
use super::differences::Differences;
use super::routes::{Judge, Route};
use super::tally::{Cause, Flaw, Hits};
use super::trial::{Fault, Trial};
use crate::api::cluster::object_name;
use crate::base::KubernetesVersion;
use crate::base::wording::{self, clip};
use crate::rules::finding::Rule;
use crate::schema::{Crd, FieldPath};
use crate::server::apply::{Manager, StoredObject};
use crate::server::object::ValuePath;

/// Pruned paths that are told apart. The names of undeclared fields are data, so there may be any
/// number.
const PRUNED_PATHS: usize = 100;

/// What to find out about the objects of one CRD.
#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub installed: &'q Crd,
    /// Since when the installed schemas have been as they are, if that is known.
    pub unchanged_since: Option<Timestamp>,
    pub proposed: Option<&'q Crd>,
    pub breaks: &'q [Break],
    pub release: KubernetesVersion,
    pub show_values: bool,
    /// Whether an object that comes with no field managers really has none.
    pub shows_managers: bool,
    /// Is told of every object that a finding counts.
    pub on_hit: &'q (dyn Fn(Hit<'_>) + Sync),
}

/// One object that a finding counts.
pub struct Hit<'h> {
    pub rule: &'static Rule,
    pub crd: &'h str,
    pub version: &'h str,
    pub field: Option<&'h FieldPath>,
    pub object: &'h Value,
    /// The field managers that are responsible, if the finding is about managers.
    pub managers: &'h [&'h Manager],
}

pub struct Census<'q> {
    pub(super) counts: Counts<'q>,
    /// The version that the objects are listed in.
    pub(super) version: &'q str,
    installed: Option<Judge<'q>>,
    /// `None` where the proposed CRD lacks the version.
    proposed: Option<Judge<'q>>,
    /// `None` where every object must be judged by the proposed CRD too.
    differences: Option<Differences>,
    routes: Vec<Route<'q>>,
    /// This is the listing that the objects are counted in, and not a second look at them.
    pub(super) is_first: bool,
    pub is_complete: bool,
}

pub(super) struct Counts<'q> {
    pub question: Question<'q>,
    pub objects: usize,
    /// By the version that shows the cause.
    pub causes: BTreeMap<(String, Cause), Hits>,
    /// The objects that meet a break without being refused or pruned, by its position.
    pub met: BTreeMap<usize, Hits>,
    /// Why some objects could not be wholly checked.
    pub gaps: BTreeSet<String>,
    /// The new schema refuses even an unchanged write of some object.
    pub has_refusal: bool,
}

impl<'q> Census<'q> {
    pub fn new(question: Question<'q>, version: &'q str, is_first: bool) -> Self {
        let changes = question.schema_changes(version);
        Self {
            counts: Counts {
                question,
                objects: 0,
                causes: BTreeMap::new(),
                met: BTreeMap::new(),
                gaps: BTreeSet::new(),
                has_refusal: false,
            },
            version,
            installed: Judge::new(&question, question.installed, version),
            proposed: question.proposed.and_then(|crd| Judge::new(&question, crd, version)),
            differences: changes.and_then(|changes| Differences::of(&changes, question.release)),
            routes: question.routes_from(version),
            is_first,
            is_complete: false,
        }
    }

    pub fn objects(&self) -> usize {
        self.counts.objects
    }

    /// Whether this listing shows what happens to the objects in `version`.
    pub(super) fn covers(&self, version: &str) -> bool {
        self.version == version || self.counts.question.reaches_all_from(self.version)
    }

    pub fn take(&mut self, stored: StoredObject) {
        self.counts.objects += 1;
        if self.is_first {
            self.counts.count_managers(&stored);
        }
        for (position, change) in self.counts.question.breaks.iter().enumerate() {
            if self.is_counting(change) {
                self.counts.count_if_met(position, change, &stored);
            }
        }

        let StoredObject { body, managers } = stored;
        let now = match &self.installed {
            Some(judge) => Trial::run(judge, body, &managers),
            None => Trial::unchecked(body),
        };
        self.counts.gaps.extend(now.gaps.iter().cloned());
        if self.is_first {
            self.counts.count_installed(self.version, &now);
        }
        let object = &now.object;
        let may_differ = self.differences.as_ref().is_none_or(|all| all.may_affect(object));
        let next = match &self.proposed {
            Some(judge) if may_differ => Some(Trial::run(judge, object.clone(), &managers)),
            _ => None,
        };
        if let Some(next) = &next {
            self.counts.count_new_faults(self.version, next, &now);
            for path in &next.pruned {
                self.counts.count_pruned(self.version, Cause::Pruned, path, object);
            }
        }
        let kept = next.as_ref().map_or(object, |next| &next.object);
        for route in &self.routes {
            self.counts.count_route(route, self.version, kept, &now, &managers);
        }
    }

    /// Whether this is the listing that counts the objects which meet `change`.
    pub(super) fn is_counting(&self, change: &Break) -> bool {
        match change.schema_version() {
            Some(version) => self.covers(version),
            None => self.is_first,
        }
    }
}

impl Counts<'_> {
    fn count_installed(&mut self, version: &str, now: &Trial) {
        for fault in now.faults.iter().filter(|fault| !fault.is_guard()) {
            self.count_fault(version, Cause::Invalid, fault, &now.object);
        }
        for obstacle in &now.obstacles {
            let cause = Cause::Unappliable {
                field: obstacle.path.field(),
                kind: obstacle.kind,
                is_new: false,
            };
            self.count_at(version, cause, &obstacle.path, &now.object);
        }
    }

    /// `kept` is what the proposed CRD leaves of the object in the version `listed`.
    fn count_route(
        &mut self,
        route: &Route<'_>,
        listed: &str,
        kept: &Value,
        now: &Trial,
        managers: &[Manager],
    ) {
        let version = route.after.version;
        let after = Trial::run(&route.after, kept.clone(), managers);
        let before =
            route.before.as_ref().map(|judge| Trial::run(judge, now.object.clone(), managers));
        self.count_new_faults(&version.name, &after, before.as_ref().unwrap_or(now));

        let is_listed_gone =
            self.question.proposed.is_some_and(|crd| crd.version(listed).is_none());
        let cause = match version.storage {
            true if is_listed_gone || !route.is_new_storage => Cause::Pruned,
            true => Cause::Unstored,
            false if version.served => Cause::Erased,
            false => return,
        };
        for path in &after.pruned {
            // What only a default of the new schema put there was never the object's.
            let is_own = path.find(&now.object).is_some();
            let was_lost = !route.is_new_storage
                && before.as_ref().is_some_and(|before| path.find(&before.object).is_none());
            if is_own && !was_lost {
                self.count_pruned(&version.name, cause, path, &now.object);
            }
        }
    }

    fn count_new_faults(&mut self, version: &str, after: &Trial, before: &Trial) {
        self.gaps.extend(after.gaps.iter().cloned());
        for fault in &after.faults {
            self.has_refusal |= !fault.is_ratcheted;
            if before.faults.iter().all(|known| known.flaw != fault.flaw) {
                self.count_fault(version, Cause::Refused, fault, &after.object);
            }
        }
        for obstacle in after.obstacles.iter().filter(|each| !before.obstacles.contains(each)) {
            let cause = Cause::Unappliable {
                field: obstacle.path.field(),
                kind: obstacle.kind,
                is_new: true,
            };
            self.count_at(version, cause, &obstacle.path, &after.object);
        }
    }

    fn count_managers(&mut self, stored: &StoredObject) {
        let Question { installed, proposed, .. } = self.question;
        let crd = match proposed {
            Some(crd) if !crd.places.is_unknown("versions") => crd,
            _ => installed,
        };
        let mut by_cause: BTreeMap<(&str, Cause), Vec<&Manager>> = BTreeMap::new();
        for manager in &stored.managers {
            let name = manager.version();
            let was_served = installed.version(name).is_some_and(|version| version.served);
            let cause = match crd.version(name) {
                None if !name.is_empty() => Cause::ManagedInRemoved,
                Some(version)
                    if was_served
                        && !version.served
                        && !version.places.is_unknown("served")
                        && !has_moved_on(manager, &stored.managers) =>
                {
                    Cause::ManagedInUnserved
                }
                _ => continue,
            };
            by_cause.entry((name, cause)).or_default().push(manager);
        }
        for ((version, cause), managers) in by_cause {
            self.count(version, cause, &stored.body, &managers, || None);
        }
    }

    fn count_if_met(&mut self, position: usize, change: &Break, stored: &StoredObject) {
        let Some(managers) = change.is_met_by(stored, &self.question) else { return };
        let hits = self.met.entry(position).or_default();
        hits.all.count(self.objects, || object_name(&stored.body));
        for manager in &managers {
            hits.count_manager(self.objects, manager);
        }
        (self.question.on_hit)(Hit {
            rule: change.finding.rule,
            crd: &self.question.installed.name,
            version: &change.version,
            field: change.schema_version().map(|_| &change.path),
            object: &stored.body,
            managers: &managers,
        });
    }

    fn count_fault(
        &mut self,
        version: &str,
        cause: fn(Flaw) -> Cause,
        fault: &Fault,
        object: &Value,
    ) {
        let number = self.objects;
        let violation = &fault.violation;
        let value = || Some(format!("{} {}", violation.path, violation.reason_with_value(object)));
        let hits = self.count(version, cause(fault.flaw.clone()), object, &[], value);
        if !fault.is_ratcheted {
            hits.not_ratcheted.count(number, String::new);
        }
        if fault.blocks_apply {
            hits.unappliable.count(number, String::new);
        }
    }

    fn count_pruned(
        &mut self,
        version: &str,
        cause: fn(FieldPath) -> Cause,
        path: &ValuePath,
        object: &Value,
    ) {
        let mut key = (version.to_owned(), cause(path.field()));
        if self.causes.len() >= PRUNED_PATHS && !self.causes.contains_key(&key) {
            let mut parent = path.field();
            parent.0.pop();
            key.1 = Cause::PrunedWithin(parent);
        }
        self.count_at(version, key.1, path, object);
    }

    fn count_at(&mut self, version: &str, cause: Cause, path: &ValuePath, object: &Value) {
        let value = || Some(format!("{path} is {}", wording::value(path.find(object)?)));
        self.count(version, cause, object, &[], value);
    }

    /// `value` tells what the object holds, for `--show-values`.
    fn count(
        &mut self,
        version: &str,
        cause: Cause,
        object: &Value,
        managers: &[&Manager],
        value: impl FnOnce() -> Option<String>,
    ) -> &mut Hits {
        let question = self.question;
        let hits = self.causes.entry((version.to_owned(), cause.clone())).or_default();
        let is_new = hits.all.count(self.objects, || {
            let name = object_name(object);
            if question.show_values
                && let Some(value) = value()
            {
                hits.values.push(format!("{name}: {}", clip(&value, 300)));
            }
            name
        });
        for manager in managers {
            hits.count_manager(self.objects, manager);
        }
        if is_new {
            let (rule, field) = (cause.rule(), cause.field());
            (question.on_hit)(Hit {
                rule,
                crd: &question.installed.name,
                version,
                field,
                object,
                managers,
            });
        }
        hits
    }
}

/// The entry of an update stays after its client has moved to another version, which gets an entry
/// of its own.
fn has_moved_on(manager: &Manager, all: &[Manager]) -> bool {
    let is_later_self = |other: &Manager| {
        other.name == manager.name
            && other.version() != manager.version()
            && other.time() > manager.time()
    };
    all.iter().any(is_later_self)
}
