//! One side of a diff, read.

mod copies;
pub mod outline;
pub mod snapshot;

use std::sync::Arc;

use self::outline::{Decl, Outline};
use crate::api::project::Project;
use crate::base::Gap;
use crate::base::source::{FileTree, InputError};
use crate::schema::Crd;

#[derive(Default)]
pub struct Api {
    pub go: Outline,
    /// One for each variant of each CRD, in order of name.
    pub crds: Vec<Definition>,
    /// The other published copies of the CRDs, such as a chart's.
    pub copies: Vec<Definition>,
    /// Empty for a snapshot or a cluster.
    pub project: Project,
    /// Inputs that could not be read, which fail the run.
    pub problems: Vec<InputError>,
    pub gaps: Vec<Gap>,
    /// What was taken and passed over, for `--verbose`.
    pub trail: Vec<String>,
}

pub struct Definition {
    pub crd: Arc<Crd>,
    /// Such as a release channel.
    pub variant: Option<String>,
    /// `crd` is a committed or installed CRD, and not one derived from Go.
    pub is_published: bool,
    /// Of a published CRD, what its Go types give.
    pub derived: Option<Arc<Crd>>,
}

impl Definition {
    pub fn published(crd: Arc<Crd>) -> Self {
        Self { variant: crd.variant(), crd, is_published: true, derived: None }
    }
}

impl Api {
    pub fn of(mut project: Project, tree: &dyn FileTree) -> Self {
        let mut api = Self {
            go: Outline::of(&project.graph),
            problems: std::mem::take(&mut project.problems),
            gaps: std::mem::take(&mut project.gaps),
            trail: std::mem::take(&mut project.trail),
            ..Self::default()
        };
        copies::choose(&project, tree, &mut api);
        Self { project, ..api }
    }

    pub fn packages(&self) -> usize {
        self.go.0.values().filter(|package| package.input).count()
    }

    pub fn published(&self) -> usize {
        self.crds.iter().filter(|definition| definition.is_published).count()
    }

    pub fn is_empty(&self) -> bool {
        self.packages() == 0 && self.crds.is_empty() && self.project.openapi.is_empty()
    }

    /// What could not be read, and why.
    pub fn unseen(&self) -> impl Iterator<Item = (&str, &str)> {
        let types = self
            .go
            .0
            .iter()
            .flat_map(|(path, package)| package.types.values().map(move |ty| (path, ty)));
        let in_go = types.filter_map(|(path, ty)| Some((&**path, ty.unseen.as_deref()?)));
        self.gaps.iter().map(|gap| (gap.what.as_str(), gap.reason.as_str())).chain(in_go)
    }

    /// The CRD that has the version of a Go kind, which may be the other side's.
    pub fn crd_of(&self, kind: Decl<'_>) -> Option<&Definition> {
        self.crds.iter().find(|Definition { crd, .. }| {
            crd.names.kind == kind.name
                && kind.package.group.as_ref().is_none_or(|group| *group == crd.group)
                && crd.version(&kind.package.version).is_some()
        })
    }

    pub fn serves(&self, kind: Decl<'_>) -> bool {
        let version =
            self.crd_of(kind).and_then(|definition| definition.crd.version(&kind.package.version));
        version.is_some_and(|version| version.served)
    }

    /// The Go type of one version of a CRD.
    pub fn root_of(&self, crd: &Crd, version: &str) -> Option<Decl<'_>> {
        let is_its = |(_, package): &(_, &outline::Package)| {
            package.input
                && package.version == version
                && package.group.as_ref() == Some(&crd.group)
        };
        self.go.0.iter().filter(is_its).find_map(|(path, _)| self.go.find(path, &crd.names.kind))
    }
}
