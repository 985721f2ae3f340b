//! Finds a repository, and the commits that names stand for.

use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::sync::Arc;

use super::command::Git;
use super::objects::Objects;
use super::{Absence, GitError, Revision};
use crate::base::source::{FileTree, absolute};
use crate::base::wording;

pub struct Repository {
    /// Answers for the paths outside the repository.
    disk: Arc<dyn FileTree>,
    root: PathBuf,
    is_shallow: bool,
    git: Git,
}

impl Repository {
    /// The repository around the base of `disk`. With `may_fetch`, git may bring the objects that
    /// a partial clone lacks.
    pub fn open(disk: &Arc<dyn FileTree>, may_fetch: bool) -> Result<Self, GitError> {
        let git = Git { may_fetch };
        let mut repository =
            Self { disk: Arc::clone(disk), root: PathBuf::new(), is_shallow: false, git };
        let answer = repository.ask(&["rev-parse", "--is-shallow-repository", "--show-cdup"])?;
        let answer = answer.map_err(|complaint| explain_refusal(&complaint))?;
        let mut lines = answer.lines();
        repository.is_shallow = lines.next() == Some("true");
        repository.root = absolute(disk.base(), Path::new(lines.next().unwrap_or_default()));
        Ok(repository)
    }

    /// The files of anything that git takes for a commit, or of the merge base for `A...B`.
    pub fn revision(&self, name: &str) -> Result<Revision, GitError> {
        let mut objects = self.objects();
        let commit = match name.split_once("...") {
            Some((a, b)) => self.merge_base(&mut objects, a, b)?,
            None => self.commit(&mut objects, name)?,
        };
        let tree = read(&mut objects, &format!("{commit}^{{tree}}"))?;
        let tree =
            tree.ok_or_else(|| GitError::Unreadable(name.to_owned(), Absence::Object.into()))?;
        Ok(Revision::new(name, Arc::clone(&self.disk), self.root.clone(), self.git, objects, tree))
    }

    /// Whether `name` is the commit that is checked out.
    pub fn is_head(&self, name: &str) -> bool {
        let mut objects = self.objects();
        let [named, head] = [name, "HEAD"].map(|name| self.commit(&mut objects, name).ok());
        named.is_some() && named == head
    }

    fn commit(&self, objects: &mut Objects, name: &str) -> Result<String, GitError> {
        let name = if name.is_empty() { "HEAD" } else { name };
        let id = read(objects, name)?.ok_or_else(|| self.unknown(name))?;
        read(objects, &format!("{id}^{{commit}}"))?
            .ok_or_else(|| GitError::NotACommit(name.to_owned()))
    }

    fn merge_base(&self, objects: &mut Objects, a: &str, b: &str) -> Result<String, GitError> {
        let (a_id, b_id) = (self.commit(objects, a)?, self.commit(objects, b)?);
        match self.ask(&["merge-base", &a_id, &b_id])? {
            Ok(base) => Ok(base.trim().to_owned()),
            Err(_) if self.is_shallow => {
                Err(GitError::Shallow(format!("the merge base `{a}...{b}`")))
            }
            Err(_) => Err(GitError::Unrelated(a.to_owned(), b.to_owned())),
        }
    }

    fn unknown(&self, name: &str) -> GitError {
        let refs =
            self.ask(&["for-each-ref", "--format=%(refname:short)"]).ok().and_then(Result::ok);
        let refs = refs.unwrap_or_default();
        let remote = refs
            .lines()
            .find(|each| each.split_once('/').is_some_and(|(_, branch)| branch == name));
        // A tag that differs in a digit is another release, and no slip.
        let digits = |text: &str| text.replace(|character: char| !character.is_ascii_digit(), "");
        let alike = refs.lines().filter(|each| digits(each) == digits(name) && *each != name);
        match remote.or_else(|| wording::closest(name, alike)) {
            Some(meant) => GitError::Misspelt { name: name.to_owned(), meant: meant.to_owned() },
            None if self.is_shallow => GitError::Shallow(format!("the revision `{name}`")),
            None => GitError::Unknown(name.to_owned()),
        }
    }

    /// What git prints, or else its complaint.
    fn ask(&self, arguments: &[&str]) -> Result<Result<String, String>, GitError> {
        let output = self
            .git
            .command(self.disk.base())
            .args(arguments)
            .stdin(Stdio::null())
            .output()
            .map_err(GitError::NotRunnable)?;
        if output.status.success() {
            return Ok(Ok(String::from_utf8_lossy(&output.stdout).into_owned()));
        }
        Ok(Err(String::from_utf8_lossy(&output.stderr).into_owned()))
    }

    fn objects(&self) -> Objects {
        Objects::new(self.git.command(self.disk.base()))
    }
}

fn explain_refusal(complaint: &str) -> GitError {
    let mut lines = complaint.lines().map(str::trim);
    if let Some(advice) = lines.clone().find(|line| line.contains("--add safe.directory")) {
        return GitError::Untrusted(advice.to_owned());
    }
    let first = lines.next().unwrap_or_default();
    GitError::NoRepository(first.trim_start_matches("fatal: ").to_owned())
}

/// The ID of the object that `name` stands for.
fn read(objects: &mut Objects, name: &str) -> Result<Option<String>, GitError> {
    let object =
        objects.read(name).map_err(|error| GitError::Unreadable(name.to_owned(), error))?;
    Ok(object.map(|object| object.id))
}
