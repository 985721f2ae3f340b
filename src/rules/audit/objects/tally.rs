//! Counts objects without keeping them.

use std::collections::BTreeMap;

use jiff::Timestamp;

use crate::rules::finding::{Objects, Rule};
use crate::schema::{FieldPath, Keyword};
use crate::server::apply::{Manager, ObstacleKind};

/// Objects that a finding names.
const NAMES: usize = 5;
/// Field managers that are told apart. Their names are data, so there may be any number.
const MANAGERS: usize = 20;

/// What is wrong with some objects in one version.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Invalid(Flaw),
    Refused(Flaw),
    Pruned(FieldPath),
    /// Pruned from within this field, past the paths that are told apart.
    PrunedWithin(FieldPath),
    /// Pruned on the way to a new storage version.
    Unstored(FieldPath),
    /// Stored, but pruned by a write through a served version.
    Erased(FieldPath),
    /// Server-side apply cannot read the value. `is_new` is false where that is so already.
    Unappliable {
        field: FieldPath,
        kind: ObstacleKind,
        is_new: bool,
    },
    /// A field manager wrote in this version, which is removed.
    ManagedInRemoved,
    /// A field manager still writes in this version, which stops being served.
    ManagedInUnserved,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flaw {
    pub field: FieldPath,
    pub keyword: Option<Keyword>,
    /// The text of the CEL rule, or else empty.
    pub rule: String,
    pub reason: String,
}

impl Cause {
    pub fn rule(&self) -> &'static Rule {
        match self {
            Self::Invalid(_) => &super::INVALID,
            Self::Refused(_) => &super::REFUSED,
            Self::Pruned(_) | Self::PrunedWithin(_) | Self::Unstored(_) | Self::Erased(_) => {
                &super::PRUNED
            }
            Self::Unappliable { .. } => &super::APPLY_FAILS,
            Self::ManagedInRemoved => &super::MANAGED_FIELDS,
            Self::ManagedInUnserved => &super::VERSION_IN_USE,
        }
    }

    pub fn field(&self) -> Option<&FieldPath> {
        match self {
            Self::Invalid(flaw) | Self::Refused(flaw) => Some(&flaw.field),
            Self::Pruned(field)
            | Self::PrunedWithin(field)
            | Self::Unstored(field)
            | Self::Erased(field)
            | Self::Unappliable { field, .. } => Some(field),
            Self::ManagedInRemoved | Self::ManagedInUnserved => None,
        }
    }
}

/// The objects that share a cause.
#[derive(Default)]
pub struct Hits {
    pub all: Tally,
    /// Those that even an unrelated update is refused for.
    pub not_ratcheted: Tally,
    /// Those that server-side apply fails on.
    pub unappliable: Tally,
    /// With `--show-values`, what the first few hold.
    pub values: Vec<String>,
    /// The field managers that are responsible, by name.
    pub managers: BTreeMap<String, ManagerTally>,
}

#[derive(Default)]
pub struct ManagerTally {
    pub objects: Tally,
    pub last_write: Option<Timestamp>,
}

impl Hits {
    pub fn count_manager(&mut self, number: usize, manager: &Manager) {
        if self.managers.len() < MANAGERS || self.managers.contains_key(manager.name.as_str()) {
            let tally = self.managers.entry(manager.name.to_string()).or_default();
            tally.objects.count(number, String::new);
            tally.last_write = tally.last_write.max(manager.time());
        }
    }
}

#[derive(Clone, Default)]
pub struct Tally {
    pub objects: Objects,
    /// The number of the last object counted, so that one with several faults counts once.
    last: Option<usize>,
}

impl Tally {
    /// Gives whether the object had not been counted yet.
    pub fn count(&mut self, number: usize, name: impl FnOnce() -> String) -> bool {
        if self.last.replace(number) == Some(number) {
            return false;
        }
        self.objects.count += 1;
        if self.objects.names.len() < NAMES {
            self.objects.names.push(name());
        }
        true
    }

    pub fn total(&self) -> usize {
        self.objects.count
    }
}
