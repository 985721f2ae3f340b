//! The versions that stored objects are listed in, and those that they are then judged in.

use std::cell::OnceCell;

use super::Question;
use crate::base::Gap;
use crate::rules::audit::status;
use crate::schema::{Change, Crd, Schema, Version, compare};
use crate::server::apply::has_set_of_containers;
use crate::server::object::Endpoint;

/// One version of one CRD, ready to judge objects.
pub struct Judge<'c> {
    pub version: &'c Version,
    pub endpoint: Endpoint,
    pub schema: &'c Schema,
    has_set_of_containers: OnceCell<bool>,
}

impl<'c> Judge<'c> {
    /// `None` for a version that is absent or has no schema.
    pub fn new(question: &Question<'_>, crd: &'c Crd, name: &str) -> Option<Self> {
        let version = crd.version(name)?;
        Some(Self {
            version,
            endpoint: Endpoint::new(crd, version, question.release)?,
            schema: version.schema.as_deref()?,
            has_set_of_containers: OnceCell::new(),
        })
    }

    pub fn has_set_of_containers(&self) -> bool {
        *self.has_set_of_containers.get_or_init(|| has_set_of_containers(self.schema))
    }
}

/// Another version of the proposed CRD, which objects reach with only their `apiVersion` changed.
pub struct Route<'c> {
    pub after: Judge<'c>,
    /// The same version as installed, if objects reach it in that way already.
    pub before: Option<Judge<'c>>,
    /// Objects are not stored in it yet, and will be.
    pub is_new_storage: bool,
}

impl<'q> Question<'q> {
    /// The versions besides `first` that the objects must be listed in.
    pub fn further_versions(&self, first: &str) -> Vec<&'q str> {
        let Some(proposed) = self.proposed else { return Vec::new() };
        let stored = status::stored_versions(self.installed);
        let is_needed = |name: &str| {
            if !self.installed.converts_by_webhook() {
                false
            } else if proposed.converts_by_webhook() {
                proposed.version(name).is_some() && !self.treats_alike(name)
            } else {
                // Once the webhook is gone, an object keeps the shape that it is stored in.
                stored.contains(&name)
            }
        };
        let served = self.installed.versions.iter().filter(|version| version.served);
        served
            .map(|version| version.name.as_str())
            .filter(|name| *name != first && is_needed(name))
            .collect()
    }

    /// Whether objects that are listed in `listed` show what happens in every version.
    pub fn reaches_all_from(&self, listed: &str) -> bool {
        let is_stored_shape = !self.installed.converts_by_webhook()
            || status::stored_versions(self.installed).contains(&listed);
        is_stored_shape && self.proposed.is_some_and(|proposed| !proposed.converts_by_webhook())
    }

    /// What the listings in `listed` leave open, because only a webhook could tell.
    pub fn behind_webhook(&self, listed: &[&str]) -> Option<Gap> {
        let proposed = self.proposed?;
        let reason = if proposed.converts_by_webhook() {
            // The installed webhook has shown the objects in the versions that it converts to.
            let is_known = |name: &str| {
                let is_served = self.installed.version(name).is_some_and(|version| version.served);
                listed.contains(&name) || (self.installed.converts_by_webhook() && is_served)
            };
            let storage = proposed.storage_version()?;
            let was_storage = self.installed.version(&storage.name).is_some_and(|old| old.storage);
            if was_storage || is_known(&storage.name) {
                return None;
            }
            "only the new webhook can convert them"
        } else {
            let stored = status::stored_versions(self.installed);
            if !self.installed.converts_by_webhook()
                || stored.iter().all(|name| listed.contains(name))
            {
                return None;
            }
            "they could not be read in the version that they are stored in"
        };
        let what = format!("the objects of {} under the new schema", self.installed.name);
        Some(Gap { what, reason: reason.to_owned() })
    }

    pub(super) fn routes_from(&self, listed: &str) -> Vec<Route<'q>> {
        let mut routes = Vec::new();
        let Some(proposed) = self.proposed else { return routes };
        if !self.reaches_all_from(listed) {
            return routes;
        }
        for version in proposed.versions.iter().filter(|version| version.name != listed) {
            let name = version.name.as_str();
            let old = self.installed.version(name);
            let was_reached = !self.installed.converts_by_webhook()
                && old.is_some_and(|old| old.served || !version.served);
            let is_new_storage = version.storage && !old.is_some_and(|old| old.storage);
            if was_reached
                && !is_new_storage
                && self.treats_alike(name)
                && self.treats_alike(listed)
            {
                continue;
            }
            let before = if was_reached { Judge::new(self, self.installed, name) } else { None };
            if let Some(after) = Judge::new(self, proposed, name) {
                routes.push(Route { after, before, is_new_storage });
            }
        }
        routes
    }

    /// Whether both CRDs do the same to an object in this version.
    fn treats_alike(&self, name: &str) -> bool {
        self.schema_changes(name).is_some_and(|changes| changes.is_empty())
    }

    /// How the schema of a version changes. `None` if more than its schema does.
    pub(super) fn schema_changes(&self, name: &str) -> Option<Vec<Change>> {
        let proposed = self.proposed?;
        let (old, new) = (self.installed.version(name)?, proposed.version(name)?);
        if self.installed.preserve_unknown_fields != proposed.preserve_unknown_fields
            || old.scale != new.scale
        {
            return None;
        }
        Some(compare(old.schema.as_ref()?, new.schema.as_ref()?))
    }
}
