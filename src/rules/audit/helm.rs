//! CRDs that `helm upgrade` would delete.

use crate::api::cluster::{Heading, HelmRelease};
use crate::base::wording::count;
use crate::rules::finding::Snippet::{self, Crd as CrdYaml, File};
use crate::rules::finding::{Example, Finding, Objects, Rule, Severity, Site, authority};

pub static RULES: &[&Rule] = &[&DELETED];

const OWNED: Snippet = CrdYaml("metadata:\n  annotations: {meta.helm.sh/release-name: shop}");

macro_rules! gadgets {
    ($annotations:literal) => {
        File(
            "gadgets.yaml",
            concat!(
                "kind: CustomResourceDefinition\nmetadata:\n  name: gadgets.example.com\n  annotations: {",
                $annotations,
                "}\nspec: {group: example.com}"
            ),
        )
    };
}

pub static DELETED: Rule = Rule {
    id: "audit/crd-deleted",
    severity: Severity::Error,
    by_default: true,
    summary: "A Helm release owns a CRD that the new chart's templates lack, so Helm would delete it.",
    rationale: "`helm upgrade` deletes whatever the old templates had and the new ones do not, and deleting a CRD \
                deletes all its objects. Moving the CRD to `crds/` does not save it. Only the annotation \
                `helm.sh/resource-policy: keep` on the installed CRD does. It is a warning where the kind has no \
                objects, and where the files may be only a part of the chart.",
    authority: authority::HELM_CRDS,
    yields_to: &[],
    example: Example {
        given: &[CrdYaml("metadata:\n  labels: {app.kubernetes.io/managed-by: Helm}")],
        bad: &[OWNED, gadgets!("meta.helm.sh/release-name: shop")],
        good: &[OWNED, gadgets!("meta.helm.sh/release-name: shop, helm.sh/resource-policy: keep")],
    },
};

/// How a CRD in the files gets to the cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packaging {
    /// Nothing shows that it is part of a chart.
    Plain,
    /// It is in a chart's `crds/`, which `helm upgrade` leaves alone.
    ChartCrds,
    ChartTemplate,
}

pub struct Deletion<'d> {
    pub heading: &'d Heading,
    pub release: &'d HelmRelease,
    /// The files have the CRD in `crds/`.
    pub is_moved: bool,
    /// The files are known to be all that the chart renders.
    pub is_certain: bool,
}

impl Deletion<'_> {
    /// `objects` are those of the kind, if all of them were read.
    pub fn finding(&self, objects: Option<Objects>) -> Finding {
        let (name, release) = (&self.heading.name, &self.release.name);
        let loss = match &objects {
            None => ", with all its objects".to_owned(),
            Some(objects) if objects.count == 0 => ", which has no objects".to_owned(),
            Some(objects) => format!(", with {}", count(objects.count, "object")),
        };
        let why =
            if self.is_moved { "the chart has moved it to crds/" } else { "the files lack it" };
        let mut finding =
            Finding::new(&DELETED, format!("`helm upgrade` would delete {name}{loss}"))
                .site(Site {
                    crd: Some(name.clone()),
                    kind: Some(self.heading.names.kind.clone()),
                    ..Site::default()
                })
                .note(format!("the release {release} has it among its templates, and {why}"))
                .remedy(format!(
                    "keep it with `kubectl annotate crd {name} helm.sh/resource-policy=keep`"
                ));
        if !self.is_certain {
            finding = finding.note("this holds if the files are all that the new chart renders");
        }
        if !self.is_certain || objects.as_ref().is_some_and(|objects| objects.count == 0) {
            finding = finding.severity(Severity::Warning);
        }
        finding.objects = objects;
        finding
    }
}
