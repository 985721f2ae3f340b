//! What the command line names as the two sides, and how each is read.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::api::cluster;
use crate::api::project::{Needs, Project, Request};
use crate::api::revision::{Api, Definition, snapshot};
use crate::app::commands::Session;
use crate::base::Gap;
use crate::base::source::git::{self, GitError, Repository};
use crate::base::source::{Cause, Entry, EntryKind, FileTree, InputError, Overlay};

pub struct Sides {
    pub old: Api,
    pub new: Api,
    /// What to call the two.
    pub names: (String, String),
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
struct NoSuchSide(String, GitError);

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
        let ((mut old, old_lacks), (mut new, new_lacks)) = (old?, new?);
        // A path may be missing on one side, but on both it is a slip.
        for path in old_lacks.iter().filter(|path| new_lacks.contains(path)) {
            new.problems.push(InputError::new(&session.tree.name(path), Cause::Missing));
        }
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
    (old, Some(end).filter(|end| !end.is_empty() && !is_checked_out()))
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

    /// Also gives the session's paths that this side lacks.
    fn load(self, session: &Session) -> Result<(Api, Vec<PathBuf>), Error> {
        match self {
            Self::WorkingTree => Ok(read(session, &*session.tree, &session.paths)),
            Self::Path(path) => read_path(session, &session.tree, path),
            Self::Revision(name, path) => {
                let repository = Repository::open(&session.tree, session.download);
                let repository =
                    repository.map_err(|error| Error::new(NoSuchSide(name.to_owned(), error)))?;
                let tree: Arc<dyn FileTree> =
                    Arc::new(repository.revision(name).map_err(Error::new)?);
                let (mut api, lacks) = match path {
                    Some(path) => read_path(session, &tree, path)?,
                    None => read(session, &*tree, &session.paths),
                };
                excuse_history(&mut api, name, path.is_none() && session.paths.is_empty());
                Ok((api, lacks))
            }
            Self::Cluster(context) => {
                let crds = cluster::context_crds(context)?
                    .into_iter()
                    .map(Definition::published)
                    .collect();
                Ok((Api { crds, ..Api::default() }, Vec::new()))
            }
        }
    }
}

fn read(session: &Session, tree: &dyn FileTree, paths: &[PathBuf]) -> (Api, Vec<PathBuf>) {
    let request = Request { paths, allow_missing: true, ..session.request(Needs::API) };
    let lacks = session.paths.iter().zip(paths).filter(|(_, here)| tree.kind(here).is_none());
    let mut api = Api::of(Project::load(tree, &request), tree);
    api.trail.splice(..0, api.project.ledger.lines());
    (api, lacks.map(|(named, _)| named.clone()).collect())
}

fn read_path(
    session: &Session,
    tree: &Arc<dyn FileTree>,
    path: &str,
) -> Result<(Api, Vec<PathBuf>), Error> {
    let root = session.path(Path::new(path));
    let whole =
        |tree: &dyn FileTree| (read(session, tree, std::slice::from_ref(&root)).0, Vec::new());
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
                return Ok((snapshot::read(&tree.decode(&root, bytes)?)?, Vec::new()));
            }
            // A pipe can be read only once.
            let mut held = Overlay::new(Arc::clone(tree));
            held.insert(&root, bytes);
            let (api, lacks) = whole(&held);
            // Against nothing, all would be new, and a failed export would pass the gate.
            if api.is_empty() && api.problems.is_empty() {
                let problem = "holds no Go API types, CRD, OpenAPI document or snapshot".into();
                let cause = Cause::Malformed { problem, remedy: "check the command that wrote it" };
                return Err(InputError::new(&tree.name(&root), cause).into());
            }
            Ok((api, lacks))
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

/// Nobody can mend a past revision, so a file there that was not asked for does not fail the run.
/// Nor does one that a partial clone lacks, while there is anything else to compare.
fn excuse_history(api: &mut Api, revision: &str, is_searched: bool) {
    let has_rest = !api.is_empty();
    let is_excused =
        |problem: &mut InputError| has_rest && (is_searched || git::lacks_object(problem));
    let gap = |problem: InputError| Gap {
        what: format!("{revision}:{}", problem.file),
        reason: problem.cause.to_string(),
    };
    api.gaps.extend(api.problems.extract_if(.., is_excused).map(gap));
    api.problems
        .iter_mut()
        .for_each(|problem| problem.file = format!("{revision}:{}", problem.file));
}

/// A directory that is searched as the current one would be. Its files keep their names.
struct Checkout {
    files: Arc<dyn FileTree>,
    root: PathBuf,
}

impl FileTree for Checkout {
    fn base(&self) -> &Path {
        &self.root
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.files.kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.files.list(directory)
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.files.bytes(path)
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        self.files.real_path(path)
    }

    fn revision(&self, path: &Path) -> Option<Arc<str>> {
        self.files.revision(path)
    }

    fn is_tracked(&self, path: &Path) -> bool {
        self.files.is_tracked(path)
    }

    fn origin(&self) -> &Path {
        self.files.origin()
    }
}
