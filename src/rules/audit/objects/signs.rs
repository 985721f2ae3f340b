//! How a breaking change shows in the objects that meet it.

use serde_json::Value;

use super::Question;
use crate::rules::change::Case;
use crate::rules::change::catalog::fields::PRUNING_CHANGED;
use crate::rules::change::catalog::kinds::{
    CONVERSION_CHANGED, NAMES_CHANGED, SELECTABLE_CHANGED, SUBRESOURCE_CHANGED, VERSION_REMOVED,
    VERSIONS_DIVERGE,
};
use crate::rules::finding::{Finding, Rule};
use crate::schema::{Change, ChangeKind, Crd, Keyword, same_value};
use crate::server::apply::{self, Manager, StoredObject};
use crate::server::object::{Validator, ValuePath};

pub enum Sign {
    /// The object breaks this keyword, at the path.
    Violates(Keyword),
    /// It fails the CEL rule with this text, at the path.
    Fails(String),
    /// An item of the list at the path repeats, or cannot be told from the others.
    Repeats,
    /// Something at or below the path is pruned.
    Pruned,
    /// Something at or below the path is refused or pruned.
    Any,
    /// Something is pruned on the way from one version to another.
    LostBetweenVersions,
    /// It relies on the old default, or has nothing at the path where there was no default.
    Defaults(DefaultChange),
    /// It has a null at the path.
    HoldsNull,
    /// A manager applies only a part of the value at the path, which becomes atomic.
    AppliedInPart(Change),
    /// A manager writes through this subresource of the version.
    UsesSubresource(&'static str),
    /// A manager writes in the version.
    UsesVersion,
    /// No object or manager can meet it. Only clients that leave no trace in objects can.
    Traceless,
}

impl Sign {
    /// For a change to a schema. `None` where it is not known how the change would show.
    pub fn in_schema(finding: &Finding, case: &Case<'_>) -> Option<Self> {
        use Keyword::*;
        let change = &case.change;
        let keyword = match change.kind {
            ChangeKind::PropertyRemoved => return Some(Self::Pruned),
            ChangeKind::PropertyAdded => return Some(Self::Any),
            ChangeKind::NowRequired => Required,
            ChangeKind::Keyword(keyword) => keyword,
            _ => return None,
        };
        Some(match keyword {
            PreserveUnknownFields => Self::Pruned,
            Type | IntOrString | EmbeddedResource | Items | AdditionalProperties | AllOf => {
                Self::Any
            }
            Default => Self::Defaults(DefaultChange::of(case)),
            Nullable => Self::HoldsNull,
            ListType | MapType if apply::is_atomic(&change.new) => {
                Self::AppliedInPart(change.clone())
            }
            ListType | ListMapKeys => Self::Repeats,
            MapType | PatchStrategy | PatchMergeKey => Self::Traceless,
            Rules => {
                rule_of(finding, change).map_or(Self::Any, |rule| Self::Fails(rule.to_owned()))
            }
            Required | Format | Enum | Minimum | Maximum | MultipleOf | MinLength | MaxLength
            | Pattern | MinItems | MaxItems | MinProperties | MaxProperties | AnyOf | OneOf
            | Not => Self::Violates(keyword),
            _ => return None,
        })
    }

    /// For a change to the settings of a CRD, or of its version `version`.
    pub fn in_settings(
        finding: &Finding,
        version: &str,
        installed: &Crd,
        proposed: &Crd,
    ) -> Option<Self> {
        let is = |rule: &Rule| finding.rule.id == rule.id;
        if is(&VERSION_REMOVED) {
            Some(Self::UsesVersion)
        } else if is(&VERSIONS_DIVERGE)
            || (is(&CONVERSION_CHANGED) && !proposed.converts_by_webhook())
        {
            Some(Self::LostBetweenVersions)
        } else if is(&PRUNING_CHANGED) {
            Some(Self::Any)
        } else if is(&SUBRESOURCE_CHANGED) {
            let (old, new) = (installed.version(version)?, proposed.version(version)?);
            if finding.detail == "scale" {
                return Some(Self::UsesSubresource("scale"));
            }
            if old.status_subresource && !new.status_subresource {
                Some(Self::UsesSubresource("status"))
            } else {
                None
            }
        } else if is(&SELECTABLE_CHANGED)
            || (is(&NAMES_CHANGED) && installed.names.kind == proposed.names.kind)
        {
            Some(Self::Traceless)
        } else {
            None
        }
    }

