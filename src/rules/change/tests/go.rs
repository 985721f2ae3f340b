//! The Go types of a CRD.

use super::{expect, paths};
use crate::rules::finding::Snippet::{self, Fields, File, Go};

const PORT: Snippet = Go("type Port struct {\n\tNumber int32 `json:\"number,omitempty\"`\n}");
const WITH_PORT: Snippet = Fields("Port *Port `json:\"port,omitempty\"`");

#[test]
fn types_and_pointers_are_compared() {
    for (old, new, expected) in [
        (
            "A int32 `json:\"a,omitempty\"`",
            "A int64 `json:\"a,omitempty\"`",
            "breaking type-changed",
        ),
        (
            "A []string `json:\"a,omitempty\"`",
            "A []bool `json:\"a,omitempty\"`",
            "breaking type-changed",
        ),
        (
            "A *bool `json:\"a,omitempty\"`",
            "A bool `json:\"a,omitempty\"`",
            "breaking pointer-changed",
        ),
        (
            "A string `json:\"a,omitempty\"`",
            "A metav1.Duration `json:\"a,omitempty\"`",
            "breaking type-changed",
        ),
        (
            "URL string `json:\"url,omitempty\"`",
            "URL string `json:\"URL,omitempty\"`",
            "breaking field-renamed",
        ),
        (
            "Url string `json:\"url,omitempty\"`",
            "URL string `json:\"url,omitempty\"`",
            "risky go-source-changed",
        ),
    ] {
        expect(&[Fields(old)], &[Fields(new)], &[expected]);
    }
}

#[test]
fn omitempty_counts_where_the_server_sees_a_difference() {
    for (old, new, expected) in [
        (
            "// +optional\nA int32 `json:\"a,omitempty\"`",
            "// +optional\nA int32 `json:\"a\"`",
            &["breaking omitempty-changed"][..],
        ),
        (
            "// +required\nA bool `json:\"a\"`",
            "// +required\nA bool `json:\"a,omitempty\"`",
            &["breaking omitempty-changed"],
        ),
        (
            "// +optional\nA bool `json:\"a\"`",
            "// +optional\nA bool `json:\"a,omitempty\"`",
            &["risky omitempty-changed"],
        ),
        (
            "// +optional\nA *bool `json:\"a\"`",
            "// +optional\nA *bool `json:\"a,omitempty\"`",
            &["compatible omitempty-changed"],
        ),
        ("// +optional\nA Port `json:\"a\"`", "// +optional\nA Port `json:\"a,omitempty\"`", &[]),
        ("A bool `json:\"a,omitempty\"`", "A bool `json:\"a\"`", &["breaking now-required"]),
    ] {
        expect(&[PORT, Fields(old)], &[PORT, Fields(new)], expected);
    }
}

#[test]
fn another_name_for_the_same_shape_affects_go_source_at_most() {
    let renamed = Go("type Socket struct {\n\tNumber int32 `json:\"number,omitempty\"`\n}");
    let with_socket = Fields("Port *Socket `json:\"port,omitempty\"`");
    expect(&[PORT, WITH_PORT], &[renamed, with_socket], &["risky go-source-changed"]);
    expect(
        &[PORT, WITH_PORT],
        &[renamed, with_socket, Go("type Port = Socket")],
        &["compatible go-source-changed"],
    );
    expect(
        &[Fields("Number int32 `json:\"number,omitempty\"`")],
        &[PORT, Fields("Port `json:\",inline\"`")],
        &["risky go-source-changed"],
    );
    expect(
        &[PORT, WITH_PORT],
        &[Go("type Socket struct{}"), with_socket],
        &["breaking field-removed", "risky go-source-changed"],
    );
}

#[test]
fn a_shared_type_gives_one_finding_with_every_site() {
    let uses = Fields(
        "A *Port `json:\"a,omitempty\"`\nB []Port `json:\"b,omitempty\"`\nC map[string]Port `json:\"c,omitempty\"`",
    );
    let pointer = Go("type Port struct {\n\tNumber *int32 `json:\"number,omitempty\"`\n}");
    let report = expect(&[PORT, uses], &[pointer, uses], &["breaking pointer-changed"]);
    assert_eq!(paths(&report), [".spec.a.number", ".spec.b[].number", ".spec.c{}.number"]);
}

#[test]
fn a_marker_on_a_type_is_one_cause() {
    let uses = Fields("A Mode `json:\"a,omitempty\"`\nB Mode `json:\"b,omitempty\"`");
    let old = Go(
        "// +kubebuilder:validation:Enum=On;Idle\ntype Mode string\n\nconst (\n\tOn Mode = \"On\"\n\tIdle Mode = \"Idle\"\n)",
    );
    let new = Go("// +kubebuilder:validation:Enum=On\ntype Mode string\n\nconst On Mode = \"On\"");
    assert_eq!(
        paths(&expect(&[old, uses], &[new, uses], &["breaking enum-narrowed"])),
        [".spec.a", ".spec.b"]
    );
}

