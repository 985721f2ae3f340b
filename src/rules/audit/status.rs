//! The `status` of an installed CRD.

use serde_json::Value;

use crate::schema::Crd;

pub struct Condition<'c> {
    pub status: &'c str,
    pub message: &'c str,
}

fn entries<'c>(crd: &'c Crd, key: &str) -> &'c [Value] {
    crd.status.as_ref().and_then(|status| status[key].as_array()).map_or(&[], Vec::as_slice)
}

/// Whether the CRD has a status at all. A dump may have been stripped of it.
pub fn is_known(crd: &Crd) -> bool {
    !entries(crd, "conditions").is_empty() || !entries(crd, "storedVersions").is_empty()
}

pub fn condition<'c>(crd: &'c Crd, name: &str) -> Option<Condition<'c>> {
    let entry = entries(crd, "conditions").iter().find(|entry| entry["type"] == name)?;
    Some(Condition {
        status: entry["status"].as_str()?,
        message: entry["message"].as_str().unwrap_or_default(),
    })
}

pub fn is_established(crd: &Crd) -> bool {
    condition(crd, "Established").is_some_and(|condition| condition.status == "True")
}

/// The versions that objects may be stored in. The storage version is always among them.
pub fn stored_versions(crd: &Crd) -> Vec<&str> {
    let mut stored: Vec<&str> =
        entries(crd, "storedVersions").iter().filter_map(Value::as_str).collect();
    if let Some(storage) = crd.storage_version()
        && !stored.contains(&storage.name.as_str())
    {
        stored.push(&storage.name);
    }
    stored
}
