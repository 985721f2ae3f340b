//! Reads a suite's file.

use std::sync::{Arc, LazyLock};

use memchr::memmem;
use serde_json::Value;

use super::format::{OnCreate, OnUpdate, SuiteFile, suite_schema};
use super::{Case, Expectation, Suite};
use crate::base::document::{self, Document, Node};
use crate::base::source::{InputError, SourceFile, Span};
use crate::base::wording;

const REMEDY: &str = "`crdcheck explain suite-schema` has the format";
const CASE_KEYS: [&str; 2] = ["onCreate", "onUpdate"];
static SCHEMA: LazyLock<Value> = LazyLock::new(suite_schema);

/// The suites in `file`, which is told by its content. A mistyped key is a problem, and whatever
/// can be read around it is still given, so that the rest runs.
pub fn read_suite(file: &Arc<SourceFile>, problems: &mut Vec<InputError>) -> Vec<Suite> {
    let mut suites = Vec::new();
    for document in document::read_matching(file, looks_like_suite) {
        let is_meant = match &document {
            Ok(document) => is_suite(&document.root),
            Err(_) => file.text.lines().any(|line| line.starts_with("crdName:")),
        };
        if !is_meant {
            continue;
        }
        let read = document.and_then(|document| Reader { document: &document, problems }.suite());
        match read {
            Ok(suite) => suites.push(suite),
            Err(problem) => problems.push(problem),
        }
    }
    suites
}

/// Any two of its three keys will do, so that one slip does not hide a suite.
fn is_suite(root: &Node) -> bool {
    let has_cases = root
        .members()
        .iter()
        .any(|member| CASE_KEYS.iter().any(|key| member.value.member(key).is_some()));
    let signs = [root.member("crdName").is_some(), root.member("tests").is_some(), has_cases];
    signs.into_iter().filter(|&sign| sign).count() >= 2
}

/// As [`is_suite`], by the words alone, which spares parsing nearly every file.
fn looks_like_suite(text: &str) -> bool {
    let has_key = |key: &str| {
        memmem::find_iter(text.as_bytes(), key)
            .any(|at| text[at + key.len()..].trim_start_matches(['"', '\'', ' ']).starts_with(':'))
    };
    let signs = [has_key("crdName"), has_key("tests"), CASE_KEYS.into_iter().any(has_key)];
    signs.into_iter().filter(|&sign| sign).count() >= 2
}

struct Reader<'a> {
    document: &'a Document,
    problems: &'a mut Vec<InputError>,
}

