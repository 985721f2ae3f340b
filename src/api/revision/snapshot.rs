//! One side of a diff as a file: deterministic, versioned, and without positions.

use std::sync::Arc;

use memchr::memmem;
use serde::Serialize;
use serde_json::{Value, json};

use super::copies::distance;
use super::outline::Outline;
use super::{Api, Definition};
use crate::base::Gap;
use crate::base::document::{self, Document, Node};
use crate::base::source::{InputError, SourceFile};
use crate::schema::{self, Additional, Crd, GENERATOR_ANNOTATION, Keyword, Schema};

const VERSION_KEY: &str = "crdcheckSnapshot";
const FORMAT_VERSION: u32 = 1;
const REMEDY: &str = "write it again with `crdcheck snapshot`";

/// Extensions on a node that could be seen only in part.
const UNSEEN: &str = "x-crdcheck-unseen";
const UNKNOWN: &str = "x-crdcheck-unknown";

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Snapshot<'a> {
    crdcheck_snapshot: u32,
    packages: &'a Outline,
    crds: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    generator: Option<&'a str>,
    /// The `spec` of the committed CRD.
    #[serde(skip_serializing_if = "Option::is_none")]
    published: Option<Value>,
    /// The `spec` that the Go types give, where there is no committed CRD or it differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    derived: Option<Value>,
}

/// By its version key, wherever a JSON formatter has put that, and also in UTF-16.
pub fn is_snapshot(bytes: &[u8]) -> bool {
    let key = format!("\"{VERSION_KEY}\"");
    let wide: Vec<u8> = key.bytes().flat_map(|byte| [0, byte]).skip(1).collect();
    let is_json = bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'{');
    is_json && [key.as_bytes(), &wide].iter().any(|key| memmem::find(bytes, key).is_some())
}

pub fn write(api: &Api) -> Result<String, serde_json::Error> {
    let crds = api.crds.iter().map(entry).collect();
    Ok(serde_json::to_string_pretty(&Snapshot {
        crdcheck_snapshot: FORMAT_VERSION,
        packages: &api.go,
        crds,
    })? + "\n")
}

fn entry(definition: &Definition) -> Entry<'_> {
    let crd = &*definition.crd;
    let (published, derived) = match &definition.derived {
        _ if !definition.is_published => (None, Some(crd)),
        derived => (Some(crd), derived.as_deref().filter(|derived| distance(crd, derived) > 0)),
    };
    Entry {
        name: &crd.name,
        variant: definition.variant.as_deref(),
        generator: crd.annotations.get(GENERATOR_ANNOTATION).map(String::as_str),
        published: published.map(spec),
        derived: derived.map(spec),
    }
}

fn spec(crd: &Crd) -> Value {
    let mut crd = crd.clone();
    // Where the webhook is, and its certificate, are no part of the API.
    crd.conversion = crd.converts_by_webhook().then(|| json!({"strategy": "Webhook"}));
    rewrite_schemas(&mut crd, mark_gaps);
    crd.to_json()["spec"].take()
}

pub fn read(file: &Arc<SourceFile>) -> Result<Api, InputError> {
    let malformed = |document: &Document, node: &Node, problem: String| {
        InputError::malformed(&document.span(&node.range), problem, REMEDY)
    };
    let Some(document) = document::read(file)?.into_iter().next() else {
        return Ok(Api::default());
    };
    let root = &document.root;
    if root.get(VERSION_KEY).is_none_or(|version| version.to_json() != FORMAT_VERSION) {
        let problem = format!("this crdcheck reads version {FORMAT_VERSION} of snapshots");
        return Err(InputError::malformed(
            &document.span(&root.range),
            problem,
            "upgrade crdcheck",
        ));
    }
    let (Some(packages), Some(entries)) = (root.get("packages"), root.get("crds")) else {
        return Err(malformed(&document, root, "a snapshot has `packages` and `crds`".to_owned()));
    };
    let go = serde_json::from_value(packages.to_json())
        .map_err(|error| malformed(&document, packages, error.to_string()))?;
    let mut api = Api { go, ..Api::default() };
    for entry in entries.items() {
        let read_spec = |key| entry.get(key).map(|spec| read_crd(entry, spec)).transpose();
        let specs =
            read_spec("published").and_then(|published| Ok((published, read_spec("derived")?)));
        let (crd, is_published, derived) =
            match specs.map_err(|error| malformed(&document, entry, error.cause.to_string()))? {
                (Some(crd), derived) => (Arc::clone(&crd), true, derived.or(Some(crd))),
                (None, Some(crd)) => (crd, false, None),
                (None, None) => {
                    return Err(malformed(
                        &document,
                        entry,
                        "a CRD has `published` or `derived`".to_owned(),
                    ));
                }
            };
        api.crds.push(Definition {
            crd,
            variant: entry.text("variant").map(str::to_owned),
            is_published,
            derived,
        });
    }
    Ok(api)
}

fn read_crd(entry: &Node, spec: &Node) -> Result<Arc<Crd>, InputError> {
    let manifest = json!({"metadata": {"name": entry.text("name")}, "spec": spec.to_json()});
    let mut crd = schema::read_crd(&Document::from_json(&manifest))?;
    crd.annotations.extend(
        entry
            .text("generator")
            .map(|version| (GENERATOR_ANNOTATION.to_owned(), version.to_owned())),
    );
    rewrite_schemas(&mut crd, restore_gaps);
    Ok(Arc::new(crd))
}

fn rewrite_schemas(crd: &mut Crd, edit: fn(&mut Schema)) {
    crd.versions
        .iter_mut()
        .filter_map(|version| version.schema.as_mut())
        .for_each(|root| rewrite(root, edit));
}

fn rewrite(node: &mut Arc<Schema>, edit: fn(&mut Schema)) {
    let node = Arc::make_mut(node);
    edit(node);
    let values = match &mut node.additional_properties {
        Some(Additional::Schema(values)) => Some(values),
        _ => None,
    };
    let children =
        node.properties.values_mut().chain(&mut node.items).chain(values).chain(&mut node.all_of);
    children.for_each(|child| rewrite(child, edit));
}

fn mark_gaps(node: &mut Schema) {
    if let Some(gap) = &node.gap {
        node.other.insert(UNSEEN.into(), json!({"what": gap.what, "reason": gap.reason}));
    }
    if !node.unknown.is_empty() {
        node.other.insert(UNKNOWN.into(), node.unknown.iter().map(Keyword::name).collect());
    }
}

fn restore_gaps(node: &mut Schema) {
    if let Some(gap) = node.other.remove(UNSEEN) {
        let text = |key: &str| gap[key].as_str().unwrap_or_default().to_owned();
        node.gap = Some(Arc::new(Gap { what: text("what"), reason: text("reason") }));
    }
    if let Some(Value::Array(names)) = node.other.remove(UNKNOWN) {
        names
            .iter()
            .filter_map(|name| Keyword::parse(name.as_str()?))
            .for_each(|keyword| node.unknown.insert(keyword));
    }
}
