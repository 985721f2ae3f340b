//! `go.mod` and `go.work`, which share a syntax.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Module;
use crate::base::source::{FileTree, absolute};
use crate::go::syntax::unquote;

#[derive(Debug, Default)]
pub struct Manifest {
    pub module: Option<Arc<str>>,
    pub requires: Vec<Module>,
    pub replaces: Vec<Replace>,
    pub uses: Vec<PathBuf>,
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
    /// Lines that make no sense are passed over.
    pub fn read(tree: &dyn FileTree, path: &Path) -> Option<Self> {
        let (text, directory) = (read_text(tree, path)?, path.parent()?);
        let (mut manifest, mut block) = (Self::default(), None);
        for line in text.lines() {
            let line = line.split("//").next().unwrap_or_default().trim();
            if let Some(verb) = line.strip_suffix('(') {
                block = Some(verb.trim());
            } else if line == ")" {
                block = None;
            } else {
                let words = words(line);
                manifest.add(
                    &block.into_iter().chain(words.iter().map(String::as_str)).collect::<Vec<_>>(),
                    directory,
                );
            }
        }
        Some(manifest)
    }

    fn add(&mut self, words: &[&str], directory: &Path) {
        let module = |path: &str, version: Option<&&str>| Module {
            path: path.into(),
            version: version.map(|v| (*v).into()),
        };
        match words {
            ["module", path] => self.module = Some((*path).into()),
            ["require", path, version] => self.requires.push(module(path, Some(version))),
            ["use", path] => self.uses.push(absolute(directory, Path::new(path))),
            ["replace", old, version @ .., "=>", path] => {
                let new = Replacement::Directory(absolute(directory, Path::new(path)));
                self.replaces.push(Replace { old: module(old, version.first()), new });
            }
            ["replace", old, version @ .., "=>", path, new_version] => {
                let new = Replacement::Module(module(path, Some(new_version)));
                self.replaces.push(Replace { old: module(old, version.first()), new });
            }
            _ => {}
        }
    }
}

fn words(mut line: &str) -> Vec<String> {
    let mut words = Vec::new();
    while let Some(first) = line.chars().next() {
        let quoted = line
            .strip_prefix(['"', '`'])
            .and_then(|rest| rest.find(first))
            .map(|length| length + 2);
        let (word, rest) =
            line.split_at(quoted.or_else(|| line.find(char::is_whitespace)).unwrap_or(line.len()));
        words.push(unquote(word).map_or_else(|| word.to_owned(), String::from));
        line = rest.trim_start();
    }
    words
}
