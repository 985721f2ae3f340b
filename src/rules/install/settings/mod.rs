//! The parts of a CRD outside its schemas.

mod columns;
mod conversion;
mod metadata;
mod names;
mod short_names;
mod versions;

pub use conversion::conversion_faults;
pub use names::check_clashes;
pub use versions::STORAGE_VERSION;

use super::Target;
use crate::base::wording::list;
use crate::rules::Context;
use crate::rules::finding::{Findings, Rule};

pub fn rules() -> Vec<&'static Rule> {
    [
        names::RULES,
        short_names::RULES,
        metadata::RULES,
        versions::RULES,
        conversion::RULES,
        columns::RULES,
    ]
    .concat()
}

pub fn check(cx: &Context<'_>, target: Target<'_>, out: &mut Findings) {
    let crd = target.crd;
    let places =
        std::iter::once(&crd.places).chain(crd.versions.iter().map(|version| &version.places));
    let mut unknown: Vec<_> = places.flat_map(|places| &places.unknown).collect();
    // Nearly every chart adds labels and annotations and names its own webhook service, so saying
    // so would only be noise.
    unknown.retain(|key| !matches!(key.as_str(), "labels" | "annotations" | "conversion"));
    // Whichever plural the generator makes of a valid kind is valid too.
    unknown.retain(|key| target.is_published() || key.as_str() != "plural");
    unknown.sort();
    unknown.dedup();
    if !unknown.is_empty() {
        let reason = if target.is_published() {
            "the value is filled in later, as by a template"
        } else {
            "the marker that sets it could not be read"
        };
        out.unchecked(format!("{} of {}", list(unknown, 4), target.name()), reason);
    }
    names::check(target, out);
    short_names::check(target, out);
    metadata::check(target, out);
    versions::check(cx, target, out);
    if !crd.legacy {
        conversion::check(cx, target, out);
    }
    for version in &crd.versions {
        columns::check(cx, target, version, out);
    }
}
