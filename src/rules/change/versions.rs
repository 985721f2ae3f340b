//! Changes to the versions of a CRD.

use std::sync::Arc;

use super::catalog::fields::PRUNING_CHANGED;
use super::catalog::kinds::{
    COLUMNS_CHANGED, SELECTABLE_CHANGED, STORAGE_CHANGED, SUBRESOURCE_CHANGED, VERSION_ADDED,
    VERSION_DEPRECATED, VERSION_REMOVED,
};
use super::verdict::{OBJECTS, REQUESTS, STORED};
use super::{Found, Roots};
use crate::base::wording::{clip, list};
use crate::rules::finding::{Finding, Findings, Impact, Rule, Site};
use crate::schema::{Crd, PrinterColumn, Version, same_set};

/// The changes to which versions there are, and to their settings.
pub fn in_settings(old: &Crd, new: &Crd) -> Vec<Finding> {
    let mut findings = Vec::from_iter(storage(old, new));
    for version in &new.versions {
        if version.served && old.version(&version.name).is_none_or(|was| !was.served) {
            let finding = about(&VERSION_ADDED, Impact::Compatible, new, version, "is now served");
            findings.push(finding.at(&version.places.span, ""));
        }
    }
    for before in &old.versions {
        findings.extend(withdrawn(old, new, before, new.version(&before.name)));
    }
    for pair in pairs(old, new) {
        findings.extend(pair.settings());
    }
    findings
}

/// The changes to the schema of each version. What cannot be compared goes to `gaps`.
pub fn in_schemas<'a>(old: &'a Crd, new: &'a Crd, gaps: &mut Findings) -> Vec<Found<'a>> {
    let mut found = Vec::new();
    for pair in pairs(old, new) {
        let (Some(old_root), Some(new_root)) = (&pair.old.schema, &pair.new.schema) else {
            continue;
        };
        let roots = Roots {
            crds: Some((old, new)),
            version: &pair.new.name,
            old: Arc::clone(old_root),
            new: Arc::clone(new_root),
        };
        found.extend(roots.changes(&Site::version(old, &pair.new.name), gaps));
    }
    found
}

/// A version that is neither served nor stored on one side touches no object, and is left out.
fn pairs<'a>(old: &'a Crd, new: &'a Crd) -> Vec<Pair<'a>> {
    let is_live = |version: &Version| version.served || version.storage;
    let mut pairs = Vec::new();
    for before in &old.versions {
        if let Some(after) = new.version(&before.name)
            && is_live(before)
            && is_live(after)
        {
            pairs.push(Pair { crd: new, old: before, new: after });
        }
    }
    pairs
}

fn about(rule: &'static Rule, impact: Impact, crd: &Crd, version: &Version, what: &str) -> Finding {
    let message = format!("{} {} {what}", crd.names.kind, version.name);
    Finding::new(rule, message).impact(impact).site(Site::version(crd, &version.name))
}

fn storage(old: &Crd, new: &Crd) -> Option<Finding> {
    let (before, after) = (old.storage_version()?, new.storage_version()?);
    // The removal of the old storage version is the graver finding, and says so.
    if before.name == after.name || new.version(&before.name).is_none() {
        return None;
    }
    let what = format!("is now the storage version, in place of {}", before.name);
    let remedy = match old.version(&after.name) {
        Some(_) => format!("migrate stored objects before {} is dropped", before.name),
        None => format!(
            "serve {} for one release before storing it, so that users can roll back",
            after.name
        ),
    };
    let finding = about(&STORAGE_CHANGED, Impact::Risky, new, after, &what);
    Some(finding.affects(STORED).at(after.places.of("storage"), "").remedy(remedy))
}

fn withdrawn(old: &Crd, new: &Crd, before: &Version, after: Option<&Version>) -> Option<Finding> {
    let finding = |impact, what| about(&VERSION_REMOVED, impact, old, before, what);
    let keep = if before.deprecated {
        "it was deprecated: once its users have moved on, waive this finding"
    } else {
        "keep serving it, marked deprecated, until its users have moved on"
    };
    let removed = match after {
        Some(after) if !before.served || after.served || after.places.is_unknown("served") => {
            return None;
        }
        Some(after) => {
            let finding = finding(Impact::Breaking, "is no longer served, so its clients get 404")
                .affects(REQUESTS);
            return Some(finding.at(after.places.of("served"), "").remedy(keep));
        }
        None if before.storage => {
            finding(Impact::Breaking, "was removed, though objects are stored in it")
                .affects(OBJECTS)
                .remedy(
                    "keep it until stored objects have been migrated: the server refuses this CRD",
                )
        }
        None if before.served => finding(Impact::Breaking, "was removed, so its clients get 404")
            .affects(REQUESTS)
            .remedy(keep),
        None => finding(Impact::Risky, "was removed; it was not served")
            .affects(STORED)
            .remedy("tell users to migrate first if their `status.storedVersions` still lists it"),
    };
    Some(removed.at(&new.places.span, "").at(&before.places.span, "before"))
}

