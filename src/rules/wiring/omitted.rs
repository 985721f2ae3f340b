//! A CRD that a kustomization, a chart or a bundle leaves out while it installs the ones beside it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use super::resources::Resources;
use crate::api::kustomize::Kustomization;
use crate::api::project::Project;
use crate::base::source::{SourceFile, Span, relative};
use crate::rules::Context;
use crate::rules::finding::Snippet::{self, Crd, File};
use crate::rules::finding::{Example, Finding, Findings, Rule, Severity, Site, authority};
use crate::schema;

const GADGETS: Snippet = File(
    "crds/gadgets.yaml",
    "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {name: gadgets.example.com}\n\
     spec:\n  group: example.com\n  names: {kind: Gadget, plural: gadgets}\n  scope: Namespaced\n  versions:\n  \
     - {name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}\n",
);

pub static CRD_OMITTED: Rule = Rule {
    id: "wiring/crd-omitted",
    severity: Severity::Warning,
    by_default: true,
    summary: "A kustomization, a chart or a bundle installs a CRD's siblings, but not that CRD.",
    rationale: "A controller that watches the kind does not start, with \"no matches for kind\". Siblings are the CRDs \
        of one group in one folder. At least half of them must be installed, and no other kustomization or chart may \
        install the missing one. To leave a CRD out on purpose, name its file in a comment in the kustomization.",
    authority: authority::KUSTOMIZE,
    yields_to: &[],
    example: Example {
        given: &[Crd(""), GADGETS],
        bad: &[File("crds/kustomization.yaml", "resources:\n- widgets.json\n")],
        good: &[File("crds/kustomization.yaml", "resources:\n- widgets.json\n- gadgets.yaml\n")],
    },
};

/// A CRD and the file that it is in.
#[derive(Clone, Copy)]
struct CrdFile<'a> {
    crd: &'a schema::Crd,
    file: &'a Arc<SourceFile>,
}

/// A chart or a bundle.
struct Installer<'a> {
    /// Such as "the chart charts/widgets".
    name: String,
    span: Span,
    /// The names of the CRDs that it holds.
    holds: BTreeSet<&'a str>,
}

pub fn check(cx: &Context<'_>, resources: &Resources<'_>, out: &mut Findings) {
    let project = cx.project;
    let copies = resources.iter().flat_map(|resource| &resource.copies);
    let all: Vec<CrdFile<'_>> =
        copies.filter_map(|crd| Some(CrdFile { crd, file: crd.places.span.file()? })).collect();
    let bundle_folders: BTreeSet<&Path> =
        project.wiring.bundles.iter().map(|each| each.origin.folder()).collect();
    let mut siblings: BTreeMap<(&Path, &str), Vec<CrdFile<'_>>> = BTreeMap::new();
    for each in &all {
        if project.chart_of(&each.file.path).is_none() && !bundle_folders.contains(each.folder()) {
            siblings.entry((each.folder(), &each.crd.group)).or_default().push(*each);
        }
    }

    let is_listed =
        |each: &&CrdFile<'_>| !project.kustomizations.builds(&each.file.path).is_empty();
    let listed: BTreeSet<&str> = all.iter().filter(is_listed).map(CrdFile::name).collect();
    let charts = charts(project, &all);
    let bundles = bundles(project, &all);
    for family in siblings.values_mut() {
        let lister = family.iter().find_map(|each| {
            project
                .kustomizations
                .get(project.kustomizations.builds(&each.file.path).first()?.folder())
        });
        if let Some(kustomization) = lister {
            family.retain(|each| {
                listed.contains(each.name()) || !each.is_named_in(&kustomization.file)
            });
            check_kustomization(kustomization, family, &listed, out);
        }
        check_installers(&charts, family, |each| is_in_a_template(project, each.crd), out);
        check_installers(&bundles, family, |each| is_listed_by_a_bundle(project, each.crd), out);
    }
}

