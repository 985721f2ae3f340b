//! Fields that are newly lost between the versions of a CRD that has no conversion webhook.

use super::catalog::kinds::VERSIONS_DIVERGE;
use super::verdict::OBJECTS;
use crate::base::wording::{count, list};
use crate::rules::finding::{Finding, Impact, Site};
use crate::schema::{Additional, Change, Crd, FieldPath, Loss, Schema, Step, Version};

const SHOWN_FIELDS: usize = 5;

/// The losses that `new` has and `old` did not.
pub(super) fn introduced(old: &Crd, new: &Crd) -> Vec<Finding> {
    let fresh = new.losses().into_iter().map(|loss| without_known(loss, old));
    fresh.filter_map(|loss| diverged(new, &loss)).collect()
}

fn without_known<'c>(mut loss: Loss<'c>, old: &Crd) -> Loss<'c> {
    let before =
        |version: &Version| old.version(&version.name).filter(|was| was.served || was.storage);
    let (Some(served), Some(storage)) = (before(loss.served), before(loss.storage)) else {
        return loss;
    };
    // A field that neither version had is new. One that either had was lost before, or is reported
    // as removed, unless a webhook used to carry it across.
    let had = |version: &Version, path: &FieldPath| {
        version.schema.as_ref().is_some_and(|root| root.at(&path.0).is_some())
    };
    let is_new =
        |path: &FieldPath| old.converts_by_webhook() || !(had(served, path) || had(storage, path));
    loss.unstored.retain(is_new);
    loss.erased.retain(is_new);
    loss
}

fn diverged(crd: &Crd, loss: &Loss<'_>) -> Option<Finding> {
    let Loss { served, storage, unstored, erased } = loss;
    let paths = || unstored.iter().chain(erased);
    let first = paths().next()?;
    let place =
        [served, storage].into_iter().find_map(|version| version.schema.as_ref()?.at(&first.0));
    let (kind, lost) = (&crd.names.kind, count(paths().count(), "field"));
    let message = format!(
        "{kind} {} now loses {lost}, as nothing converts it to {}",
        served.name, storage.name
    );
    let mut finding = Finding::new(&VERSIONS_DIVERGE, message)
        .impact(Impact::Risky)
        .affects(OBJECTS)
        .cause(Site::version(crd, &served.name).to_string())
        .at(place.map_or(&served.places.span, |node| &node.origin.span), "")
        .remedy("give both versions the same fields, or add a conversion webhook");
    finding.sites = paths().map(|path| Site::field(crd, &served.name, path)).collect();
    for (paths, fate) in [(unstored, "never stored"), (erased, "erased by an update through it")] {
        if !paths.is_empty() {
            finding = finding.note(format!("{fate}: {}", list(paths, SHOWN_FIELDS)));
        }
    }
    Some(finding)
}

/// Whether the property is one that the server keeps of a resource, whatever the schema says.
pub(super) fn is_object_meta(change: &Change) -> bool {
    let is_meta = |step: &Step| matches!(step, Step::Property(name) if matches!(name.as_str(), "apiVersion" | "kind" | "metadata"));
    let is_embedded = change.old.embedded_resource && change.new.embedded_resource;
    change.path.0.first().is_some_and(is_meta)
        || (is_embedded && change.path.0.last().is_some_and(is_meta))
}

/// Whether the node keeps properties that it does not name.
pub(super) fn keeps_unknown(node: &Schema) -> bool {
    node.preserves_unknown_fields()
        || matches!(
            node.additional_properties,
            Some(Additional::Schema(_) | Additional::Allowed(true))
        )
}
