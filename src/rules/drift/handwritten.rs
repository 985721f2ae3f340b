//! CRDs that no generator wrote.
//!
//! Their Go types were never meant to say all that the CRD says, and there is nothing to
//! regenerate. What still counts is whether the server keeps and takes what Go sends.

use super::difference::Difference;
use crate::api::project::{Copies, Project};
use crate::rules::finding::{Finding, Harm, Severity};
use crate::schema::{Crd, GENERATOR_ANNOTATION, HEADER_FIELDS, Keyword, Step};

/// Whether nothing points to controller-gen: no annotation, no marker on the kind, no release in
/// the build files or settings, and descriptions that are mostly not Go's comments.
pub fn is_handwritten(project: &Project, copies: &Copies<'_>) -> bool {
    if copies.iter().any(|copy| copy.crd.annotations.contains_key(GENERATOR_ANNOTATION)) {
        return false;
    }
    let Some(copy) = copies.iter().next() else { return false };
    let Some(derived) = &copy.pairing.derived else { return false };
    !project.is_marked(derived)
        && project.generator_version().is_none()
        && !has_descriptions_from_go(copy.crd, derived)
}

fn has_descriptions_from_go(published: &Crd, derived: &Crd) -> bool {
    let (mut same, mut different) = (0, 0);
    for (version, from_go) in derived.schemas() {
        let counterpart = published.version(&version.name).and_then(|each| each.schema.as_ref());
        let Some(in_crd) = counterpart else { continue };
        in_crd.walk(&mut |path, node| {
            // Everyone copies the descriptions of these.
            if matches!(&path.0[..], [Step::Property(name)] if HEADER_FIELDS.contains(&name.as_str())) {
                return;
            }
            let in_go = from_go.at(&path.0).and_then(|node| node.description.as_deref());
            match (node.description.as_deref(), in_go) {
                (Some(text), Some(comment)) if text.trim() == comment.trim() => same += 1,
                (Some(_), Some(_)) => different += 1,
                _ => {}
            }
        });
    }
    same > different
}

/// Lowers the severity of a difference, unless it loses data or goes against a marker.
pub fn weigh(difference: Difference) -> Finding {
    let Difference { finding, is_addition, is_in_dependency, .. } = difference;
    let mut places = finding.locations.iter().map(|location| location.span.text());
    let is_marked = !is_in_dependency && places.any(|text| text.starts_with("+kubebuilder:"));
    let is_in_schema = finding.sites.iter().all(|site| site.path.is_some());
    let refuses_go = finding.harm == Some(Harm::Refuses)
        && (!is_in_schema || super::keywords::is_about(&finding, Keyword::Type));
    let severity = if is_marked || refuses_go || finding.harm == Some(Harm::Prunes) {
        finding.severity
    } else if is_addition || finding.harm == Some(Harm::Text) {
        Severity::Info
    } else {
        Severity::Warning
    };
    let remedy = "edit the CRD and its copies, which seem to be written by hand; if controller-gen writes \
        them, set `generator.version`";
    finding.severity(severity).remedy(remedy)
}
