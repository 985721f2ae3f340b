//! `go.mod` and `go.work`, which share a syntax.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Module;
use super::version::is_import_path;
use crate::base::source::{Cause, FileTree, InputError, SourceFile, absolute};
use crate::go::syntax::unquote;

#[derive(Debug, Default)]
pub struct Manifest {
    pub module: Option<Arc<str>>,
    pub requires: Vec<Module>,
    pub replaces: Vec<Replace>,
    pub uses: Vec<PathBuf>,
    pub ignores: Vec<String>,
    pub problem: Option<InputError>,
}

#[derive(Debug)]
pub struct Replace {
    /// With no version, every version is replaced.
    pub old: Module,
    pub new: Replacement,
}

#[derive(Clone, Debug)]
pub enum Replacement {
    Directory(PathBuf),
    Module(Module),
}

pub fn read_text(tree: &dyn FileTree, path: &Path) -> Option<String> {
    tree.read(path).ok().map(|file| file.text.clone())
}

impl Manifest {
    /// What makes sense of the file, and the first thing that does not.
    pub fn read(tree: &dyn FileTree, path: &Path) -> Self {
        let mut manifest = Self::default();
        match tree.read(path) {
            Ok(file) => manifest.add_lines(&file),
            Err(problem) => manifest.problem = Some(problem),
        }
        manifest
    }

    fn add_lines(&mut self, file: &SourceFile) {
        let directory = file.path.parent().unwrap_or(&file.path);
        let mut block: Option<Block> = None;
        for (line, text) in (1..).zip(file.text.lines()) {
            let words = words(text);
            let mut words: Vec<&str> = words.iter().map(String::as_str).collect();
            match (&words[..], &block) {
                ([] | [_, "(", ")"], _) => {}
                ([verb, "("], None) => block = Some(Block { verb: (*verb).to_owned(), line }),
                ([")"], Some(_)) => block = None,
                _ => {
                    words.splice(0..0, block.as_ref().map(|block| block.verb.as_str()));
                    if !self.add(&words, directory) {
                        self.refuse(file, line, "this line does not parse");
                    }
                }
            }
        }
        if let Some(block) = block {
            self.refuse(file, block.line, "this block is never closed");
        }
        if self.module.is_none() && file.path.ends_with("go.mod") {
            self.refuse(file, 1, "has no `module` line");
        }
    }

    fn refuse(&mut self, file: &SourceFile, line: usize, problem: &str) {
        let remedy = "correct the file, since imports resolve through it";
        let cause = Cause::Malformed { problem: problem.into(), remedy };
        self.problem.get_or_insert(InputError::new(&file.name, cause).on_line(line));
    }

    /// Returns whether the words are a directive.
    fn add(&mut self, words: &[&str], directory: &Path) -> bool {
        let module = |path: &str, version: Option<&&str>| Module {
            path: path.into(),
            version: version.map(|version| (*version).into()),
        };
        match words {
            ["module", path] => self.module = Some((*path).into()),
            ["require", path, version] if is_import_path(path) => {
                self.requires.push(module(path, Some(version)));
            }
            ["use", path] => self.uses.push(absolute(directory, Path::new(path))),
            ["ignore", path] => self.ignores.push((*path).to_owned()),
            ["replace", old, version @ .., "=>", path] => {
                let new = Replacement::Directory(absolute(directory, Path::new(path)));
                self.replaces.push(Replace { old: module(old, version.first()), new });
            }
            ["replace", old, version @ .., "=>", path, new_version] => {
                let new = Replacement::Module(module(path, Some(new_version)));
                self.replaces.push(Replace { old: module(old, version.first()), new });
            }
            ["module" | "require" | "use" | "ignore" | "replace", ..] => return false,
            // Go adds a directive now and then, so any word may be one.
            [verb, _, ..] => return verb.bytes().all(|byte| byte.is_ascii_lowercase()),
            _ => return false,
        }
        true
    }
}

/// `require (` and its like, until the bracket closes.
struct Block {
    verb: String,
    line: usize,
}

/// Without quotes, and up to any comment. A bracket is a word of its own.
fn words(line: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with("//") {
        let length = match rest.as_bytes()[0] {
            b'(' | b')' => 1,
            quote @ (b'"' | b'`') => {
                rest[1..].find(char::from(quote)).map_or(rest.len(), |length| length + 2)
            }
            _ => {
                let ends_word = |next: char| next.is_whitespace() || next == '(' || next == ')';
                let word = rest.split(ends_word).next().unwrap_or(rest);
                word.find("//").unwrap_or(word.len())
            }
        };
        let (word, after) = rest.split_at(length);
        words.push(unquote(word).map_or_else(|| word.to_owned(), String::from));
        rest = after.trim_start();
    }
    words
}

/// The folders that a `go.mod` hides from patterns such as `./...`, by its `ignore` directives.
pub struct Ignored {
    root: PathBuf,
    paths: Vec<String>,
}

impl Ignored {
    /// `root` is the folder of the `go.mod`.
    pub fn read(tree: &dyn FileTree, root: &Path) -> Self {
        Self { root: root.to_owned(), paths: Manifest::read(tree, &root.join("go.mod")).ignores }
    }

    /// A path that opens with `./` starts at the module's root, and any other at any depth.
    pub fn contains(&self, directory: &Path) -> bool {
        let Ok(inside) = directory.strip_prefix(&self.root) else { return false };
        self.paths.iter().any(|path| match path.strip_prefix("./") {
            Some(path) => inside.starts_with(path),
            None => inside.ancestors().any(|folder| folder.ends_with(path)),
        })
    }
}
