//! One finding per cause, in words that name it.

use serde_json::json;

use crate::rules::finding::Snippet::{self, Fields, File, Go, RootMarkers, Spec, Version};
use crate::rules::finding::{Finding, Harm, Severity};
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

fn only_finding(snippets: &[Snippet]) -> Finding {
    let mut findings = testing::check("drift", snippets).findings;
    assert_eq!(findings.len(), 1, "{findings:#?}");
    findings.remove(0)
}

#[test]
fn each_difference_says_what_the_server_does() {
    let bounded = "// +kubebuilder:validation:MaxLength=9\nValue string `json:\"value,omitempty\"`";
    let listed = "// +kubebuilder:validation:Enum=A;B\nValue string `json:\"value,omitempty\"`";
    let least = "// +kubebuilder:validation:Minimum=1\nValue int `json:\"value,omitempty\"`";
    let open =
        "// +kubebuilder:pruning:PreserveUnknownFields\nValue struct{} `json:\"value,omitempty\"`";
    for (field, in_crd, harm) in [
        (bounded, "properties: {}", Harm::Prunes),
        (open, "properties: {value: {type: object}}", Harm::Prunes),
        (bounded, "properties: {value: {type: string, maxLength: 8}}", Harm::Refuses),
        (bounded, "properties: {value: {type: string, maxLength: 10}}", Harm::Accepts),
        (bounded, "properties: {value: {type: string}}", Harm::Accepts),
        (bounded, "properties: {value: {type: integer}}", Harm::Refuses),
        (
            bounded,
            "{required: [value], properties: {value: {type: string, maxLength: 9}}}",
            Harm::Refuses,
        ),
        (
            bounded,
            "properties: {value: {type: string, maxLength: 9, description: Old.}}",
            Harm::Text,
        ),
        (listed, "properties: {value: {type: string, enum: [A, C]}}", Harm::Refuses),
        (listed, "properties: {value: {type: string, enum: [A, B, C]}}", Harm::Accepts),
        (
            least,
            "properties: {value: {type: integer, minimum: 1, exclusiveMinimum: true}}",
            Harm::Refuses,
        ),
        (least, "properties: {value: {type: integer, minimum: 0}}", Harm::Accepts),
    ] {
        assert_eq!(only_finding(&[Fields(field), Spec(in_crd)]).harm, Some(harm), "{in_crd}");
    }
}

const SIZE: [Snippet; 2] = [
    Fields("Size Size `json:\"size,omitempty\"`"),
    Go(
        "type Size struct {\n\tLow int `json:\"low,omitempty\"`\n\tHigh int `json:\"high,omitempty\"`\n}",
    ),
];

#[test]
fn an_object_that_lost_all_its_fields_is_one_finding() {
    let finding = only_finding(&[SIZE[0], SIZE[1], Spec("properties: {size: {type: object}}")]);
    assert_eq!(finding.sites[0].path.as_deref(), Some(".spec.size"));
    assert_eq!((finding.severity, finding.harm), (Severity::Error, Some(Harm::Prunes)));
}

#[test]
fn a_root_need_not_declare_its_header() {
    let bare = Version(
        "schema: {openAPIV3Schema: {properties: {apiVersion: null, kind: null, metadata: null}}}",
    );
    assert_eq!(drift(&[Fields(""), bare]), [""; 0]);
}

const NAME: Snippet =
    Fields("// +kubebuilder:validation:MaxLength=9\nName string `json:\"name,omitempty\"`");
const GENERATED: &str = "config/crd/bases/example.com_widgets.yaml";
const CHART: &str = "charts/widgets/crds/widgets.yaml";

fn copy(path: &'static str, spec: &str) -> Snippet {
    let crd = testing::crd(&[Spec(spec.to_owned().leak())]).to_json();
    File(path, format!("{crd:#}\n").leak())
}

fn with_length(path: &'static str, length: u32) -> Snippet {
    copy(path, &format!("properties: {{name: {{type: string, maxLength: {length}}}}}"))
}

#[test]
fn the_remedy_follows_from_which_copies_differ() {
    for (generated, chart, remedy) in [
        (9, 8, "run `crdcheck sync` to update the copies; or, "),
        (8, 8, "regenerate the CRDs, then run `crdcheck sync`"),
        (8, 9, "regenerate the CRDs"),
    ] {
        let finding =
            only_finding(&[NAME, with_length(GENERATED, generated), with_length(CHART, chart)]);
        assert!(finding.remedy.as_ref().unwrap().starts_with(remedy), "{finding:#?}");
        assert_eq!(finding.values.as_deref(), Some(&(json!(8), json!(9))));
    }
}

#[test]
fn a_cut_down_copy_is_not_taken_for_the_generators_output() {
    let open = "properties: {size: {type: object, x-kubernetes-preserve-unknown-fields: true}}";
    let edited = "properties: {size: {type: object, properties: {low: {type: integer, minimum: 1}, high: {type: integer}}}}";
    let project = testing::project(&[
        SIZE[0],
        SIZE[1],
        copy("config/min/w.yaml", open),
        copy("config/whole/w.yaml", edited),
    ]);
    let generated = project.copies()[0].generated.unwrap().crd;
    assert_eq!(generated.places.span.file_name(), "config/whole/w.yaml");
}

