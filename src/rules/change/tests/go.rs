//! The Go types of a CRD.

use super::{expect, paths};
use crate::rules::finding::Audience::{Documents, GoClients, Requests, StoredObjects};
use crate::rules::finding::Circumstance::{Experimental, FromDependency, GoOnly, WithoutCrd};
use crate::rules::finding::Snippet::{self, Crd, Fields, File, Go, Spec};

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

/// A kind whose spec has the type `spec`, with one release of a vendored library.
fn with_library(version: &str, library: &str, spec: &str) -> [Snippet; 4] {
    let types = format!(
        "// +groupName=example.com\npackage v1\n\nimport (\n\t\"example.com/lib\"\n\t\
         metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n)\n\ntype Widget struct {{\n\t\
         metav1.TypeMeta `json:\",inline\"`\n\tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n\t\
         Spec {spec} `json:\"spec,omitempty\"`\n}}\n"
    );
    let go_mod =
        format!("module example.com/operator\n\ngo 1.24\n\nrequire example.com/lib {version}\n");
    let modules = format!("# example.com/lib {version}\n## explicit\nexample.com/lib\n");
    [
        File("go.mod", go_mod.leak()),
        File("api/v1/types.go", types.leak()),
        File("vendor/modules.txt", modules.leak()),
        File("vendor/example.com/lib/lib.go", format!("package lib\n\n{library}\n").leak()),
    ]
}

#[test]
fn a_dependencys_change_is_attributed_to_its_update() {
    for (old, new, expected) in [
        (
            "type Spec struct {\nA string `json:\"a,omitempty\"`\n}",
            "type Spec struct{}",
            "breaking field-removed",
        ),
        (
            "type Spec string",
            "// +kubebuilder:validation:MaxLength=3\ntype Spec string",
            "breaking max-length-lowered",
        ),
    ] {
        let report = expect(
            &with_library("v1.0.0", old, "lib.Spec"),
            &with_library("v1.1.0", new, "lib.Spec"),
            &[expected],
        );
        let finding = &report.findings[0];
        assert_eq!(
            finding.notes,
            ["comes with the update of example.com/lib from v1.0.0 to v1.1.0"]
        );
        assert_eq!(finding.circumstances, [FromDependency]);
    }
}

#[test]
fn a_dependency_is_not_blamed_when_the_project_picks_another_of_its_types() {
    let library = "type Spec struct {\nA string `json:\"a,omitempty\"`\nB string `json:\"b,omitempty\"`\n}\n\
                   type Small struct {\n// +kubebuilder:validation:MaxLength=3\nB string `json:\"b,omitempty\"`\n}";
    let report = expect(
        &with_library("v1.0.0", library, "lib.Spec"),
        &with_library("v1.1.0", library, "lib.Small"),
        &["breaking field-removed", "breaking max-length-lowered", "risky go-source-changed"],
    );
    assert!(report.findings.iter().all(|each| !each.circumstances.contains(&FromDependency)));
}

#[test]
fn the_generator_is_blamed_only_if_the_old_crd_was_up_to_date() {
    let notes = |field: &'static str| {
        let side = |version: &str, required: &str| {
            let annotation = format!(
                "metadata: {{annotations: {{controller-gen.kubebuilder.io/version: {version}}}}}"
            );
            let spec = format!("{{properties: {{a: {{type: string}}}}, required: [{required}]}}");
            [Fields(field), Crd(annotation.leak()), Spec(spec.leak())]
        };
        let report =
            expect(&side("v0.15.0", ""), &side("v0.17.0", "a"), &["breaking now-required"]);
        report.findings[0].notes.clone()
    };
    assert_eq!(
        notes("// +required\nA string `json:\"a,omitempty\"`"),
        ["its Go source is unchanged; controller-gen went from v0.15.0 to v0.17.0"]
    );
    assert_eq!(notes("A string `json:\"a\"`"), [""; 0]);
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

fn optional(ty: &str) -> Snippet {
    Fields(format!("A {ty} `json:\"a,omitempty\"`").leak())
}

