//! What the command line names as the two sides, and how each is read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::Error;
use crate::api::cluster;
use crate::api::project::{Needs, Project, Request};
use crate::api::revision::{Api, Definition, snapshot};
use crate::app::commands::Session;
use crate::app::report::Report;
use crate::app::report::coverage::Coverage;
use crate::base::Gap;
use crate::base::source::git::{self, GitError, Repository};
use crate::base::source::{Cause, Checkout, EntryKind, FileTree, InputError, Overlay};

pub struct Sides {
    pub old: Api,
    pub new: Api,
    /// What to call the two.
    pub names: (String, String),
}

/// One side, read.
#[derive(Default)]
struct Loaded<'a> {
    api: Api,
    /// The session's paths that this side lacks.
    missing: Vec<PathBuf>,
    history: Option<History<'a>>,
}

/// Says that a side was read from git.
#[derive(Clone, Copy)]
struct History<'a> {
    revision: &'a str,
    /// No path in it was named.
    is_searched: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Side<'a> {
    WorkingTree,
    /// A directory, a file or a snapshot.
    Path(&'a str),
    /// A revision, or one path in it.
    Revision(&'a str, Option<&'a str>),
    /// A kubeconfig context.
    Cluster(&'a str),
}

#[derive(Debug, thiserror::Error)]
#[error("`{0}` is no file or directory here, and no revision either: {1}")]
struct NoSuchSide(String, #[source] GitError);

#[derive(Debug, thiserror::Error)]
#[error(
    "a side of the diff is empty; if a variable or `git describe` gives it, check that the clone has its tags"
)]
struct EmptySide;

impl Sides {
    /// Without `new`, that is the working tree, or the end of a range such as `A..B`.
    pub fn load(session: &Session, old: &str, new: Option<&str>) -> Result<Self, Error> {
        if old.is_empty() || new == Some("") {
            return Err(Error::new(EmptySide));
        }
        let (old_name, new_name) = match new {
            None => split_range(session, old),
            named => (old, named),
        };
        let old_side = Side::parse(session, old_name);
        let new_side = new_name.map_or(Side::WorkingTree, |name| Side::parse(session, name));
        let (old, new) = rayon::join(|| old_side.load(session), || new_side.load(session));
        let (mut old, mut new) = (old?, new?);
        excuse_history(&mut old, &new.api, session);
        excuse_history(&mut new, &old.api, session);
        // A path may be missing on one side, but on both it is a slip.
        for path in old.missing.iter().filter(|path| new.missing.contains(path)) {
            new.api.problems.push(InputError::new(&session.tree.name(path), Cause::Missing));
        }
        let (mut old, mut new) = (old.api, new.api);
        match (old_side, new_side) {
            (Side::Cluster(_), Side::Cluster(_)) => {}
            (Side::Cluster(_), _) => keep_groups_of(&new, &mut old),
            (_, Side::Cluster(_)) => keep_groups_of(&old, &mut new),
            _ => {}
        }
        Ok(Self {
            old,
            new,
            names: (old_name.to_owned(), new_name.unwrap_or("the working tree").to_owned()),
        })
    }

    /// Adds to `report` what was looked at on each side.
    pub fn account(&self, session: &Session, report: &mut Report) {
        let old = Some(Box::new(Coverage::of_files_and_kinds(&self.old.project)));
        report.summary.coverage =
            Some(Coverage { old, ..Coverage::of_files_and_kinds(&self.new.project) });
        report.summary.notes.extend(self.hint_at_dashes(session));
    }

    /// `diff HEAD api/v1` reads like git's way to name a path, but names a side.
    fn hint_at_dashes(&self, session: &Session) -> Option<String> {
        let (old, new) = &self.names;
        let sides = (Side::parse(session, old), Side::parse(session, new));
        let (Side::Revision(_, None), Side::Path(path)) = sides else { return None };
        let is_part_of_project = !session.names_paths
            && self.new.project.ledger.totals().checked > 0
            && session.tree.is_tracked(&session.path(Path::new(path)));
        if !is_part_of_project {
            return None;
        }
        Some(format!(
            "`{new}` was taken as the new side, and compared with all of {old}. To compare only \
             that path, run `crdcheck diff {old} -- {new}`."
        ))
    }
}

