//! The group `wiring`, as the paths that are named change what it sees.

use crate::sandbox::Sandbox;

const CRD: &str = "\
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: widgets.example.com
spec:
  group: example.com
  names: {kind: Widget, plural: widgets}
  scope: Namespaced
  versions:
  - name: v1beta1
    served: true
    storage: false
    schema: {openAPIV3Schema: {type: object, properties: {spec: {type: object}}}}
  - name: v1
    served: true
    storage: true
    schema: {openAPIV3Schema: {type: object, properties: {spec: {type: object, properties: {size: {type: integer}}}}}}
";

const PATCH: &str = "\
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: widgets.example.com
spec:
  conversion:
    strategy: Webhook
    webhook:
      conversionReviewVersions: [v1]
      clientConfig: {service: {name: hook, namespace: system}}
";

const BUNDLE: &str = r#"apiVersion: operators.coreos.com/v1alpha1
kind: ClusterServiceVersion
metadata:
  name: widgets.v1.0.0
  annotations:
    alm-examples: |-
      [
        {
          "apiVersion": "example.com/v1",
          "kind": "Widget",
          "metadata": {"name": "example"},
          "spec": {"size": "large"}
        }
      ]
"#;

#[test]
fn naming_only_the_bases_does_not_hide_their_conversion_patch() {
    let sandbox = Sandbox::new();
    sandbox.write("config/crd/bases/widgets.yaml", CRD);
    sandbox.write("config/crd/patches/webhook.yaml", PATCH);
    let kustomization = "config/crd/kustomization.yaml";
    sandbox.write(
        kustomization,
        "resources:\n- bases/widgets.yaml\npatches:\n- path: patches/webhook.yaml\n",
    );
    let arguments = ["check", "config/crd/bases", "--select", "wiring", "--fail-on", "warning"];
    assert_eq!(sandbox.run(&arguments).status, 0);

    sandbox.edit(kustomization, "- path", "#- path");
    let run = sandbox.run(&arguments);
    assert_eq!(run.status, 1);
    assert!(run.stdout.contains("wiring/versions-unconverted"), "{}", run.stdout);
}

#[test]
fn a_fault_in_a_bundles_example_is_shown_at_its_own_line() {
    let sandbox = Sandbox::new();
    sandbox.write("bundle/widgets.yaml", CRD);
    sandbox.write("bundle/csv.yaml", BUNDLE);
    let run = sandbox.run(&["check", "--select", "sample", "--format", "concise"]);
    assert!(
        run.stdout.contains("bundle/csv.yaml:12:") && run.stdout.contains("sample/invalid"),
        "{}",
        run.stdout
    );
}
