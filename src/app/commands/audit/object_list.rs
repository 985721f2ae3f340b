//! `--list-objects`: a line of JSON for each object that a finding counts, written as it is found.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;

use crate::rules::audit::objects::Hit;

/// Holds the first failure to write in place of the file.
pub struct ObjectList(Mutex<io::Result<BufWriter<File>>>);

/// These keys are a format: they may be added to, and never changed.
#[derive(Serialize)]
struct Line<'l> {
    rule: &'l str,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<&'l str>,
    crd: &'l str,
    version: &'l str,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    namespace: Option<&'l str>,
    name: &'l str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    managers: Vec<&'l str>,
}

impl ObjectList {
    pub fn new(file: File) -> Self {
        Self(Mutex::new(Ok(BufWriter::new(file))))
    }

    pub fn add(&self, context: Option<&str>, hit: &Hit<'_>) {
        let metadata = &hit.object["metadata"];
        let mut managers: Vec<&str> =
            hit.managers.iter().map(|manager| manager.name.as_str()).collect();
        managers.sort_unstable();
        managers.dedup();
        let line = Line {
            rule: hit.rule.id,
            context,
            crd: hit.crd,
            version: hit.version,
            path: hit.field.map(ToString::to_string),
            namespace: metadata["namespace"].as_str(),
            name: metadata["name"].as_str().unwrap_or_default(),
            managers,
        };
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(file) = &mut *state
            && let Err(cause) = write_line(file, &line)
        {
            *state = Err(cause);
        }
    }

    pub fn finish(self) -> io::Result<()> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)?.flush()
    }
}

fn write_line(file: &mut impl Write, line: &Line<'_>) -> io::Result<()> {
    serde_json::to_writer(&mut *file, line)?;
    file.write_all(b"\n")
}
