//! What is newly lost between the versions of a CRD that has no conversion webhook.

use super::catalog::kinds::VERSIONS_DIVERGE;
use super::verdict::{OBJECTS, type_name};
use crate::base::wording::{count, list};
use crate::rules::finding::{Finding, Impact, Site};
use crate::schema::{self, ChangeKind, Crd, FieldPath, Keyword, Loss, Schema, Version};
use crate::server::witness::Finder;

const SHOWN_FIELDS: usize = 5;

/// The lost fields that are tried for a witness. One is enough.
const MOST_TRIED: usize = 3;

/// The losses and clashes that `new` has and `old` did not.
pub(super) fn introduced(old: &Crd, new: &Crd) -> Vec<Finding> {
    let Some(storage) = new.storage_version() else { return Vec::new() };
    if new.converts_by_webhook() {
        return Vec::new();
    }
    let release = Release { old, new, storage };
    let mut findings: Vec<Finding> =
        new.losses().into_iter().filter_map(|loss| release.lost(loss)).collect();
    for served in new.versions.iter().filter(|version| version.served && !version.storage) {
        findings.extend(release.clashing(served));
    }
    findings
}

/// Adds to a finding about `loss` its place, its sites, the remedy and the fields.
pub fn describe_loss(finding: Finding, crd: &Crd, loss: &Loss<'_>) -> Finding {
    let Loss { served, storage, unstored, erased } = loss;
    let paths = || unstored.iter().chain(erased);
    let first = paths().next().and_then(|path| node(served, path).or(node(storage, path)));
    let mut finding = finding
        .at(first.map_or(&served.places.span, |node| &node.origin.span), "")
        .remedy("give both versions the same fields, or add a conversion webhook");
    finding.sites = paths().map(|path| Site::field(crd, &served.name, path)).collect();
    for (paths, fate) in [(unstored, "never stored"), (erased, "erased by an update through it")] {
        if !paths.is_empty() {
            finding = finding.note(format!("{fate}: {}", list(paths, SHOWN_FIELDS)));
        }
    }
    finding
}

fn node<'a>(version: &'a Version, path: &FieldPath) -> Option<&'a Schema> {
    version.schema.as_ref()?.at(&path.0)
}

struct Release<'a> {
    old: &'a Crd,
    new: &'a Crd,
    /// The storage version of `new`.
    storage: &'a Version,
}

