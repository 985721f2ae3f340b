//! CRDs, and CRDs together with their Go types.

use super::{expect, paths};
use crate::rules::finding::Audience;
use crate::rules::finding::Snippet::{Crd, Fields, File, Spec, Version};
use crate::testing::TYPES_FILE;

#[test]
fn each_keyword_is_classified() {
    for (old, new, expected) in [
        (
            "properties: {a: {type: integer, format: int32}}",
            "properties: {a: {type: integer, format: int64}}",
            &["risky format-changed"][..],
        ),
        (
            "properties: {a: {type: string}}",
            "properties: {a: {x-kubernetes-int-or-string: true}}",
            &["risky type-changed"],
        ),
        (
            "properties: {a: {type: string}}",
            "required: [a]\nproperties: {a: {type: string}}",
            &["breaking now-required"],
        ),
        (
            "properties: {}",
            "required: [a]\nproperties: {a: {type: string, default: x}}",
            &["risky now-required"],
        ),
        (
            "properties: {a: {type: string, default: x}}",
            "properties: {a: {type: string}}",
            &["breaking default-changed"],
        ),
        (
            "properties: {a: {type: string, default: x, enum: [x]}}",
            "properties: {}",
            &["breaking field-removed"],
        ),
        (
            "properties: {a: {type: string}, b: {type: string}}",
            "x-kubernetes-preserve-unknown-fields: true",
            &["risky pruning-changed"],
        ),
        (
            "properties: {a: {type: array}}",
            "properties: {a: {type: array, x-kubernetes-list-type: atomic}}",
            &["compatible merging-changed"],
        ),
        (
            "properties: {a: {type: array, items: {type: string}}}",
            "properties: {a: {type: array, items: {type: string}, x-kubernetes-list-type: set}}",
            &["breaking merging-changed"],
        ),
        (
            "properties: {a: {type: integer, maximum: 9}}",
            "properties: {a: {type: number, maximum: 5}}",
            &["breaking maximum-lowered", "risky type-changed"],
        ),
    ] {
        expect(&[Spec(old)], &[Spec(new)], expected);
    }
}

#[test]
fn metadata_counts_only_for_its_constraints() {
    let bare = Version("schema: {openAPIV3Schema: {properties: {metadata: null, kind: null}}}");
    let short = Version(
        "schema: {openAPIV3Schema: {properties: {metadata: {properties: {name: {type: string, maxLength: 9}}}}}}",
    );
    expect(&[Crd("")], &[bare], &[]);
    assert_eq!(
        paths(&expect(&[bare], &[short], &["breaking max-length-lowered"])),
        [".metadata.name"]
    );
}

#[test]
fn a_field_at_many_paths_is_one_finding_without_go() {
    let old = Spec(
        "properties: {a: &t {type: object, properties: {key: {type: string, description: The key.}}}, b: *t}",
    );
    let new = Spec("properties: {a: &t {type: object, properties: {}}, b: *t}");
    assert_eq!(
        paths(&expect(&[old], &[new], &["breaking field-removed"])),
        [".spec.a.key", ".spec.b.key"]
    );
}

#[test]
fn only_new_losses_between_versions_are_reported() {
    macro_rules! versions {
        ($v1:literal, $v2:literal) => {
            Crd(concat!(
                "spec: {versions: [{name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object, properties: {",
                $v1,
                "}}}}, {name: v2, served: true, schema: {openAPIV3Schema: {type: object, properties: {",
                $v2,
                "}}}}]}"
            ))
        };
    }
    let (old, new) =
        (versions!("a: {type: string}", ""), versions!("a: {type: string}, b: {type: string}", ""));
    assert_eq!(
        paths(&expect(&[old], &[new], &["compatible field-added", "risky versions-diverge"])),
        [".b"]
    );
}

const NAME: crate::rules::finding::Snippet = Fields("Name string `json:\"name,omitempty\"`");
const NAME_IN_CRD: crate::rules::finding::Snippet = Spec("properties: {name: {type: string}}");

#[test]
fn a_change_at_both_levels_is_one_finding() {
    let report = expect(&[NAME, NAME_IN_CRD], &[Fields(""), Spec("")], &["breaking field-removed"]);
    let finding = &report.findings[0];
    assert_eq!(finding.go.as_ref().unwrap().to_string(), "WidgetSpec.Name");
    assert_eq!(finding.affects, [Audience::StoredObjects, Audience::Requests, Audience::GoClients]);
    assert_eq!(paths(&report), [".spec.name"]);
    assert!(finding.locations[0].span.file_name().ends_with(TYPES_FILE));

    let renamed = [
        Fields("Name string `json:\"title,omitempty\"`"),
        Spec("properties: {title: {type: string}}"),
    ];
    expect(&[NAME, NAME_IN_CRD], &renamed, &["breaking field-renamed"]);
    let retyped = [
        Fields("Name bool `json:\"name,omitempty\"`"),
        Spec("properties: {name: {type: boolean}}"),
    ];
    expect(&[NAME, NAME_IN_CRD], &retyped, &["breaking type-changed"]);
}

