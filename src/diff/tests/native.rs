//! Kinds that have protobuf tags and no CRD.

use super::{expect, paths};
use crate::finding::Snippet::{self, Fields, Go};
use crate::report::Report;

const NATIVE: Snippet = Go(r#"type Widget struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty" protobuf:"bytes,1,opt,name=metadata"`
	Spec WidgetSpec `json:"spec,omitempty" protobuf:"bytes,2,opt,name=spec"`
}"#);

macro_rules! size {
    ($comment:literal) => {
        size!($comment, "int32", "1")
    };
    ($comment:literal, $ty:literal, $number:literal) => {
        Fields(concat!(
            $comment,
            "\nSize ",
            $ty,
            " `json:\"size,omitempty\" protobuf:\"varint,",
            $number,
            ",opt,name=size\"`"
        ))
    };
}

const NAME: Snippet = Fields("Name string `json:\"name,omitempty\" protobuf:\"bytes,9,opt,name=name\"`");

#[track_caller]
fn native(old: &[Snippet], new: &[Snippet], expected: &[&str]) -> Report {
    expect(&[&[NATIVE, NAME], old].concat(), &[&[NATIVE, NAME], new].concat(), expected)
}

#[test]
fn wire_types_come_from_go() {
    native(&[size!("")], &[size!("", "float64", "1")], &["breaking protobuf-wire-type-changed"]);
    native(&[size!("")], &[size!("", "int64", "1")], &["breaking type-changed"]);
    native(&[size!("")], &[size!("", "Count", "1"), Go("type Count int32")], &["risky go-source-changed"]);
}

#[test]
fn every_form_of_tombstone_reserves() {
    for tombstone in [
        "\n// TOMBSTONE\n// Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`",
        "\n// +k8s:deprecated=size,protobuf=1",
        "\n// Protobuf field 1 is reserved.",
    ] {
        native(&[size!("")], &[Fields(tombstone)], &["breaking field-removed"]);
        native(&[Fields(tombstone)], &[size!("")], &["breaking protobuf-tombstone-reused", "compatible field-added"]);
        native(&[Fields(tombstone)], &[], &["risky protobuf-tombstone-missing"]);
    }
    let planned =
        Fields("// TODO: add this.\n// Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`");
    native(&[planned], &[size!("")], &["compatible field-added"]);
    native(&[size!("")], &[planned], &["breaking field-removed", "risky protobuf-tombstone-missing"]);
}

#[test]
fn tags_are_seen_through_their_wrappers() {
    let (tighter, looser) = (&["breaking validation-tag-tightened"], &["risky validation-tag-loosened"]);
    native(&[size!("// +k8s:beta(since: \"1.37\")=+k8s:maximum=9")], &[size!("// +k8s:maximum=5")], tighter);
    native(&[size!("// +k8s:alpha(since: \"1.36\")=+k8s:maximum=9")], &[size!("// +k8s:maximum=9")], &[]);
    native(&[size!("// +k8s:minimum=5")], &[size!("// +k8s:minimum=1")], looser);
    native(&[size!("")], &[size!("// +k8s:ifEnabled(Sizes)=+k8s:maximum=9")], &["risky validation-tag-tightened"]);
    native(&[size!("// +k8s:ifEnabled(Sizes)=+k8s:maximum=9")], &[size!("// +k8s:maximum=9")], tighter);
    native(&[size!("// +required")], &[size!("// +required\n// +k8s:required")], &[]);
}

#[test]
fn openapi_markers_are_judged_as_a_schema() {
    let atomic = [size!("// +listType=atomic", "[]int32", "1")];
    native(&[size!("", "[]int32", "1")], &atomic, &["compatible merging-changed"]);
    let report = native(&atomic, &[size!("// +listType=set", "[]int32", "1")], &["breaking merging-changed"]);
    assert_eq!(paths(&report), [".spec.size"]);
    native(&[size!("")], &[size!("// +default=1")], &["risky default-changed"]);
}

#[test]
fn a_struct_that_stops_being_atomic_is_only_risky() {
    let atomic = [size!("", "Range", "1"), Go("// +structType=atomic\ntype Range struct{}")];
    let granular = [size!("", "Range", "1"), Go("type Range struct{}")];
    native(&atomic, &granular, &["risky merging-changed"]);
    native(&granular, &atomic, &["breaking merging-changed"]);
}

#[test]
fn recursion_ends() {
    let node = Fields("Next *WidgetSpec `json:\"next,omitempty\" protobuf:\"bytes,2,opt,name=next\"`");
    let report = native(&[node, size!("")], &[node, size!("", "int32", "3")], &["breaking protobuf-number-changed"]);
    assert_eq!(paths(&report), [".spec.size"]);
    native(
        &[size!("", "A", "1"), Go("type A []A")],
        &[size!("", "B", "1"), Go("type B []B")],
        &["risky go-source-changed"],
    );
}

#[test]
fn a_list_goes_with_its_kind() {
    let gadget = Go("type Gadget struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n}\n\ntype GadgetList struct {\n\t\
                     metav1.TypeMeta `json:\",inline\"`\n\tItems []Gadget `json:\"items\"`\n}");
    native(&[gadget], &[], &["breaking kind-removed"]);
    native(&[], &[gadget], &["compatible kind-added"]);
}
