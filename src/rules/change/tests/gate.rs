//! What must fail a release, and what must not.

use serde_json::{Value, json};

use super::{expect, paths};
use crate::rules::finding::Snippet::{self, Crd, Fields, File, Spec};
use crate::rules::finding::{Circumstance, Severity};
use crate::testing;

/// A served version whose `spec` has these properties.
fn version(name: &str, is_storage: bool, properties: &str) -> Value {
    let spec = json!({"type": "object", "properties": testing::json(&format!("{{{properties}}}"))});
    let root = json!({"type": "object", "properties": {"spec": spec}});
    json!({"name": name, "served": true, "storage": is_storage, "schema": {"openAPIV3Schema": root}})
}

fn versions(versions: &[Value]) -> Snippet {
    Crd(json!({"spec": {"versions": versions}}).to_string().leak())
}

fn crd_file(path: &'static str, kind: &str, properties: &str) -> Snippet {
    let plural = format!("{}s", kind.to_lowercase());
    let crd = json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("{plural}.example.com")},
        "spec": {
            "group": "example.com",
            "names": {"kind": kind, "plural": plural},
            "scope": "Namespaced",
            "versions": [version("v1", true, properties)],
        },
    });
    File(path, crd.to_string().leak())
}

const BOTH: &str = "a: {type: string}, b: {type: string}";
const ONE: &str = "a: {type: string}";
const WEBHOOK: Snippet =
    Crd("spec: {conversion: {strategy: Webhook, webhook: {conversionReviewVersions: [v1], \
     clientConfig: {service: {name: a, namespace: a}}}}}");

#[test]
fn a_field_that_is_no_longer_stored_is_breaking() {
    let stored_in_v1 = versions(&[version("v1", true, BOTH), version("v2", false, ONE)]);
    let stored_in_v2 = versions(&[version("v1", false, BOTH), version("v2", true, ONE)]);
    let moved = ["breaking versions-diverge", "risky storage-version-changed"];
    let report = expect(&[stored_in_v1], &[stored_in_v2], &moved);
    assert_eq!(paths(&report), [".spec.b"]);
    assert_eq!(report.findings[0].witness.as_ref().unwrap().outcome, "now dropped");

    let unhooked = ["breaking versions-diverge", "risky conversion-changed"];
    expect(&[stored_in_v2, WEBHOOK], &[stored_in_v2], &unhooked);
    expect(&[stored_in_v1, WEBHOOK], &[stored_in_v2, WEBHOOK], &["risky storage-version-changed"]);
    expect(&[stored_in_v2], &[stored_in_v2, Crd("metadata: {labels: {a: b}}")], &[]);
}

#[test]
fn types_that_newly_clash_between_versions_are_reported() {
    let old = versions(&[version("v1", true, ONE)]);
    let served = versions(&[version("v1", true, ONE), version("v2", false, "a: {type: integer}")]);
    let stored = versions(&[version("v1", false, ONE), version("v2", true, "a: {type: integer}")]);
    expect(&[old], &[served], &["compatible version-added", "risky versions-diverge"]);
    expect(
        &[old],
        &[stored],
        &["breaking versions-diverge", "compatible version-added", "risky storage-version-changed"],
    );
    expect(&[served], &[served, Crd("metadata: {labels: {a: b}}")], &[]);
}

#[test]
fn a_webhook_patch_counts_however_it_is_spelled() {
    let crd = versions(&[version("v1", false, BOTH), version("v2", true, ONE)]);
    let kustomization = File(
        "kustomization.yaml",
        "resources: [crds/widgets.json]\npatches:\n- path: webhook.yaml\n",
    );
    let patch = |strategy: &str| {
        let text = format!(
            "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata:\n  \
             name: widgets.example.com\nspec:\n  conversion:\n    strategy: {strategy}\n"
        );
        [crd, kustomization, File("webhook.yaml", text.leak())]
    };
    expect(&patch("Webhook"), &patch("\"Webhook\""), &[]);
    expect(&patch("None"), &patch("Webhook"), &["risky conversion-changed"]);
    let unhooked = ["breaking versions-diverge", "risky conversion-changed"];
    expect(&patch("'Webhook'"), &patch("None"), &unhooked);
}