impl<'a> CrdFile<'a> {
    fn name(&self) -> &'a str {
        &self.crd.name
    }

    fn folder(&self) -> &'a Path {
        self.file.path.parent().unwrap_or(&self.file.path)
    }

    fn is_named_in(&self, other: &SourceFile) -> bool {
        self.file.path.file_name().is_some_and(|name| other.text.contains(&*name.to_string_lossy()))
    }

    fn finding(&self, installer: &str, span: &Span) -> Finding {
        Finding::new(&CRD_OMITTED, format!("{installer} leaves out {}", self.name()))
            .cause(format!("{installer} {}", self.name()))
            .site(Site::crd(self.crd))
            .at(span, "")
            .at(&self.crd.places.span, "its siblings are installed")
    }
}

fn check_kustomization(
    kustomization: &Kustomization,
    family: &[CrdFile<'_>],
    listed: &BTreeSet<&str>,
    out: &mut Findings,
) {
    let missing: Vec<&CrdFile<'_>> =
        family.iter().filter(|each| !listed.contains(each.name())).collect();
    let mut entries = kustomization.resources.iter();
    let Some(last) = entries.rfind(|entry| family.iter().any(|each| each.file.path == entry.path))
    else {
        return;
    };
    if missing.len() * 2 > family.len() {
        return;
    }
    for each in missing {
        let remedy =
            format!("add `{}` to its resources", relative(&kustomization.folder, &each.file.path));
        out.add(each.finding(&kustomization.file.name, &last.span).remedy(remedy));
    }
}

/// A project may spread its CRDs over several charts, so only one that none holds is missing.
fn check_installers(
    installers: &[Installer<'_>],
    family: &[CrdFile<'_>],
    is_provided: impl Fn(&CrdFile<'_>) -> bool,
    out: &mut Findings,
) {
    let held_by = |installer: &Installer<'_>| {
        family.iter().filter(|each| installer.holds.contains(each.name())).count()
    };
    let Some(installer) = installers.iter().max_by_key(|installer| held_by(installer)) else {
        return;
    };
    if held_by(installer) * 2 < family.len() {
        return;
    }
    for each in family {
        if !installers.iter().any(|other| other.holds.contains(each.name())) && !is_provided(each) {
            out.add(each.finding(&installer.name, &installer.span).remedy("copy the CRD into it"));
        }
    }
}

fn charts<'a>(project: &'a Project, all: &[CrdFile<'a>]) -> Vec<Installer<'a>> {
    let mut installers = Vec::new();
    for chart in &project.wiring.charts {
        let Some(definition) = &chart.definition else { continue };
        let inside = all.iter().filter(|each| each.file.path.starts_with(&chart.folder));
        installers.push(Installer {
            name: format!("the chart {}", chart.name),
            span: Span::new(definition, definition.line_range(1)),
            holds: inside.map(CrdFile::name).collect(),
        });
    }
    installers
}

fn bundles<'a>(project: &'a Project, all: &[CrdFile<'a>]) -> Vec<Installer<'a>> {
    let mut installers = Vec::new();
    for bundle in project.wiring.newest_bundles().filter(|bundle| bundle.is_complete) {
        let beside = all.iter().filter(|each| each.folder() == bundle.origin.folder());
        installers.push(Installer {
            name: format!("the bundle {}", bundle.origin.file.name),
            span: bundle.owned_span.clone(),
            holds: beside.map(CrdFile::name).collect(),
        });
    }
    installers
}

/// A chart may hold the CRD in a form that could not be read as one.
fn is_in_a_template(project: &Project, crd: &schema::Crd) -> bool {
    let plural = format!("plural: {}\n", crd.names.plural);
    let mut files = project.wiring.charts.iter().flat_map(|chart| &chart.files);
    files.any(|file| file.text.contains(&plural))
}

/// One that is owned and missing has a finding of `wiring/bundle-owned`.
fn is_listed_by_a_bundle(project: &Project, crd: &schema::Crd) -> bool {
    project.wiring.newest_bundles().filter(|bundle| bundle.is_complete).any(|bundle| {
        bundle.required.contains(&crd.name)
            || bundle.owned.iter().any(|owned| owned.name == crd.name)
    })
}