/// `A..B` is A against B, and `A...B` their merge base against B. Where B is checked out, the
/// working tree stands for it, so that edits count before they are committed.
fn split_range<'a>(session: &Session, range: &'a str) -> (&'a str, Option<&'a str>) {
    if Side::parse(session, range) != Side::Revision(range, None) {
        return (range, None);
    }
    let (old, end) = match (range.split_once("..."), range.split_once("..")) {
        (Some((_, end)), _) => (range, end),
        (None, Some((start, end))) if !start.is_empty() && !end.starts_with('/') => (start, end),
        _ => return (range, None),
    };
    let is_checked_out =
        || Repository::open(&session.tree, false).is_ok_and(|repository| repository.is_head(end));
    if end.is_empty() || is_checked_out() { (old, None) } else { (old, Some(end)) }
}

/// A cluster holds many projects' CRDs, which the other side has not removed.
fn keep_groups_of(files: &Api, cluster: &mut Api) {
    cluster
        .crds
        .retain(|installed| files.crds.iter().any(|own| own.crd.group == installed.crd.group));
}

impl<'a> Side<'a> {
    /// A path that exists wins over a revision of the same name.
    fn parse(session: &Session, text: &'a str) -> Self {
        if let Some(context) = text.strip_prefix("kube://") {
            Self::Cluster(context)
        } else if let Some(path) = text.strip_prefix("file://") {
            Self::Path(path)
        } else if let Some(rest) = text.strip_prefix("git://") {
            rest.split_once("?path=")
                .map_or(Self::Revision(rest, None), |(name, path)| Self::Revision(name, Some(path)))
        } else if text.starts_with(['/', '.']) && !text.starts_with("...")
            || session.tree.kind(&session.path(Path::new(text))).is_some()
        {
            Self::Path(text)
        } else {
            match text
                .split_once(':')
                .filter(|(name, path)| !name.is_empty() && !path.is_empty() && !name.contains('{'))
            {
                Some((name, path)) => Self::Revision(name, Some(path)),
                None => Self::Revision(text, None),
            }
        }
    }

    fn load(self, session: &Session) -> Result<Loaded<'a>, Error> {
        match self {
            Self::WorkingTree => Ok(read(session, &*session.tree, &session.paths)),
            Self::Path(path) => read_path(session, &session.tree, path),
            Self::Revision(name, path) => read_revision(session, name, path),
            Self::Cluster(context) => {
                let crds = cluster::context_crds(context)?
                    .into_iter()
                    .map(Definition::published)
                    .collect();
                Ok(Loaded { api: Api { crds, ..Api::default() }, ..Loaded::default() })
            }
        }
    }
}

fn read(session: &Session, tree: &dyn FileTree, paths: &[PathBuf]) -> Loaded<'static> {
    let request = Request { paths, allow_missing: true, ..session.request(Needs::API) };
    let mut api = Api::of(Project::load(tree, &request));
    api.trail.splice(..0, api.project.ledger.lines());
    let missing = session.paths.iter().zip(paths).filter(|(_, here)| tree.kind(here).is_none());
    Loaded { api, missing: missing.map(|(named, _)| named.clone()).collect(), history: None }
}

fn read_revision<'a>(
    session: &Session,
    revision: &'a str,
    path: Option<&str>,
) -> Result<Loaded<'a>, Error> {
    let repository = match Repository::open(&session.tree, session.download) {
        Ok(repository) => repository,
        Err(error @ GitError::Untrusted(_)) => return Err(Error::new(error)),
        Err(error) => return Err(Error::new(NoSuchSide(revision.to_owned(), error))),
    };
    let tree = repository.revision(revision).map_err(Error::new)?;
    match path {
        Some(path) => tree.require(&[session.path(Path::new(path))])?,
        None => tree.require(&session.paths)?,
    }
    let tree: Arc<dyn FileTree> = Arc::new(tree);
    let loaded = match path {
        Some(path) => read_path(session, &tree, path)?,
        None => read(session, &*tree, &session.paths),
    };
    let is_searched = path.is_none() && session.paths.is_empty();
    Ok(Loaded { history: Some(History { revision, is_searched }), ..loaded })
}