#[test]
fn only_a_new_reason_to_refuse_the_crd_fails() {
    let refused = Spec("properties: {a: {type: integer, minimum: 1, default: 0}}");
    let report =
        expect(&[Spec("")], &[refused], &["breaking not-installable", "compatible field-added"]);
    assert_eq!(paths(&report), [".spec.a"]);
    let grown = Spec("properties: {b: {type: string}}");
    expect(&[refused], &[refused, grown], &["compatible field-added"]);
    let ignoring = File(".crdcheck.yaml", "ignore: [install/default]");
    expect(&[Spec("")], &[refused, ignoring], &["compatible field-added"]);
}

const NAME: Snippet = Fields("Name string `json:\"name,omitempty\"`");
const NAME_IN_CRD: Snippet = Spec("properties: {name: {type: string}}");

#[test]
fn a_copy_is_compared_with_its_former_self() {
    let chart = |field| crd_file("chart/crds/widgets.json", "Widget", field);
    let (open, bounded) =
        (chart("name: {type: string}"), chart("name: {type: string, maxLength: 3}"));
    let lowered = ["breaking max-length-lowered"];
    let report = expect(&[NAME, NAME_IN_CRD, open], &[NAME, NAME_IN_CRD, bounded], &lowered);
    assert!(report.findings[0].locations[0].span.file_name().ends_with("chart/crds/widgets.json"));

    // What the main CRD shows is not said twice.
    let marked =
        Fields("// +kubebuilder:validation:MaxLength=3\nName string `json:\"name,omitempty\"`");
    let in_crd = Spec("properties: {name: {type: string, maxLength: 3}}");
    let report = expect(&[NAME, NAME_IN_CRD, open], &[marked, in_crd, bounded], &lowered);
    assert!(report.findings[0].notes.iter().all(|note| !note.contains("copy")));
}

#[test]
fn a_crd_that_leaves_its_files_is_reported() {
    expect(&[NAME, NAME_IN_CRD], &[NAME], &["risky kind-removed"]);
    let gadgets = crd_file("chart/crds/gadgets.json", "Gadget", "");
    let widgets = crd_file("chart/crds/widgets.json", "Widget", "name: {type: string}");
    let whole = [NAME, NAME_IN_CRD, gadgets, widgets];
    expect(&whole, &[NAME, NAME_IN_CRD, gadgets], &["risky kind-removed"]);
    let moved = crd_file("chart/templates/widget.json", "Widget", "name: {type: string}");
    expect(&whole, &[NAME, NAME_IN_CRD, gadgets, moved], &[]);
}

#[test]
fn a_typed_field_among_preserved_ones_is_breaking() {
    let open = Spec("x-kubernetes-preserve-unknown-fields: true");
    let typed = Spec("properties: {a: {type: integer}}");
    let report = expect(&[open], &[open, typed], &["breaking field-added"]);
    assert!(report.findings[0].witness.as_ref().unwrap().outcome.starts_with("now refused"));
    let untyped = Spec("properties: {a: {x-kubernetes-preserve-unknown-fields: true}}");
    expect(&[open], &[open, untyped], &["risky field-added"]);
}

#[test]
fn nothing_is_merged_inside_an_atomic_value() {
    const MAP: &str = "x-kubernetes-list-type: map, x-kubernetes-list-map-keys: [k]";
    const SET: &str = "type: array, items: {type: string}, x-kubernetes-list-type: set";
    const LIST: &str = "type: array, items: {type: string}";
    let inside = |outer: &str, inner: &str| {
        let item = format!(
            "type: object, required: [k], properties: {{k: {{type: string}}, v: {{{inner}}}}}"
        );
        [Spec(format!("properties: {{a: {{type: array, items: {{{item}}}, {outer}}}}}").leak())]
    };
    let atomic = "type: object, x-kubernetes-map-type: atomic";
    for (outer, old, new, impact) in [
        ("", "type: object", atomic, "compatible"),
        (MAP, "type: object", atomic, "breaking"),
        ("", SET, LIST, "risky"),
        (MAP, SET, LIST, "breaking"),
        ("", LIST, SET, "breaking"),
    ] {
        expect(&inside(outer, old), &inside(outer, new), &[&format!("{impact} merging-changed")]);
    }
}

