//! Changes to Go types that the committed CRD does not show yet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Pair;
use crate::rules::change::{self, Found};
use crate::rules::finding::{Finding, Findings, Impact};
use crate::schema::{self, ChangeKind, Crd, FieldPath};

/// What the Go types changed and the new CRD does not show yet. It will, once it is regenerated.
pub fn not_regenerated<'a>(pair: Pair<'a>, shown: &[Found<'_>]) -> Vec<Found<'a>> {
    let (Some(old), Some(new)) = (&pair.before.derived, &pair.after.derived) else {
        return Vec::new();
    };
    // Deciding changes is slow, and a CRD that is up to date has shown them all.
    let drift = Drift::of(&pair.after.crd, new);
    if drift.in_schemas.is_empty() && drift.in_settings.is_empty() {
        return Vec::new();
    }
    // Where the old CRD differed too, the project patches it after generating it.
    let patched = Drift::of(&pair.before.crd, old);
    let shown: FxHashSet<_> =
        shown.iter().map(|each| (each.finding.rule.id, &each.finding.sites)).collect();
    let mut found = change::between(old, new, &mut Findings::default());
    found.retain(|each| {
        each.finding.impact > Some(Impact::Compatible)
            && !shown.contains(&(each.finding.rule.id, &each.finding.sites))
            && drift.includes(each)
            && !patched.includes(each)
    });
    for each in &mut found {
        let note = "only the Go types have changed: the CRD was not regenerated";
        each.finding.notes.push(note.to_owned());
    }
    found
}

/// How a published CRD differs from the one that its Go types give.
struct Drift {
    /// By version and path.
    in_schemas: FxHashMap<(String, FieldPath), Vec<ChangeKind>>,
    /// The identities of the findings that regenerating it would give.
    in_settings: FxHashSet<String>,
}

impl Drift {
    fn of(published: &Crd, derived: &Crd) -> Self {
        let mut in_schemas: FxHashMap<_, Vec<ChangeKind>> = FxHashMap::default();
        for (version, derived_root) in derived.schemas() {
            let Some(root) = published.version(&version.name).and_then(|own| own.schema.as_ref())
            else {
                continue;
            };
            for change in schema::compare(root, derived_root) {
                let is_harmless = matches!(
                    change.kind,
                    ChangeKind::Unchecked(_) | ChangeKind::Keyword(schema::Keyword::Description)
                );
                if !is_harmless {
                    let place = (version.name.clone(), change.path);
                    in_schemas.entry(place).or_default().push(change.kind);
                }
            }
        }
        let mut settings = change::in_settings(published, derived);
        settings.retain(|finding| finding.impact > Some(Impact::Compatible));
        Self { in_schemas, in_settings: settings.iter().map(Finding::identity).collect() }
    }

    /// Whether the two differ in just what `found` is about.
    fn includes(&self, found: &Found<'_>) -> bool {
        let Some(case) = &found.case else {
            return self.in_settings.contains(&found.finding.identity());
        };
        let place = (case.roots.version.to_owned(), case.change.path.clone());
        self.in_schemas.get(&place).is_some_and(|kinds| kinds.contains(&case.change.kind))
    }
}
