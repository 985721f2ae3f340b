use crate::rules::finding::Snippet::{self, Crd, Fields, File, Go, RootMarkers, Spec};
use crate::testing::{self, TYPES_FILE};

fn messages(snippets: &[Snippet]) -> Vec<String> {
    let mut messages = testing::messages(&testing::check("install", snippets));
    messages.sort();
    messages
}

#[test]
fn faults_that_the_server_reveals_in_stages_come_at_once() {
    let spec = Spec(
        "properties: {a: {}, b: {type: integer, minimum: 1, default: 0}, c: {type: string, pattern: '(?=x)'}}",
    );
    assert_eq!(
        messages(&[spec, Crd("spec: {scope: Global}")]),
        [
            "install/default: `.spec.b` has a default that must be at least 1, but is 0",
            "install/name: `Global` is not a valid scope",
            "install/pattern: `.spec.c` has a pattern that does not compile: `(?=` looks ahead or behind, which Go's regexp cannot do",
            "install/type: `.spec.a` has no type",
        ]
    );
}

#[test]
fn a_marker_on_a_type_is_one_finding_however_often_the_type_is_used() {
    let fields = Fields("A Host `json:\"a\"`\nB []Host `json:\"b\"`");
    let report = testing::check(
        "install",
        &[fields, Go("// +kubebuilder:validation:Pattern=`^(?!-)`\ntype Host string")],
    );
    let [finding] = &report.findings[..] else { panic!("{:?}", testing::messages(&report)) };
    assert_eq!((finding.sites.len(), finding.go.as_ref().unwrap().to_string()), (2, "Host".into()));
    assert!(finding.locations[0].span.text().starts_with("+kubebuilder:validation:Pattern"));
}

#[test]
fn go_comes_first_only_where_it_says_what_the_crd_says() {
    let files = |fields| {
        let report = testing::check(
            "install",
            &[Fields(fields), Spec("properties: {a: {type: string, pattern: '('}}")],
        );
        report.findings[0]
            .locations
            .iter()
            .map(|each| each.span.file_name().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        files("// +kubebuilder:validation:Pattern=`(`\nA string `json:\"a\"`"),
        [TYPES_FILE, "crds/widgets.json"]
    );
    assert_eq!(files("A string `json:\"a\"`"), ["crds/widgets.json"]);
}

#[test]
fn recursion_is_named_instead_of_the_missing_type() {
    assert_eq!(
        messages(&[
            Fields("Root Step `json:\"root\"`"),
            Go("type Step struct {\n\tNext *Step `json:\"next\"`\n}")
        ]),
        [
            "install/recursive-type: Step.Next refers back to Step, which holds it, so `.spec.root.next` has no type"
        ]
    );
}

#[test]
fn a_kind_that_is_no_crd_is_not_judged_as_one() {
    let fields = Fields("// +listType=map\nA []string `json:\"a\"`");
    let plain = Go(
        "type Widget struct {\n\tmetav1.TypeMeta `json:\",inline\"`\n\tmetav1.ObjectMeta `json:\"metadata\"`\n\tSpec WidgetSpec `json:\"spec\"`\n}",
    );
    assert_eq!(messages(&[fields, plain]), [""; 0]);
    assert_eq!(messages(&[fields, RootMarkers("// +kubebuilder:subresource:status")]).len(), 1);
}

#[test]
fn what_a_template_writes_is_not_guessed() {
    let chart = File(
        "chart/crd.yaml",
        "apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: widgets.{{ .Values.group }}
spec:
  group: {{ .Values.group }}
  names: {kind: Widget, plural: widgets}
  scope: Namespaced
  versions:
  - name: v1
    served: true
    storage: {{ .Values.stored }}
    schema:
      openAPIV3Schema:
        type: object
        properties:
          spec:
            {{- include \"spec\" . | nindent 12 }}
",
    );
    let report = testing::check("install", &[chart]);
    assert_eq!(testing::messages(&report), [""; 0]);
    assert_eq!(report.summary.unchecked.len(), 3, "{:?}", report.summary.unchecked);
}

#[test]
fn a_legacy_crd_gets_one_finding_and_no_verdict_on_its_schema() {
    let legacy =
        [Crd("apiVersion: apiextensions.k8s.io/v1beta1"), Spec("properties: {untyped: {}}")];
    assert_eq!(messages(&legacy).len(), 1);
    assert_eq!(
        messages(
            &[&legacy[..], &[File(".crdcheck.yaml", "version: 1\nkubernetesVersion: '1.21'")]]
                .concat()
        ),
        [""; 0]
    );
}

#[test]
fn pieces_of_a_crd_are_not_judged_as_whole_ones() {
    const PIECE: &str = "apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: wagons.example.com}
spec: {group: example.com, conversion: {strategy: None}}
";
    let report = testing::check("install", &[File("patches/wagons.yaml", PIECE)]);
    assert_eq!((report.findings.len(), report.summary.unchecked.len()), (0, 1));
    assert!(!messages(&[File("crds/wagons.yaml", PIECE)]).is_empty());
    assert_eq!(
        messages(&[Crd("metadata: {annotations: {feature-gate.release.openshift.io/: 'true'}}")]),
        [""; 0]
    );
}

#[test]
fn a_setting_that_only_the_crd_has_wrong_is_not_blamed_on_go() {
    let report =
        testing::check("install", &[Fields("A string `json:\"a\"`"), Crd("spec: {scope: Global}")]);
    assert_eq!(report.findings[0].locations[0].span.file_name(), "crds/widgets.json");
}

#[test]
fn findings_on_a_derived_crd_point_at_the_marker() {
    for (marker, ty) in [
        ("+kubebuilder:default=x", "int32"),
        ("+kubebuilder:validation:Format=url", "string"),
        ("+kubebuilder:validation:UniqueItems=true", "[]string"),
        ("+listType=map", "[]string"),
    ] {
        let fields = format!("// {marker}\nA {ty} `json:\"a\"`").leak();
        let report = testing::check("install", &[Fields(fields)]);
        assert_eq!(report.findings[0].locations[0].span.text(), marker);
    }
    let marker = "+kubebuilder:printcolumn:name=A,type=bool,JSONPath=.spec.a";
    let report = testing::check("install", &[RootMarkers(format!("// {marker}").leak())]);
    assert_eq!(report.findings[0].locations[0].span.text(), marker);
}

#[test]
fn types_that_are_known_without_their_module_are_judged() {
    let report =
        testing::check("install", &[Fields("Selector metav1.LabelSelector `json:\"selector\"`")]);
    assert_eq!((report.findings.len(), &report.summary.unchecked[..]), (0, &[][..]));
}
