//! Kinds that have protobuf tags and no CRD.

use super::{expect, paths};
use crate::app::report::Report;
use crate::rules::finding::Snippet::{self, Fields, Go};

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

const NAME: Snippet =
    Fields("Name string `json:\"name,omitempty\" protobuf:\"bytes,9,opt,name=name\"`");

#[track_caller]
fn native(old: &[Snippet], new: &[Snippet], expected: &[&str]) -> Report {
    expect(&[&[NATIVE, NAME], old].concat(), &[&[NATIVE, NAME], new].concat(), expected)
}

#[test]
fn wire_types_come_from_go() {
    native(&[size!("")], &[size!("", "float64", "1")], &["breaking protobuf-wire-type-changed"]);
    native(&[size!("")], &[size!("", "int64", "1")], &["breaking type-changed"]);
    native(
        &[size!("")],
        &[size!("", "Count", "1"), Go("type Count int32")],
        &["risky go-source-changed"],
    );
}

#[test]
fn every_form_of_tombstone_reserves() {
    for tombstone in [
        "\n// TOMBSTONE\n// Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`",
        "\n// +k8s:deprecated=size,protobuf=1",
        "\n// Protobuf field 1 is reserved.",
        "\n/* Reserved: Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"` */",
    ] {
        native(&[size!("")], &[Fields(tombstone)], &["breaking field-removed"]);
        native(&[Fields(tombstone)], &[size!("")], &["breaking protobuf-tombstone-reused"]);
        native(&[Fields(tombstone)], &[], &["risky protobuf-tombstone-missing"]);
    }
    let range = Fields("\n// Protobuf tags 2-4 are reserved.");
    native(&[range], &[range, size!("", "int32", "3")], &["breaking protobuf-tombstone-reused"]);
    let planned = Fields(
        "// TODO: add this.\n// Size int32 `json:\"size,omitempty\" protobuf:\"varint,1,opt,name=size\"`",
    );
    native(&[planned], &[size!("")], &["compatible field-added"]);
    native(
        &[size!("")],
        &[planned],
        &["breaking field-removed", "risky protobuf-tombstone-missing"],
    );
}

#[test]
fn tags_are_seen_through_their_wrappers() {
    let (tighter, looser) =
        (&["breaking validation-tag-tightened"], &["risky validation-tag-loosened"]);
    native(
        &[size!("// +k8s:beta(since: \"1.37\")=+k8s:maximum=9")],
        &[size!("// +k8s:maximum=5")],
        tighter,
    );
    native(
        &[size!("// +k8s:alpha(since: \"1.36\")=+k8s:maximum=9")],
        &[size!("// +k8s:maximum=9")],
        &[],
    );
    native(&[size!("// +k8s:minimum=5")], &[size!("// +k8s:minimum=1")], looser);
    native(
        &[size!("")],
        &[size!("// +k8s:ifEnabled(Sizes)=+k8s:maximum=9")],
        &["risky validation-tag-tightened"],
    );
    native(
        &[size!("// +k8s:ifEnabled(Sizes)=+k8s:maximum=9")],
        &[size!("// +k8s:maximum=9")],
        tighter,
    );
    native(&[size!("// +required")], &[size!("// +required\n// +k8s:required")], &[]);
}

#[test]
fn openapi_markers_are_judged_as_a_schema() {
    let atomic = [size!("// +listType=atomic", "[]int32", "1")];
    native(&[size!("", "[]int32", "1")], &atomic, &["compatible merging-changed"]);
    let report = native(
        &atomic,
        &[size!("// +listType=set", "[]int32", "1")],
        &["breaking merging-changed"],
    );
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
    let node =
        Fields("Next *WidgetSpec `json:\"next,omitempty\" protobuf:\"bytes,2,opt,name=next\"`");
    let report = native(
        &[node, size!("")],
        &[node, size!("", "int32", "3")],
        &["breaking protobuf-number-changed"],
    );
    assert_eq!(paths(&report), [".spec.size"]);
    native(
        &[size!("", "A", "1"), Go("type A []A")],
        &[size!("", "B", "1"), Go("type B []B")],
        &["risky go-source-changed"],
    );
}

#[test]
fn recursion_through_type_arguments_ends() {
    let pair = Go("type Pair[L, R any] struct {\n\tL L `json:\"l\"`\n\tR R `json:\"r\"`\n}");
    native(
        &[pair, size!("", "A", "1"), Go("type A []Pair[A, A]")],
        &[pair, size!("", "B", "1"), Go("type B []Pair[B, B]")],
        &["risky type-changed"],
    );
}

