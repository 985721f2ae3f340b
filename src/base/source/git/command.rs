//! How git is started.

use std::path::Path;
use std::process::Command;

#[derive(Clone, Copy)]
pub struct Git {
    /// Git may bring the objects that a partial clone lacks.
    pub may_fetch: bool,
}

impl Git {
    pub fn command(self, directory: &Path) -> Command {
        let mut git = Command::new("git");
        git.current_dir(directory).env("GIT_TERMINAL_PROMPT", "0");
        if !self.may_fetch {
            // The second is for releases of git that do not know the first.
            git.env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "");
        }
        git
    }

    /// For the repository of `work_tree` itself. A hook's environment names the outer repository.
    pub fn command_for(self, work_tree: &Path) -> Command {
        let mut git = self.command(work_tree);
        for name in ["GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
            git.env_remove(name);
        }
        git
    }
}