struct Pair<'a> {
    crd: &'a Crd,
    old: &'a Version,
    new: &'a Version,
}

impl Pair<'_> {
    fn settings(&self) -> impl Iterator<Item = Finding> {
        [
            self.deprecation(),
            self.status(),
            self.scale(),
            self.selectable(),
            self.columns(),
            self.schema(),
        ]
        .into_iter()
        .flatten()
    }

    fn finding(&self, rule: &'static Rule, key: &str, impact: Impact, what: &str) -> Finding {
        let affects = if impact == Impact::Compatible { &[] } else { REQUESTS };
        about(rule, impact, self.crd, self.new, what)
            .affects(affects)
            .detail(key)
            .at(self.new.places.of(key), "")
    }

    fn deprecation(&self) -> Option<Finding> {
        if self.old.deprecated || !self.new.deprecated {
            return None;
        }
        let mut finding = self.finding(
            &VERSION_DEPRECATED,
            "deprecated",
            Impact::Compatible,
            "is now deprecated",
        );
        finding.notes.extend(self.new.deprecation_warning.iter().map(|warning| clip(warning, 256)));
        Some(finding)
    }

    fn status(&self) -> Option<Finding> {
        let had_field =
            self.old.schema.as_ref().is_none_or(|root| root.properties.contains_key("status"));
        let (impact, what) = match (self.old.status_subresource, self.new.status_subresource) {
            (true, false) => (Impact::Breaking, "lost its status subresource"),
            (false, true) if had_field => (
                Impact::Risky,
                "gained the status subresource, so a plain create or update ignores `.status`",
            ),
            (false, true) => (Impact::Compatible, "gained the status subresource"),
            _ => return None,
        };
        Some(self.finding(&SUBRESOURCE_CHANGED, "status", impact, what))
    }

    fn scale(&self) -> Option<Finding> {
        let (impact, what) = match (&self.old.scale, &self.new.scale) {
            (old, new) if old == new => return None,
            (None, _) => (Impact::Compatible, "gained the scale subresource"),
            (_, None) => (Impact::Breaking, "lost its scale subresource"),
            (Some(old), Some(new)) if old.spec_replicas_path != new.spec_replicas_path => {
                (Impact::Breaking, "is scaled through another field")
            }
            (Some(old), Some(new)) => match (&old.label_selector_path, &new.label_selector_path) {
                (Some(_), None) => {
                    (Impact::Breaking, "no longer gives autoscalers a label selector")
                }
                (None, Some(_)) if old.status_replicas_path == new.status_replicas_path => {
                    (Impact::Compatible, "now gives autoscalers a label selector")
                }
                _ => (Impact::Risky, "reports its scale from other fields"),
            },
        };
        let finding = self.finding(&SUBRESOURCE_CHANGED, "scale", impact, what);
        Some(match (&self.old.scale, &self.new.scale) {
            (Some(old), Some(new)) => {
                finding.values(serde_json::json!(old), serde_json::json!(new))
            }
            _ => finding,
        })
    }

    fn selectable(&self) -> Option<Finding> {
        let [old, new] = [self.old, self.new].map(|version| -> Vec<&str> {
            version.selectable_fields.iter().map(|field| field.json_path.as_str()).collect()
        });
        let only = |with: &[&str], without: &[&str]| {
            list(with.iter().filter(|path| !without.contains(path)), 5)
        };
        let (lost, gained) = (only(&old, &new), only(&new, &old));
        let (impact, what) = if !lost.is_empty() {
            (Impact::Breaking, format!("can no longer be selected by {lost}"))
        } else if !gained.is_empty() {
            (Impact::Compatible, format!("can now be selected by {gained}"))
        } else {
            return None;
        };
        let finding = self.finding(&SELECTABLE_CHANGED, "selectableFields", impact, &what);
        Some(finding.compared(old.into(), new.into()))
    }

    fn columns(&self) -> Option<Finding> {
        let shows_same = |a: &PrinterColumn, b: &PrinterColumn| {
            (&a.name, &a.json_path, &a.ty, a.priority) == (&b.name, &b.json_path, &b.ty, b.priority)
        };
        if same_set(&self.old.printer_columns, &self.new.printer_columns, shows_same) {
            return None;
        }
        let what = "has other printer columns";
        Some(self.finding(&COLUMNS_CHANGED, "additionalPrinterColumns", Impact::Compatible, what))
    }

    /// Only `apiextensions.k8s.io/v1beta1` allowed a version with no schema.
    fn schema(&self) -> Option<Finding> {
        let (impact, what) = match (&self.old.schema, &self.new.schema) {
            (None, Some(root)) if root.properties.is_empty() && root.preserves_unknown_fields() => {
                return None;
            }
            (None, Some(_)) => (Impact::Breaking, "has a schema, where it used to take anything"),
            (Some(_), None) => (Impact::Risky, "no longer has a schema"),
            _ => return None,
        };
        Some(self.finding(&PRUNING_CHANGED, "schema", impact, what).affects(OBJECTS))
    }
}