impl Release<'_> {
    /// The old form of a version, if any object could be in it.
    fn before(&self, version: &Version) -> Option<&Version> {
        self.old.version(&version.name).filter(|was| was.served || was.storage)
    }

    fn had(&self, version: &Version, path: &FieldPath) -> bool {
        self.before(version).and_then(|was| node(was, path)).is_some()
    }

    /// Whether objects take another way to storage than they did. Otherwise, a field that went
    /// from one version is reported as removed.
    fn is_rerouted(&self) -> bool {
        let is_same_storage =
            self.old.storage_version().is_some_and(|was| was.name == self.storage.name);
        // A template may still write the webhook.
        let lost_webhook =
            self.old.converts_by_webhook() && !self.new.places.is_unknown("conversion");
        !is_same_storage || lost_webhook
    }

    /// Whether what a client sent for `path` in `served` used to be stored.
    fn was_stored(&self, served: &Version, path: &FieldPath) -> bool {
        let was_kept = self.old.converts_by_webhook()
            || self.old.preserve_unknown_fields
            || self.old.storage_version().is_some_and(|was| node(was, path).is_some());
        self.had(served, path) && was_kept
    }

    fn lost(&self, mut loss: Loss<'_>) -> Option<Finding> {
        let served = loss.served;
        let mut pruned = loss.unstored.clone();
        pruned.retain(|path| self.is_rerouted() && self.was_stored(served, path));
        if !pruned.is_empty() {
            return Some(self.pruned(&Loss { unstored: pruned, erased: Vec::new(), ..loss }));
        }

        // A field that either version had was lost before, unless a webhook carried it across.
        let were_both_there = self.before(served).is_some() && self.before(self.storage).is_some();
        if were_both_there && !self.old.converts_by_webhook() {
            let is_new =
                |path: &FieldPath| !self.had(served, path) && !self.had(self.storage, path);
            loss.unstored.retain(is_new);
            loss.erased.retain(is_new);
        }
        let lost = loss.unstored.len() + loss.erased.len();
        if lost == 0 {
            return None;
        }
        let what = format!(
            "now loses {}, as nothing converts it to {}",
            count(lost, "field"),
            self.storage.name
        );
        Some(describe_loss(self.finding(served, Impact::Risky, &what), self.new, &loss))
    }

    /// For fields that used to be stored, and that the server now drops.
    fn pruned(&self, loss: &Loss<'_>) -> Finding {
        let what = format!(
            "now loses {} on every write: objects are stored in {}, and nothing converts them",
            count(loss.unstored.len(), "field"),
            self.storage.name
        );
        let witness =
            Finder::through_storage(self.old, self.new, &loss.served.name).and_then(|finder| {
                loss.unstored.iter().take(MOST_TRIED).find_map(|path| finder.losing(path))
            });
        let finding = self.finding(loss.served, Impact::Breaking, &what).witness(witness);
        describe_loss(finding, self.new, loss)
    }

    /// For fields that have one type in `served` and another in the storage version.
    fn clashing(&self, served: &Version) -> Option<Finding> {
        let mut clashes = type_clashes(served, self.storage);
        if let (Some(was_served), Some(was_storage)) =
            (self.before(served), self.before(self.storage))
            && !self.old.converts_by_webhook()
        {
            // Where both versions had the field, it clashed before or is reported as retyped.
            clashes.retain(|clash| {
                node(was_served, &clash.path).is_none() || node(was_storage, &clash.path).is_none()
            });
        }
        let first = clashes.first()?;
        let has_stored_values =
            self.is_rerouted() && clashes.iter().any(|clash| self.was_stored(served, &clash.path));
        let what = format!(
            "and {} give {} different types, so clients of one cannot decode what the other wrote",
            self.storage.name,
            count(clashes.len(), "field")
        );
        let shown = clashes.iter().map(|clash| {
            format!("{} ({} and {})", clash.path, clash.served_type, clash.storage_type)
        });
        let impact = if has_stored_values { Impact::Breaking } else { Impact::Risky };
        let place = node(self.storage, &first.path).map(|node| &node.origin.span);
        let mut finding = self
            .finding(served, impact, &what)
            .detail("types")
            .at(place.unwrap_or(&self.storage.places.span), "")
            .note(format!("nothing converts {}", list(shown, SHOWN_FIELDS)))
            .remedy("give both versions the same types, or add a conversion webhook");
        finding.sites =
            clashes.iter().map(|clash| Site::field(self.new, &served.name, &clash.path)).collect();
        Some(finding)
    }

    fn finding(&self, served: &Version, impact: Impact, what: &str) -> Finding {
        let message = format!("{} {} {what}", self.new.names.kind, served.name);
        Finding::new(&VERSIONS_DIVERGE, message)
            .impact(impact)
            .affects(OBJECTS)
            .cause(Site::version(self.new, &served.name).to_string())
    }
}

struct Clash {
    path: FieldPath,
    served_type: String,
    storage_type: String,
}

fn type_clashes(served: &Version, storage: &Version) -> Vec<Clash> {
    let (Some(served), Some(storage)) = (&served.schema, &storage.schema) else {
        return Vec::new();
    };
    let mut clashes = Vec::new();
    for change in schema::compare(served, storage) {
        let (served_type, storage_type) = (type_name(&change.old), type_name(&change.new));
        // The storage version's clients can decode whatever a narrower type allows.
        let is_within = matches!(
            (served_type, storage_type),
            ("any", _)
                | (_, "any")
                | ("integer", "number")
                | ("integer" | "string", "int-or-string")
        );
        if change.kind == ChangeKind::Keyword(Keyword::Type)
            && served_type != storage_type
            && !is_within
        {
            clashes.push(Clash {
                served_type: served_type.to_owned(),
                storage_type: storage_type.to_owned(),
                path: change.path,
            });
        }
    }
    clashes
}