#[test]
fn a_type_with_the_same_schema_does_not_affect_stored_objects() {
    for (old, new, is_go_only) in [
        ("uint64", "int64", true),
        ("[]uint32", "[]int32", true),
        ("metav1.Duration", "string", true),
        ("[3]int32", "[]int32", true),
        ("int32", "uint32", false),
        ("string", "metav1.Duration", false),
        ("[]int32", "[3]int32", false),
    ] {
        let report = expect(&[optional(old)], &[optional(new)], &["breaking type-changed"]);
        let finding = &report.findings[0];
        assert_eq!(finding.affects, [GoClients], "{old} to {new}");
        assert_eq!(finding.circumstances == [GoOnly], is_go_only, "{old} to {new}");
    }
    let report = expect(&[optional("int32")], &[optional("string")], &["breaking type-changed"]);
    assert_eq!(report.findings[0].affects, [StoredObjects, Requests, GoClients]);
    assert_eq!(report.findings[0].circumstances, []);
}

#[test]
fn a_type_argument_is_compared_where_it_shows() {
    let generics = Go("type Span[T any] struct {\n\tFrom Box[T] `json:\"from,omitempty\"`\n}\n\
                       type Box[T any] struct {\n\tAll []T `json:\"all,omitempty\"`\n}");
    let of = |ty| [generics, PORT, optional(ty)];
    expect(&of("*Span[string]"), &of("*Span[int32]"), &["breaking type-changed"]);
    let inlined = |ty: &str| [generics, Fields(format!("{ty} `json:\",inline\"`").leak())];
    expect(&inlined("Box[string]"), &inlined("Box[bool]"), &["breaking type-changed"]);

    let pointer = Go("type Port struct {\n\tNumber *int32 `json:\"number,omitempty\"`\n}");
    let new = [generics, pointer, optional("*Span[Port]")];
    let report = expect(&of("*Span[Port]"), &new, &["breaking pointer-changed"]);
    assert_eq!(paths(&report), [".spec.a.from.all[].number"]);
}

#[test]
fn a_field_that_go_drops_for_its_name_is_removed() {
    let socket = Go("type Socket struct {\n\tPlug int32 `json:\"number,omitempty\"`\n}");
    let inlined = Fields("Port `json:\",inline\"`");
    for rival in ["Socket `json:\",inline\"`", "Count int32 `json:\"number,omitempty\"`"] {
        let new = [PORT, socket, inlined, Fields(rival)];
        let report = expect(&[PORT, socket, inlined], &new, &["breaking field-removed"]);
        assert_eq!(paths(&report), [".spec.number"]);
    }
}

#[test]
fn fields_that_exchange_json_names_are_renamed() {
    let fields = |first: &str, second: &str| {
        let tagged = |name: &str, json: &str| format!("{name} int32 `json:\"{json},omitempty\"`\n");
        [Fields((tagged(first, "low") + &tagged(second, "high")).leak())]
    };
    expect(&fields("Low", "High"), &fields("High", "Low"), &["breaking field-renamed"; 2]);
    // Handing a Go name on to another field changes no meaning on the wire.
    expect(&fields("Low", "High"), &fields("OldLow", "Low"), &["risky go-source-changed"; 2]);
}

#[test]
fn go_clients_need_the_list_of_a_kind() {
    let list = Go(
        "type WidgetList struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tItems []Widget `json:\"items\"`\n}",
    );
    let report = expect(&[list], &[Fields("")], &["breaking kind-removed"]);
    assert_eq!(report.findings[0].circumstances, [GoOnly]);
}

#[test]
fn a_zero_value_that_the_schema_refuses_fails_go_writers() {
    let mode = |rest: &str| {
        Fields(
            format!("// +optional\n// +kubebuilder:validation:Enum=Gas;Wood\nMode {rest}").leak(),
        )
    };
    let report =
        expect(&[Fields("")], &[mode("string `json:\"mode\"`")], &["breaking field-added"]);
    assert_eq!(report.findings[0].affects, [Requests, GoClients]);
    for harmless in ["string `json:\"mode,omitempty\"`", "*string `json:\"mode\"`"] {
        expect(&[Fields("")], &[mode(harmless)], &["compatible field-added"]);
    }
    let (pointer, value) = (mode("*string `json:\"mode\"`"), mode("string `json:\"mode\"`"));
    assert_eq!(
        expect(&[pointer], &[value], &["breaking pointer-changed"]).findings[0].circumstances,
        []
    );
    assert_eq!(
        expect(&[value], &[pointer], &["breaking pointer-changed"]).findings[0].circumstances,
        [GoOnly]
    );
}