impl Reader<'_> {
    fn suite(&mut self) -> Result<Suite, InputError> {
        let document = self.document;
        let root = &document.root;
        let span =
            root.member("crdName").map_or_else(|| self.span(root), |key| document.span_of(key));
        let mut value = self.known_keys(root, &SCHEMA);
        let tests = root.get("tests");
        if let Some(tests) = tests {
            value["tests"] = self.known_keys(tests, &SCHEMA["$defs"]["Tests"]);
        }
        let lists = [("onCreate", "OnCreate"), ("onUpdate", "OnUpdate")];
        let mut cases = Vec::new();
        for (key, definition) in lists {
            let Some(list) = tests.and_then(|tests| tests.get(key)) else { continue };
            if !list.items().is_empty() {
                value["tests"][key] = Value::Null;
            }
            for node in list.items() {
                match self.case(node, definition) {
                    Ok(case) => cases.extend(case),
                    Err(problem) => self.problems.push(problem),
                }
            }
        }
        let file: SuiteFile = parse(value, &span)?;
        let lists = (file.tests.on_create, file.tests.on_update);
        if cases.is_empty() && self.problems.is_empty() {
            let problem = match lists {
                (None, None) => "this suite has neither `onCreate` nor `onUpdate`",
                _ => "this suite has no test",
            };
            return Err(InputError::malformed(&span, problem, "add a test, or remove the file"));
        }
        Ok(Suite {
            name: span.file_name().to_owned(),
            path: span.file().map(|file| file.path.clone()).unwrap_or_default(),
            crd_name: file.crd_name,
            version: file.version,
            feature_gates: file.feature_gates.into_iter().chain(file.feature_gate).collect(),
            span,
            cases,
        })
    }

    /// `None` for a case with a mistyped key, which might pass only because that key is lost.
    fn case(&mut self, node: &Node, definition: &str) -> Result<Option<Case>, InputError> {
        let known = self.problems.len();
        let value = self.known_keys(node, &SCHEMA["$defs"][definition]);
        if self.problems.len() > known {
            return Ok(None);
        }
        let span =
            node.member("name").map_or_else(|| self.span(node), |key| self.document.span_of(key));
        let update: OnUpdate = if definition == "OnUpdate" {
            parse(value, &span)?
        } else {
            let OnCreate { name, initial, expected, expected_error } = parse(value, &span)?;
            let (updated, initial_crd_patches, expected_status_error) = (Value::Null, None, None);
            OnUpdate {
                name,
                initial_crd_patches,
                initial,
                updated,
                expected,
                expected_error,
                expected_status_error,
            }
        };
        let object = |key: &str, value: Value| self.object(node, key, value);
        let stated = |text: Option<String>| text.filter(|text| !text.is_empty());
        let expectation =
            match (stated(update.expected_error), stated(update.expected_status_error)) {
                (Some(text), _) => Expectation::Refused(text),
                (None, Some(text)) => Expectation::StatusRefused(text),
                (None, None) => Expectation::Accepted(
                    update.expected.map(|value| object("expected", value)).transpose()?,
                ),
            };
        Ok(Some(Case {
            name: update.name,
            span,
            initial: object("initial", update.initial)?,
            updated: (definition == "OnUpdate")
                .then(|| object("updated", update.updated))
                .transpose()?,
            crd_patches: update.initial_crd_patches.unwrap_or_default(),
            expectation,
            is_strict: false,
        }))
    }

    /// An object is written as YAML text, or as a map.
    fn object(&self, case: &Node, key: &str, value: Value) -> Result<Value, InputError> {
        let span = self
            .document
            .span(&case.member(key).map_or(case.range.clone(), |member| member.key_range.clone()));
        let value = match value {
            Value::String(text) => {
                match document::read(&SourceFile::from_text(span.file_name(), text)) {
                    Ok(documents) => {
                        documents.first().map(|first| first.root.to_json()).unwrap_or_default()
                    }
                    Err(problem) => {
                        let line = span.line() + problem.line.unwrap_or_default();
                        return Err(problem.on_line(line));
                    }
                }
            }
            other => other,
        };
        if !value.is_object() {
            return Err(InputError::malformed(&span, format!("`{key}` must be an object"), REMEDY));
        }
        Ok(value)
    }

    /// `node` without the keys that `schema` lacks, each of which is a problem.
    fn known_keys(&mut self, node: &Node, schema: &Value) -> Value {
        let known = schema["properties"].as_object();
        let names = || known.into_iter().flat_map(|known| known.keys().map(String::as_str));
        let mut members = serde_json::Map::new();
        for member in node.members() {
            let key = member.key.as_str();
            if names().any(|name| name == key) {
                // The tests are read one by one, each with its position.
                let value = if key == "tests" { Value::Null } else { member.value.to_json() };
                members.insert(key.to_owned(), value);
                continue;
            }
            let problem = match wording::closest(key, names()) {
                Some(meant) => format!("unknown key `{key}`: did you mean `{meant}`?"),
                None => format!(
                    "unknown key `{key}`: the keys here are {}",
                    wording::list(names(), usize::MAX)
                ),
            };
            self.problems.push(InputError::malformed(
                &self.document.span(&member.key_range),
                problem,
                REMEDY,
            ));
        }
        Value::Object(members)
    }

    fn span(&self, node: &Node) -> Span {
        self.document.span(&node.range)
    }
}

fn parse<T: serde::de::DeserializeOwned>(value: Value, span: &Span) -> Result<T, InputError> {
    serde_json::from_value(value).map_err(|error| {
        let problem = error
            .to_string()
            .replace("missing field", "there is no key")
            .replace("a sequence", "a list");
        InputError::malformed(span, problem, REMEDY)
    })
}