#[test]
fn a_list_goes_with_its_kind() {
    let gadget = Go(
        "type Gadget struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n}\n\ntype GadgetList struct {\n\t\
                     metav1.TypeMeta `json:\",inline\"`\n\tItems []Gadget `json:\"items\"`\n}",
    );
    native(&[gadget], &[], &["breaking kind-removed"]);
    native(&[], &[gadget], &["compatible kind-added"]);
}

#[test]
fn a_tag_that_says_no_more_than_before_is_no_break() {
    native(
        &[size!("// +listType=set", "[]int32", "1")],
        &[size!("// +k8s:listType=set", "[]int32", "1")],
        &[],
    );
    native(&[size!("// +required")], &[size!("// +k8s:required")], &[]);
    let (tighter, looser) =
        (&["risky validation-tag-tightened"], &["risky validation-tag-loosened"]);
    native(&[size!("", "uint32", "1")], &[size!("// +k8s:minimum=0", "uint32", "1")], tighter);
    native(&[size!("// +k8s:immutable")], &[size!("// +k8s:update=NoModify")], looser);
    let short = [size!("// +k8s:format=k8s-short-name", "string", "1")];
    let long = [size!("// +k8s:format=k8s-long-name", "string", "1")];
    native(&short, &long, looser);
    native(&long, &short, &["breaking validation-tag-tightened"]);
}

#[test]
fn the_tags_of_a_field_and_of_its_type_count_together() {
    let on_field = [size!("// +k8s:maximum=3", "Count", "1"), Go("type Count int32")];
    let on_type = [size!("", "Count", "1"), Go("// +k8s:maximum=3\ntype Count int32")];
    native(&on_field, &on_type, &[]);
    native(&on_type, &on_field, &[]);
    let aliased = [Fields("Other Alias `json:\"other,omitempty\"`"), Go("type Alias = Count")];
    native(
        &[on_field, aliased].concat(),
        &[on_type, aliased].concat(),
        &["breaking validation-tag-tightened"],
    );
    native(
        &[size!("")],
        &on_type,
        &["breaking validation-tag-tightened", "risky go-source-changed"],
    );
}

#[test]
fn tags_can_require_a_new_field_narrow_an_enum_and_key_a_list() {
    native(&[], &[size!("// +k8s:required")], &["breaking now-required"]);
    let all = Go("// +k8s:enum\ntype Mode int32\nconst A Mode = 1\nconst B Mode = 2");
    let fewer = Go(
        "// +k8s:enum\ntype Mode int32\nconst A Mode = 1\n// +k8s:enumExclude\nconst B Mode = 2",
    );
    native(
        &[size!("", "Mode", "1"), all],
        &[size!("", "Mode", "1"), fewer],
        &["breaking enum-narrowed"],
    );
    let keyed = size!("// +k8s:unique=map\n// +k8s:listMapKey=name", "[]WidgetSpec", "1");
    native(&[size!("", "[]WidgetSpec", "1")], &[keyed], &["breaking validation-tag-tightened"]);
}

#[test]
fn a_type_that_one_side_cannot_see_is_not_held_against_the_other() {
    let holder = Go("import \"example.com/operator/kit\"\n\ntype WidgetSpec struct {\n\t\
                     Mode kit.Mode `json:\"mode,omitempty\" protobuf:\"bytes,1,opt,name=mode\"`\n}");
    let kit = Snippet::File("kit/kit.go", "package kit\n\n// +enum\ntype Mode string\n");
    native(&[holder], &[holder, kit], &[]);
    native(&[holder, kit], &[holder], &[]);
}

#[test]
fn a_kind_whose_definition_cannot_be_read_is_not_removed() {
    let readable = Go("type Gadget struct { metav1.TypeMeta `json:\",inline\"` }");
    let unreadable = Snippet::File(
        "api/v1/gadget.go",
        "package v1\nimport \"example.org/missing\"\ntype Gadget missing.Gadget",
    );
    for report in [native(&[readable], &[unreadable], &[]), native(&[unreadable], &[readable], &[])]
    {
        assert!(report.summary.unchecked.iter().any(|gap| gap.what.ends_with(".Gadget")));
    }
}
