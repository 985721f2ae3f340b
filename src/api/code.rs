//! What the `code` rules need to know of the Go files around an API.
//!
//! Imports are read only as questions reach them. That is I/O, so the questions are asked here,
//! while the project loads, and the rules get the answers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use crate::api::ledger::Ledger;
use crate::base::Gap;
use crate::base::source::{FileTree, SourceFile};
use crate::go::code::{self, Construction, NameFilter, Program, Reference, Test};
use crate::go::modules::{self, Build, Environment};

/// A downloaded module can lead to the types of another.
const DOWNLOAD_ROUNDS: usize = 4;

/// The first release of Go in which each turn of a loop has variables of its own.
const PER_TURN_VARIABLES: u32 = 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Tests,
    References,
    Constructions,
}

/// The part of the settings that says what is worth finding out.
pub trait Interest: Sync {
    /// False if all that `question` finds in `file` would be dropped. Paths start at `root`.
    fn covers(&self, question: Question, root: &Path, file: &SourceFile) -> bool;

    fn names(&self) -> &dyn NameFilter;
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub questions: [Option<Question>; 3],
    pub interest: &'a dyn Interest,
    /// No other rule runs, so nothing else needs to be read.
    pub is_alone: bool,
}

#[derive(Default)]
pub struct Code {
    pub files: Vec<CodeFile>,
    pub gaps: BTreeSet<Gap>,
}

pub struct CodeFile {
    pub source: Arc<SourceFile>,
    pub import_path: Arc<str>,
    /// Its `go.mod` is older than Go 1.22.
    pub shares_loop_variables: bool,
    pub tests: Vec<Test>,
    pub references: Vec<Reference>,
    pub constructions: Vec<Construction>,
    gaps: Vec<Gap>,
}

impl Code {
    pub fn packages(&self) -> usize {
        self.files.iter().map(|file| file.source.path.parent()).collect::<BTreeSet<_>>().len()
    }
}

pub struct Reader<'a> {
    pub tree: &'a dyn FileTree,
    pub ledger: &'a Ledger,
    pub request: Request<'a>,
    /// The folder that the paths in the settings start at.
    pub root: &'a Path,
    pub build_tags: &'a [String],
    pub download: bool,
}

impl Reader<'_> {
    pub fn read(&self, paths: &[PathBuf]) -> Code {
        let mut by_module: BTreeMap<&Path, Vec<&Path>> = BTreeMap::new();
        for files in paths.chunk_by(|a, b| a.parent() == b.parent()) {
            let Some(directory) = files.first().and_then(|file| file.parent()) else { continue };
            let module = by_module.entry(Build::root_of(self.tree, directory)).or_default();
            module.extend(files.iter().map(PathBuf::as_path));
        }
        let modules: Vec<Code> =
            by_module.par_iter().map(|(root, files)| self.read_module(root, files)).collect();
        let mut all = Code::default();
        for module in modules {
            all.files.extend(module.files);
            all.gaps.extend(module.gaps);
        }
        all
    }

    fn read_module(&self, root: &Path, paths: &[&Path]) -> Code {
        let environment = Environment::current();
        let standard_library = code::standard_library();
        let mut directories: Vec<&Path> = paths.iter().filter_map(|path| path.parent()).collect();
        directories.dedup();
        let shares_loop_variables = self.shares_loop_variables(root);
        let mut code = Code::default();
        let mut failures = BTreeMap::new();
        for round in 0..=DOWNLOAD_ROUNDS {
            let build = Build::new(self.tree, &environment, root);
            for problem in &build.problems {
                self.ledger.unreadable(problem.clone());
            }
            let library = standard_library.as_deref();
            let program = Program::new(self.tree, build, self.build_tags, library, &directories);
            let read = |path: &&Path| self.read_file(&program, path, shares_loop_variables);
            code.files = paths.par_iter().filter_map(read).collect();
            let mut missing = program.missing_modules();
            if !self.download || round == DOWNLOAD_ROUNDS {
                break;
            }
            if missing.iter().all(|module| failures.contains_key(module)) {
                for module in &missing {
                    let reason = failures.remove(module).unwrap_or_default();
                    code.gaps.insert(Gap { what: module.path.to_string(), reason });
                }
                break;
            }
            missing.retain(|module| !failures.contains_key(module));
            failures.extend(modules::download(&environment, &missing, &program.build.checksums()));
        }
        for file in &mut code.files {
            code.gaps.extend(file.gaps.drain(..));
        }
        code
    }

    fn read_file<'p>(
        &self,
        program: &'p Program<'p>,
        path: &Path,
        shares_loop_variables: bool,
    ) -> Option<CodeFile> {
        let input = match program.input(path) {
            Ok(Some(input)) => input,
            Ok(None) => {
                self.ledger.pass_over(path, "excluded by build constraints");
                return None;
            }
            Err(problem) => {
                self.ledger.unreadable(problem);
                return None;
            }
        };
        let mut file = CodeFile {
            source: Arc::clone(input.source()),
            import_path: Arc::clone(input.import_path()),
            shares_loop_variables,
            tests: Vec::new(),
            references: Vec::new(),
            constructions: Vec::new(),
            gaps: Vec::new(),
        };
        let interest = self.request.interest;
        let mut questions: Vec<Question> = self.request.questions.into_iter().flatten().collect();
        questions.retain(|&question| interest.covers(question, self.root, input.source()));
        if questions.is_empty() {
            self.ledger.pass_over(path, "generated Go, or excluded from the `code` rules");
            return Some(file);
        }
        if let Some(problem) = input.damage() {
            self.ledger.unreadable(problem);
        }
        for question in questions {
            let gaps = &mut file.gaps;
            match question {
                Question::Tests => file.tests = code::tests(&input, gaps),
                Question::References => {
                    file.references = code::references(&input, interest.names(), gaps);
                }
                Question::Constructions => file.constructions = code::constructions(&input, gaps),
            }
        }
        file.gaps.extend(input.syntax_gaps());
        self.ledger.checked(path, "Go code");
        Some(file)
    }

    /// Go takes a `go.mod` with no `go` line for one of Go 1.16.
    fn shares_loop_variables(&self, root: &Path) -> bool {
        let Ok(manifest) = self.tree.read(&root.join("go.mod")) else { return false };
        for line in manifest.text.lines() {
            let mut words = line.split_whitespace();
            if words.next() == Some("go")
                && let Some(rest) = words.next().and_then(|version| version.strip_prefix("1."))
            {
                let minor = rest.split(|next: char| !next.is_ascii_digit()).next().unwrap_or(rest);
                return minor.parse::<u32>().is_ok_and(|minor| minor < PER_TURN_VARIABLES);
            }
        }
        true
    }
}
