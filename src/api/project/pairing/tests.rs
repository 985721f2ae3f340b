use crate::app::commands;
use crate::app::report::Command;
use crate::rules::finding::Snippet::{self, Crd, Fields, File, Spec};
use crate::testing;

const SETTINGS: &str = ".crdcheck.yaml";
const BY_V0_15: Snippet =
    Crd("metadata: {annotations: {controller-gen.kubebuilder.io/version: v0.15.0}}");

/// Optional before v0.16 and required since, against a CRD in which it is optional.
const MARKED_REQUIRED: [Snippet; 2] = [
    Fields("// +required\nA string `json:\"a,omitempty\"`"),
    Spec("properties: {a: {type: string}}"),
];

/// The names of the drift rules that fire.
fn drift(given: &[Snippet], more: &[Snippet]) -> Vec<&'static str> {
    let report = testing::check("drift", &[given, more].concat());
    assert_eq!(report.problems, []);
    report.findings.iter().map(|finding| finding.rule.id.trim_start_matches("drift/")).collect()
}

#[track_caller]
fn assert_in_sync(given: &[Snippet], more: &[Snippet]) {
    assert_eq!(drift(given, more), [""; 0]);
}

#[test]
fn the_release_is_that_of_the_settings_then_the_annotation_then_the_newest() {
    assert_eq!(drift(&MARKED_REQUIRED, &[]), ["required"]);
    assert_in_sync(&MARKED_REQUIRED, &[BY_V0_15]);
    assert_eq!(
        drift(&MARKED_REQUIRED, &[BY_V0_15, File(SETTINGS, "generator: {version: v0.16.0}")]),
        ["required"]
    );
}

#[test]
fn a_commit_may_behave_as_the_release_before_it_or_after() {
    let commit = Crd(
        "metadata: {annotations: {controller-gen.kubebuilder.io/version: v0.15.1-0.20240801000000-0123456789ab}}",
    );
    assert_in_sync(&MARKED_REQUIRED, &[commit]);
    assert_in_sync(&MARKED_REQUIRED, &[commit, Spec("required: [a]")]);
}

#[test]
fn build_files_name_the_release_of_a_crd_that_does_not() {
    for build_file in [
        File(
            "Makefile",
            "# CONTROLLER_TOOLS_VERSION ?= v0.19.0\nCONTROLLER_TOOLS_VERSION ?= v0.15.0\n",
        ),
        File(
            "Makefile",
            "tools:\n\tgo install sigs.k8s.io/controller-tools/cmd/controller-gen@v0.15.0\n",
        ),
        File("hack/tools/go.mod", "module tools\n\nrequire sigs.k8s.io/controller-tools v0.15.0\n"),
    ] {
        assert_in_sync(&MARKED_REQUIRED, &[build_file]);
    }
}

#[test]
fn descriptions_alone_may_show_an_old_release() {
    let fields = Fields(
        "// One\n// two\nA bool `json:\"a,omitempty\"`\n// Three\n// four\nB bool `json:\"b,omitempty\"`",
    );
    let joined = "properties: {a: {type: boolean, description: One two}, b: {type: boolean, description: Three four}}";
    assert_in_sync(&[fields], &[Spec(joined)]);
}

#[test]
fn a_crd_with_no_description_was_generated_without_them() {
    let bare = [
        Fields("// A is described.\nA bool `json:\"a,omitempty\"`"),
        Spec("description: null\nproperties: {a: {type: boolean}}"),
    ];
    assert_in_sync(&bare, &[]);
    assert_eq!(drift(&bare, &[File(SETTINGS, "generator: {maxDescLen: -1}")]), ["description"]);
}

#[test]
fn one_short_description_is_drift_but_two_are_a_length_limit() {
    let given = [
        Fields(
            "// A is first. It has a second sentence, which is long.\nA bool `json:\"a,omitempty\"`\n\
             // B is next. It too has a second sentence, as long.\nB bool `json:\"b,omitempty\"`",
        ),
        Spec(
            "properties: {a: {type: boolean, description: A is first.}, b: {type: boolean, description: B is next.}}",
        ),
    ];
    assert_in_sync(&given, &[]);
    let whole =
        Spec("properties: {b: {description: 'B is next. It too has a second sentence, as long.'}}");
    assert_eq!(drift(&given, &[whole]), ["description"]);
}

