//! What a run looked at, from the ledger: `summary.coverage` and its part of the closing line.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Command, Report};
use crate::api::project::Project;
use crate::base::wording::thousands;
use crate::schema::Crd;

/// What became of the files that were found, and what was compared with what.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Coverage {
    pub files: FileCounts,
    /// How many files and folders were passed over, by reason. `--verbose` names them.
    pub passed_over: BTreeMap<String, usize>,
    /// Each kind that has Go types or a CRD. Left out by a `check` without the `drift` rules.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kinds: Option<Vec<KindCoverage>>,
    /// For `diff`, the same of the old side.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub old: Option<Box<Coverage>>,
}

/// Each file is in one of three states. A folder that was not entered counts as one file.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct FileCounts {
    pub checked: usize,
    pub passed_over: usize,
    /// In whole or in part.
    pub unreadable: usize,
}

/// The Go types and the CRD copies of one kind. Drift is checked where it has both.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct KindCoverage {
    pub group: String,
    pub kind: String,
    /// Each as its import path, a dot and its name.
    pub go_types: BTreeSet<String>,
    /// The file of each copy of the CRD.
    pub copies: Vec<String>,
}

impl Coverage {
    /// Without the kinds.
    pub fn of_files(project: &Project) -> Self {
        let totals = project.ledger.totals();
        let files = FileCounts {
            checked: totals.checked,
            passed_over: totals.passed_over.values().sum(),
            unreadable: totals.unreadable,
        };
        Self { files, passed_over: totals.passed_over, ..Self::default() }
    }

    pub fn of_files_and_kinds(project: &Project) -> Self {
        let mut kinds = Kinds::default();
        if project.input_packages() == 0 {
            for crd in &project.crds {
                kinds.add_copy(crd);
            }
        } else {
            for pairing in project.pairings() {
                kinds.add_pair(project, pairing.published.as_deref(), pairing.derived.as_deref());
            }
        }
        Self { kinds: Some(kinds.0.into_values().collect()), ..Self::of_files(project) }
    }
}

/// By group and kind.
#[derive(Default)]
struct Kinds<'a>(BTreeMap<(&'a str, &'a str), KindCoverage>);

impl<'a> Kinds<'a> {
    fn entry(&mut self, crd: &'a Crd) -> &mut KindCoverage {
        self.0.entry((&crd.group, &crd.names.kind)).or_insert_with(|| KindCoverage {
            group: crd.group.clone(),
            kind: crd.names.kind.clone(),
            ..KindCoverage::default()
        })
    }

    fn add_copy(&mut self, crd: &'a Crd) {
        self.entry(crd).copies.push(crd.places.span.file_name().to_owned());
    }

    fn add_pair(
        &mut self,
        project: &Project,
        published: Option<&'a Crd>,
        derived: Option<&'a Crd>,
    ) {
        if let Some(crd) = published {
            self.add_copy(crd);
        }
        if let Some(crd) = derived {
            let graph = &project.graph;
            let name = |id| format!("{}.{}", graph.package_of(id).path, graph[id].name);
            self.entry(published.unwrap_or(crd)).go_types.extend(crd.roots().map(name));
        }
    }
}

/// How much drift a `check` looked for, such as "5 kinds compared with 10 CRD copies".
pub fn comparison(report: &Report, coverage: &Coverage) -> Option<String> {
    if report.command != Command::Check || report.found_nothing {
        return None;
    }
    let summary = &report.summary;
    let kinds = coverage.kinds.as_ref()?;
    let is_compared = |kind: &&KindCoverage| !kind.go_types.is_empty() && !kind.copies.is_empty();
    let compared = kinds.iter().filter(is_compared).count();
    let copies: usize = kinds.iter().filter(is_compared).map(|kind| kind.copies.len()).sum();
    if compared > 0 {
        let kinds = counted(compared, "kind", "kinds");
        let mut text =
            format!("{kinds} compared with {}", counted(copies, "CRD copy", "CRD copies"));
        if summary.crds > copies {
            let rest = counted(summary.crds - copies, "CRD has", "CRDs have");
            text.push_str(&format!(", {rest} no Go type here"));
        }
        return Some(text);
    }
    let why = if summary.packages == 0 {
        "no Go types were found"
    } else if summary.openapi_documents > 0 {
        return None;
    } else if summary.crds == 0 {
        "no CRD was found"
    } else {
        "no CRD matches a Go kind"
    };
    Some(format!("no drift was checked, since {why}"))
}

fn counted(number: usize, one: &str, several: &str) -> String {
    format!("{} {}", thousands(number as u64), if number == 1 { one } else { several })
}
