//! Snapshots as sides of a diff.

use crate::sandbox::Sandbox;
use crate::widget::{self, CRD, TYPES};

const NOTHING: [&str; 0] = [];

fn take_snapshot(sandbox: &Sandbox) {
    assert_eq!(sandbox.run(&["snapshot", "--output", "api.json"]).status, 0);
}

fn changes(sandbox: &Sandbox) -> Vec<String> {
    sandbox.run(&["diff", "api.json", "--format", "json"]).rules()
}

#[test]
fn settings_that_only_the_crd_has_are_no_change() {
    let sandbox = widget::project();
    sandbox.edit(CRD, "plural: widgets", "plural: widgets, shortNames: [wg]");
    sandbox.edit(CRD, "  scope:", "  conversion: {strategy: Webhook}\n  scope:");
    take_snapshot(&sandbox);
    assert_eq!(changes(&sandbox), NOTHING);
}

#[test]
fn a_snapshot_keeps_a_webhook_without_its_certificate() {
    let sandbox = widget::project();
    let client = "{url: 'https://example.com/convert', caBundle: Q0VSVA==}";
    let webhook = format!("{{conversionReviewVersions: [v1], clientConfig: {client}}}");
    let conversion = format!("  conversion: {{strategy: Webhook, webhook: {webhook}}}\n  scope:");
    sandbox.edit(CRD, "  scope:", &conversion);
    take_snapshot(&sandbox);
    assert!(!sandbox.read("api.json").contains("Q0VSVA"));
    assert_eq!(sandbox.run(&["diff", ".", "api.json", "--format", "json"]).rules(), NOTHING);
}

#[test]
fn a_snapshot_keeps_arrays_apart_from_slices() {
    let sandbox = widget::project();
    sandbox.edit(
        TYPES,
        "type WidgetSpec struct {",
        "type WidgetSpec struct {\n\tA []bool `json:\"a\"`",
    );
    take_snapshot(&sandbox);
    sandbox.edit(TYPES, "A []bool", "A [2]bool");
    assert_eq!(changes(&sandbox), ["change/type-changed"]);
}

#[test]
fn a_snapshot_keeps_the_generator_and_the_package_markers() {
    let sandbox = widget::project();
    sandbox.write(".crdcheck.yaml", "generator: {version: v0.19.0}\n");
    sandbox.write("api/v1/optional.go", "// +kubebuilder:validation:Optional\npackage v1\n");
    let spec = "type WidgetSpec struct {";
    sandbox.edit(TYPES, spec, &format!("{spec}\n\tA bool `json:\"a,omitempty\"`"));
    take_snapshot(&sandbox);
    assert!(sandbox.read("api.json").contains("\n  \"generator\": \"v0.19.0\",\n"));
    sandbox.edit(TYPES, "\"a,omitempty", "\"a");
    assert_eq!(changes(&sandbox), ["change/omitempty-changed"]);
}

#[test]
fn a_snapshot_that_names_a_type_it_does_not_hold_is_refused() {
    let sandbox = widget::project();
    take_snapshot(&sandbox);
    sandbox.edit("api.json", "\"WidgetSpec\": {", "\"Other\": {");
    let run = sandbox.run(&["diff", "api.json"]);
    assert_eq!(run.status, 2);
    assert!(run.stderr.contains("WidgetSpec` is not a Go type of this snapshot"), "{}", run.stderr);
}
