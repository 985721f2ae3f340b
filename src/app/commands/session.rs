//! What every command starts from: the files, the settings and the selected rules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::api::code;
use crate::api::project::{Needs, Project, Request};
use crate::app::config::{self, Config, Selector};
use crate::app::report::Command;
use crate::base::source::{Disk, FileTree, InputError, Overlay, absolute};
use crate::rules::finding::Severity;
use crate::rules::{self, Selection};

const STDIN_NAME: &str = "<stdin>";

#[derive(Debug, thiserror::Error)]
#[error("no rule of this command is selected; its groups are {0}")]
struct NoRules(String);

#[derive(Debug, thiserror::Error)]
#[error(
    "the settings declare no custom rule; `crdcheck explain settings` lists the keys under `custom`"
)]
struct NoCustomRules;

/// The options that the commands share. Each overrides the settings.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub paths: Vec<PathBuf>,
    pub select: Vec<Selector>,
    pub extend_select: Vec<Selector>,
    pub ignore: Vec<Selector>,
    pub fail_on: Option<Severity>,
    pub config: Option<PathBuf>,
    pub no_config: bool,
    pub download: bool,
    pub strict: bool,
}

#[derive(Clone)]
pub struct Session {
    pub command: Command,
    /// The working tree.
    pub tree: Arc<dyn FileTree>,
    pub config: Config,
    /// The file that the settings were read from.
    pub settings_file: Option<PathBuf>,
    pub selection: Selection,
    /// Absolute: from the command line, or else from the settings. May be empty.
    pub paths: Vec<PathBuf>,
    /// Whether `paths` came from the command line.
    pub names_paths: bool,
    /// Whether a diff looks for witnesses.
    pub finds_witnesses: bool,
    pub download: bool,
}

impl Session {
    /// Works in `directory`, which is absolute.
    pub fn open(directory: &Path, command: Command, options: Options) -> Result<Self, Error> {
        let mut session = Self::over(Arc::new(Disk::new(directory)), command, options)?;
        if session.paths.contains(&session.path(Path::new("-"))) {
            session.read_stdin()?;
        }
        Ok(session)
    }

    pub fn over(
        tree: Arc<dyn FileTree>,
        command: Command,
        options: Options,
    ) -> Result<Self, Error> {
        let base = tree.base();
        let file = match &options.config {
            Some(path) => Some(absolute(base, path)),
            None if options.no_config => None,
            None => config::find(&*tree),
        };
        let mut config = match &file {
            Some(path) => config::load(&*tree, path)?,
            None => Config { root: base.to_owned(), ..Config::default() },
        };
        config.fail_on = options.fail_on.or(config.fail_on);
        config.strict |= options.strict;

        config
            .check_selectors(&[
                &options.select[..],
                &options.extend_select[..],
                &options.ignore[..],
            ])
            .map_err(Error::new)?;

        let groups = match command {
            Command::Check => rules::check_groups(),
            Command::Diff => vec!["change"],
            Command::Test => vec!["test"],
            Command::Audit => vec!["audit", "change", "sample"],
        };
        let select = Some(&options.select[..]).filter(|select| !select.is_empty());
        let selection = config.selection(select, &options.extend_select, &options.ignore, &groups);
        // An audit runs the rules of `check` on request.
        if !selection
            .rules()
            .iter()
            .any(|rule| command == Command::Audit || groups.contains(&rule.group()))
        {
            let names_custom = options.select.iter().any(|each| each.as_str() == "custom");
            if names_custom && config.custom.rules().next().is_none() {
                return Err(Error::new(NoCustomRules));
            }
            return Err(Error::new(NoRules(groups.join(", "))));
        }
        let names_paths = !options.paths.is_empty();
        let (from, paths) =
            if names_paths { (base, &options.paths) } else { (&*config.root, &config.paths) };
        let paths = paths.iter().map(|path| resolve(from, path)).collect();
        Ok(Self {
            command,
            tree,
            config,
            settings_file: file,
            selection,
            paths,
            names_paths,
            finds_witnesses: true,
            download: options.download,
        })
    }

    /// The absolute form of a path from the command line.
    pub fn path(&self, path: &Path) -> PathBuf {
        resolve(self.tree.base(), path)
    }

    /// Makes standard input readable at the path that `-` resolves to.
    pub fn read_stdin(&mut self) -> Result<(), Error> {
        let bytes = Disk::read_all(std::io::stdin().lock(), 0)
            .map_err(|error| InputError::io(STDIN_NAME, &error))?;
        let mut overlay = Overlay::new(Arc::clone(&self.tree));
        overlay.insert(STDIN_NAME, bytes);
        self.tree = Arc::new(overlay);
        Ok(())
    }

    pub fn request(&self, needs: Needs) -> Request<'_> {
        let wanted = self.config.code.request(&self.selection);
        let code = match self.command {
            Command::Check => wanted,
            Command::Audit => wanted.map(|wanted| code::Request { is_alone: false, ..wanted }),
            Command::Diff | Command::Test => None,
        };
        Request {
            code,
            paths: &self.paths,
            settings: self.config.for_loading(),
            needs,
            download: self.download,
            allow_missing: false,
        }
    }

    /// Reads the session's paths from `tree`.
    pub fn load(&self, tree: &dyn FileTree, needs: Needs) -> Project {
        Project::load(tree, &self.request(needs))
    }
}

/// Directories are always read whole, so Go's `./api/...` is `./api`.
fn resolve(base: &Path, path: &Path) -> PathBuf {
    match path.parent() {
        _ if path.as_os_str() == "-" => base.join(STDIN_NAME),
        Some(parent) if path.ends_with("...") => absolute(base, parent),
        _ => absolute(base, path),
    }
}
