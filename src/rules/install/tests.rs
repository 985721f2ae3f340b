use crate::app::commands::check;
use crate::app::report::Command;
use crate::rules::finding::Snippet::{self, Crd, Fields, File, Go, RootMarkers, Spec, Version};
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

/// The severity of each finding of one rule.
fn severities(rule: &str, snippets: &[Snippet]) -> Vec<String> {
    let findings = testing::check(rule, snippets).findings;
    findings.iter().map(|finding| finding.severity.to_string()).collect()
}

#[test]
fn a_schema_that_no_object_meets_is_reported() {
    let found = |snippets: &[Snippet]| severities("install/unsatisfiable", snippets);
    let status = Version(
        "schema: {openAPIV3Schema: {required: [status], properties: {status: {type: object}}}}",
    );
    assert_eq!(found(&[status]), [""; 0]);
    assert_eq!(found(&[status, Version("subresources: {status: {}}")]), ["warning"]);
    let undeclared = Spec("required: [port]");
    assert_eq!(found(&[undeclared]), ["warning"]);
    assert_eq!(
        found(&[Version(
            "schema: {openAPIV3Schema: {required: [kind], properties: {kind: null}}}"
        )]),
        [""; 0]
    );
    assert_eq!(found(&[undeclared, Spec("x-kubernetes-preserve-unknown-fields: true")]), [""; 0]);
    assert_eq!(found(&[undeclared, Spec("additionalProperties: {type: string}")]), [""; 0]);
    for (field, count) in [
        ("{type: string, enum: [on, dim]}", 1),
        ("{type: array, items: {type: string}, enum: [a]}", 1),
        ("{type: integer, minimum: 2, maximum: 1}", 1),
        ("{type: string, nullable: true, enum: [a, null]}", 0),
        ("{type: number, enum: [1, 1.5], minimum: 1, maximum: 1}", 0),
    ] {
        assert_eq!(
            found(&[Spec(format!("properties: {{a: {field}}}").leak())]).len(),
            count,
            "{field}"
        );
    }
}

#[test]
fn an_empty_object_is_reported_only_where_it_is_meant_to_hold_data() {
    let count = |snippets: &[Snippet]| severities("install/keeps-nothing", snippets).len();
    let empty = Spec("properties: {extra: {type: object}}");
    assert_eq!(count(&[empty]), 1);
    assert_eq!(count(&[empty, Spec("oneOf: [{required: [extra]}]")]), 0);
    let field = Fields("Extra Extra `json:\"extra,omitempty\"`");
    assert_eq!(count(&[empty, field, Go("type Extra struct{}")]), 0);
    let decoder = Go("type Extra struct {\n\tData map[string]string `json:\"-\"`\n}\n\
         func (e *Extra) UnmarshalJSON(data []byte) error { return nil }");
    assert_eq!(count(&[empty, field, decoder]), 1);
}

#[test]
fn a_pattern_is_reported_if_it_refuses_nothing() {
    for (pattern, count) in [
        ("([a-z]+)?", 1),
        ("^[a-z]*", 1),
        ("^a|b*$", 1),
        ("^[a-z]*$", 0),
        ("^$|^a$", 0),
        (".*", 0),
        ("a", 0),
    ] {
        let spec =
            Spec(format!("properties: {{a: {{type: string, pattern: '{pattern}'}}}}").leak());
        assert_eq!(severities("install/pattern-matches-all", &[spec]).len(), count, "{pattern}");
    }
}

#[test]
fn a_test_of_a_defaulted_field_is_reported_unless_it_is_a_guard() {
    for (rule, count) in [
        ("has(self.a) != has(self.b)", 1),
        ("!has(self.a) || self.a > 0", 0),
        ("!has(oldSelf.a) || has(self.a)", 0),
        ("has(self.b)", 0),
    ] {
        let spec = format!(
            "properties: {{a: {{type: integer, default: 1}}, b: {{type: integer}}}}\nx-kubernetes-validations: [{{rule: '{rule}'}}]"
        );
        assert_eq!(
            severities("install/cel-always-present", &[Spec(spec.leak())]).len(),
            count,
            "{rule}"
        );
    }
}

