//! Why a revision, or a file in it, could not be read.

use std::io;

use crate::base::source::{Cause, InputError};

#[derive(Debug, thiserror::Error)]
pub enum GitError {
    #[error("cannot run git: {0}; install it, or compare directories or a snapshot")]
    NotRunnable(#[source] io::Error),
    #[error("git cannot read a repository here ({0}); run crdcheck inside a clone")]
    NoRepository(String),
    /// Holds the command that git itself advises.
    #[error("git does not trust this repository, which another user owns; if you do, run `{0}`")]
    Untrusted(String),
    #[error(
        "there is no revision `{0}` in this repository; check its spelling, or fetch it: `git fetch --tags`"
    )]
    Unknown(String),
    #[error("there is no revision `{name}` in this repository; did you mean `{meant}`?")]
    Misspelt { name: String, meant: String },
    #[error(
        "this clone is shallow and lacks {0}; run `git fetch --unshallow --tags`, or check out with full history \
         (`fetch-depth: 0` on GitHub Actions, `GIT_DEPTH: 0` on GitLab)"
    )]
    Shallow(String),
    #[error("`{0}` and `{1}` have no common ancestor; name the revision to compare against itself")]
    Unrelated(String, String),
    #[error("`{0}` is not a commit; name a branch, a tag or a commit")]
    NotACommit(String),
    #[error("cannot read `{0}` from git: {1}; check the repository with `git fsck`")]
    Unreadable(String, #[source] io::Error),
}

/// Something that a revision lists and the clone does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Absence {
    #[error(
        "this partial clone lacks its content; rerun with --download to let git fetch it, or clone without --filter"
    )]
    Object,
    #[error("this submodule is not checked out; run `git submodule update --init`")]
    Submodule,
    #[error(
        "the clone of this submodule lacks the commit that the revision names; run `git fetch` in it, with `--unshallow` if it is shallow"
    )]
    SubmoduleCommit,
}

impl Absence {
    pub fn of(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().copied()
    }
}

impl From<Absence> for io::Error {
    fn from(absence: Absence) -> Self {
        Self::other(absence)
    }
}

pub fn is_absent_submodule(error: &io::Error) -> bool {
    Absence::of(error) == Some(Absence::Submodule)
}

/// Whether a file or folder could not be read only because the clone does not have it.
pub fn lacks_object(problem: &InputError) -> bool {
    matches!(problem.cause, Cause::NotInClone(_))
}
