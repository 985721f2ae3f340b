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
    let pair = Pair { old, new };
    let mut settings = pair.names();
    settings.extend(pair.aliases("shortNames", "short name", |names| &names.short_names));
    settings.extend(pair.aliases("categories", "category", |names| &names.categories));
    settings.extend([pair.scope(), pair.conversion(), pair.pruning()].into_iter().flatten());
    settings.extend(round_trip::introduced(old, new));
    settings.into_iter().map(Found::from).chain(versions::between(old, new, gaps)).collect()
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
        let is_known = !self.old.places.is_unknown(key) && !self.new.places.is_unknown(key);
        let finding = Finding::new(rule, format!("{}: {what}", self.old.names.kind))
            .impact(impact)
            .detail(key);
        is_known.then(|| finding.site(Site::crd(self.old)).at(self.new.places.of(key), ""))
    }

    fn names(&self) -> Vec<Finding> {
        let pairs = defaulted(&self.old.names).into_iter().zip(defaulted(&self.new.names));
        let mut changed: Vec<_> = pairs.filter(|(old, new)| old != new).collect();
        // The other names follow from the kind.
        if self.old.names.kind != self.new.names.kind {
            changed.truncate(1);
        }
        let finding = |((key, old), (_, new)): ((&str, String), (&str, String))| {
            let what = format!("its {key} changed from `{old}` to `{new}`");
            Some(
                self.finding(&NAMES_CHANGED, key, Impact::Breaking, &what)?
                    .affects(REQUESTS)
                    .remedy("keep the old name"),
            )
        };
        changed.into_iter().filter_map(finding).collect()
    }

    fn aliases(&self, key: &str, noun: &str, of: fn(&Names) -> &Vec<String>) -> Option<Finding> {
        let only = |with: &Crd, without: &Crd| {
            let names = of(&with.names).iter().filter(|name| !of(&without.names).contains(name));
            Some(list(names.map(|name| format!("`{name}`")), 5)).filter(|names| !names.is_empty())
        };
        if let Some(lost) = only(self.old, self.new) {
            let finding = self.finding(
                &NAMES_CHANGED,
                key,
                Impact::Breaking,
                &format!("lost the {noun} {lost}"),
            )?;
            return Some(finding.affects(REQUESTS).remedy("keep it: scripts pass it to kubectl"));
        }
        let gained = only(self.new, self.old)?;
        self.finding(
            &NAMES_CHANGED,
            key,
            Impact::Compatible,
            &format!("gained the {noun} {gained}"),
        )
    }

    fn scope(&self) -> Option<Finding> {
        let [old, new] = [self.old, self.new]
            .map(|crd| if crd.scope.is_empty() { "Namespaced" } else { &crd.scope });
        if old == new {
            return None;
        }
        let what = format!("its scope changed from {old} to {new}");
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
