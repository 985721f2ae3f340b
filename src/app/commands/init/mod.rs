//! `crdcheck init`: drafts a settings file from what the repository holds.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::{Session, accept, check};
use crate::Error;
use crate::api::project::Project;
use crate::app::config;
use crate::base::document::{self, Document};
use crate::base::source::InputError;
use crate::base::wording::count;
use crate::rules::finding::{Finding, Harm, Severity};

/// Where projects keep the configuration of their custom golangci-lint build.
const GOLANGCI_FOLDERS: [&str; 3] = ["", "hack", "hack/tools"];

const HEADER: &str =
    "# Settings for crdcheck. `crdcheck explain settings` lists every key.\nversion: 1\n";

const REASON: &str = "Differed when these settings were written.";

/// How many differences that prune data are named on the terminal.
const MOST_LISTED: usize = 10;

pub struct Draft {
    pub text: String,
    /// What was found and done, a sentence each.
    pub notes: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
#[error("the settings cannot be written as YAML: {0}; write .crdcheck.yaml by hand")]
struct Unwritable(serde_saphyr::SerializeError);

/// `session` runs the drift rules, with no settings.
pub fn draft(session: &Session, waive_drift: bool) -> Result<Draft, Error> {
    let project = check::load(session, &*session.tree);
    let mut draft = Draft { text: HEADER.to_owned(), notes: Vec::new() };
    draft.suggest_paths(session, &project)?;
    draft.import_golangci(session)?;
    draft.text += "\n";
    draft.text += &config::breaks::as_comments();
    let mut drift = check::judge(session, &project).findings;
    // A note, such as a difference that a kustomization explains, needs no waiver.
    drift.retain(|finding| finding.severity > Severity::Info);
    let differences = count(drift.len(), "difference");
    if waive_drift && !drift.is_empty() {
        draft.waive(&drift);
    } else if !drift.is_empty() {
        draft.notes.push(format!(
            "The Go types and the CRDs have {differences}; `crdcheck check` shows them. If the CRDs are patched \
             after generation on purpose, `crdcheck init --force --waive-drift` writes waivers for them."
        ));
    } else if waive_drift {
        draft.notes.push("Found no drift to waive.".to_owned());
    }
    Ok(draft)
}

impl Draft {
    /// Projects often configure kube-api-linter in one file, and their other linters in another.
    fn import_golangci(&mut self, session: &Session) -> Result<(), Error> {
        let mut settings = Value::Null;
        let mut comments = Vec::new();
        if let Some((file, keys)) = golangci_settings(session, config::translate_golangci)? {
            comments.push(format!("kube-api-linter's rules and options, from {file}."));
            self.notes.push(format!("Imported kube-api-linter's settings from {file}."));
            config::merge_settings(&mut settings, keys);
        }
        if let Some((file, keys)) = golangci_settings(session, config::translate_golangci_code)? {
            comments.push(format!("The `code` rules and their options, from {file}."));
            self.notes.push(format!("Imported the settings of the `code` rules from {file}."));
            config::merge_settings(&mut settings, keys);
        }
        if comments.is_empty() { Ok(()) } else { self.section(&comments.join(" "), &settings) }
    }

    /// Waivers for differences that lose data are written as comments, for the user to decide on.
    fn waive(&mut self, drift: &[Finding]) {
        let (pruning, others): (Vec<&Finding>, Vec<&Finding>) =
            drift.iter().partition(|finding| finding.harm == Some(Harm::Prunes));
        self.text += "\n# Where the CRDs differ from what controller-gen would write. Give each its real reason.\n\
                      # `old` is the CRD's value and `new` is Go's; if either changes, it is reported again.\n";
        self.text += if others.is_empty() { "# waivers:\n" } else { "waivers:\n" };
        if !others.is_empty() {
            self.text += &accept::entries(others.iter().copied(), REASON, "  ");
            let differences = count(others.len(), "difference");
            self.notes.push(format!("Waived {differences} between the Go types and the CRDs."));
        }
        if pruning.is_empty() {
            return;
        }
        self.text += "\n# The API server drops what users write in these fields. Uncomment only those where that is meant.\n";
        self.text += &accept::entries(pruning.iter().copied(), REASON, "#   ");
        self.notes.push(format!(
            "Did not waive {} in which the API server prunes data; their waivers are commented out:",
            count(pruning.len(), "difference")
        ));
        for finding in pruning.iter().take(MOST_LISTED) {
            self.notes.push(format!("  {}", finding.message));
        }
        if pruning.len() > MOST_LISTED {
            self.notes.push(format!("  and {} more", pruning.len() - MOST_LISTED));
        }
    }

    /// Paths stay commented out unless they were named, so that new packages are still found.
    fn suggest_paths(&mut self, session: &Session, project: &Project) -> Result<(), Error> {
        let names = |paths: Vec<&Path>| {
            paths.into_iter().map(|path| session.tree.name(path)).collect::<BTreeSet<_>>()
        };
        if session.names_paths {
            let paths = names(session.paths.iter().map(AsRef::as_ref).collect());
            return self
                .section("What to read when the command line names no path.", &Paths { paths });
        }
        let packages = project.graph.input_packages();
        let crd_folders = project.crds.iter().filter_map(|crd| crd.folder());
        let paths = names(
            packages.map(|(_, package)| package.directory.as_path()).chain(crd_folders).collect(),
        );
        self.notes.push(format!(
            "Found {} and {}.",
            count(project.input_packages(), "Go package"),
            count(project.crds.len(), "CRD")
        ));
        self.text += "\n# With no paths, this folder is searched. Today that finds:\n";
        self.text.extend(to_yaml(&Paths { paths })?.lines().map(|line| format!("# {line}\n")));
        Ok(())
    }

    fn section(&mut self, comment: &str, keys: &impl Serialize) -> Result<(), Error> {
        self.text += &format!("\n# {}\n{}", comment.replace(char::is_control, " "), to_yaml(keys)?);
        Ok(())
    }
}

#[derive(Serialize)]
struct Paths {
    paths: BTreeSet<String>,
}

fn to_yaml(keys: &impl Serialize) -> Result<String, Error> {
    serde_saphyr::to_string(keys).map_err(|error| Error::new(Unwritable(error)))
}

/// What `translate` makes of the first golangci-lint configuration that has its sections.
fn golangci_settings(
    session: &Session,
    translate: fn(&Document) -> Option<Result<Value, InputError>>,
) -> Result<Option<(String, Value)>, Error> {
    let tree = &*session.tree;
    let entries = GOLANGCI_FOLDERS
        .iter()
        .filter_map(|folder| tree.list(&tree.base().join(folder)).ok())
        .flatten();
    for entry in entries.filter(|entry| may_configure_golangci(&entry.path)) {
        // A broken file of another tool is no reason to fail.
        let documents =
            tree.read(&entry.path).and_then(|file| document::read(&file)).unwrap_or_default();
        if let Some(settings) = documents.first().and_then(translate) {
            return Ok(Some((tree.name(&entry.path), settings?)));
        }
    }
    Ok(None)
}

fn may_configure_golangci(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.contains("golangci")
        && [".yml", ".yaml", ".json"].iter().any(|extension| name.ends_with(extension))
}
