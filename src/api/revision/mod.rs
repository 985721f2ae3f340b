//! One side of a diff, read.

mod copies;
pub mod snapshot;
pub mod types;

use std::sync::Arc;

use self::types::ApiTypes;
use crate::api::project::Project;
use crate::base::Gap;
use crate::base::source::InputError;
use crate::schema::Crd;

#[derive(Default)]
pub struct Api {
    pub go: ApiTypes,
    /// One for each variant of each CRD, in order of name.
    pub crds: Vec<Definition>,
    /// The other published copies of the CRDs, such as a chart's.
    pub copies: Vec<Definition>,
    /// Of a snapshot, only the graph, the CRDs and the generator; of a cluster, nothing.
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
    pub fn of(mut project: Project) -> Self {
        let mut api = Self {
            go: ApiTypes::of(&project.graph),
            problems: std::mem::take(&mut project.problems),
            gaps: std::mem::take(&mut project.gaps),
            ..Self::default()
        };
        copies::choose(&project, &mut api);
        Self { project, ..api }
    }

    pub fn packages(&self) -> usize {
        self.go.packages().filter(|package| package.is_input).count()
    }

    pub fn published(&self) -> usize {
        self.crds.iter().filter(|definition| definition.is_published).count()
    }

    pub fn is_empty(&self) -> bool {
        self.packages() == 0 && self.crds.is_empty() && self.project.openapi.is_empty()
    }

    /// What could not be read, of the files and of the Go types.
    pub fn all_gaps(&self) -> impl Iterator<Item = Gap> {
        let in_go = self
            .go
            .all()
            .filter_map(|ty| Some(Gap { what: ty.path().to_owned(), reason: ty.gap_reason()? }));
        self.gaps.iter().cloned().chain(in_go)
    }
}