#[test]
fn copies_that_differ_in_different_ways_are_all_pinned() {
    let finding = only_finding(&[NAME, with_length(GENERATED, 7), with_length(CHART, 8)]);
    assert_eq!(finding.values.as_deref(), Some(&(json!([7, 8]), json!(9))));
}

fn kustomization(operation: &str) -> Snippet {
    let text = format!(
        "resources: [bases/example.com_widgets.yaml]\npatches:\n- target: {{name: widgets.example.com}}\n  patch: '[{operation}]'\n"
    );
    let spec = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties";
    File("config/crd/kustomization.yaml", text.replace("SPEC", spec).leak())
}

#[test]
fn a_patch_explains_only_the_difference_that_it_makes() {
    let patch = kustomization(r#"{"op": "replace", "path": "SPEC/name/maxLength", "value": 8}"#);
    let severity = |copies: &[Snippet]| only_finding(&[&[NAME, patch], copies].concat()).severity;
    assert_eq!(severity(&[with_length(GENERATED, 9), with_length(CHART, 8)]), Severity::Info);
    assert_eq!(severity(&[with_length(CHART, 8)]), Severity::Info);
    assert_eq!(severity(&[with_length(GENERATED, 9), with_length(CHART, 7)]), Severity::Error);
    assert_eq!(severity(&[with_length(GENERATED, 8), with_length(CHART, 8)]), Severity::Error);
}

#[test]
fn a_patch_that_empties_an_object_is_no_excuse() {
    let patch = kustomization(r#"{"op": "remove", "path": "SPEC/size/properties"}"#);
    let finding =
        only_finding(&[SIZE[0], SIZE[1], patch, copy(CHART, "properties: {size: {type: object}}")]);
    assert_eq!(finding.severity, Severity::Error);
    assert!(finding.remedy.unwrap().starts_with("correct the patch"));
}

#[test]
fn an_addition_inside_a_dependency_leads_with_the_waiver() {
    let project = |in_crd| {
        only_finding(&[
            Go(
                "import \"example.org/pump\"\n\ntype WidgetSpec struct {\n\tPump pump.Pump `json:\"pump,omitempty\"`\n}",
            ),
            File(
                "vendor/modules.txt",
                "# example.org/pump v1.0.0\n## explicit\nexample.org/pump\n",
            ),
            File(
                "vendor/example.org/pump/types.go",
                "package pump\n\ntype Pump struct {\n\tRate int `json:\"rate,omitempty\"`\n}\n",
            ),
            Spec(in_crd),
        ])
    };
    let added = project(
        "properties: {pump: {type: object, properties: {rate: {type: integer, default: 1}}}}",
    );
    assert!(added.remedy.unwrap().starts_with("if a script edits the CRDs on purpose, waive it"));
    let missing = project("properties: {pump: {type: object}}");
    assert!(missing.remedy.unwrap().starts_with("regenerate the CRDs"));
}

#[test]
fn duck_types_and_the_kinds_of_a_command_need_no_crd() {
    let kind = |path: &'static str, marker: &str| {
        let text = format!(
            "// +groupName=example.com\npackage v1\nimport metav1 \"k8s.io/apimachinery/pkg/apis/meta/v1\"\n\
             // +kubebuilder:object:root=true\n// {marker}\ntype Shape struct {{\nmetav1.TypeMeta `json:\",inline\"`\n\
             metav1.ObjectMeta `json:\"metadata\"`\n}}"
        );
        drift(&[Fields(""), Spec(""), File(path, text.leak())]).len()
    };
    assert_eq!(kind("shapes/v1/types.go", ""), 1);
    assert_eq!(kind("shapes/v1/types.go", "+genduck"), 0);
    assert_eq!(kind("cmd/tool/v1/types.go", ""), 0);
    assert_eq!(kind("cmd/tool/v1/types.go", "+kubebuilder:subresource:status"), 1);
}

#[test]
fn in_a_handwritten_crd_only_what_harms_go_clients_is_an_error() {
    let project = [
        Go(
            "type Widget struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ObjectMeta `json:\"metadata,omitempty\"`\n\
            \tSpec WidgetSpec `json:\"spec,omitempty\"`\n}",
        ),
        Fields(
            "Lost string `json:\"lost,omitempty\"`\nMode string `json:\"mode,omitempty\"`\nPort int `json:\"port,omitempty\"`",
        ),
        Spec(
            "description: null\nproperties: {mode: {type: string, enum: [a]}, port: {type: number}}",
        ),
    ];
    let severities = |more: &[Snippet]| {
        let findings = testing::check("drift", &[&project, more].concat()).findings;
        findings
            .iter()
            .map(|each| format!("{} {}", each.severity, each.rule.name()))
            .collect::<Vec<_>>()
    };
    assert_eq!(severities(&[]), ["error field-missing", "warning type", "info enum"]);
    let generated = File(".crdcheck.yaml", "generator: {version: v0.19.0}");
    assert_eq!(severities(&[generated]), ["error field-missing", "error enum", "error type"]);
}