    pub fn needs_managers(&self) -> bool {
        matches!(self, Self::AppliedInPart(_) | Self::UsesSubresource(_) | Self::UsesVersion)
    }
}

/// The new CEL rule that `finding` points at.
fn rule_of<'c>(finding: &Finding, change: &'c Change) -> Option<&'c str> {
    let place = &finding.locations.first()?.span;
    Some(change.new.rules.iter().find(|rule| rule.span == *place)?.rule.trim())
}

/// A default that is added, changed or removed.
pub struct DefaultChange {
    old: Option<Value>,
    /// The length of the path to the outermost atomic value around the field.
    atomic_depth: Option<usize>,
}

impl DefaultChange {
    fn of(case: &Case<'_>) -> Self {
        let steps = &case.change.path.0;
        let is_atomic =
            |&depth: &usize| case.roots.new.at(&steps[..depth]).is_some_and(apply::is_atomic);
        Self {
            old: case.change.old.default.clone(),
            atomic_depth: (0..steps.len()).find(is_atomic),
        }
    }

    pub fn is_added(&self) -> bool {
        self.old.is_none()
    }

    /// Whether the value at `place` may change with the default of `version`.
    ///
    /// A default is stored with each write, so a stored value stays. It is not stored in an object
    /// that has not been written since the default came, and it is filled in anew where an apply
    /// replaces the whole of what is around it.
    pub fn affects(
        &self,
        stored: &StoredObject,
        place: &ValuePath,
        version: &str,
        question: &Question<'_>,
    ) -> bool {
        let object = &stored.body;
        let (value, old) = match (place.find(object), &self.old) {
            (Some(value), Some(old)) => (value, old),
            (value, _) => return value.is_none(),
        };
        if !same_value(value, old) {
            return false;
        }
        if !question.shows_managers {
            return true;
        }
        let mut is_owned = false;
        for manager in &stored.managers {
            let fields = manager.fields();
            if let Some(depth) = self.atomic_depth
                && manager.applies()
                && manager.version() == version
                && fields.owns(object, &place.0[..depth])
            {
                return true;
            }
            is_owned |= fields.owns(object, &place.0);
        }
        let last_write = stored.managers.iter().filter_map(Manager::time).max();
        let is_written_since =
            question.unchanged_since.is_some() && last_write >= question.unchanged_since;
        !is_owned && !is_written_since
    }
}

/// The managers whose next apply would conflict with another's, or wipe what they do not own, once
/// `change` has made the value at `place` atomic.
pub fn partial_appliers<'s>(
    stored: &'s StoredObject,
    place: &ValuePath,
    version: &str,
    change: &Change,
    question: &Question<'_>,
) -> Vec<&'s Manager> {
    let Some(whole) = place.find(&stored.body) else { return Vec::new() };
    let part_of = |manager: &'s Manager| {
        Some((manager, manager.fields().part_at(&stored.body, &place.0, &change.old)?))
    };
    let owners: Vec<(&Manager, Value)> = stored.managers.iter().filter_map(part_of).collect();
    let is_shared = owners.len() > 1;
    let mut appliers = Vec::new();
    for (manager, part) in owners {
        if !manager.applies() || manager.version() != version || same_value(&part, whole) {
            continue;
        }
        // What the only owner leaves out comes back if it is a default.
        let defaulted = || Validator::new(&change.new, question.release).admit(part, None).stored;
        if is_shared || !same_value(&defaulted(), whole) {
            appliers.push(manager);
        }
    }
    appliers
}
