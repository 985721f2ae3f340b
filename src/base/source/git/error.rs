//! Why a revision could not be opened.

#[derive(Debug, thiserror::Error)]
pub enum GitError {
    #[error("cannot run git: {0}; install it, or compare directories or a snapshot")]
    NotRunnable(std::io::Error),
    #[error("git cannot read a repository here ({0}); run crdcheck inside a clone")]
    NoRepository(String),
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
    Unreadable(String, std::io::Error),
}