#[test]
fn a_kind_is_followed_across_a_package_move() {
    let report = expect(
        &[PORT, WITH_PORT],
        &[PORT, WITH_PORT, File("go.mod", "module example.com/operator/v2\n")],
        &["risky go-source-changed"],
    );
    assert!(report.findings[0].message.ends_with("moved to example.com/operator/v2/api/v1"));
}

#[test]
fn a_dependencys_change_is_attributed_to_its_update() {
    const TYPES: &str = "// +groupName=example.com\npackage v1\n\nimport (\n\t\"example.com/lib\"\n\t\
        metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n)\n\ntype Widget struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\t\
        metav1.ObjectMeta `json:\"metadata,omitempty\"`\n\tSpec lib.Spec `json:\"spec,omitempty\"`\n}\n";
    let side = |go_mod, modules, library| {
        [
            File("go.mod", go_mod),
            File("api/v1/types.go", TYPES),
            File("vendor/modules.txt", modules),
            File("vendor/example.com/lib/lib.go", library),
        ]
    };
    let old = side(
        "module example.com/operator\n\ngo 1.24\n\nrequire example.com/lib v1.0.0\n",
        "# example.com/lib v1.0.0\n## explicit\nexample.com/lib\n",
        "package lib\n\ntype Spec struct {\n\tA string `json:\"a,omitempty\"`\n}\n",
    );
    let new = side(
        "module example.com/operator\n\ngo 1.24\n\nrequire example.com/lib v1.1.0\n",
        "# example.com/lib v1.1.0\n## explicit\nexample.com/lib\n",
        "package lib\n\ntype Spec struct{}\n",
    );
    let report = expect(&old, &new, &["breaking field-removed"]);
    assert_eq!(
        report.findings[0].notes,
        ["comes with the update of example.com/lib from v1.0.0 to v1.1.0"]
    );
}

#[test]
fn a_list_does_not_judge_its_kind_again() {
    let list = Go(
        "type WidgetList struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tItems []Widget `json:\"items\"`\n}",
    );
    let rule = Snippet::RootMarkers(
        "// +kubebuilder:validation:XValidation:rule=\"!has(self.spec) || !has(self.spec.a)\"",
    );
    let field = Fields("A bool `json:\"a,omitempty\"`");
    expect(&[list], &[list, rule, field], &["compatible cel-added", "compatible field-added"]);
}

#[test]
fn what_only_go_shows_is_reported() {
    expect(
        &[PORT, Fields("Port `json:\",inline\"`")],
        &[PORT, Fields("*Port `json:\",inline\"`")],
        &["breaking pointer-changed"],
    );
    let mode = Fields("Mode Mode `json:\"mode,omitempty\"`");
    let (plain, swapped) = (
        Go("type Mode int32\nconst A, B Mode = 1, 2"),
        Go("type Mode int32\nconst A, B Mode = 2, 1"),
    );
    expect(&[mode, plain], &[mode, swapped], &["risky go-source-changed"; 2]);
    let method = Go("func (Mode) MarshalJSON() ([]byte, error) { return nil, nil }");
    let typed = Go("// +kubebuilder:validation:Type=integer\ntype Mode int");
    expect(&[mode, typed], &[mode, typed, method], &["risky type-changed"]);
}

#[test]
fn a_kind_with_no_group_is_followed_to_its_new_folder() {
    const KIND: &str = "package v1\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\
                        type Config struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n}\n";
    let (old, new) = (File("config/v1/types.go", KIND), File("pkg/config/v1/types.go", KIND));
    expect(&[Fields(""), old], &[Fields(""), new], &["risky go-source-changed"]);
}

#[test]
fn omitting_a_status_that_has_its_subresource_breaks_nothing() {
    let widget = |options: &str| {
        let status = format!(
            "// +optional\n// +kubebuilder:default={{number: 1}}\nStatus Port `json:\"status,{options}\"`"
        );
        let meta = "metav1.TypeMeta `json:\",inline\"`\nmetav1.ObjectMeta `json:\"metadata\"`";
        [
            PORT,
            Snippet::RootMarkers(""),
            Go(format!(
                "// +kubebuilder:subresource:status\ntype Widget struct {{\n{meta}\n{status}\n}}"
            )
            .leak()),
        ]
    };
    expect(&widget("omitempty"), &widget("omitzero"), &["compatible omitempty-changed"]);
}
