//! One finding per cause, in words that name it.

use crate::rules::finding::Snippet::{self, Fields, File, Go, RootMarkers, Spec, Version};
use crate::testing;

fn drift(snippets: &[Snippet]) -> Vec<String> {
    let findings = testing::check("drift", snippets).findings;
    findings
        .iter()
        .map(|each| {
            format!(
                "{} {} x{}: {}",
                each.severity,
                each.rule.name(),
                each.sites.len(),
                each.message
            )
        })
        .collect()
}

#[test]
fn a_marker_on_a_shared_type_is_one_finding() {
    let found = drift(&[
        Fields("Read Mode `json:\"read,omitempty\"`\nWrite []Mode `json:\"write,omitempty\"`"),
        Go("// +kubebuilder:validation:Enum=Fast;Safe\ntype Mode string"),
        Spec(
            "properties:\n  read: &mode {type: string, enum: [Fast]}\n  write: {type: array, items: *mode}",
        ),
    ]);
    assert_eq!(found, ["error enum x2: Mode allows \"Safe\" in Go, but not in the CRD"]);
}

#[test]
fn a_value_left_open_is_one_warning() {
    for open in [
        Spec("properties:\n  size: {x-kubernetes-preserve-unknown-fields: true}"),
        Spec("properties:\n  size: {type: object, x-kubernetes-preserve-unknown-fields: true}"),
    ] {
        let found = drift(&[
            Fields("// size is in bytes.\nSize Size `json:\"size,omitempty\"`"),
            Go("type Size struct {\n\tLow int `json:\"low\"`\n\tHigh int `json:\"high\"`\n}"),
            open,
        ]);
        assert!(
            matches!(&found[..], [only] if only.starts_with("warning preserve-unknown-fields x1: WidgetSpec.Size has no schema")),
            "{found:?}"
        );
    }
}

#[test]
fn descriptions_stripped_from_a_subtree_are_one_warning() {
    let found = drift(&[
        Fields("// size is a range.\nSize Size `json:\"size,omitempty\"`"),
        Go("type Size struct {\n\t// low is in bytes.\n\tLow int `json:\"low,omitempty\"`\n}"),
        Spec("properties:\n  size: {type: object, properties: {low: {type: integer}}}"),
    ]);
    assert_eq!(
        found,
        [
            "warning description x1: WidgetSpec.Size and all below it have no descriptions in the CRD"
        ]
    );
}

#[test]
fn a_finding_inside_a_field_names_the_way_in() {
    let found = drift(&[
        Fields("Weights map[string][]int32 `json:\"weights,omitempty\"`"),
        Spec(
            "properties:\n  weights: {type: object, additionalProperties: {type: array, items: {type: string}}}",
        ),
    ]);
    assert_eq!(
        found,
        ["error type x1: WidgetSpec.Weights{}[] has type `integer` in Go, but `string` in the CRD"]
    );
}

#[test]
fn around_a_missing_dependency_only_the_field_itself_is_judged() {
    let report = testing::check(
        "drift",
        &[
            Go(
                "import \"example.org/absent\"\n\ntype WidgetSpec struct {\n\tPod absent.Pod `json:\"pod\"`\n}",
            ),
            Spec("properties:\n  pod: {type: object, properties: {image: {type: string}}}"),
        ],
    );
    assert_eq!(
        testing::messages(&report),
        ["drift/required: WidgetSpec.Pod is required in Go, but optional in the CRD"]
    );
    assert_eq!(report.summary.unchecked[0].what, "example.org/absent");
}

#[test]
fn nested_metadata_may_be_trimmed() {
    let found = drift(&[
        Fields("Meta metav1.ObjectMeta `json:\"meta,omitempty\"`"),
        Spec(
            "properties:\n  meta: {type: object, properties: {name: {type: string, maxLength: 63}}}",
        ),
    ]);
    assert_eq!(found, [""; 0]);
}

macro_rules! in_v2 {
    ($declaration:literal) => {
        File(
            "api/v2/types.go",
            concat!(
                "// +groupName=example.com\npackage v2\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n",
                $declaration
            ),
        )
    };
}

#[test]
fn a_missing_storage_version_is_one_finding() {
    let stored = in_v2!(
        "// +kubebuilder:storageversion\ntype Widget struct {\nmetav1.TypeMeta `json:\",inline\"`\n\
         metav1.ObjectMeta `json:\"metadata\"`\n}"
    );
    assert_eq!(
        drift(&[Fields(""), Spec(""), stored]),
        ["error version-missing x1: Widget v2 is missing from the CRD"]
    );
}

#[test]
fn a_plain_struct_with_the_name_of_a_kind_is_no_missing_version() {
    let plain = in_v2!("type Widget struct {\nAt metav1.Time `json:\"at\"`\n}");
    assert_eq!(drift(&[Fields(""), Spec(""), plain]), [""; 0]);
}

#[test]
fn a_struct_that_go_also_leaves_open_is_one_warning_if_it_has_no_fields_in_the_crd() {
    let found = drift(&[
        Fields(
            "// +kubebuilder:pruning:PreserveUnknownFields\nSize Size `json:\"size,omitempty\"`",
        ),
        Go("type Size struct {\n\tLow int `json:\"low\"`\n\tHigh int `json:\"high\"`\n}"),
        Spec("properties:\n  size: {type: object, x-kubernetes-preserve-unknown-fields: true}"),
    ]);
    assert!(
        matches!(&found[..], [only] if only.starts_with("warning preserve-unknown-fields x1: WidgetSpec.Size "))
    );
}

#[test]
fn blank_lines_dropped_from_a_description_are_no_drift() {
    let field = Fields("// One.\n//\n// Two.\nName string `json:\"name,omitempty\"`");
    let described = |text: &str| {
        Spec(format!("properties: {{name: {{type: string, description: {text:?}}}}}").leak())
    };
    assert_eq!(drift(&[field, described("One.\nTwo.")]), [""; 0]);
    assert_eq!(drift(&[field, described("One.\nThree.")]).len(), 1);
}

#[test]
fn settings_that_may_be_handwritten_are_warnings() {
    let status = Version("subresources: {status: {}}");
    let difference =
        "subresources x1: Widget v1 has the status subresource in the CRD, but not in Go";
    assert_eq!(drift(&[Fields(""), status]), [format!("warning {difference}")]);
    assert_eq!(
        drift(&[RootMarkers("// +kubebuilder:resource:scope=Namespaced"), status]),
        [format!("error {difference}")]
    );
}