fn read_path(
    session: &Session,
    tree: &Arc<dyn FileTree>,
    path: &str,
) -> Result<Loaded<'static>, Error> {
    let root = session.path(Path::new(path));
    let whole = |tree: &dyn FileTree| Loaded {
        missing: Vec::new(),
        ..read(session, tree, std::slice::from_ref(&root))
    };
    match tree.kind(&root) {
        None => {
            let name = tree
                .revision(tree.base())
                .map_or(tree.name(&root), |revision| format!("{revision}:{path}"));
            Err(InputError::new(&name, Cause::Missing).into())
        }
        Some(EntryKind::File) => {
            let bytes =
                tree.bytes(&root).map_err(|error| InputError::io(&tree.name(&root), &error))?;
            if snapshot::is_snapshot(&bytes) {
                let api = snapshot::read(&tree.decode(&root, bytes)?)?;
                return Ok(Loaded { api, ..Loaded::default() });
            }
            // A pipe can be read only once.
            let mut held = Overlay::new(Arc::clone(tree));
            held.insert(&root, bytes);
            let loaded = whole(&held);
            // Against nothing, all would be new, and a failed export would pass the gate.
            if loaded.api.is_empty() && loaded.api.problems.is_empty() {
                let problem = "holds no Go API types, CRD, OpenAPI document or snapshot".into();
                let cause = Cause::Malformed { problem, remedy: "check the command that wrote it" };
                return Err(InputError::new(&tree.name(&root), cause).into());
            }
            Ok(loaded)
        }
        Some(EntryKind::Directory) => {
            let inside = |path: &PathBuf| root.join(path.strip_prefix(tree.base()).unwrap_or(path));
            let paths: Vec<PathBuf> = session.paths.iter().map(inside).collect();
            let is_checkout =
                ["go.mod", ".git"].iter().any(|name| tree.kind(&root.join(name)).is_some());
            // The paths in the settings are those of a whole checkout.
            Ok(if session.names_paths || is_checkout {
                read(session, &Checkout { files: Arc::clone(tree), root: root.clone() }, &paths)
            } else {
                whole(&**tree)
            })
        }
    }
}

/// Nobody can mend a past revision, so a file there that was not asked for is only listed as
/// unchecked. So is one that the clone lacks, unless either side shows that it holds the API.
fn excuse_history(side: &mut Loaded, other: &Api, session: &Session) {
    let Some(History { revision, is_searched }) = side.history else { return };
    let api = &mut side.api;
    let in_revision = |file: &str| format!("{revision}:{file}");
    let own_gaps: FxHashSet<Gap> = api.project.ledger.gaps().into_iter().collect();
    let shared_gaps: FxHashSet<Gap> = other.project.ledger.gaps().into_iter().collect();
    for gap in &mut api.gaps {
        if own_gaps.contains(gap) && !shared_gaps.contains(gap) {
            gap.what = in_revision(&gap.what);
        }
    }
    if api.problems.is_empty() {
        return;
    }
    let places = ApiPlaces::of([&api.project, &other.project]);
    let has_rest = !api.is_empty();
    for mut problem in std::mem::take(&mut api.problems) {
        let is_excused = if git::lacks_object(&problem) {
            !places.holds(&session.path(Path::new(&problem.file)))
        } else {
            is_searched
        };
        problem.file = in_revision(&problem.file);
        if has_rest && is_excused {
            api.gaps.push(Gap { what: problem.file, reason: problem.cause.to_string() });
        } else {
            api.problems.push(problem);
        }
    }
}

/// Where some projects keep their API.
#[derive(Default)]
struct ApiPlaces {
    packages: FxHashSet<PathBuf>,
    /// The packages and the files of CRDs, with all the folders above them.
    paths: FxHashSet<PathBuf>,
}

impl ApiPlaces {
    fn of(projects: [&Project; 2]) -> Self {
        let mut places = Self::default();
        for project in projects {
            for (_, package) in project.graph.input_packages() {
                places.packages.insert(package.directory.clone());
                places.paths.extend(package.directory.ancestors().map(PathBuf::from));
            }
            for file in project.crds.iter().filter_map(|crd| crd.places.span.file()) {
                places.paths.extend(file.path.ancestors().map(PathBuf::from));
            }
        }
        places
    }

    fn holds(&self, path: &Path) -> bool {
        let is_go = path.extension().is_some_and(|extension| extension == "go");
        self.paths.contains(path)
            || (is_go && path.parent().is_some_and(|folder| self.packages.contains(folder)))
    }
}
