//! The CRDs and manifests that are to be applied.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::api::cluster::{Heading, HelmRelease, Scope, ports_of, without_server_defaults};
use crate::api::project::{Needs, Project};
use crate::app::commands::{Session, check};
use crate::base::document::Document;
use crate::rules::audit::helm::Packaging;
use crate::rules::audit::webhook::Service;
use crate::rules::finding::Findings;
use crate::rules::{self, Context, Selection};
use crate::schema::Crd;

const MANAGED_BY: &str = "app.kubernetes.io/managed-by";
/// `helm template` puts this before each document, with the path of its file in the chart.
const SOURCE_COMMENT: &str = "# Source: ";

/// The API groups that Kubernetes serves itself end in `.k8s.io` after one of these, or have no
/// dot. Kustomizations and the like are in groups that end in `.config.k8s.io`.
const BUILT_IN_GROUPS: &[&str] = &[
    "admissionregistration",
    "apiextensions",
    "apiregistration",
    "authentication",
    "authorization",
    "certificates",
    "coordination",
    "discovery",
    "events",
    "flowcontrol.apiserver",
    "internal.apiserver",
    "networking",
    "node",
    "rbac.authorization",
    "resource",
    "scheduling",
    "storage",
    "storagemigration",
];

pub struct Files {
    pub project: Project,
    /// Absolute.
    paths: Vec<PathBuf>,
    /// The copies of each CRD, by its name. Go types give one for want of a file.
    copies: BTreeMap<String, Vec<Arc<Crd>>>,
    /// The positions of the custom resources in `project.resources`, by their kind.
    manifests: BTreeMap<GroupKind, Vec<usize>>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct GroupKind {
    pub group: String,
    pub kind: String,
}

/// What the files say of a webhook's Service.
pub enum ServiceInFiles {
    Absent,
    /// An unrendered template may be that Service.
    Possible,
    WithPorts(Vec<u64>),
}

impl Files {
    /// Also runs the rules of `check` that were asked for by name.
    pub fn load(session: &Session, scope: &Scope, out: &mut Findings) -> Self {
        let Needs { openapi, protos, wiring, .. } = check::needs(session);
        let needs = Needs { openapi, protos, wiring, ..Needs::AUDIT };
        let project = session.load(&*session.tree, needs);
        for gap in &project.gaps {
            out.gap(gap);
        }
        let selection = rules_of_check(&session.selection);
        out.append(Context::with(&project, session.config.for_rules(), &selection, rules::check));

        let mut copies: BTreeMap<String, Vec<Arc<Crd>>> = BTreeMap::new();
        for pairing in project.pairings() {
            let Some(crd) = pairing.published.as_ref().or(pairing.derived.as_ref()) else {
                continue;
            };
            if crd.name.is_empty() {
                out.unchecked(
                    crd.places.span.file_name(),
                    "the CRD's name is not known; render the template first",
                );
            } else if scope.holds(&crd.group, &crd.name) {
                copies.entry(crd.name.clone()).or_default().push(Arc::clone(crd));
            }
        }
        let mut manifests: BTreeMap<GroupKind, Vec<usize>> = BTreeMap::new();
        for (position, document) in project.resources.iter().enumerate() {
            let (kind, api_version) = document.type_meta();
            let group = api_version.split_once('/').map_or("", |(group, _)| group);
            if !is_built_in(group) && session.selection.wants_group("sample") {
                let key = GroupKind { group: group.to_owned(), kind: kind.to_owned() };
                manifests.entry(key).or_default().push(position);
            }
        }
        Self { project, paths: session.paths.clone(), copies, manifests }
    }

    pub fn is_empty(&self) -> bool {
        self.copies.is_empty() && self.manifests.is_empty() && self.rendered_releases().is_empty()
    }

    pub fn manifest_kinds(&self) -> impl Iterator<Item = &GroupKind> {
        self.manifests.keys()
    }

