//! Where the rules about controller-gen's markers fire, and where they stay silent.

use crate::rules::finding::Snippet::{Fields, File, RootMarkers, Spec, Version};
use crate::testing::fixture::assert_findings;
use crate::testing::{self, messages};

#[test]
fn each_way_of_being_ignored_is_reported() {
    assert_findings("marker", &[], include_str!("../../../../testdata/markers/ignored.txt"));
}

#[test]
fn markers_newer_than_the_generator_are_reported_if_they_would_matter() {
    let old = [File(".crdcheck.yaml", "generator: {version: v0.15.0}")];
    assert_findings("marker", &old, include_str!("../../../../testdata/markers/recent.txt"));
    let moot = r#"
// +required
A string `json:"a"`
// +default="a"
// +kubebuilder:default=a
// +k8s:optional
B string `json:"b,omitempty"`"#;
    assert_findings("marker", &old, moot);
    let older = [File(".crdcheck.yaml", "generator: {version: v0.13.0}")];
    let empty = "// +kubebuilder:default={} <- warning too-new\nA map[string]string `json:\"a\"`";
    assert_findings("marker", &older, empty);
}

#[test]
fn other_tools_and_prose_are_left_alone() {
    let fixture = r#"
// This field is
// optional
// + optional extras are listed below
// +Inf is no value.
// +operator-sdk:csv:customresourcedefinitions:type=spec
// +openshift:validation:FeatureGateAwareEnum:featureGate=A,enum=a
// +groupGoName=Example
// +protobuf.nullable=true
// +requires=other
// +optional:other-tool:value=1
// +k8s:conversion-gen=false
// +k8s:something-else
// +featureGate=Fast
// // +kubebuilder:validation:maxLength=3
// kubebuilder:validation:MaxLength is not used here.
// +kubebuilder:validation:MinLength:=1
// +kubebuilder:validation:XValidation: rule="self != '“'"
A string `json:"a"` // +1 for this

// optional
B string `json:"b,omitempty"`

// +optional
// Old string `json:"old,omitempty"`
---
// +kubebuilder:rbac:groups=example.com,resources=widgets,verbs=get

// +kubebuilder:validation:Enum=a
//type Retired string

// +kubebuilder:scaffold:imports
func reconcile() {}

// +optional
// +default=unquoted
type Native string"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn a_mistake_is_an_error_only_if_a_crd_lacks_something() {
    let fixture = r#"
// +Optional <- warning unknown
// +kubebuilder:validation:=Required <- error unknown
// +kubebuilder:validation.MinLength=1 <- error unknown
// +kubebuilder:validation:required=false <- warning unknown
// +kubebuilder:validation:MaxLength=3
// +kubebuilder:validation:maxlength=3 <- warning unknown
A string `json:"a,omitempty"`
---
// +kubebuilder:object:generate:false <- warning separator
type Unused struct {
	// +kubebuilder:validation:maxLength=3 <- warning unknown
	// +kubebuilder:validation:MinLength=one <- warning malformed
	B string `json:"b"`
}"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn tightening_a_published_api_is_pointed_out() {
    let is_noted = |snippets: &[_]| {
        let report = testing::check("marker", snippets);
        assert_eq!(report.findings[0].sites[0].path.as_deref(), Some(".spec.a"));
        report.findings[0].notes.iter().any(|note| note.contains("tightens a published API"))
    };
    let bound = Fields("// +kubebuilder:validation:MaxLength:3\nA string `json:\"a\"`");
    let published = Spec("properties: {a: {type: string}}");
    assert!(is_noted(&[bound, published]));
    assert!(!is_noted(&[bound]));
    assert!(!is_noted(&[Fields("// +Optional\nA string `json:\"a\"`"), published]));
}

#[test]
fn markers_that_reach_further_or_less_far_than_meant_are_reported() {
    let root = RootMarkers(
        "// +kubebuilder:resource:scope=Cluster <- warning overridden\n\
         // +kubebuilder:resource:path=widgets,scope=Namespaced\n\
         // +kubebuilder:resource:shortName=wd\n\
         // +kubebuilder:storageversion",
    );
    let fixture = r#"
// +kubebuilder:validation:MaxLength=3 <- error misfit
// +kubebuilder:validation:Maximum=3 <- warning misplaced
// +optional
// Old string `json:"old,omitempty"`

// +optional
New int32 `json:"new,omitempty"`
---
// +kubebuilder:validation:Optional <- warning misplaced

// +kubebuilder:storageversion
type WidgetList struct{}"#;
    assert_findings("marker", &[root], fixture);
}

#[test]
fn what_stops_controller_gen_is_reported() {
    let fixture = r#"
// +optional=true <- error malformed
// +kubebuilder:validation:Minimum=1 <- error misfit
A string `json:"a"`
// +listType=sets <- error malformed
B []string `json:"b"`
// +kubebuilder:validation:Pattern=`^1` <- warning misfit
C metav1.Duration `json:"c"`"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn false_quotes_and_unknown_formats_are_reported() {
    let fixture = r#"
// +kubebuilder:validation:Pattern='^a{1,3}$' <- error quotes
// +kubebuilder:validation:XValidation:rule="self != ”" <- error quotes
// +kubebuilder:validation:Enum='a';'aa' <- warning quotes
// +kubebuilder:validation:Format=ip <- warning unknown-format
A string `json:"a"`
// +kubebuilder:validation:Pattern=`^['“”]+$`
// +kubebuilder:validation:XValidation:rule="self != '”' && self != \"‘\"",message="not “that”"
// +kubebuilder:validation:XValidation:rule='a' == self || self == 'b'
// +kubebuilder:validation:Format=date-time
B string `json:"b"`
// +kubebuilder:validation:Format=k8s-short-name <- warning unknown-format
C string `json:"c"`
// +kubebuilder:validation:Format=int64
D int32 `json:"d"`"#;
    assert_findings("marker", &[File(".crdcheck.yaml", "kubernetesVersion: \"1.32\"")], fixture);
}