#[test]
fn a_new_default_that_is_zero_is_only_risky() {
    for (node, default, impact) in [
        ("type: string", "''", "risky"),
        ("type: boolean", "false", "risky"),
        ("type: integer", "0", "risky"),
        ("type: integer", "1", "breaking"),
        ("type: object, properties: {b: {type: integer}}", "{}", "risky"),
        ("type: object, properties: {b: {type: integer, default: 1}}", "{}", "breaking"),
    ] {
        let field = |more: &str| [Spec(format!("properties: {{a: {{{node}, {more}}}}}").leak())];
        let expected = format!("{impact} default-changed");
        expect(&field(""), &field(&format!("default: {default}")), &[&expected]);
    }
}

#[test]
fn rules_are_paired_by_meaning() {
    let with = |rules: &[&str]| {
        let rules: Value = rules.iter().map(|rule| json!({"rule": rule})).collect();
        let fields = "a: {type: string}, b: {type: string}, size: {type: integer}";
        [Spec(format!("properties: {{{fields}}}\nx-kubernetes-validations: {rules}").leak())]
    };
    let old = with(&["!has(self.a) || !has(self.size) || self.size < 3"]);
    let new = with(&[
        "!has(self.b) || !has(self.size) || self.size < 3",
        "!has(self.a) || !has(self.size) || self.size < 9",
    ]);
    let report = expect(&old, &new, &["breaking cel-added", "risky cel-edited"]);
    assert!(report.findings[1].message.contains("loosened"));
}

#[test]
fn the_first_line_gives_the_consequence() {
    for (old, new, ending) in [
        ("type: string", "type: string, maxLength: 9", "added, so longer strings are refused"),
        ("type: string, enum: [a]", "type: string, enum: [a], maxLength: 9", "values are valid"),
        (
            "type: integer, format: int32",
            "type: integer, format: int32, maximum: 4294967295",
            "so every value is refused from Kubernetes 1.36 on: the maximum does not fit int32",
        ),
    ] {
        let field = |node: &str| [Spec(format!("properties: {{a: {{{node}}}}}").leak())];
        let message = &testing::diff("", &field(old), &field(new)).findings[0].message;
        assert!(message.ends_with(ending), "{message}");
    }
}

#[test]
fn the_mildest_circumstance_decides_the_severity() {
    let in_status = |fields: &str| {
        let root = format!("properties: {{status: {{type: object, properties: {{{fields}}}}}}}");
        Snippet::Version(format!("schema: {{openAPIV3Schema: {{{root}}}}}").leak())
    };
    for (settings, severity) in [
        ("breaks: {goOnly: info}", Severity::Error),
        ("breaks: {status: warning}", Severity::Warning),
        ("{breaks: {status: warning}, stability: {stable: info}}", Severity::Info),
    ] {
        let new = [in_status(""), File(".crdcheck.yaml", settings)];
        let report = expect(&[in_status(ONE)], &new, &["breaking field-removed"]);
        assert_eq!(report.findings[0].circumstances, [Circumstance::Status]);
        assert_eq!(report.findings[0].severity, severity, "{settings}");
    }
}

#[test]
fn a_break_is_experimental_only_if_the_standard_channel_is_spared() {
    let channels = |standard, experimental| {
        [
            crd_file("standard/widgets.json", "Widget", standard),
            crd_file("experimental/widgets.json", "Widget", experimental),
        ]
    };
    let removed = ["breaking field-removed"];
    let report = expect(&channels(ONE, BOTH), &channels(ONE, ONE), &removed);
    assert_eq!(report.findings[0].circumstances, [Circumstance::Experimental]);
    let report = expect(&channels(BOTH, BOTH), &channels(ONE, ONE), &removed);
    assert_eq!(report.findings[0].circumstances, []);
}