    pub fn manifests_of(&self, group: &str, kind: &str) -> Vec<&Document> {
        let key = GroupKind { group: group.to_owned(), kind: kind.to_owned() };
        let positions = self.manifests.get(&key).into_iter().flatten();
        positions.map(|&position| &self.project.resources[position]).collect()
    }

    pub fn service(&self, wanted: &Service<'_>) -> ServiceInFiles {
        let mut found = ServiceInFiles::Absent;
        for document in &self.project.resources {
            if document.type_meta() != ("Service", "v1") {
                continue;
            }
            let text = |key: &str| document.root.get("metadata")?.text(key);
            if text("name") == Some(wanted.name)
                && text("namespace").is_none_or(|name| name == wanted.namespace)
            {
                return ServiceInFiles::WithPorts(ports_of(&document.root.to_json()));
            }
            if document.templated {
                found = ServiceInFiles::Possible;
            }
        }
        found
    }

    pub fn packaging(&self, crd: &Crd) -> Packaging {
        let Some(file) = crd.places.span.file() else { return Packaging::Plain };
        let in_chart = match self.project.chart_of(&file.path) {
            Some(chart) => file.path.strip_prefix(chart).ok().and_then(|path| path.to_str()),
            None => rendered_from(crd),
        };
        let mut folders = in_chart.unwrap_or_default().split(['/', '\\']);
        match folders.find(|folder| matches!(*folder, "crds" | "templates")) {
            Some("crds") => Packaging::ChartCrds,
            Some(_) => Packaging::ChartTemplate,
            None if crd.labels.get(MANAGED_BY).is_some_and(|tool| tool == "Helm") => {
                Packaging::ChartTemplate
            }
            None => Packaging::Plain,
        }
    }

    /// Whether every copy of the CRD `name` is in a chart's `crds/`. False if there is none.
    pub fn has_only_in_chart_crds(&self, name: &str) -> bool {
        let is_in_crds = |crd: &Arc<Crd>| self.packaging(crd) == Packaging::ChartCrds;
        self.copies.get(name).is_some_and(|copies| copies.iter().all(is_in_crds))
    }