#[test]
fn a_marker_counts_before_the_crd_is_regenerated() {
    let bounded =
        Fields("// +kubebuilder:validation:MaxLength=9\nName string `json:\"name,omitempty\"`");
    let report =
        expect(&[NAME, NAME_IN_CRD], &[bounded, NAME_IN_CRD], &["breaking max-length-lowered"]);
    assert!(report.findings[0].notes.iter().any(|note| note.contains("not regenerated")));
    // A marker that only catches up with a patched CRD changes nothing.
    let patched = Spec("properties: {name: {type: string, maxLength: 9}}");
    expect(&[NAME, patched], &[bounded, patched], &[]);
    // Nor does one that the patch goes on overriding.
    let overridden = Spec("properties: {name: {type: string, maxLength: 20}}");
    expect(&[NAME, overridden], &[bounded, overridden], &[]);
}

#[test]
fn a_generator_upgrade_is_named_as_the_cause() {
    let old = Crd("metadata: {annotations: {controller-gen.kubebuilder.io/version: v0.15.0}}");
    let new = Crd("metadata: {annotations: {controller-gen.kubebuilder.io/version: v0.16.0}}");
    let field = Fields("// +required\nName string `json:\"name,omitempty\"`");
    let report = expect(
        &[field, NAME_IN_CRD, old],
        &[field, NAME_IN_CRD, Spec("required: [name]"), new],
        &["breaking now-required"],
    );
    assert!(
        report.findings[0]
            .notes
            .iter()
            .any(|note| note.ends_with("controller-gen went from v0.15.0 to v0.16.0"))
    );
}

macro_rules! widgets {
    ($path:literal, $fields:literal) => {
        File(
            $path,
            concat!(
                "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata: {name: widgets.example.com}\n",
                "spec: {group: example.com, names: {kind: Widget, plural: widgets}, scope: Namespaced, versions: [{name: v1, ",
                "served: true, storage: true, schema: {openAPIV3Schema: {type: object, properties: {spec: {type: object, ",
                "properties: {", $fields, "}}}}}}]}"
            ),
        )
    };
}

#[test]
fn a_stale_copy_does_not_mislead() {
    let stale = widgets!("a/widgets.yaml", "title: {type: string}");
    expect(&[NAME, NAME_IN_CRD], &[NAME, NAME_IN_CRD, stale], &[]);
    expect(&[NAME, NAME_IN_CRD, stale], &[NAME, NAME_IN_CRD], &[]);
    // Without Go types, nothing says whether a new copy that differs is the stale one.
    let report = crate::testing::diff("", &[NAME_IN_CRD], &[NAME_IN_CRD, stale]);
    assert!(
        report.findings.is_empty() && report.summary.unchecked[0].reason.contains("another copy")
    );
}

#[test]
fn each_channel_is_compared_with_itself() {
    let standard = widgets!("standard/widgets.yaml", "");
    let old = [standard, widgets!("experimental/widgets.yaml", "trial: {type: string}")];
    expect(&old, &old, &[]);
    let report = expect(
        &old,
        &[standard, widgets!("experimental/widgets.yaml", "")],
        &["breaking field-removed"],
    );
    assert_eq!(report.findings[0].notes, ["in the variant experimental"]);
}

#[test]
fn the_count_of_properties_bears_on_defaults_and_requirements() {
    let full = Spec("maxProperties: 1\nproperties: {a: {type: string}}");
    let overfull =
        Spec("maxProperties: 1\nproperties: {a: {type: string}, b: {type: string, default: x}}");
    expect(&[full], &[overfull], &["breaking field-added"]);
    let counted = Spec("minProperties: 1\nproperties: {a: {type: string}}");
    let named = Spec("minProperties: 1\nrequired: [a]\nproperties: {a: {type: string}}");
    expect(&[counted], &[named], &["compatible now-required"]);
}

#[test]
fn a_patch_strategy_and_its_key_are_one_change() {
    let merged = Spec(
        "properties: {a: {type: array, x-kubernetes-patch-strategy: merge, x-kubernetes-patch-merge-key: k}}",
    );
    expect(&[Spec("properties: {a: {type: array}}")], &[merged], &["breaking merging-changed"]);
}