#[test]
fn a_rule_that_the_server_refuses_is_reported_once() {
    let fixture = "// +kubebuilder:validation:XValidation:rule=\"self != ”\" <- error quotes\nA string `json:\"a\"`";
    assert_findings("marker,install", &[], fixture);
}

#[test]
fn bounds_that_no_value_meets_are_reported_at_their_cause() {
    let fixture = r#"
// +kubebuilder:validation:Minimum=1 <- error unsatisfiable
// +kubebuilder:validation:Maximum=2
// +kubebuilder:validation:ExclusiveMinimum=true
// +kubebuilder:validation:ExclusiveMaximum=true
A int32 `json:"a"`
// +kubebuilder:validation:Minimum=1
// +kubebuilder:validation:Maximum=1
B int32 `json:"b"`
// +kubebuilder:validation:MaxLength=2 <- error unsatisfiable
C Name `json:"c"`
// +kubebuilder:validation:MaxLength=9
D Broken `json:"d"`
// +kubebuilder:validation:items:MinLength=2 <- error unsatisfiable
// +kubebuilder:validation:items:MaxLength=1
E []string `json:"e"`
// +kubebuilder:validation:Enum=auto;true <- error unsatisfiable
F string `json:"f"`
// +kubebuilder:validation:Enum=a;b <- error unsatisfiable
G []string `json:"g"`
---
// +kubebuilder:validation:MinLength=3
type Name string

// +kubebuilder:validation:MinLength=3 <- error unsatisfiable
// +kubebuilder:validation:MaxLength=2
type Broken string

// +kubebuilder:validation:MinProperties=1 <- warning unsatisfiable
type Empty struct{}

// +k8s:minimum=5 <- error unsatisfiable
// +k8s:maximum=4
type Native int32"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn column_paths_are_followed_through_lists_maps_and_metadata() {
    let root = RootMarkers(
        r#"
// +kubebuilder:printcolumn:name=A,type=string,JSONPath=`.spec.conditions[?(@.type=="a.b")].status`
// +kubebuilder:printcolumn:name=B,type=string,JSONPath=`.spec.conditions[-1:].reason`
// +kubebuilder:printcolumn:name=C,type=string,JSONPath=`.spec.labels['a\.b/c']`
// +kubebuilder:printcolumn:name=D,type=string,JSONPath=`.spec.raw.anything`
// +kubebuilder:printcolumn:name=E,type=string,JSONPath=`.metadata.labels.app`
// +kubebuilder:printcolumn:name=F,type=string,JSONPath=`.spec..name`
// +kubebuilder:printcolumn:name=G,type=string,JSONPath=`.spec.conditions[0].state` <- warning column-path
// +kubebuilder:printcolumn:name=H,type=string,JSONPath=`.spec.conditions.status` <- warning column-path
// +kubebuilder:printcolumn:name=I,type=date,JSONPath=`.metadata.CreationTimestamp` <- warning column-path
// +kubebuilder:printcolumn:name=J,type=string,JSONPath=`.status.phase` <- warning column-path
// +kubebuilder:subresource:scale:specpath=.spec.labels,statuspath=status.size <- error scale-path"#,
    );
    let fixture = r#"
Conditions []metav1.Condition `json:"conditions"`
Labels map[string]string `json:"labels"`
Raw runtime.RawExtension `json:"raw"`"#;
    assert_findings("marker", &[root], fixture);
}

#[test]
fn columns_are_checked_in_a_crd_that_has_no_go() {
    let column =
        Version("additionalPrinterColumns: [{name: Size, type: integer, jsonPath: .spec.size}]");
    assert_eq!(
        messages(&testing::check("marker", &[column])),
        [
            "marker/column-path: the column `Size` of Widget is always empty: `.spec` has no field `size`"
        ]
    );
}

#[test]
fn text_that_shares_a_line_with_a_marker_spoils_it() {
    let fixture = r#"
// +kubebuilder:validation:Enum=a;b // the modes <- error separator
A string `json:"a"`
// +kubebuilder:validation:Pattern=`^a //b$`
B string `json:"b"`
// c is short. +kubebuilder:validation:MaxLength=3 <- error unattached
C string `json:"c"`
/// +kubebuilder:validation:MaxLength=3 <- error unattached
D string `json:"d"`
// // +kubebuilder:validation:MaxLength=3
// e has no +kubebuilder:validation:Required
E string `json:"e"`"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn a_bound_can_rule_out_a_whole_enum() {
    let fixture = r#"
// +kubebuilder:validation:MinLength=2 <- error unsatisfiable
// +kubebuilder:validation:Enum=a;b
A string `json:"a"`
// +kubebuilder:validation:Minimum=2
// +kubebuilder:validation:Enum=1;2
B int32 `json:"b"`"#;
    assert_findings("marker", &[], fixture);
}

#[test]
fn an_unknown_format_is_one_finding() {
    let fixture =
        "// +kubebuilder:validation:Format=url <- warning unknown-format\nA string `json:\"a\"`";
    assert_findings("marker,install", &[], fixture);
}

#[test]
fn a_type_that_controller_gen_cannot_generate_is_unchecked() {
    let field = crate::rules::finding::Snippet::Fields("Sizes map[int32]string `json:\"sizes\"`");
    let unchecked = crate::testing::check("marker", &[field]).summary.unchecked;
    assert!(unchecked[0].reason.ends_with("a map whose keys are not strings"), "{unchecked:?}");
}
