//! Two spellings of one meaning get one verdict, and a safe fix never fails `diff`.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed};

use crate::sandbox::Sandbox;

const PACKAGE_OPTIONAL: &str = "package";
const OPTIONAL: [&str; 4] =
    ["optional", "kubebuilder:validation:Optional", "k8s:optional", PACKAGE_OPTIONAL];
const REQUIRED: [&str; 3] = ["required", "kubebuilder:validation:Required", "k8s:required"];

/// The rules that are about which spelling a field has.
const SPELLING_RULES: &str = "convention/optionalorrequired";

/// Go types, each with a marker that suits it.
const VALUES: [(&str, &str); 11] = [
    ("string", ""),
    ("string", "kubebuilder:validation:Format=ipv4"),
    ("string", "kubebuilder:validation:MinLength=1"),
    ("string", "kubebuilder:default=\"a\""),
    ("*string", "kubebuilder:validation:Enum=A;B"),
    ("int32", "kubebuilder:validation:Minimum=1"),
    ("int32", "default=3"),
    ("bool", ""),
    ("[]string", "kubebuilder:validation:MinItems=1"),
    ("[]Part", "listType=atomic"),
    ("Part", ""),
];
const OPTIONS: [&str; 4] = ["", ",omitempty", ",omitzero", ",omitempty,omitzero"];

/// A cluster whose Widget has no fields yet, with one object.
const DUMP: &str = "\
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: widgets.example.com}
spec:
  group: example.com
  names: {kind: Widget, listKind: WidgetList, plural: widgets, singular: widget}
  scope: Namespaced
  versions:
  - name: v1
    served: true
    storage: true
    schema:
      openAPIV3Schema: {type: object, required: [spec], properties: {spec: {type: object}}}
status: {storedVersions: [v1], conditions: [{type: Established, status: 'True'}]}
---
{apiVersion: example.com/v1, kind: Widget, metadata: {name: a, namespace: b}, spec: {}}
";

#[derive(Clone, Debug)]
struct Field {
    ty: &'static str,
    markers: Vec<&'static str>,
    options: &'static str,
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn field() -> impl Strategy<Value = Field> {
    (select(&VALUES), select(&OPTIONS)).prop_map(|((ty, marker), options)| Field {
        ty,
        markers: vec![marker],
        options,
    })
}

/// With markers of presence that are repeated, misspelt or at odds.
fn untidy_field() -> impl Strategy<Value = Field> {
    let slips =
        ["optional", "Optional", "optional // why", "kubebuilder:validation:optional", "Required"];
    let markers = [&OPTIONAL[..3], &REQUIRED[..], &slips[..]].concat();
    (field(), subsequence(markers, 0..3)).prop_map(|(mut field, markers)| {
        field.markers.extend(markers);
        field
    })
}

fn write_api(sandbox: &Sandbox, folder: &str, fields: &[Field]) {
    let (mut package_marker, mut body) = ("", String::new());
    for (number, Field { ty, markers, options }) in fields.iter().enumerate() {
        body += &format!("\t// Field{number} is a setting.\n");
        for &marker in markers {
            match marker {
                "" => {}
                PACKAGE_OPTIONAL => package_marker = "// +kubebuilder:validation:Optional\n",
                _ => body += &format!("\t// +{marker}\n"),
            }
        }
        body += &format!("\tField{number} {ty} `json:\"field{number}{options}\"`\n\n");
    }
    let source = format!(
        r#"// +groupName=example.com
{package_marker}package v1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// +kubebuilder:object:root=true
type Widget struct {{
	metav1.TypeMeta `json:",inline"`
	// +optional
	metav1.ObjectMeta `json:"metadata,omitempty"`
	// +kubebuilder:validation:Required
	Spec WidgetSpec `json:"spec"`
}}

type Part struct {{
	// +kubebuilder:validation:Required
	Name string `json:"name,omitempty"`
}}

type WidgetSpec struct {{
{body}}}
"#
    );
    sandbox.write(format!("{folder}/go.mod"), "module example.com/widget\n\ngo 1.24\n");
    sandbox.write(format!("{folder}/api/v1/types.go"), source);
}

/// The exit status, then each finding without its wording.
fn verdict(sandbox: &Sandbox, arguments: &[&str]) -> Vec<String> {
    let run = sandbox.run(&[arguments, &["--format", "json"]].concat());
    assert!(run.status < 2, "{}", run.stderr);
    let report = run.json();
    let findings = report["findings"].as_array().unwrap().iter();
    let mut lines: Vec<String> = findings
        .map(|each| format!("{} {} {}", each["rule"], each["severity"], each["go"]["field"]))
        .collect();
    lines.sort();
    lines.insert(0, format!("exit {}", run.status));
    lines
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn equivalent_spellings_get_one_verdict(
        old in field(),
        new_options in select(&OPTIONS),
        spellings in select(vec![&OPTIONAL[..], &REQUIRED[..]]),
        // From v0.23, `+k8s:required` also refuses an empty value, and so means more.
        generator in select(&["v0.20.0", "v0.22.0"]),
    ) {
        let sandbox = Sandbox::new();
        sandbox.write(".crdcheck.yaml", format!("generator: {{version: {generator}}}\n"));
        sandbox.write("dump.yaml", DUMP);
        let verdicts = |spelling| {
            let mut old = old.clone();
            old.markers.push(spelling);
            write_api(&sandbox, "old", std::slice::from_ref(&old));
            write_api(&sandbox, "new", &[Field { options: new_options, ..old }]);
            assert_eq!(sandbox.run(&["snapshot", "old", "--output", "old.json"]).status, 0);
            let groups = "install,marker,roundtrip,convention";
            [
                verdict(&sandbox, &["check", "old", "--select", groups, "--ignore", SPELLING_RULES]),
                verdict(&sandbox, &["diff", "old", "new"]),
                verdict(&sandbox, &["diff", "old.json", "new"]),
                verdict(&sandbox, &["audit", "new", "--from", "dump.yaml", "--objects"]),
            ]
        };
        let expected = verdicts(spellings[0]);
        prop_assert_eq!(&expected[1], &expected[2], "a snapshot stands for its tree");
        for &spelling in &spellings[1..] {
            prop_assert_eq!(&verdicts(spelling), &expected, "+{}", spelling);
        }
    }

    #[test]
    fn no_safe_fix_fails_diff(
        fields in prop::collection::vec(untidy_field(), 1..8),
        generator in select(&["v0.15.0", "v0.19.0", "v0.23.0"]),
        preferred in select(&["optional", "kubebuilder:validation:Optional", "k8s:optional"]),
    ) {
        let sandbox = Sandbox::new();
        let settings = format!(
            "generator: {{version: {generator}}}\n\
             conventions: {{optionalorrequired: {{preferredOptionalMarker: '{preferred}'}}}}\n"
        );
        sandbox.write(".crdcheck.yaml", settings);
        write_api(&sandbox, "old", &fields);
        write_api(&sandbox, "new", &fields);
        sandbox.run(&["check", "new", "--select", "marker,roundtrip,convention", "--fix"]);
        // Each comment starts with a Go name, so there is always something to fix.
        prop_assert_ne!(sandbox.read("old/api/v1/types.go"), sandbox.read("new/api/v1/types.go"));
        let run = sandbox.run(&["diff", "old", "new", "--fail-on", "warning"]);
        prop_assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    }
}