#[test]
fn embedded_metadata_is_inferred_unless_it_is_set() {
    let bare = [
        Fields("Meta metav1.ObjectMeta `json:\"meta,omitempty\"`"),
        Spec("properties: {meta: {type: object}}"),
    ];
    let listed = Spec(
        "properties: {meta: {properties: {name: &text {type: string}, namespace: *text, \
         finalizers: {type: array, items: *text}, labels: &map {type: object, additionalProperties: *text}, \
         annotations: *map}}}",
    );
    assert_in_sync(&bare, &[]);
    assert_in_sync(&bare, &[listed]);
    assert!(
        drift(&bare, &[File(SETTINGS, "generator: {generateEmbeddedObjectMeta: true}")])
            .contains(&"field-missing")
    );
}

#[test]
fn unexported_fields_count_unless_the_crd_has_none_of_them() {
    let fields = [Fields("a bool `json:\"a,omitempty\"`\nb bool `json:\"b,omitempty\"`")];
    assert_in_sync(&fields, &[Spec("")]);
    assert_eq!(drift(&fields, &[Spec("properties: {a: {type: boolean}}")]), ["field-missing"]);
}

#[test]
fn a_field_that_does_not_parse_is_not_stale() {
    let fields = Fields("A bool `json:\"a,omitempty\"`\nB map[ `json:\"b,omitempty\"`");
    let crd = Spec("properties: {a: {type: boolean}, b: {type: object}}");
    let report = testing::check("drift", &[fields, crd]);
    assert_eq!((testing::messages(&report), report.problems.len()), (vec![], 1));
}

#[test]
fn a_kind_that_differs_only_in_case_is_still_compared() {
    assert_eq!(drift(&MARKED_REQUIRED, &[Crd("spec: {names: {kind: widget}}")]).len(), 2);
    assert_eq!(drift(&[Fields("")], &[Crd("spec: {names: {kind: widget}}")]), ["names"]);
}

#[test]
fn the_plural_is_the_crds_unless_go_states_it() {
    let irregular = [
        Fields(""),
        Crd("metadata: {name: widgetry.example.com}\nspec: {names: {plural: widgetry}}"),
    ];
    assert_in_sync(&irregular, &[]);
    assert_eq!(
        drift(&irregular, &[Snippet::RootMarkers("// +kubebuilder:resource:path=widgets")]),
        ["names"]
    );
}

#[test]
fn versions_with_no_storage_marker_may_each_have_a_crd_in_their_folder() {
    let second = "// +groupName=example.com\npackage v2\n\nimport \"example.com/operator/api/v1\"\n\ntype Widget v1.Widget\n";
    let rules_with_crd_in = |folder: &str| {
        let mut files = testing::files(&[Fields(""), Spec(""), File("api/v2/types.go", second)]);
        files.iter_mut().for_each(|(path, _)| *path = path.replace("crds", folder));
        let report =
            commands::check::run(&testing::session(Command::Check, "drift", testing::tree(files)));
        report.findings.iter().map(|finding| finding.rule.id).collect::<Vec<_>>()
    };
    assert_eq!(rules_with_crd_in("api/v1/manifests"), [""; 0]);
    assert!(rules_with_crd_in("manifests").contains(&"drift/version-missing"));
}

const CHANNELLED: Snippet = Fields(
    "// <mesh:experimental>\nA bool `json:\"a,omitempty\"`\n\
     // B is in both.\n// <mesh:experimental:description>It takes more.</mesh:experimental:description>\n\
     // <mesh:experimental:validation:Enum=x;z>\n// +kubebuilder:validation:Enum=x\nB string `json:\"b,omitempty\"`",
);
const STANDARD: Snippet =
    Spec("properties: {b: {type: string, description: B is in both., enum: [x]}}");
const EXPERIMENTAL: Snippet = Spec(
    "properties: {a: {type: boolean}, b: {type: string, description: B is in both. It takes more., enum: [x, z]}}",
);

