//! Changes to a CRD as a whole.

use super::catalog::fields::PRUNING_CHANGED;
use super::catalog::kinds::{
    CONVERSION_CHANGED, KIND_ADDED, KIND_REMOVED, NAMES_CHANGED, SCOPE_CHANGED,
};
use super::verdict::{OBJECTS, REQUESTS};
use super::{Found, round_trip, versions};
use crate::base::wording::list;
use crate::rules::finding::{Finding, Findings, Impact, Rule, Site};
use crate::schema::{Crd, Names};

/// Every change from `old` to `new`, one for each site. What cannot be compared goes to `gaps`.
pub fn between<'a>(old: &'a Crd, new: &'a Crd, gaps: &mut Findings) -> Vec<Found<'a>> {
    let mut settings = in_settings(old, new);
    settings.extend(Pair { old, new }.conversion());
    settings.extend(round_trip::introduced(old, new));
    let mut found: Vec<Found<'a>> = settings.into_iter().map(Found::from).collect();
    found.extend(versions::in_schemas(old, new, gaps));
    found
}

/// The changes outside the schemas, except those to conversion, which Go types say nothing of.
pub(super) fn in_settings(old: &Crd, new: &Crd) -> Vec<Finding> {
    let pair = Pair { old, new };
    let mut findings = pair.names();
    findings.extend(pair.aliases("shortNames", "short name", |names| &names.short_names));
    findings.extend(pair.aliases("categories", "category", |names| &names.categories));
    findings.extend(pair.scope());
    findings.extend(pair.pruning());
    findings.extend(versions::in_settings(old, new));
    findings
}

pub fn removed(crd: &Crd) -> Finding {
    Finding::new(&KIND_REMOVED, format!("the CRD {} was removed", crd.name))
        .impact(Impact::Breaking)
        .affects(OBJECTS)
        .site(Site::crd(crd))
        .at(&crd.places.span, "before")
        .remedy("keep the CRD, with its versions marked deprecated, until its users have moved on")
}

pub fn added(crd: &Crd) -> Finding {
    let finding = Finding::new(&KIND_ADDED, format!("the CRD {} is new", crd.name));
    finding.impact(Impact::Compatible).site(Site::crd(crd)).at(&crd.places.span, "")
}

struct Pair<'a> {
    old: &'a Crd,
    new: &'a Crd,
}

impl Pair<'_> {
    /// `None` where a side does not know the value of `key`.
    fn finding(
        &self,
        rule: &'static Rule,
        key: &str,
        impact: Impact,
        what: &str,
    ) -> Option<Finding> {
        if self.old.places.is_unknown(key) || self.new.places.is_unknown(key) {
            return None;
        }
        let finding = Finding::new(rule, format!("{}: {what}", self.old.names.kind));
        Some(
            finding
                .impact(impact)
                .detail(key)
                .site(Site::crd(self.old))
                .at(self.new.places.of(key), ""),
        )
    }

    fn names(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        let new_names = defaulted(&self.new.names);
        for ((key, old), (_, new)) in defaulted(&self.old.names).into_iter().zip(new_names) {
            if old == new {
                continue;
            }
            let what = format!("its {key} changed from `{old}` to `{new}`");
            if let Some(finding) = self.finding(&NAMES_CHANGED, key, Impact::Breaking, &what) {
                let finding = finding.compared(old.into(), new.into());
                findings.push(finding.affects(REQUESTS).remedy("keep the old name"));
            }
            // The other names follow from the kind.
            if key == "kind" {
                break;
            }
        }
        findings
    }

    fn aliases(&self, key: &str, noun: &str, of: fn(&Names) -> &Vec<String>) -> Option<Finding> {
        let (old, new) = (of(&self.old.names), of(&self.new.names));
        let only = |with: &[String], without: &[String]| {
            let names = with.iter().filter(|name| !without.contains(name));
            list(names.map(|name| format!("`{name}`")), 5)
        };
        let (lost, gained) = (only(old, new), only(new, old));
        let finding = if !lost.is_empty() {
            self.finding(&NAMES_CHANGED, key, Impact::Breaking, &format!("lost the {noun} {lost}"))?
                .affects(REQUESTS)
                .remedy("keep it: scripts pass it to kubectl")
        } else if !gained.is_empty() {
            let what = format!("gained the {noun} {gained}");
            self.finding(&NAMES_CHANGED, key, Impact::Compatible, &what)?
        } else {
            return None;
        };
        Some(finding.compared(old.clone().into(), new.clone().into()))
    }

    fn scope(&self) -> Option<Finding> {
        let [old, new] = [self.old, self.new]
            .map(|crd| if crd.scope.is_empty() { "Namespaced" } else { &crd.scope });
        if old == new {
            return None;
        }
        let what =
            format!("its scope changed from {old} to {new}, so the server refuses the update");
        let finding = self.finding(&SCOPE_CHANGED, "scope", Impact::Breaking, &what)?;
        Some(
            finding
                .affects(OBJECTS)
                .remedy("keep the scope, and add another kind with the new one"),
        )
    }

    /// With one version there is nothing to convert.
    fn conversion(&self) -> Option<Finding> {
        let what = match (self.old.converts_by_webhook(), self.new.converts_by_webhook()) {
            _ if self.new.versions.len() < 2 => return None,
            (false, true) => "its versions are now converted by a webhook",
            (true, false) => "its versions are no longer converted by a webhook",
            _ => return None,
        };
        Some(self.finding(&CONVERSION_CHANGED, "conversion", Impact::Risky, what)?.affects(OBJECTS))
    }

    fn pruning(&self) -> Option<Finding> {
        let keeps_all = self.new.schemas().all(|(_, root)| root.preserves_unknown_fields());
        let (impact, what) =
            match (self.old.preserve_unknown_fields, self.new.preserve_unknown_fields) {
                (true, false) if !keeps_all => (Impact::Breaking, "unknown fields are now pruned"),
                (false, true) => (Impact::Risky, "unknown fields are no longer pruned"),
                _ => return None,
            };
        Some(
            self.finding(&PRUNING_CHANGED, "preserveUnknownFields", impact, what)?.affects(OBJECTS),
        )
    }
}

/// Each name by its key, as the server fills it in. The kind comes first.
fn defaulted(names: &Names) -> [(&'static str, String); 4] {
    let or = |name: &String, default: String| if name.is_empty() { default } else { name.clone() };
    [
        ("kind", names.kind.clone()),
        ("plural", names.plural.clone()),
        ("singular", or(&names.singular, names.kind.to_lowercase())),
        ("listKind", or(&names.list_kind, format!("{}List", names.kind))),
    ]
}
