//! Folders of objects that the server must accept, and of objects that it must refuse.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Case, Expectation, Suite};
use crate::base::document::{self, Document};
use crate::base::source::{InputError, SourceFile};
use crate::base::wording;
use crate::schema::Crd;

/// Example objects for `crdcheck test`. Objects of other API groups among them are passed over.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Examples {
    /// Files or folders of objects that must be accepted, with no unknown field.
    pub valid: Vec<PathBuf>,
    /// Files or folders of objects that must each be refused.
    pub invalid: Vec<PathBuf>,
    /// The files or folders of the CRDs to try them on, where a project has several forms of each.
    pub crds: Vec<PathBuf>,
}

/// A suite for each kind in `file`, which is one of the examples.
pub fn read_examples(
    file: &Arc<SourceFile>,
    is_valid: bool,
    crds: &[&Arc<Crd>],
) -> Result<Vec<Suite>, InputError> {
    let mut suites: BTreeMap<&str, Suite> = BTreeMap::new();
    for document in document::read(file)? {
        let Some(crd) = crd_of(&document, crds)? else { continue };
        let root = &document.root;
        let span = root.member("kind").map(|kind| document.span_of(kind)).unwrap_or_default();
        let name = root.get("metadata").and_then(|metadata| metadata.text("name"));
        let suite = suites.entry(&crd.name).or_insert_with(|| Suite {
            name: file.name.clone(),
            path: Path::to_owned(&file.path),
            crd_name: crd.name.clone(),
            span: span.clone(),
            version: None,
            feature_gates: Vec::new(),
            cases: Vec::new(),
        });
        suite.cases.push(Case {
            name: format!(
                "{} {} is {}",
                crd.names.kind,
                name.unwrap_or("with no name"),
                if is_valid { "valid" } else { "invalid" }
            ),
            span,
            initial: root.to_json(),
            updated: None,
            crd_patches: Vec::new(),
            expectation: if is_valid {
                Expectation::Accepted(None)
            } else {
                Expectation::Refused(String::new())
            },
            is_strict: true,
        });
    }
    Ok(suites.into_values().collect())
}

/// `None` for an object of another project's API.
fn crd_of<'c>(document: &Document, crds: &[&'c Arc<Crd>]) -> Result<Option<&'c Crd>, InputError> {
    let (kind, api_version) = document.type_meta();
    let group = api_version.split('/').next().unwrap_or_default();
    let in_group = || crds.iter().filter(|crd| crd.group == group);
    if let Some(crd) = in_group().find(|crd| crd.names.kind == kind) {
        return Ok(Some(crd));
    }
    if in_group().next().is_none() {
        return Ok(None);
    }
    let problem = match wording::closest(kind, in_group().map(|crd| crd.names.kind.as_str())) {
        Some(meant) => format!("{group} has no kind `{kind}`: did you mean `{meant}`?"),
        None => format!("{group} has no kind `{kind}`"),
    };
    let remedy = "correct the kind, or name its CRD under `examples[].crds`";
    Err(InputError::malformed(&document.span(&document.root.range), problem, remedy))
}
