use super::*;
use crate::rules::finding::Snippet;
use crate::testing;

const WEBHOOK: &str = r#"
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: "widgets.example.com"}
spec: {conversion: {strategy: "Webhook"}}
"#;

/// The CRD is in `crd/bases/widgets.yaml`.
fn read(files: &[(&str, &str)]) -> (Kustomizations, Crd) {
    let text = testing::crd(&[Snippet::Spec("properties: {size: {type: integer}}")]).to_json();
    let text = text.to_string();
    let tree = testing::tree(files.iter().copied().chain([("crd/bases/widgets.yaml", &*text)]));
    let open = |name: &str| tree.read(&tree.base().join(name)).unwrap();
    let document = crate::base::document::read(&open("crd/bases/widgets.yaml")).unwrap().remove(0);
    let crd = crate::schema::read_crd(&document).unwrap();
    let overlays = files.iter().filter(|(name, _)| name.starts_with("overlay/kustomization"));
    let overlays: Vec<_> = overlays.map(|(name, _)| open(name)).collect();
    (Kustomizations::read(&*tree, &overlays, &[Arc::new(crd.clone())]), crd)
}

#[test]
fn a_conversion_patch_counts_however_it_is_spelled() {
    let inline = "patches:\n- target: {kind: CustomResourceDefinition, name: 'wid.*'}\n  patch: |\n    \
                  - {op: add, path: /spec/conversion, value: {strategy: Webhook}}";
    for patches in ["patches: [{path: hook.yml}]", "patchesStrategicMerge: [hook.yml]", inline] {
        let text = format!("resources: [bases/widgets.yaml]\n{patches}\n");
        let (all, crd) = read(&[("crd/kustomization.yml", &text), ("crd/hook.yml", WEBHOOK)]);
        assert_eq!(all.conversion_webhook(&crd).unwrap()["strategy"], "Webhook", "{patches}");
    }
}

#[test]
fn a_patch_that_is_commented_out_or_for_another_crd_does_nothing() {
    let other = WEBHOOK.replace("widgets", "gadgets");
    let text =
        "resources: [bases/widgets.yaml]\npatches:\n- path: other.yaml\n#- path: hook.yaml\n";
    let files =
        [("crd/kustomization.yaml", text), ("crd/hook.yaml", WEBHOOK), ("crd/other.yaml", &other)];
    let (all, crd) = read(&files);
    assert!(all.patches_of(&crd).is_empty());
}

#[test]
fn overlays_and_their_components_patch_what_their_bases_hold() {
    let (all, crd) = read(&[
        ("crd/kustomization.yaml", "resources: [bases/widgets.yaml, ../overlay]"),
        ("overlay/kustomization.yaml", "resources: [../crd]\ncomponents: [../hooks]"),
        ("hooks/kustomization.yaml", "components: [.]\npatches: [{path: hook.yaml}]"),
        ("hooks/hook.yaml", WEBHOOK),
    ]);
    let builds = all.patches_of(&crd);
    assert_eq!(builds.len(), 1);
    assert!(builds[0].folder().ends_with("overlay"));
    assert!(builds[0].apply(&crd).unwrap().unwrap().converts_by_webhook());
    let file = &crd.places.span.file().unwrap().path;
    assert!(all.may_change(file, "CustomResourceDefinition") && !all.may_change(file, "Widget"));
}

#[test]
fn an_operation_that_does_not_apply_names_its_line() {
    let text = "resources: [bases/widgets.yaml]\npatches: [{path: ops.yaml, target: {group: apiextensions.k8s.io}}]";
    let operations =
        "- {op: add, path: /spec/scope, value: Cluster}\n- {op: remove, path: /spec/no}";
    let (all, crd) = read(&[("crd/kustomization.yaml", text), ("crd/ops.yaml", operations)]);
    let error = all.patches_of(&crd)[0].apply(&crd).unwrap_err().to_string();
    assert!(error.starts_with("crd/ops.yaml:2: this patch does not apply"), "{error}");
}
