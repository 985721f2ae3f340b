//! Has the go command bring modules into its cache.

use std::collections::BTreeMap;
use std::process::{Command, Output, Stdio};
use std::{fs, io};

use serde::Deserialize;

use super::{Environment, Module};
use crate::base::progress::Task;
use crate::base::wording;

/// What `go mod download -json` prints for one module.
#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Download {
    path: String,
    error: Option<String>,
}

/// Returns, for each module, the reason to give should it still be missing.
pub fn download(
    environment: &Environment,
    modules: &[Module],
    checksums: &str,
) -> BTreeMap<Module, String> {
    let argument = |module: &Module| Some(format!("{}@{}", module.path, module.exact_version()?));
    let arguments: Vec<String> = modules.iter().filter_map(argument).collect();
    let output = (!arguments.is_empty()).then(|| run(environment, &arguments, checksums));
    let reason = |module: &Module| match (&output, module.exact_version()) {
        (Some(Ok(output)), Some(_)) => failure_reason(output, module),
        (Some(Err(error)), Some(_)) if error.kind() == io::ErrorKind::NotFound => {
            "there is no `go` on PATH".to_owned()
        }
        (Some(Err(error)), Some(_)) => format!("`go mod download` could not be run: {error}"),
        _ => "go.mod gives it no valid path and version".to_owned(),
    };
    modules.iter().map(|module| (module.clone(), reason(module))).collect()
}

/// Runs in an empty module of its own, so that the user's `go.mod` and `go.sum` stay as they are.
fn run(environment: &Environment, arguments: &[String], checksums: &str) -> io::Result<Output> {
    let _progress = Task::start(&match arguments {
        [only] => format!("Downloading {only}"),
        _ => format!("Downloading {}", wording::count(arguments.len(), "Go module")),
    });
    let scratch = tempfile::tempdir()?;
    fs::write(scratch.path().join("go.mod"), "module crdcheck.invalid/download\n")?;
    fs::write(scratch.path().join("go.sum"), checksums)?;
    Command::new("go")
        .args(["mod", "download", "-json", "--"])
        .args(arguments)
        .current_dir(scratch.path())
        .envs([("GO111MODULE", "on"), ("GOWORK", "off"), ("GOTOOLCHAIN", "local")])
        .envs(environment.module_cache.iter().map(|cache| ("GOMODCACHE", cache)))
        .stdin(Stdio::null())
        .output()
}

fn failure_reason(output: &Output, module: &Module) -> String {
    let mut downloads = serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter::<Download>()
        .map_while(Result::ok);
    let own = downloads
        .find(|download| *download.path == *module.path)
        .and_then(|download| download.error);
    match own.unwrap_or_else(|| String::from_utf8_lossy(&output.stderr).into_owned()).trim() {
        "" => "`go mod download` did not put it in the module cache".to_owned(),
        text => format!("`go mod download` failed: {}", wording::clip(text, 300)),
    }
}
