//! Finds and reads the settings file.

use std::path::{Path, PathBuf};

use super::{Config, crdify, golangci};
use crate::base::source::{Cause, FileTree, InputError, SourceFile};
use crate::base::{document, wording};

pub const FILE_NAME: &str = ".crdcheck.yaml";
const FORMAT_VERSION: u32 = 1;
const REMEDY: &str = "`crdcheck explain settings` lists what can be set";

/// The nearest settings file at or above the current directory.
pub fn find(tree: &dyn FileTree) -> Option<PathBuf> {
    let candidates = tree
        .base()
        .ancestors()
        .flat_map(|folder| [folder.join(FILE_NAME), folder.join(".crdcheck.yml")]);
    candidates.into_iter().find(|path| tree.kind(path).is_some())
}

/// Reads crdcheck's own settings, or those of golangci-lint or crdify; the content decides.
pub fn load(tree: &dyn FileTree, path: &Path) -> Result<Config, InputError> {
    let file = tree.read(path)?;
    let root = path.parent().unwrap_or(path).to_owned();
    let Some(document) = document::read(&file)?.into_iter().next() else {
        return Ok(Config { root, ..Config::default() });
    };
    if let Some(foreign) =
        golangci::import(&document, &root, tree.base()).or_else(|| crdify::import(&document))
    {
        return foreign.map(|config| {
            if config.root.as_os_str().is_empty() { Config { root, ..config } } else { config }
        });
    }
    if let Some(version) =
        document.root.member("version").filter(|version| version.value.to_json() != FORMAT_VERSION)
    {
        let problem = format!("this crdcheck reads version {FORMAT_VERSION} of the settings");
        return Err(InputError::malformed(
            &document.span_of(version),
            problem,
            "upgrade crdcheck, or set `version: 1`",
        ));
    }
    let config: Config =
        serde_saphyr::from_str(&file.text).map_err(|error| explain(&file, &error))?;
    Ok(Config { root, ..config })
}

fn explain(file: &SourceFile, error: &serde_saphyr::Error) -> InputError {
    use serde_saphyr::Error;
    let unknown = |what: &str, word: &str, known: &[&str]| match wording::closest(
        word,
        known.iter().copied(),
    ) {
        Some(meant) => format!("unknown {what} `{word}`: did you mean `{meant}`?"),
        None => format!("unknown {what} `{word}`: expected one of {}", known.join(", ")),
    };
    let problem = match error.without_snippet() {
        Error::SerdeUnknownField { field, expected, .. } => unknown("key", field, expected),
        Error::SerdeUnknownVariant { variant, expected, .. } => unknown("value", variant, expected),
        Error::Message { msg, .. } => msg.clone(),
        other => {
            let text = other.to_string();
            text.rsplit_once(" at line ")
                .map_or(text.as_str(), |(problem, _)| problem)
                .replace("sequence start", "a list, such as `[a, b]`")
                .replace("mapping start", "a map")
        }
    };
    let line = error.location().and_then(|location| usize::try_from(location.line()).ok());
    InputError {
        file: file.name.clone(),
        line,
        cause: Cause::Malformed { problem, remedy: REMEDY },
    }
}