    /// The Helm releases that the files are a new chart for, each with whether they show all the
    /// CRDs that it renders.
    pub fn upgraded_releases<'h>(
        &self,
        installed: &'h [Heading],
    ) -> BTreeMap<&'h HelmRelease, bool> {
        let rendered = self.rendered_releases();
        let is_legible = self.project.gaps.is_empty()
            && self.project.crds.iter().all(|crd| !crd.name.is_empty());
        let mut releases = BTreeMap::new();
        for heading in installed {
            let Some(release) = &heading.helm_release else { continue };
            let copies = self.copies.get(&heading.name).map(Vec::as_slice).unwrap_or_default();
            let is_rendered = rendered.contains(release.name.as_str());
            if is_rendered || !copies.is_empty() {
                let is_chart = is_rendered || copies.iter().any(|crd| self.is_of_whole_chart(crd));
                *releases.entry(release).or_default() |= is_chart && is_legible;
            }
        }
        releases
    }

    /// One file that is named out of a chart says nothing of the chart's other CRDs.
    fn is_of_whole_chart(&self, crd: &Crd) -> bool {
        let chart = crd.places.span.file().and_then(|file| self.project.chart_of(&file.path));
        match chart {
            Some(chart) => self.paths.iter().any(|path| chart.starts_with(path)),
            None => self.packaging(crd) != Packaging::Plain,
        }
    }

    /// The releases that the objects in the files were rendered for, by Helm's standard labels.
    fn rendered_releases(&self) -> BTreeSet<&str> {
        let mut releases = BTreeSet::new();
        for document in &self.project.resources {
            let Some(labels) =
                document.root.get("metadata").and_then(|metadata| metadata.get("labels"))
            else {
                continue;
            };
            let is_rendered =
                document.file.as_ref().is_some_and(|file| file.text.starts_with("---\n# Source: "));
            if is_rendered && labels.text(MANAGED_BY) == Some("Helm") {
                releases.extend(labels.text("app.kubernetes.io/instance"));
            }
        }
        releases
    }

    pub fn has(&self, name: &str) -> bool {
        self.copies.contains_key(name)
    }

    /// One copy of each CRD. A Go kind with no kubebuilder marker may be of a built-in or an
    /// aggregated API, and is not expected in a cluster.
    pub fn expected(&self) -> impl Iterator<Item = &Arc<Crd>> {
        let firsts = self.copies.values().filter_map(|copies| copies.first());
        firsts.filter(|first| !first.is_derived() || self.project.is_marked(first))
    }

    /// What would replace `installed`: of several copies, the first of its release channel.
    pub fn successor(&self, installed: &Crd, out: &mut Findings) -> Option<Arc<Crd>> {
        let copies = self.copies.get(&installed.name)?;
        let variant = installed.variant();
        let mut rivals: Vec<&Arc<Crd>> =
            copies.iter().filter(|copy| copy.variant() == variant).collect();
        if rivals.is_empty() {
            rivals.extend(copies);
        }
        let (chosen, others) = rivals.split_first()?;
        let meaning = |copy: &Crd| without_server_defaults(copy.clone()).to_json()["spec"].take();
        for other in others.iter().filter(|other| meaning(other) != meaning(chosen)) {
            let reason =
                "it differs from another copy, which was taken; name only the files that you apply";
            out.unchecked(
                format!("{} in {}", installed.name, other.places.span.file_name()),
                reason,
            );
        }
        if chosen.is_derived() {
            return Some(Arc::new(self.complete(chosen, installed, out)));
        }
        Some(Arc::clone(chosen))
    }

    /// Go types say nothing of the generator's options, of the webhook, or of the versions whose
    /// packages were not named. These are taken to stay as they are installed.
    fn complete(&self, plain: &Crd, installed: &Crd, out: &mut Findings) -> Crd {
        let alike = self.project.derive_like(installed);
        for gap in alike.iter().flat_map(|pairing| &pairing.unchecked) {
            out.gap(gap);
        }
        let alike = alike.and_then(|pairing| pairing.derived).filter(|crd| crd.name == plain.name);
        let mut derived = alike.map_or_else(|| plain.clone(), Arc::unwrap_or_clone);
        derived.conversion.clone_from(&installed.conversion);
        let graph = &self.project.graph;
        let packages: Vec<_> =
            derived.versions.iter().filter_map(|each| Some(graph.package_of(each.root?))).collect();
        for version in &installed.versions {
            let is_unread = packages
                .iter()
                .any(|package| self.project.has_unread_sibling(package, &version.name));
            if is_unread && derived.version(&version.name).is_none() {
                out.unchecked(
                    format!("{} {}", installed.name, version.name),
                    "its Go package is not among the paths",
                );
                if version.storage {
                    for other in &mut derived.versions {
                        other.storage = false;
                    }
                }
                derived.versions.push(version.clone());
            }
        }
        derived
    }
}

/// The selection without the rules for samples, which an audit runs against the cluster's CRDs.
pub fn rules_of_check(selection: &Selection) -> Selection {
    let mut rules = selection.rules().to_vec();
    rules.retain(|rule| !matches!(rule.group(), "sample" | "audit" | "change"));
    Selection::new(rules.clone(), rules)
}

/// The path in its chart of the file that `helm template` rendered a CRD from.
pub fn rendered_from(crd: &Crd) -> Option<&str> {
    let span = &crd.places.span;
    let before = span.file()?.text.get(..span.range().start)?;
    let document = before.rsplit("\n---").next()?;
    document.lines().find_map(|line| line.strip_prefix(SOURCE_COMMENT))
}

fn is_built_in(group: &str) -> bool {
    match group.strip_suffix(".k8s.io") {
        Some(stem) => BUILT_IN_GROUPS.contains(&stem) || stem.ends_with(".config"),
        None => !group.contains('.'),
    }
}
