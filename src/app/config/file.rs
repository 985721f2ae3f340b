//! Finds and reads the settings file.

use std::path::{Path, PathBuf};

use serde_saphyr::Error;

use super::{Config, crdify, golangci};
use crate::base::document::{self, Document, Node};
use crate::base::source::{Cause, FileTree, InputError, SourceFile};
use crate::base::wording;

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
        let mut config = foreign?;
        if config.root.as_os_str().is_empty() {
            config.root = root;
        }
        return Ok(config);
    }
    if let Some(version) = document.root.member("version")
        && version.value.to_json() != FORMAT_VERSION
    {
        let problem = format!("this crdcheck reads version {FORMAT_VERSION} of the settings");
        return Err(InputError::malformed(
            &document.span_of(version),
            problem,
            "upgrade crdcheck, or set `version: 1`",
        ));
    }
    let config = parse(&file, &document.root).map_err(|error| explain(&file, &document, &error))?;
    Ok(Config { root, ..config })
}

/// Removing the last entry of a list leaves its key with no value, which means an empty list.
fn parse(file: &SourceFile, root: &Node) -> Result<Config, Error> {
    let error = match serde_saphyr::from_str(&file.text) {
        Ok(config) => return Ok(config),
        Err(error) => error,
    };
    if matches!(error.without_snippet(), Error::SerdeUnknownField { .. }) {
        return Err(error);
    }
    let mut lines: Vec<&str> = file.text.lines().collect();
    if blank_keys_without_value(file, root, &mut lines) {
        return Ok(Config::default());
    }
    serde_saphyr::from_str(&lines.join("\n"))
}

/// Blanks each line that holds only a key with nothing in it. Returns whether nothing is left of `node`.
fn blank_keys_without_value(file: &SourceFile, node: &Node, lines: &mut [&str]) -> bool {
    for item in node.items() {
        blank_keys_without_value(file, item, lines);
    }
    let mut is_emptied = !node.members().is_empty();
    for member in node.members() {
        let is_empty =
            blank_keys_without_value(file, &member.value, lines) || member.value.is_null();
        let number = file.line_of(member.key_range.start as usize);
        let is_alone = |line: &str| {
            let rest = line.trim_start().strip_prefix(member.key.as_str());
            rest.is_some_and(|rest| {
                !rest.split('#').next().unwrap_or(rest).contains([',', '{', '}'])
            })
        };
        match lines.get_mut(number - 1) {
            Some(line) if is_empty && is_alone(line) => *line = "",
            _ => is_emptied = false,
        }
    }
    is_emptied || node.is_null()
}

fn explain(file: &SourceFile, document: &Document, error: &Error) -> InputError {
    let place = error.location().map(|at| (at.line() as usize, at.column() as usize));
    let subject = match place.map(|(line, column)| key_at(file, &document.root, line, column)) {
        Some(key) if !key.is_empty() => format!("`{key}`"),
        _ => "the settings".to_owned(),
    };
    let problem = match error.without_snippet() {
        Error::SerdeUnknownField { field, expected, .. } => unknown("key", field, expected),
        Error::SerdeUnknownVariant { variant, expected, .. } => unknown("value", variant, expected),
        Error::Message { msg, .. } if !msg.starts_with("invalid ") => msg.clone(),
        other => reword(&other.to_string(), &subject),
    };
    InputError {
        file: file.name.clone(),
        line: place.map(|(line, _)| line),
        cause: Cause::Malformed { problem, remedy: REMEDY },
    }
}

fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    match wording::closest(word, known.iter().copied()) {
        Some(meant) => format!("unknown {what} `{word}`: did you mean `{meant}`?"),
        None => format!("unknown {what} `{word}`: expected one of {}", known.join(", ")),
    }
}

/// Puts a message of the YAML library, which speaks of Rust's types, in terms of the file.
fn reword(message: &str, subject: &str) -> String {
    const SHAPES: &[(&[&str], &str)] = &[
        (&["sequence"], "a list, such as `[a, b]`"),
        (&["enum", "string", "scalar"], "a single value"),
        (&["mapping", "struct"], "a map of keys and values"),
        (&["bool"], "`true` or `false`"),
        (&["i32", "i64", "u32", "u64", "usize", "integer"], "a whole number"),
    ];
    let message = message.rsplit_once(" at line ").map_or(message, |(problem, _)| problem);
    if let Some(key) = message.strip_prefix("missing field ") {
        return format!("the key {key} is missing");
    }
    let expected = message.rsplit_once("expected ").map_or(message, |(_, expected)| expected);
    match SHAPES.iter().find(|(words, _)| words.iter().any(|word| expected.contains(word))) {
        Some((_, shape)) => format!("{subject} must be {shape}"),
        None => format!("{subject} cannot have this value: {message}"),
    }
}

/// The path of the innermost key or item at a line and column, such as `waivers[0].rule`.
fn key_at(file: &SourceFile, root: &Node, line: usize, column: usize) -> String {
    let range = file.line_range(line);
    let before = file.text[range.clone()].chars().take(column.saturating_sub(1));
    let offset = range.start + before.map(char::len_utf8).sum::<usize>();
    let mut path = String::new();
    let mut node = root;
    // An error at the very start of a list or map is about the whole of it.
    while (node.range.start as usize) < offset {
        let member = node.members().iter().rfind(|each| each.key_range.start as usize <= offset);
        let index = node.items().iter().rposition(|each| each.range.start as usize <= offset);
        if let Some(member) = member {
            path = format!("{path}.{}", member.key);
            node = &member.value;
        } else if let Some(index) = index {
            path = format!("{path}[{index}]");
            node = &node.items()[index];
        } else {
            break;
        }
    }
    path.trim_start_matches('.').to_owned()
}
