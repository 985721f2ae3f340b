//! Seeded generators of CRDs, schemas and objects, as JSON.

pub mod edits;
pub mod schemas;
mod tally;
pub mod texts;
pub mod values;

use fastrand::Rng;
use serde_json::{Value, json};

pub use tally::Tally;

use crate::base::document::Document;
use crate::schema::{Crd, read_crd};

/// A namespaced CRD of the kind `Widget`, with the one version `v1`.
pub fn crd(group: &str, schema: Value) -> Value {
    json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("widgets.{group}")},
        "spec": {
            "group": group,
            "names": {"kind": "Widget", "plural": "widgets"},
            "scope": "Namespaced",
            "versions": [{"name": "v1", "served": true, "storage": true, "schema": {"openAPIV3Schema": schema}}],
        },
    })
}

/// `members` as a `Widget` called `name`.
pub fn widget(group: &str, name: &str, mut members: Value) -> Value {
    members["apiVersion"] = format!("{group}/v1").into();
    members["kind"] = "Widget".into();
    members["metadata"]["name"] = name.into();
    members
}

pub fn model(crd: &Value) -> Crd {
    read_crd(&Document::from_json(crd)).unwrap()
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// One item of a JSON array.
pub fn pick_json(rng: &mut Rng, choices: Value) -> Value {
    pick(rng, choices.as_array().unwrap())
}

pub fn one_in(rng: &mut Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}

/// Fixed, unless `CRDCHECK_SEED` asks for other cases.
pub fn rng(seed: u64) -> Rng {
    let offset = std::env::var("CRDCHECK_SEED")
        .map_or(0, |text| text.parse::<u64>().expect("CRDCHECK_SEED is a number"));
    Rng::with_seed(seed.wrapping_add(offset << 16))
}
