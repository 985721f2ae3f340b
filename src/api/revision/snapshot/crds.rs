//! The `crds` of a snapshot.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::api::revision::Definition;
use crate::api::revision::copies::distance;
use crate::base::Gap;
use crate::base::document::{Document, Node};
use crate::base::source::InputError;
use crate::schema::{self, Additional, Crd, GENERATOR_ANNOTATION, Keyword, Schema};

/// Extensions on a node that could be read only in part.
const GAP_KEY: &str = "x-crdcheck-unseen";
const UNKNOWN_KEY: &str = "x-crdcheck-unknown";

#[derive(Serialize)]
pub struct CrdRecord<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    generator: Option<&'a str>,
    /// The whole of `spec.conversion`, where the committed CRD says how to call its webhook.
    #[serde(skip_serializing_if = "Option::is_none")]
    conversion: Option<Value>,
    /// The `spec` of the committed CRD.
    #[serde(skip_serializing_if = "Option::is_none")]
    published: Option<Value>,
    /// The `spec` that the Go types give, where there is no committed CRD or it differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    derived: Option<Value>,
}

pub fn record(definition: &Definition) -> CrdRecord<'_> {
    let crd = &*definition.crd;
    let mut record = CrdRecord {
        name: &crd.name,
        variant: definition.variant.as_deref(),
        generator: crd.annotations.get(GENERATOR_ANNOTATION).map(String::as_str),
        conversion: webhook_settings(crd),
        published: None,
        derived: None,
    };
    if !definition.is_published {
        record.derived = Some(spec(crd));
        return record;
    }
    record.published = Some(spec(crd));
    if let Some(derived) = &definition.derived
        && (distance(crd, derived) > 0 || settings(crd) != settings(derived))
    {
        record.derived = Some(spec(derived));
    }
    record
}

/// The certificate is left out, since it differs from one installation to the next.
fn webhook_settings(crd: &Crd) -> Option<Value> {
    let mut conversion = crd.conversion.clone()?;
    let webhook = conversion.get_mut("webhook")?;
    if let Some(Value::Object(client)) = webhook.get_mut("clientConfig") {
        client.remove("caBundle");
    }
    Some(conversion)
}

/// All that Go can say of a CRD, apart from its schemas.
fn settings(crd: &Crd) -> Value {
    let mut crd = Crd { conversion: None, ..crd.clone() };
    for version in &mut crd.versions {
        version.schema = None;
    }
    crd.to_json()["spec"].take()
}

fn spec(crd: &Crd) -> Value {
    let mut crd = crd.clone();
    crd.conversion = crd.converts_by_webhook().then(|| json!({"strategy": "Webhook"}));
    rewrite_schemas(&mut crd, mark_gaps);
    crd.to_json()["spec"].take()
}

/// `None` for an entry that has neither `published` nor `derived`.
pub fn load(entry: &Node) -> Result<Option<Definition>, InputError> {
    let published = load_spec(entry, "published")?;
    let derived = load_spec(entry, "derived")?;
    let definition = match (published, derived) {
        (Some(mut crd), derived) => {
            if let Some(conversion) = entry.get("conversion") {
                Arc::make_mut(&mut crd).conversion = Some(conversion.to_json());
            }
            // The Go types give the same, except that they never say how versions are converted.
            let alike = || Arc::new(Crd { conversion: None, ..Crd::clone(&crd) });
            let derived = Some(derived.unwrap_or_else(alike));
            Definition { derived, ..Definition::published(crd) }
        }
        (None, Some(crd)) => Definition { is_published: false, ..Definition::published(crd) },
        (None, None) => return Ok(None),
    };
    Ok(Some(Definition { variant: entry.text("variant").map(str::to_owned), ..definition }))
}

fn load_spec(entry: &Node, key: &str) -> Result<Option<Arc<Crd>>, InputError> {
    let Some(spec) = entry.get(key) else { return Ok(None) };
    let manifest = json!({"metadata": {"name": entry.text("name")}, "spec": spec.to_json()});
    let mut crd = schema::read_crd(&Document::from_json(&manifest))?;
    if let Some(version) = entry.text("generator") {
        crd.annotations.insert(GENERATOR_ANNOTATION.to_owned(), version.to_owned());
    }
    rewrite_schemas(&mut crd, restore_gaps);
    Ok(Some(Arc::new(crd)))
}

fn rewrite_schemas(crd: &mut Crd, edit: fn(&mut Schema)) {
    for root in crd.versions.iter_mut().filter_map(|version| version.schema.as_mut()) {
        rewrite(root, edit);
    }
}

fn rewrite(node: &mut Arc<Schema>, edit: fn(&mut Schema)) {
    let node = Arc::make_mut(node);
    edit(node);
    if let Some(Additional::Schema(values)) = &mut node.additional_properties {
        rewrite(values, edit);
    }
    for child in node.properties.values_mut().chain(&mut node.items) {
        rewrite(child, edit);
    }
    for branch in node.all_of_mut() {
        rewrite(branch, edit);
    }
}

fn mark_gaps(node: &mut Schema) {
    if let Some(gap) = node.gap.clone() {
        node.other.insert(GAP_KEY.into(), json!({"what": gap.what, "reason": gap.reason}));
    }
    if !node.unknown.is_empty() {
        let names = node.unknown.iter().map(Keyword::name).collect();
        node.other.insert(UNKNOWN_KEY.into(), names);
    }
}

fn restore_gaps(node: &mut Schema) {
    if node.other.is_empty() {
        return;
    }
    if let Some(gap) = node.other.remove(GAP_KEY) {
        let text = |key: &str| gap[key].as_str().unwrap_or_default().to_owned();
        node.gap = Some(Arc::new(Gap { what: text("what"), reason: text("reason") }));
    }
    if let Some(Value::Array(names)) = node.other.remove(UNKNOWN_KEY) {
        for keyword in names.iter().filter_map(|name| Keyword::parse(name.as_str()?)) {
            node.unknown.insert(keyword);
        }
    }
}