#[test]
fn a_kind_without_a_crd_is_judged_by_what_go_decodes() {
    let config = |fields: &str| {
        [Go(format!("type Config struct {{\nmetav1.TypeMeta `json:\",inline\"`\n{fields}\n}}")
            .leak())]
    };
    let old = config("A string `json:\"a,omitempty\"`");
    expect(
        &old,
        &config(
            "// +required\n// +kubebuilder:validation:MaxLength=1\nA string `json:\"a,omitempty\"`",
        ),
        &[],
    );
    expect(&old, &config("A string `json:\"a\"`"), &["compatible omitempty-changed"]);
    expect(&config(""), &config("Quiet bool `json:\"quiet\"`"), &["compatible field-added"]);
    expect(&old, &config("A string `json:\"A,omitempty\"`"), &["risky field-renamed"]);
    let report = expect(&old, &config(""), &["breaking field-removed"]);
    assert_eq!(report.findings[0].affects, [Documents, GoClients]);
    assert_eq!(report.findings[0].circumstances, [WithoutCrd]);
}

#[test]
fn an_internal_package_has_no_go_clients() {
    let internal = |field: &str| {
        let source = format!(
            "// +groupName=example.com\npackage v1\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\
             // +kubebuilder:object:root=true\ntype Gadget struct {{\nmetav1.TypeMeta `json:\",inline\"`\n\
             metav1.ObjectMeta `json:\"metadata\"`\n{field}\n}}\n"
        );
        [Fields(""), File("internal/v1/types.go", source.leak())]
    };
    let old = internal("A int32 `json:\"a,omitempty\"`");
    expect(&old, &internal("B *int32 `json:\"a,omitempty\"`"), &[]);
}

#[test]
fn a_version_that_is_not_served_affects_only_go_source() {
    let retired = |folder: &str, field: &str| {
        let source = format!(
            "// +groupName=example.com\npackage v1alpha1\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\
             // +kubebuilder:unservedversion\ntype Widget struct {{\nmetav1.TypeMeta `json:\",inline\"`\n\
             metav1.ObjectMeta `json:\"metadata\"`\n{field}\n}}\n\
             type Part struct {{\nmetav1.TypeMeta `json:\",inline\"`\n{field}\n}}\n"
        );
        let path = format!("{folder}/v1alpha1/types.go").leak();
        [Snippet::RootMarkers("// +kubebuilder:storageversion"), File(path, source.leak())]
    };
    let field = "A int32 `json:\"a,omitempty\"`";
    let report =
        expect(&retired("api", field), &retired("api", ""), &["breaking field-removed"; 2]);
    assert!(report.findings.iter().all(|finding| finding.circumstances == [GoOnly]));
    expect(&retired("internal", field), &retired("internal", ""), &[]);
}

#[test]
fn a_change_behind_a_feature_gate_is_experimental() {
    let gated = Fields("// +featureGate=Ports\nPort *Port `json:\"port,omitempty\"`");
    let pointer = Go("type Port struct {\n\tNumber *int32 `json:\"number,omitempty\"`\n}");
    let report = expect(&[PORT, gated], &[pointer, gated], &["breaking pointer-changed"]);
    assert!(report.findings[0].circumstances.contains(&Experimental));
    let open = optional("*Port");
    let report =
        expect(&[PORT, gated, open], &[pointer, gated, open], &["breaking pointer-changed"]);
    assert_eq!(report.findings[0].circumstances, [GoOnly]);
}

#[test]
fn anonymous_structs_are_compared() {
    let with = |ty: &str| [optional(&format!("struct {{\nB {ty} `json:\"b,omitempty\"`\n}}"))];
    let report = expect(&with("int32"), &with("*int32"), &["breaking pointer-changed"]);
    assert_eq!(paths(&report), [".spec.a.b"]);
}
