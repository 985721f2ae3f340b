//! Runs the programs in `tests/oracle/helm` and `tests/oracle/readers`.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::conformance::support::go;

/// A program that answers each line of JSON with another, and ends when its input does.
struct Judge {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Judge {
    fn start(module: &str) -> Self {
        let program = go::build(module, &format!("crdcheck.test/oracle/{module}"));
        let mut child =
            Command::new(program).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self { child, answers }
    }

    fn ask(&mut self, request: &Value) -> Result<Value, String> {
        let line = format!("{request}\n");
        self.child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        let mut line = String::new();
        self.answers.read_line(&mut line).unwrap();
        let answer: Value = serde_json::from_str(&line).expect("the judge answers in JSON");
        match answer["error"].as_str() {
            Some(error) => Err(error.to_owned()),
            None => Ok(answer),
        }
    }
}

impl Drop for Judge {
    fn drop(&mut self) {
        // Waiting closes the judge's input first.
        self.child.wait().ok();
    }
}

/// Helm's loader and engine. The release is called `release`, in the namespace `default`.
pub struct Helm(Judge);

/// The texts of a chart by path, which starts with its name: `kiln/templates/crd.yaml`.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Rendered {
    pub templates: BTreeMap<String, String>,
    /// The files in `crds` folders, which Helm does not render.
    pub crds: BTreeMap<String, String>,
}

impl Helm {
    pub fn start() -> Self {
        Self(Judge::start("helm"))
    }

    /// Renders a chart's folder or archive. `values` is an object that overrides `values.yaml`.
    pub fn render(&mut self, chart: &Path, values: &Value) -> Result<Rendered, String> {
        let answer = self.0.ask(&json!({"chart": chart, "values": values}))?;
        Ok(serde_json::from_value(answer).unwrap())
    }
}

/// kubectl's reader of YAML and JSON, `go/parser` and `go/build`.
pub struct Readers(Judge);

impl Readers {
    pub fn start() -> Self {
        Self(Judge::start("readers"))
    }

    /// A list of the documents in `text` that are not empty.
    pub fn documents(&mut self, text: &str) -> Result<Value, String> {
        self.ask("documents", "", text)
    }

    /// The declarations of a Go file.
    pub fn outline(&mut self, text: &str) -> Result<Value, String> {
        self.ask("outline", "", text)
    }

    /// Whether a Go file is part of a build for linux/amd64 with the tag `my.tag`.
    pub fn is_built(&mut self, name: &str, text: &str) -> Result<bool, String> {
        Ok(self.ask("built", name, text)? == true)
    }

    fn ask(&mut self, ask: &str, name: &str, text: &str) -> Result<Value, String> {
        let mut answer = self.0.ask(&json!({"ask": ask, "name": name, "text": text}))?;
        Ok(answer["value"].take())
    }
}
