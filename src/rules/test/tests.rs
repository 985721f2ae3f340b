use crate::app::commands::test::Options;
use crate::app::report::Report;
use crate::rules::finding::Snippet::{self, Fields, File, Spec, Version};
use crate::testing;

const SCHEMA: Snippet = Spec(
    "properties:
  size: {type: integer, maximum: 9, default: 1}
  name:
    type: string
    x-kubernetes-validations: [{rule: self == oldSelf, message: name is immutable}]",
);

fn run(schema: &[Snippet], tests: &str) -> Report {
    let suite = format!("crdName: widgets.example.com\ntests:\n{tests}").leak();
    testing::test("", &[schema, &[File("tests/a.yaml", suite)]].concat(), &Options::default())
}

fn counts(report: &Report) -> [usize; 3] {
    let tests = report.summary.tests.as_ref().unwrap();
    [tests.passed, tests.failed, tests.skipped]
}

#[test]
fn a_failure_says_what_was_expected_and_what_happened() {
    let report = run(
        &[SCHEMA],
        "  onCreate:
  - {name: default, initial: {spec: {}}, expected: {spec: {size: 2, name: a}}}
  - {name: slip, initial: {spec: {sise: 10}}, expectedError: less than}
  - {name: reason, initial: {spec: {size: 10}}, expectedError: greater than}
  - {name: version, initial: {apiVersion: example.com/v2}}",
    );
    let said: Vec<String> = report
        .findings
        .iter()
        .map(|each| [std::slice::from_ref(&each.message), &each.notes].concat().join(" | "))
        .collect();
    assert_eq!(
        said,
        [
            "default: the stored object is not the expected one | spec.name: expected \"a\", stored nothing | spec.size: expected 2, stored 1",
            "slip: it was accepted, and should be refused | expected: less than | these unknown fields were dropped first: spec.sise",
            "reason: it was refused for another reason | expected: greater than | the server says: Widget.example.com \"test-xxxxx\" is invalid: spec.size: Invalid value: 10: spec.size in body should be less than or equal to 9",
            "version: widgets.example.com does not serve the version `v2`",
        ]
    );
}

#[test]
fn updates_run_transition_rules_in_the_words_of_any_release_and_ratchet() {
    let report = run(
        &[SCHEMA],
        r#"  onUpdate:
  - {name: new words, initial: {spec: {name: a}}, updated: {spec: {name: b}}, expectedError: 'Invalid value: "b": name is'}
  - {name: old words, initial: {spec: {name: a}}, updated: {spec: {name: b}}, expectedError: 'Invalid value: "string": name is'}
  - name: ratchets
    initialCRDPatches: [{op: remove, path: /spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/size/maximum}]
    initial: "spec: {size: 10}"
    updated: "spec: {size: 10, name: a}"
    expected: "spec: {size: 10, name: a}""#,
    );
    assert_eq!(counts(&report), [3, 0, 0], "{:?}", testing::messages(&report));
}

#[test]
fn a_status_error_is_expected_of_the_status_request_only() {
    let status = Version(
        "subresources: {status: {}}\nschema: {openAPIV3Schema: {properties: {status: {type: object, properties: {ready: {type: integer, minimum: 0}}}}}}",
    );
    let case = |key: &str| {
        let case = format!(
            "  onUpdate: [{{name: a, initial: {{}}, updated: {{status: {{ready: -1}}}}, {key}: 'status.ready: Invalid value: -1: ready in body'}}]"
        );
        counts(&run(&[SCHEMA, status], &case))
    };
    assert_eq!([case("expectedStatusError"), case("expectedError")], [[1, 0, 0], [0, 1, 0]]);
}

#[test]
fn a_case_that_cannot_be_judged_is_skipped() {
    let broken = Spec("x-kubernetes-validations: [{rule: self.none > 1}]");
    let report = run(&[broken], "  onCreate: [{name: a, initial: {spec: {}}}]");
    assert_eq!(counts(&report), [0, 0, 1]);
    assert!(report.summary.unchecked[0].reason.contains("does not compile"));
}

#[test]
fn a_slip_in_a_suite_is_never_a_pass() {
    for (tests, problem) in [
        ("  onCreate: [{name: a, initial: {}, expectedErorr: b}]", "did you mean `expectedError`?"),
        ("  onCreat: [{name: a, initial: {}}]", "did you mean `onCreate`?"),
        ("  onCreate: []", "has no test"),
        ("  onUpdate: [{name: a, initial: {}}]", "there is no key `updated`"),
        ("  onCreate:\n  - name: a\n    initial: |\n      spec:\n        a: [", "tests/a.yaml:7"),
    ] {
        let report = run(&[SCHEMA], tests);
        assert!(report.errors().concat().contains(problem), "{:?}", report.errors());
        assert_eq!((report.exit_status(), counts(&report)), (2, [0, 0, 0]));
    }
}

#[test]
fn a_file_that_only_shares_words_with_a_suite_is_none() {
    let other = File("values.json", r#"{"a": {"crdName": "x", "tests": {"onCreate": []}}}"#);
    let report = run(&[SCHEMA, other], "  onCreate: [{name: a, initial: {}}]");
    assert_eq!((report.exit_status(), counts(&report)), (0, [1, 0, 0]));
}

#[test]
fn go_types_stand_in_for_the_crd_and_name_the_marker() {
    let fields = Fields(
        "// +optional\n// +kubebuilder:validation:Maximum=5\nSize int `json:\"size,omitempty\"`",
    );
    let suite = File(
        "a.yaml",
        "crdName: widgets.example.com\ntests: {onCreate: [{name: a, initial: {spec: {size: 7}}}]}",
    );
    assert_eq!(
        counts(&testing::test("", &[SCHEMA, fields, suite], &Options::default())),
        [1, 0, 0]
    );
    let report = testing::test(
        "",
        &[SCHEMA, fields, suite],
        &Options { from_go: true, ..Options::default() },
    );
    assert_eq!(report.findings[0].locations[1].span.text(), "+kubebuilder:validation:Maximum=5");
}
