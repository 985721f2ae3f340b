//! Holds the patching of CRDs to the real kustomize.

use std::process::Command;
use std::sync::Arc;

use serde_json::{Value, json};

use super::support::go;
use crate::api::kustomize::Kustomizations;
use crate::base::document;
use crate::base::source::{Disk, FileTree};
use crate::rules::finding::Snippet;
use crate::{schema, testing};

const SPEC: &str = "/spec/versions/0/schema/openAPIV3Schema/properties/spec";

fn merge(name: &str, body: Value) -> Value {
    let mut patch = json!({"apiVersion": "apiextensions.k8s.io/v1", "kind": "CustomResourceDefinition", "metadata": {"name": name}});
    patch.as_object_mut().unwrap().extend(body.as_object().unwrap().clone());
    patch
}

fn bodies() -> Vec<Value> {
    let own = |body| merge("widgets.example.com", body);
    let operation = |op: &str, path: &str, value: Value| json!([{"op": op, "path": format!("{SPEC}{path}"), "value": value}]);
    vec![
        own(
            json!({"spec": {"conversion": {"strategy": "Webhook", "webhook": {"conversionReviewVersions": ["v1"]}}}}),
        ),
        own(json!({"spec": {"versions": [{"name": "v2", "served": true, "storage": true}]}})),
        own(json!({"spec": {"names": {"shortNames": ["w"], "categories": null}}})),
        own(
            json!({"spec": {"names": {"$patch": "replace", "kind": "Widget", "plural": "widgets"}}}),
        ),
        own(json!({"spec": {"conversion": {"$patch": "delete"}}})),
        own(json!({"$patch": "delete"})),
        operation("add", "/properties/size/minimum", json!(1)),
        operation("add", "/required/-", json!("name")),
        operation("add", "/required/0", json!("name")),
        operation("add", "/properties/none/minimum", json!(1)),
        operation("replace", "/properties/size/maximum", json!(5)),
        operation("replace", "/properties/size/minimum", json!(1)),
        operation("replace", "/required/3", json!("name")),
        operation("remove", "/properties/name", Value::Null),
        operation("remove", "/properties/none", Value::Null),
        operation("test", "/type", json!("string")),
        json!([{"op": "copy", "from": format!("{SPEC}/properties/size"), "path": format!("{SPEC}/properties/a~1b")}]),
        json!([{"op": "move", "from": format!("{SPEC}/properties/name"), "path": format!("{SPEC}/properties/title")}]),
    ]
}

fn targets() -> Vec<Value> {
    vec![
        json!({"kind": "CustomResourceDefinition", "name": "widgets.example.com"}),
        json!({"group": "apiextensions.k8s.io", "version": "v1", "name": ".*\\.com"}),
        json!({"name": "widgets"}),
        json!({"kind": "Deployment"}),
        json!({"labelSelector": "tier in (a,b),!legacy"}),
        json!({"labelSelector": "tier!=a"}),
    ]
}

/// The kustomization's keys for patches, with `patch.yaml` holding the body.
fn entries(body: &Value, position: usize) -> Vec<Value> {
    let targets = targets();
    let mut entries = vec![
        json!({"patches": [{"path": "patch.yaml", "target": targets[0]}]}),
        json!({"patches": [{"patch": body.to_string(), "target": targets[position % targets.len()]}]}),
    ];
    if body.is_array() {
        entries.push(json!({"patchesJson6902": [{"path": "patch.yaml", "target": targets[0]}]}));
    } else {
        entries.push(json!({"patches": [{"path": "patch.yaml"}]}));
        entries.push(json!({"patchesStrategicMerge": ["patch.yaml"]}));
    }
    entries
}

#[test]
fn a_patched_crd_is_what_kustomize_builds() {
    let kustomize = go::build("kustomize", "sigs.k8s.io/kustomize/kustomize/v5");
    let base = testing::crd(&[
        Snippet::Spec(
            "required: [size]\nproperties: {name: {type: string}, size: {type: integer, maximum: 9}}",
        ),
        Snippet::Crd(
            "metadata: {labels: {tier: a}}\nspec: {conversion: {strategy: None}, names: {shortNames: [wg], categories: [all]}}",
        ),
    ]);
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, value: &Value| {
        std::fs::write(folder.path().join(name), value.to_string()).unwrap()
    };
    write("crd.yaml", &base.to_json());
    let tree = Disk::new(folder.path());
    let file = tree.read(&folder.path().join("crd.yaml")).unwrap();
    let crd = Arc::new(schema::read_crd(&document::read(&file).unwrap()[0]).unwrap());

    for (position, body) in bodies().iter().enumerate() {
        write("patch.yaml", body);
        for mut kustomization in entries(body, position) {
            kustomization["resources"] = json!(["crd.yaml"]);
            write("kustomization.yaml", &kustomization);
            let built = Command::new(&kustomize).arg("build").arg(folder.path()).output().unwrap();
            let text = String::from_utf8(built.stdout).unwrap();
            let theirs = built.status.success().then(|| {
                (!text.is_empty())
                    .then(|| schema::read_crd(&testing::document(&text)).unwrap().to_json())
            });

            let all = Kustomizations::read(&tree, &[], std::slice::from_ref(&crd));
            let ours = match all.patches_of(&crd).first() {
                Some(build) => {
                    build.apply(&crd).ok().map(|patched| patched.map(|crd| crd.to_json()))
                }
                None => Some(Some(crd.to_json())),
            };
            assert_eq!(
                ours,
                theirs,
                "{kustomization}\n{body}\n{}",
                String::from_utf8_lossy(&built.stderr)
            );
        }
    }
}