#[test]
fn a_crd_is_held_to_the_channel_that_it_states() {
    let standard = Crd("metadata: {annotations: {mesh.example.com/channel: standard}}");
    let experimental = Crd("metadata: {annotations: {mesh.example.com/channel: experimental}}");
    assert_in_sync(&[CHANNELLED], &[STANDARD, standard]);
    assert_in_sync(&[CHANNELLED], &[EXPERIMENTAL, experimental]);
    assert!(drift(&[CHANNELLED], &[STANDARD, experimental]).contains(&"field-missing"));
    assert!(drift(&[CHANNELLED], &[EXPERIMENTAL, standard]).contains(&"field-stale"));
}

#[test]
fn a_crd_that_states_no_channel_may_be_of_either_unless_one_is_set() {
    assert_in_sync(&[CHANNELLED], &[STANDARD]);
    assert_in_sync(&[CHANNELLED], &[EXPERIMENTAL]);
    assert!(
        drift(&[CHANNELLED, STANDARD], &[File(SETTINGS, "generator: {channel: experimental}")])
            .contains(&"enum")
    );
}

#[test]
fn a_bare_validation_tag_keeps_the_rules_to_its_channel() {
    let go = Fields(
        "// <mesh:experimental:validation>\n// +kubebuilder:validation:XValidation:rule=\"self\"\nA bool `json:\"a,omitempty\"`",
    );
    let bare = Spec("properties: {a: {type: boolean}}");
    assert_in_sync(&[go, bare], &[File(SETTINGS, "generator: {channel: standard}")]);
    assert_eq!(
        drift(&[go, bare], &[File(SETTINGS, "generator: {channel: experimental}")]),
        ["cel-rule"]
    );
}

#[test]
fn tags_that_the_generator_left_in_a_description_are_no_drift() {
    let go = Snippet::Go(
        "// Item <mesh:experimental:description>is new</mesh:experimental:description>\ntype Item bool",
    );
    let spec = Spec(
        "properties: {a: {type: array, items: {type: boolean, \
         description: 'Item <mesh:experimental:description>is new</mesh:experimental:description>'}}}",
    );
    let standard = File(SETTINGS, "generator: {channel: standard}");
    assert_in_sync(&[Fields("A []Item `json:\"a,omitempty\"`"), go, spec], &[standard]);
}

#[test]
fn tags_with_another_prefix_than_the_one_set_are_text() {
    for settings in ["generator: {tagPrefix: gateway}", "generator: {tagPrefix: ''}"] {
        assert!(
            drift(&[CHANNELLED, STANDARD], &[File(SETTINGS, settings)]).contains(&"field-missing"),
            "{settings}"
        );
    }
}

#[test]
fn what_a_feature_gate_decides_is_unchecked_and_the_rest_is_not() {
    let given = [
        Fields(
            "// +openshift:enable:FeatureGate=Fast\nA bool `json:\"a\"`\n\
             // +openshift:validation:FeatureGateAwareEnum:featureGate=Fast,enum=x;z\n\
             // +openshift:validation:FeatureGateAwareXValidation:featureGate=Fast,rule=\"self != 'a,b'\",message=\"m\"\n\
             B string `json:\"b,omitempty\"`",
        ),
        Spec("properties: {b: {type: string}}"),
    ];
    let with_gate = Spec(
        "required: [a]\nproperties:\n  a: {type: boolean}\n  \
         b: {enum: [x, z], x-kubernetes-validations: [{rule: \"self != 'a,b'\", message: m}]}",
    );
    assert_in_sync(&given, &[]);
    assert_in_sync(&given, &[with_gate]);
    assert_eq!(drift(&given, &[with_gate, Spec("properties: {a: {type: string}}")]), ["type"]);
    assert_eq!(
        drift(&given, &[Spec("properties: {b: {x-kubernetes-validations: [{rule: 'true'}]}}")]),
        ["cel-rule"]
    );
    let unchecked = testing::check("drift", &given).summary.unchecked;
    assert!(unchecked.iter().any(|gap| gap.reason.contains("feature gates")), "{unchecked:?}");
}

#[test]
fn variants_are_told_apart_by_their_annotations() {
    for (metadata, expected) in [
        ("metadata: {annotations: {example.com/channel: standard}}", Some("standard")),
        ("metadata: {annotations: {release.openshift.io/feature-set: Default}}", Some("Default")),
        ("metadata: {annotations: {example.com/channel: stable}}", None),
    ] {
        assert_eq!(testing::crd(&[Crd(metadata)]).variant().as_deref(), expected);
    }
}
