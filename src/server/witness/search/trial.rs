//! Sends a draft through the object pipelines of both CRDs.

use serde_json::Value;

use super::draft::Draft;
use crate::base::KubernetesVersion;
use crate::schema::{Crd, Version};
use crate::server::object::{Endpoint, Outcome};

pub struct Endpoints {
    old: Endpoint,
    new: Endpoint,
    /// Whether the old and the new version have a status subresource.
    has_status: [bool; 2],
}

/// One request, and what each CRD makes of it.
pub struct Trial {
    pub object: Value,
    pub before: Option<Before>,
    /// It goes to the status subresource.
    pub is_status: bool,
    pub old: Outcome,
    pub new: Outcome,
}

/// The object that a request replaces.
pub struct Before {
    pub sent: Value,
    /// By the old CRD.
    pub stored: Value,
}

impl Endpoints {
    pub fn new(old: (&Crd, &Version), new: (&Crd, &Version)) -> Option<Self> {
        Some(Self {
            old: Endpoint::new(old.0, old.1, KubernetesVersion::NEWEST)?,
            new: Endpoint::new(new.0, new.1, KubernetesVersion::NEWEST)?,
            has_status: [old.1.status_subresource, new.1.status_subresource],
        })
    }

    /// `Err` is how the old CRD refuses the object that the request was to replace.
    pub fn try_out(&self, draft: &Draft<'_>) -> Result<Trial, Box<Outcome>> {
        let status_before = draft.before.as_ref().and_then(|before| before.get("status"));
        let is_status =
            self.has_status == [true, true] && draft.object.get("status") != status_before;
        let sent_before = match &draft.before {
            None if is_status => Some(without_status(&draft.object)),
            given => given.clone(),
        };
        let before = match sent_before {
            Some(sent) => Some(Before { stored: self.store(sent.clone())?, sent }),
            None => None,
        };
        let send = |endpoint: &Endpoint| match &before {
            Some(Before { stored, .. }) if is_status => {
                endpoint.update_status(draft.object.clone(), stored)
            }
            Some(Before { stored, .. }) => endpoint.update(draft.object.clone(), stored),
            None => endpoint.create(draft.object.clone()),
        };
        Ok(Trial {
            object: draft.object.clone(),
            old: send(&self.old),
            new: send(&self.new),
            before,
            is_status,
        })
    }

    /// Creates `object` under the old CRD, and then writes its status.
    fn store(&self, object: Value) -> Result<Value, Box<Outcome>> {
        let mut outcome = self.old.create(object.clone());
        if is_clean(&outcome) && self.has_status[0] && object.get("status").is_some() {
            outcome = self.old.update_status(object, &outcome.stored);
        }
        if is_clean(&outcome) { Ok(outcome.stored) } else { Err(Box::new(outcome)) }
    }
}

/// Accepted for certain, and whole: kubectl refuses an object with a field that would be pruned.
pub fn is_clean(outcome: &Outcome) -> bool {
    outcome.is_accepted() && outcome.unchecked.is_empty() && outcome.pruned.is_empty()
}

fn without_status(object: &Value) -> Value {
    let mut object = object.clone();
    if let Some(members) = object.as_object_mut() {
        members.remove("status");
    }
    object
}