#[test]
fn a_duration_is_found_inside_what_is_compared() {
    for (rule, marker, count) in [
        ("self == oldSelf", "", 1),
        ("oldSelf.wait == self.wait", "", 1),
        ("self.name == oldSelf.name", "", 0),
        ("self == oldSelf", "+kubebuilder:validation:Format=duration", 0),
    ] {
        let spec = format!(
            "// +kubebuilder:validation:XValidation:rule=\"{rule}\"\ntype WidgetSpec struct {{\n\
             \tName string `json:\"name\"`\n\t// {marker}\n\tWait metav1.Duration `json:\"wait\"`\n}}"
        );
        assert_eq!(
            severities("install/cel-immutable-duration", &[Go(spec.leak())]).len(),
            count,
            "{rule}"
        );
    }
}

#[test]
fn a_short_name_may_not_repeat_the_singular() {
    assert_eq!(
        messages(&[Crd("spec: {names: {shortNames: [widget, wg]}}")]),
        ["install/short-name: the short name `widget` of Widget is also its singular"]
    );
}

#[test]
fn a_fault_in_a_new_marker_shows_while_the_crd_is_stale() {
    let field = Fields(
        "// +kubebuilder:validation:Pattern=`^(?!-)`\nName string `json:\"name,omitempty\"`",
    );
    for stale in ["properties: {name: {type: string}}", "properties: {}"] {
        let findings = testing::check("install", &[field, Spec(stale)]).findings;
        let [finding] = &findings[..] else { panic!("{findings:#?}") };
        assert_eq!(finding.rule.id, "install/pattern");
        assert!(finding.notes[0].starts_with("the CRD does not have this yet"));
    }
}

#[test]
fn crossplane_fills_in_the_conversion_service() {
    let stub = Crd(
        "spec: {conversion: {strategy: Webhook, webhook: {conversionReviewVersions: [v1], clientConfig: {service: {path: /convert}}}}}",
    );
    let package =
        File("crossplane.yaml", "apiVersion: meta.pkg.crossplane.io/v1\nkind: Provider\n");
    assert_eq!(severities("install/conversion", &[stub]), ["error"]);
    assert_eq!(severities("install/conversion", &[stub, package]), [""; 0]);
}

#[test]
fn a_doubtful_rule_in_a_dependency_is_a_note() {
    let field = "// +optional\n// +kubebuilder:validation:XValidation:rule=\"self == oldSelf\"\nSerial string `json:\"serial,omitempty\"`";
    let severity = |snippets: &[Snippet]| {
        testing::check("install/cel-immutable-bypass", snippets).findings[0].severity.to_string()
    };
    assert_eq!(severity(&[Fields(field)]), "warning");
    let vendored = format!("package pump\ntype Pump struct {{\n{field}\n}}").leak();
    let snippets = [
        File("go.mod", "module example.com/operator\ngo 1.24\nrequire example.org/pump v1.0.0"),
        File("vendor/modules.txt", "# example.org/pump v1.0.0\n## explicit\nexample.org/pump"),
        File("vendor/example.org/pump/types.go", vendored),
        File(
            "api/v1/pump.go",
            "package v1\nimport \"example.org/pump\"\ntype Pump struct { pump.Pump `json:\",inline\"` }",
        ),
        Fields("Pump Pump `json:\"pump\"`"),
    ];
    assert_eq!(severity(&snippets), "info");
}

#[test]
fn a_fault_that_a_json_patch_adds_is_reported_at_the_patch() {
    let patched = |path: &str, value: &str| {
        let mut files = testing::files(&[Spec("properties: {a: {type: string}}")]);
        let kustomization = format!(
            "resources: [widgets.json]\npatches:\n- target: {{kind: CustomResourceDefinition}}\n  \
             patch: |-\n    - op: add\n      value: '{value}'\n      \
             path: /spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/{path}\n"
        );
        files.extend([("crds/kustomization.yaml".to_owned(), kustomization)]);
        check::run(&testing::session(Command::Check, "install", testing::tree(files)))
    };
    let report = patched("a/pattern", "(");
    let [finding] = &report.findings[..] else { panic!("{:?}", testing::messages(&report)) };
    assert_eq!(finding.rule.id, "install/pattern");
    assert_eq!(finding.locations[0].span.file_name(), "crds/kustomization.yaml");

    assert!(patched("a/pattern", "^a").findings.is_empty());
    let stale = patched("renamed/pattern", "^a");
    assert!(stale.summary.unchecked.iter().any(|gap| gap.reason.contains("does not apply")));
}
