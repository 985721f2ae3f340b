//! One side of a diff as a file: deterministic, versioned, and without positions.
//!
//! It is only a format. Reading one gives a type graph and CRDs, as reading a directory does.

mod crds;
mod format;
mod load;
mod record;

use std::sync::Arc;

use memchr::memmem;
use serde::Serialize;

use self::format::{Packages, is_default};
use super::Api;
use crate::base::document::{self, Node};
use crate::base::source::{InputError, SourceFile};
use crate::go::markers::kubebuilder::GeneratorVersion;

const VERSION_KEY: &str = "crdcheckSnapshot";
const FORMAT_VERSION: u32 = 1;
const REMEDY: &str = "write it again with `crdcheck snapshot`";

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Snapshot<'a> {
    crdcheck_snapshot: u32,
    /// Package markers, arrays and generics are recorded wherever there are any.
    #[serde(skip_serializing_if = "is_default")]
    exact: bool,
    /// The project's release of controller-gen.
    #[serde(skip_serializing_if = "is_default")]
    generator: Option<String>,
    packages: Packages,
    crds: Vec<crds::CrdRecord<'a>>,
}

/// By its version key, wherever a JSON formatter has put that, and also in UTF-16.
pub fn is_snapshot(bytes: &[u8]) -> bool {
    let key = format!("\"{VERSION_KEY}\"");
    let wide: Vec<u8> = key.bytes().flat_map(|byte| [0, byte]).skip(1).collect();
    let is_json = bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{');
    is_json && [key.as_bytes(), &wide].iter().any(|key| memmem::find(bytes, key).is_some())
}

pub fn write(api: &Api) -> Result<String, serde_json::Error> {
    let snapshot = Snapshot {
        crdcheck_snapshot: FORMAT_VERSION,
        exact: !api.go.is_approximate,
        generator: api.project.generator_version().map(|version| version.to_string()),
        packages: record::record(&api.go),
        crds: api.crds.iter().map(crds::record).collect(),
    };
    Ok(serde_json::to_string_pretty(&snapshot)? + "\n")
}

pub fn read(file: &Arc<SourceFile>) -> Result<Api, InputError> {
    let Some(document) = document::read(file)?.into_iter().next() else {
        return Ok(Api::default());
    };
    let malformed = |node: &Node, problem: &dyn std::fmt::Display| {
        InputError::malformed(&document.span(&node.range), problem.to_string(), REMEDY)
    };
    let root = &document.root;
    if root.get(VERSION_KEY).is_none_or(|version| version.to_json() != FORMAT_VERSION) {
        let problem = format!("this crdcheck reads version {FORMAT_VERSION} of snapshots");
        let span = document.span(&root.range);
        return Err(InputError::malformed(&span, problem, "upgrade crdcheck"));
    }
    let (Some(packages), Some(entries)) = (root.get("packages"), root.get("crds")) else {
        return Err(malformed(root, &"a snapshot has `packages` and `crds`"));
    };

    let records: Packages =
        serde_json::from_value(packages.to_json()).map_err(|error| malformed(packages, &error))?;
    let go = load::load(&records).map_err(|error| malformed(packages, &error))?;
    let mut api = Api { go, ..Api::default() };
    api.go.is_approximate = root.get("exact").is_none_or(|exact| exact.to_json() != true);
    api.project.graph = Arc::clone(&api.go.graph);

    let mut newest_generator = None;
    for entry in entries.items() {
        let definition = crds::load(entry).map_err(|error| malformed(entry, &error.cause))?;
        let Some(definition) = definition else {
            return Err(malformed(entry, &"a CRD has `published` or `derived`"));
        };
        if definition.is_published {
            api.project.crds.push(Arc::clone(&definition.crd));
            newest_generator = newest_generator.max(generator(entry));
        }
        api.crds.push(definition);
    }
    api.project.generator.version =
        if api.go.is_approximate { newest_generator } else { generator(root) };
    Ok(api)
}

fn generator(node: &Node) -> Option<GeneratorVersion> {
    GeneratorVersion::parse(node.text("generator")?)
}
